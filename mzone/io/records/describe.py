"""What one file holds, for grouping a folder's files into stations."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from mzone.core.errors import RecordError
from mzone.core.event import Event
from mzone.io.records.gather import Gathered
from mzone.io.records.inventory import epoch_of
from mzone.io.records.options import DEFAULTS, ReadOptions
from mzone.io.records.orientation import axis_of
from mzone.io.records.sensors import UnsaidError, choose_sensor
from mzone.io.records.timeline import count_sessions
from mzone.io.records.trace import Channel

_ROWS = dict.fromkeys("N1YLR", "N") | dict.fromkeys("E2XT", "E") | {"Z": "Z", "3": "Z"}


@dataclass(frozen=True)
class FileInfo:
    """``components`` is the rows of "NEZ" that the file would fill; 1 and 2 count as N and E.

    ``needs`` names the options that the user must give. What the file does not say is NaN or "".
    """

    format: str
    station: str
    components: str
    start_s: float
    end_s: float
    lon: float
    lat: float
    elevation_m: float
    needs: tuple[str, ...]
    channels: tuple[Channel, ...]
    session_count: int
    event: Event


def describe_file(path: Path, options: ReadOptions = DEFAULTS) -> FileInfo:
    """Describe a record, a part of one or a whole archive; ``RecordError`` if it is none."""
    found = Gathered([path], options, store=None)
    channels, needs, rows = list(found.channels), [], set("NEZ")
    try:
        channels = list(choose_sensor(found, options).channels)
    except UnsaidError as error:
        needs.append(error.option)
    except RecordError:
        # One component of three is an ordinary file.
        rows = {_row_of(channel) for channel in channels}
        if any(axis_of(channel) == "3" for channel in channels):
            needs.append("components")
    pieces = [piece for channel in channels for piece in found.channels[channel]]
    if any(math.isnan(piece.rate_hz) for piece in pieces):
        needs.insert(0, "rate_hz")
    timed = [piece for piece in pieces if piece.clock]
    start_s = min((piece.start_s for piece in timed), default=math.nan)
    if epoch := epoch_of(found.inventory, channels[0], start_s):
        found.files[0].source.locate(*epoch.position)
    positions = [file.source.position for file in found.files if file.source.position]
    positions.sort(key=lambda position: math.isnan(position[2]))
    return FileInfo(
        found.files[0].source.format,
        Counter(channel.station for channel in channels).most_common(1)[0][0],
        "".join(row for row in "NEZ" if row in rows),
        start_s,
        max((piece.end_s for piece in timed), default=math.nan),
        *next(iter(positions), (math.nan, math.nan, math.nan)),
        tuple(needs),
        tuple(channels),
        count_sessions((piece.start_s, piece.end_s) for piece in timed),
        reduce(Event.filled_from, (file.source.event for file in found.files)),
    )


def _row_of(channel: Channel) -> str:
    if row := _ROWS.get(axis_of(channel)):
        return row
    if abs(channel.dip_deg) > 45:
        return "Z"
    if math.isfinite(channel.azimuth_deg):
        return "E" if 45 <= channel.azimuth_deg % 180 < 135 else "N"
    return ""
