"""Excel workbooks."""

import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import openpyxl

from mzone.core.errors import InputError
from mzone.io.tables.schema import Cell, Sheet


def read_workbook(path: Path) -> Iterator[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            # Formulas show where a program saved no result, which would look like an empty cell.
            values, formulas = (
                openpyxl.load_workbook(file, read_only=True, data_only=only)
                for only in (True, False)
            )
            sheets = [_sheet(path, sheet, formulas[sheet.title]) for sheet in values.worksheets]
    except Exception as error:  # openpyxl passes on whatever zip, zlib and XML raise.
        raise InputError(
            f"{path.name} is a damaged workbook ({error}). Save it again from Excel."
        ) from error
    yield from sheets


def _sheet(path: Path, values: Any, formulas: Any) -> Sheet:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some programs write a wrong size.
    rows = [
        (number, list(map(_cell, cells, sources)))
        for number, (cells, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1)
        if cells
    ]
    return Sheet(values.title, f"{path.name} sheet {values.title} row", rows)


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        unsaved = source.data_type == "f" and cell.data_type != "str"
        return f"{source.value} (a formula with no saved result)" if unsaved else ""
    if isinstance(value, bool | datetime):
        return value
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}d}"  # An id such as 007.
    return float(value) if isinstance(value, int | float) else str(value).strip()
