"""CityShark and MiniShark text files: for each sensor, the columns vertical, north and east."""

import re
from collections.abc import Iterator

from mzone.io.records import headers, text
from mzone.io.records.trace import Channel, Source, Trace

NAME = "CityShark or MiniShark"


def matches(head: bytes) -> bool:
    start = text.head_text(head[:4096]).lower()
    signs = "conversion factor|minishark|cityshark|readcity|original file name"
    return bool(re.search(r"sample rate.*:", start) and re.search(signs, start))


def read(source: Source) -> Iterator[Trace]:
    with text.open_text(source) as file:
        lines, start, dialect = text.split_header(file, 3)
        header = headers.fields(lines, ":")

        def value(*labels: str) -> str:
            return next((header[label] for label in labels if label in header), "")

        source.locate(
            headers.degrees(value("longitude")),
            headers.degrees(value("latitude")),
            headers.number(value("altitude")),
        )
        sensors = range(1, dialect.width // 3 + 1)
        counts_per_volt = headers.number(value("conversion factor")) * headers.number(value("gain"))
        moment = value("starting date", "start date") + " " + value("starting time", "start time")
        yield from text.column_traces(
            source,
            text.tables(file, start, dialect, source),
            [Channel(axis, location=str(sensor)) for sensor in sensors for axis in "ZNE"],
            headers.stated_rate(value("sample rate"), "sample rate"),
            headers.date_seconds(moment),
            stated_count=headers.stated_count(value("sample number")),
            gain=1 / counts_per_volt if counts_per_volt > 0 else 1.0,
        )
