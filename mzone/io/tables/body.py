"""Telling a table's data from the other rows under its header."""

import re
from collections.abc import Iterator, Sequence

from mzone.core.errors import Problems
from mzone.io.tables.cells import as_text
from mzone.io.tables.delimited import follows_ditto
from mzone.io.tables.headers import fold
from mzone.io.tables.schema import Cell, Sheet
from mzone.io.tables.units import unit_in

_FOOTNOTE = re.compile(r"((data )?sources?|notes?|references?|remarks?|credits?)\s*:|©", re.I)
_FORMULA_ERROR = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")


def units_row(cells: Sequence[Cell]) -> list[str] | None:
    """The units, if that is all that a row holds."""
    units = [as_text(cell).strip("()[] ").casefold() for cell in cells]
    stated = [unit for unit in units if unit not in ("", "-")]
    known = sum(bool(unit_in(unit)) for unit in stated)
    # A row of data may hold N for a name and no, or 33.5N.
    has_numbers = any(re.match(r"[nsew]?\s*[+-]?\d", unit) for unit in stated)
    has_units = any(unit_in(unit) and unit not in ("n", "e", "w") for unit in stated)
    return (
        units
        if (has_units or known == len(stated) > 1) and 2 * known >= len(stated) and not has_numbers
        else None
    )


def data_rows(
    sheet: Sheet, titles: Sequence[str], first: int, problems: Problems
) -> Iterator[tuple[int, list[Cell]]]:
    """The numbered rows from index ``first`` on that hold data, each as wide as the header."""
    header = {fold(title) for title in titles} - {""}
    rows = [(n, cells) for n, cells in sheet.rows[first:] if sheet.points or not _is_blank(cells)]
    if not sheet.points and (footer := rows[_footer_start(rows) :]):
        problems.warning(
            f"{sheet.place} {footer[0][0]} starts a footnote, which is skipped. If it is data, "
            "rename it and fill in its row."
        )
        rows = rows[: -len(footer)]
    ids_start_with_hash = all(_is_comment(cells) for _, cells in rows)
    for number, cells in rows:
        where = f"{sheet.place} {number}"
        filled = [as_text(cell) for cell in cells if cell != ""]
        if (
            not sheet.points
            and _is_comment(cells)
            and not (ids_start_with_hash and len(filled) > 2)
        ):
            if len(cells) >= len(titles) and len(filled) > 2:
                problems.warning(
                    f"{where} starts with # and is skipped as a comment. If it is data, remove the #."
                )
        elif len(header.intersection(fold(text) for text in filled[:8])) > max(
            1, min(len(filled), 8) // 2
        ):
            problems.error(
                f"{where} is a second header. If two tables were joined, check that their columns are "
                "in the same order, and remove this line."
            )
        elif sheet.delimiter and _has_ditto(cells, sheet.delimiter, len(titles)):
            problems.error(
                f'{where} has a lone " that swallows what follows it. If it is a ditto mark, write '
                "the value out; otherwise close the quote."
            )
        elif sheet.delimiter and any(
            _swallows_rows(text, sheet.delimiter, len(titles)) for text in filled
        ):
            problems.error(
                f"{where} opens a quote that swallows the rows after it. Close the quote."
            )
        elif sheet.delimiter and any(cell != "" for cell in cells[len(titles) :]):
            problems.error(
                f"{where} has {len(cells)} cells, but the header has {len(titles)}. Put quotes around "
                "a value that holds the separator, such as a decimal comma."
            )
        else:
            if sheet.delimiter == " " and len(cells) < len(titles):
                problems.error(
                    f"{where} has fewer cells than the header. Write - for an empty one."
                )
            yield number, (cells + [""] * len(titles))[: len(titles)]


def _footer_start(rows: Sequence[tuple[int, list[Cell]]]) -> int:
    """The index of a closing line such as "Source: ...", after which there is only prose."""
    start = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        filled = [as_text(cell) for cell in rows[index][1] if cell != ""]
        if _FOOTNOTE.match(filled[0]) or (len(filled) == 1 and re.match(r"\w[\w ]*: ", filled[0])):
            start = index
        elif len(filled) > 1:
            break
    return start


def _is_blank(cells: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_*:+`") for cell in cells)


def _is_comment(cells: Sequence[Cell]) -> bool:
    first = cells[0] if cells else ""
    return isinstance(first, str) and first.startswith("#") and not _FORMULA_ERROR.fullmatch(first)


def _has_ditto(cells: Sequence[Cell], delimiter: str, width: int) -> bool:
    """Two lone quotes on one line leave the row short; on two, they hold a row's separators."""
    return any(
        len(cells) < width or ("\n" in text and text.count(delimiter) >= width - 1)
        for text in map(as_text, cells)
        if follows_ditto(text, delimiter)
    )


def _swallows_rows(text: str, delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= max(1, width - 1) for line in text.split("\n")[1:])
