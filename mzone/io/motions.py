"""One horizontal acceleration, from a record or from two columns."""

import re
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.errors import InputError
from mzone.io.records import ReadOptions
from mzone.io.records.gather import Gathered
from mzone.io.records.names import BOREHOLE, SURFACE, split_code
from mzone.io.records.orientation import axis_of
from mzone.io.records.store import SampleStore
from mzone.io.records.trace import Channel
from mzone.io.text import decode

UNITS_M_S2 = {"m/s2": 1.0, "g": 9.80665, "gal": 0.01}
_WRITTEN_UNITS = {
    "gal": r"gal|cm[/_ ]?s(ec)?([/_ ]s(ec)?|\^?2|²)",
    "m/s2": r"m[/_ ]?s(ec)?([/_ ]s(ec)?|\^?2|²)",
    "g": "g",
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MOST_SAMPLES, _HIGHEST_M_S2 = 2_000_000, 60.0


def read_motion(path: Path, units: str | None, component: str | None) -> tuple[Floats, float]:
    """In m/s², and its rate. ``units`` are for a file that does not state them."""
    try:
        with path.open("rb") as file:
            head = decode(file.read(4096))[0]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    rows = [line for line in head.splitlines()[:-1] if line.strip()][-3:]
    is_table = (
        bool(rows)
        and all(len(_numbers(row)) in (2, 3) for row in rows)
        and "NPTS" not in head.upper()
    )
    samples, rate_hz, stated = (
        _from_columns(path, component) if is_table else _from_record(path, head, component)
    )
    if stated and units and stated != units:
        raise InputError(f"{path.name} is in {stated}, by its own header. Leave out --units.")
    if not (units := stated or units):
        raise InputError(
            f"{path.name} does not say what its units are. Give --units m/s2, g or gal."
        )
    samples = samples * UNITS_M_S2[units]
    if not (
        20 < len(samples) <= _MOST_SAMPLES
        and np.isfinite(samples).all()
        and np.ptp(samples)
        and rate_hz >= 10
    ):
        raise InputError(
            f"{path.name} is no accelerogram. Give one earthquake's motion, at 10 or more samples a second."
        )
    samples -= samples.mean()
    if (peak := np.abs(samples).max()) > _HIGHEST_M_S2:
        raise InputError(
            f"{path.name} peaks at {peak / UNITS_M_S2['g']:.3g} g, which no ground does. Check its units."
        )
    return samples, rate_hz


def _cells(line: str) -> list[str]:
    if ";" in line or "\t" in line:  # A comma is then a decimal mark.
        return [cell.strip(' "').replace(",", ".") for cell in re.split("[;\t]+", line.strip())]
    return [cell.strip(' "') for cell in (line.split(",") if "," in line else line.split())]


def _numbers(line: str) -> list[float]:
    cells = _cells(line)
    return list(map(float, cells)) if all(re.fullmatch(_NUMBER, cell) for cell in cells) else []


def _from_columns(path: Path, component: str | None) -> tuple[Floats, float, str]:
    lines = [
        (n, line)
        for n, line in enumerate(decode(path.read_bytes())[0].splitlines(), 1)
        if line.strip(" \t,;")
    ]
    first = next(index for index, (_, line) in enumerate(lines) if _numbers(line))
    rows = [_numbers(line) for _, line in lines[first:]]
    for (number, _), row in zip(lines[first:], rows, strict=True):
        if len(row) != len(rows[0]) or len(row) < 2:
            raise InputError(
                f"{path.name} line {number} is not a time and an acceleration. Correct or remove it."
            )
    titles = _cells(lines[first - 1][1].lstrip("# ")) if first else []
    titles = titles if len(titles) == len(rows[0]) else [""] * len(rows[0])
    fitting = [n for n in range(1, len(titles)) if (component or "").lower() in titles[n].lower()]
    if len(fitting) != 1:
        raise InputError(
            f"{path.name} has the columns {', '.join(titles[1:])}. Choose one with --component."
        )
    (time_s, *_), title = (table := np.array(rows).T), titles[fitting[0]].lower()
    if re.search(r"(?<![a-z])ms(?![a-z])", titles[0].lower()):
        time_s = time_s / 1000
    step_s = (time_s[-1] - time_s[0]) / max(1, len(time_s) - 1)
    if (
        not step_s > 0
        or np.abs(time_s - time_s[0] - step_s * np.arange(len(time_s))).max() > 0.3 * step_s
    ):
        raise InputError(
            f"{path.name}: its first column is not evenly spaced times in seconds. Resample it."
        )
    if re.search("vel|disp", title):
        raise InputError(f"{path.name} is not an acceleration, by its header. Give one.")
    stated = (
        name
        for name, form in _WRITTEN_UNITS.items()
        if re.search(rf"(?<![a-z%])({form})(?![a-z])", title)
    )
    return table[fitting[0]], round(1 / step_s, 6), next(stated, "")


def _from_record(path: Path, head: str, component: str | None) -> tuple[Floats, float, str]:
    with closing(SampleStore()) as store:
        found = Gathered([path], ReadOptions(max_samples=10 * _MOST_SAMPLES), store)
        if found.flags & {"truncated", "corrupt_blocks"}:
            raise InputError(f"{path.name} is cut short or damaged. Copy it again.")
        channel = _chosen(list(found.channels), component, path.name)
        pieces = sorted(found.channels[channel], key=lambda piece: piece.start_s)
        rate_hz = pieces[0].rate_hz
        if any(
            abs(after.start_s - before.end_s) > 0.5 / rate_hz for before, after in pairwise(pieces)
        ):
            raise InputError(f"{path.name} has a gap or an overlap. Give one unbroken motion.")
        samples = np.concatenate(
            [piece.samples(0, piece.count) * float(piece.gain) for piece in pieces]
        )
    stated = ""
    if (form := found.files[0].source.format) == "PEER":
        if channel.location != "ACC":
            raise InputError(f"{path.name} is not an acceleration. Give the record's AT2 file.")
        stated = "g" if re.search(r"UNITS OF G\b", head.upper()) else ""
    return samples.astype(float), rate_hz, "m/s2" if form == "K-NET" else stated


def _chosen(channels: list[Channel], component: str | None, name: str) -> Channel:
    level = [each for each in channels if axis_of(each) != "Z" and not abs(each.dip_deg) > 45]
    if not level:
        raise InputError(f"{name} has only vertical motion. Give a horizontal component.")
    if not component and any(split_code(each.code)[0] == SURFACE for each in level):
        level = [each for each in level if split_code(each.code)[0] != BOREHOLE]
    if (
        len(
            fitting := [
                each for each in level if not component or each.code.lower() == component.lower()
            ]
        )
        != 1
    ):
        raise InputError(
            f"{name} has {', '.join(each.code for each in level)}. Choose one with --component."
        )
    return fitting[0]
