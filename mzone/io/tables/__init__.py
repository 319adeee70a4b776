"""The one reader for every table that mzone takes, and the CSV writer."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from mzone.core.errors import InputError, Problems
from mzone.io.tables.schema import AtLeast, Column, Row, Table

__all__ = ["AtLeast", "Column", "Row", "Table", "read_table"]


def read_table(
    path: Path, schema: Sequence[Column], mapping: Mapping[str, str], problems: Problems
) -> Table:
    """Read a UTF-8 CSV. ``mapping`` gives the file's header for any of our column names."""
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            reader = csv.reader(file)
            lines = [(reader.line_num, r) for r in reader if any(r) and not r[0].startswith("#")]
        header = lines[0][1]
    except (OSError, UnicodeError, IndexError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read ({error}). Save it as UTF-8 CSV.") from error
    known = {mapping.get(column.name, column.name): column for column in schema}
    rows = []
    for line, cells in lines[1:]:
        row = Row(f"{path.name} line {line}", {}, {})
        for title, cell in zip(header, cells, strict=False):
            if (column := known.get(title)) is None:
                row.extra[title] = cell
            elif column.kind == "text" or cell in column.words:
                row.values.update({column.name: cell} if cell else {})
            elif cell:
                try:
                    flag = column.kind == "flag"
                    row.values[column.name] = (
                        {"yes": True, "no": False}[cell] if flag else float(cell)
                    )
                except (ValueError, KeyError):
                    problems.error(f"{row.where}: {title} is {cell!r}. Write a {column.kind}.")
        rows.append(row)
    found = frozenset(known[title].name for title in header if title in known)
    return Table(path.name, tuple(rows), found, tuple(t for t in header if t not in known))
