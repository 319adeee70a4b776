"""How densely a survey covers its ground, and so where a map may have values."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from mzone.core.arrays import Floats, Mask

_LONE_SPACING_M = 100.0


@dataclass(frozen=True)
class Footprint:
    """The places inside ``outline`` and within ``max_distance_m`` of data."""

    outline: shapely.Geometry
    data: KDTree
    max_distance_m: float

    def contains(self, xy_m: Floats) -> Mask:
        shapely.prepare(self.outline)
        inside = shapely.intersects_xy(self.outline, xy_m[:, 0], xy_m[:, 1])
        distance_m, _ = self.data.query(xy_m[inside], distance_upper_bound=self.max_distance_m)
        inside[inside] = np.isfinite(distance_m)
        return inside


def distinct_places(xy_m: Floats) -> Floats:
    return np.unique(np.round(xy_m), axis=0)


def station_spacing_m(xy_m: Floats) -> float:
    """The median distance from a station to its two nearest others."""
    places = distinct_places(xy_m)
    if len(places) < 2:
        return _LONE_SPACING_M
    distance_m, _ = KDTree(places).query(places, min(3, len(places)))
    return float(np.median(distance_m[:, 1:].mean(axis=1)))


def typical_gap_m(xy_m: Floats) -> float:
    """The width of the usual gap, which in a survey on lines is the distance between lines."""
    places, spacing_m = distinct_places(xy_m), station_spacing_m(xy_m)
    try:
        corners = places[Delaunay(places - places.mean(axis=0)).simplices]
    except QhullError:  # Fewer than three places, or all on one line.
        return 2 * spacing_m
    longest_m = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    return max(2 * spacing_m, float(np.percentile(longest_m, 75)))
