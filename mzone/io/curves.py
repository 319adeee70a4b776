"""Curves as CSV."""

from pathlib import Path

from mzone.core.curve import Curve
from mzone.io.files import write_text
from mzone.io.tables.write import csv_text


def write_curve(path: Path, curve: Curve, convention: str) -> None:
    frequency_hz = curve.frequency_hz[curve.support]
    columns = {
        "frequency_hz": frequency_hz.astype("float32"),
        "hv": curve.value[curve.support],
        "sigma": curve.sigma[curve.support],
        "convention": [convention] * len(frequency_hz),
    }
    write_text(path, csv_text(columns))
