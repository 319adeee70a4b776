"""PEER strong-motion files (AT2, VT2, DT2): one component each, with no clock."""

import math
import re
from collections.abc import Iterator

from mzone.io.records import headers, text
from mzone.io.records.names import split_code
from mzone.io.records.trace import Channel, Source, Trace

NAME = "PEER"
_SIZE_LINE = re.compile(r"NPTS\W.*DT\b", re.IGNORECASE)
# Normal and parallel to a fault, whose strike the file does not give.
_FAULT_AXES = {"FN": "1", "FP": "2"}
_COMPASS_DEG = {"N": 0, "E": 90, "S": 180, "W": 270}


def matches(head: bytes) -> bool:
    lines = text.head_text(head[:1024]).splitlines()
    return len(lines) > 3 and bool(_SIZE_LINE.search(lines[3]))


def read(source: Source) -> Iterator[Trace]:
    with text.open_text(source) as file:
        _, title, quantity, size = (file.readline(1024) for _ in range(4))
        values = headers.numbers(size.replace(",", " "))
        if len(values) < 2 or not 1e-6 < values[1] < 1e3:
            raise ValueError(f"its fourth line, {size.strip()!r}, does not give NPTS and DT")
        # The title ends "..., station, component (owner)".
        parts = re.sub(r"\([^(]*\)\s*$", "", title).split(",")
        station = parts[-2].strip() if len(parts) > 2 else ""
        yield from text.column_traces(
            source,
            text.flowing_values(file, source),
            [_channel(parts[-1].strip().upper(), station, quantity.strip()[:3].upper())],
            1 / values[1],
            math.nan,
            stated_count=int(values[0]),
        )


def _channel(label: str, station: str, quantity: str) -> Channel:
    azimuth_deg = _azimuth_deg(label)
    if math.isfinite(azimuth_deg):
        # Not the bare figures: 001 and 002 would pass for components 1 and 2.
        code = f"{azimuth_deg:03.0f}deg"
        return Channel(
            code,
            station,
            location=quantity,
            azimuth_deg=azimuth_deg,
            dip_deg=0,
            code_is_direction=True,
        )
    dip_deg = 90 if label in ("DWN", "DOWN") else math.nan
    # In L1, V2 and T3 the figure is only the channel's number.
    axis = _FAULT_AXES.get(label) or split_code(re.sub(r"(?<=^[LVT])\d$", "", label))[1]
    return Channel(axis, station, location=quantity, dip_deg=dip_deg, code_is_direction=bool(axis))


def _azimuth_deg(label: str) -> float:
    """Horizontals are named by azimuth, compass point or bearing.

    >>> [_azimuth_deg(label) for label in ("360", "90", "WEST", "S69E", "UP")]
    [0, 90, 270, 111, nan]
    """
    if re.fullmatch("[0-9]{1,3}", label):
        return int(label) % 360
    if bearing := re.fullmatch("([NS])([0-9]{1,2})([EW])", label):
        turn = 1 if bearing[1] + bearing[3] in ("NE", "SW") else -1
        return (_COMPASS_DEG[bearing[1]] + turn * int(bearing[2])) % 360
    if label in ("N", "E", "S", "W", "NORTH", "EAST", "SOUTH", "WEST", "NS", "EW"):
        return _COMPASS_DEG[label[0]]
    return math.nan
