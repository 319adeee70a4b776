"""CSV that a spreadsheet opens without running anything."""

import csv
import io
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?")


def escape_formula(text: str) -> str:
    """
    >>> escape_formula("=1+1"), escape_formula("-3.5")
    ("'=1+1", '-3.5')
    """
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(columns: Mapping[str, Any]) -> str:
    """Columns of equal length as CSV, with an empty cell for NaN."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(escape_formula, columns))
    writer.writerows(zip(*(map(_cell, column) for column in columns.values()), strict=True))
    return buffer.getvalue()


def csv_bytes(columns: Mapping[str, Any]) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8; plain ASCII needs none."""
    text = csv_text(columns)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, np.float32):
        return "" if math.isnan(value) else f"{value:.6g}"
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    return escape_formula(str(value))
