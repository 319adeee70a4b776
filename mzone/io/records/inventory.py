"""Gains and directions from FDSN StationXML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from mzone.core.errors import RecordError
from mzone.io.records.headers import iso_seconds, number
from mzone.io.records.trace import Channel


@dataclass(frozen=True)
class Epoch:
    """A channel's settings over a span of time. ``sensitivity`` is counts per unit of motion."""

    channel: Channel
    start_s: float
    end_s: float
    sensitivity: float
    position: tuple[float, float, float]


def is_inventory(head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and b"FDSNStationXML" in head


def read_inventory(path: Path, name: str) -> list[Epoch]:
    try:
        root = ElementTree.parse(path).getroot()
        if not root.tag.endswith("FDSNStationXML"):
            raise ValueError("it is another kind of XML")
    except (ElementTree.ParseError, OSError, ValueError, LookupError) as error:
        raise RecordError(
            f"{name}: cannot be read as StationXML ({error}). Check the path, or export it again."
        ) from error
    return [
        _epoch(network.get("code", ""), station.get("code", ""), channel)
        for network in root.iterfind("{*}Network")
        for station in network.iterfind("{*}Station")
        for channel in station.iterfind("{*}Channel")
    ]


def _epoch(network: str, station: str, element: ElementTree.Element) -> Epoch:
    def value(*tags: str) -> float:
        return number(element.findtext("/".join(f"{{*}}{tag}" for tag in tags), ""))

    code, location = element.get("code", ""), element.get("locationCode", "").strip(" -")
    return Epoch(
        Channel(code, station, network, location, value("Azimuth"), value("Dip"), value("Depth")),
        iso_seconds(element.get("startDate", "")),
        iso_seconds(element.get("endDate", "")),
        value("Response", "InstrumentSensitivity", "Value"),
        (value("Longitude"), value("Latitude"), value("Elevation")),
    )


def epoch_of(inventory: Sequence[Epoch], channel: Channel, time_s: float) -> Epoch | None:
    for epoch in inventory:
        # A missing date is NaN, which excludes nothing.
        if epoch.channel == channel and not (time_s < epoch.start_s or time_s >= epoch.end_s):
            return epoch
    return None


def gain_of(epoch: Epoch | None) -> float:
    return 1 / epoch.sensitivity if epoch and epoch.sensitivity else math.nan
