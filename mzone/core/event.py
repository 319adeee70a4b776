"""An earthquake, as far as it is known."""

from dataclasses import dataclass, fields
from math import isnan, nan


@dataclass(frozen=True)
class Event:
    """Times are UTC epoch seconds, and ``p_time_s`` is the arrival at one sensor. NaN is unknown."""

    time_s: float = nan
    lon: float = nan
    lat: float = nan
    depth_km: float = nan
    p_time_s: float = nan

    def filled_from(self, other: "Event") -> "Event":
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return Event(*(second if isnan(first) else first for first, second in pairs))
