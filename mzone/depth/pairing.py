"""Which peak belongs to which control point."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite, nan

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.control import ControlPoint


@dataclass(frozen=True)
class StationPeaks:
    """All stations of a survey. ``f0_hz`` is NaN where there is no peak."""

    names: tuple[str, ...]
    xy_m: Floats
    f0_hz: Floats
    f0_sigma_hz: Floats
    zones: tuple[str, ...]


@dataclass(frozen=True)
class Pair:
    """A control point with its peak; or, with a NaN ``f0_hz``, with a ``note`` on why not."""

    point: ControlPoint
    station: str = ""
    offset_m: float = nan
    f0_hz: float = nan
    f0_sigma_hz: float = nan
    zone: str = ""
    note: str = ""


def pair_control_points(
    points: Sequence[ControlPoint], stations: StationPeaks, within_m: float
) -> list[Pair]:
    """A point's own peak rules, then the station that it names, then the nearest with a peak."""
    return [_pair(point, stations, within_m) for point in points]


def _pair(point: ControlPoint, stations: StationPeaks, within_m: float) -> Pair:
    if isfinite(point.f0_hz):
        return Pair(point, point.station, 0.0, point.f0_hz, point.f0_sigma_hz, point.zone)
    distance_m = np.hypot(*(stations.xy_m - (point.x_m, point.y_m)).T)
    has_peak = np.isfinite(stations.f0_hz)
    if point.station:
        index = stations.names.index(point.station)
        if not has_peak[index]:
            return Pair(point, zone=point.zone, note=f"its station {point.station} has no peak")
    else:
        index = int(np.argmin(np.where(has_peak, distance_m, np.inf)))
        if not has_peak[index] or distance_m[index] > within_m:
            note = f"no station with a peak is within {within_m:g} m (calibration.pair_within_m)"
            return Pair(point, zone=point.zone, note=note)
    return Pair(
        point,
        stations.names[index],
        float(distance_m[index]),
        float(stations.f0_hz[index]),
        float(stations.f0_sigma_hz[index]),
        point.zone or stations.zones[index],
    )
