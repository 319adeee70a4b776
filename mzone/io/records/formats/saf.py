"""SESAME ASCII data format (SAF)."""

import math
from collections.abc import Iterator

from mzone.io.records import headers, text
from mzone.io.records.names import split_code
from mzone.io.records.trace import Channel, Source, Trace

NAME = "SAF"


def matches(head: bytes) -> bool:
    return "sesame ascii data format" in text.head_text(head[:200]).lower()


def read(source: Source) -> Iterator[Trace]:
    with text.open_text(source) as file:
        lines, start, dialect = text.split_header(file, 3)
        header = headers.fields((line for line in lines if not line.startswith("#")), "=")
        yield from text.column_traces(
            source,
            text.tables(file, start, dialect, source),
            _channels(header),
            headers.stated_rate(header.get("samp_freq", ""), "SAMP_FREQ"),
            headers.date_seconds(header.get("start_time", "")),
            stated_count=headers.stated_count(header.get("ndat", "")),
        )


def _channels(header: dict[str, str]) -> list[Channel]:
    axes = [split_code(header.get(f"ch{column}_id", ""))[1] for column in range(3)]
    if axes.count("Z") != 1 or "" in axes:
        # The format's own order stands in for ids that name no direction.
        spare = iter(axis for axis in "ZNE" if axis not in axes)
        axes = [axis if axis in ("Z", "N", "E") else next(spare) for axis in axes]
    # NORTH_ROT is the azimuth of the first horizontal; the second follows from it.
    rotation = headers.number(header.get("north_rot", ""))
    return [
        Channel(
            axis, header.get("sta_code", ""), azimuth_deg=rotation if axis in "N1LY" else math.nan
        )
        for axis in axes
    ]
