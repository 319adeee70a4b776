"""The course of a cross-section."""

import numpy as np
import shapely

from mzone.core.arrays import Floats
from mzone.mapping.coverage import station_spacing_m


def course_through(xy_m: Floats) -> shapely.LineString:
    """A survey line's course: through its stations in order, without their small sidesteps.

    The order is that of the table, which can follow a bend, unless sorting gives a shorter way.

    >>> course_through(np.array([(200, 0), (0, 0), (100, 3), (300, 0)])).wkt
    'LINESTRING (0 0, 300 0)'
    """
    axis = main_axis(xy_m)
    orders = (xy_m[np.argsort(xy_m @ axis)], xy_m, _chain(xy_m, axis))
    shortest = min(map(shapely.LineString, orders), key=lambda line: round(line.length, 3))
    return shortest.simplify(station_spacing_m(xy_m) / 2)


def main_axis(xy_m: Floats) -> Floats:
    """The direction in which points spread most, pointing east or north."""
    offsets_m = xy_m - xy_m.mean(axis=0)
    axis = np.linalg.eigh(offsets_m.T @ offsets_m)[1][:, 1]
    return axis * np.sign(axis[np.abs(axis).argmax()])


def _chain(xy_m: Floats, axis: Floats) -> Floats:
    """From one end, always on to the nearest: for a bent line whose rows are in no order."""
    left, order = np.ones(len(xy_m), dtype=bool), [int(np.argmin(xy_m @ axis))]
    for _ in range(len(xy_m) - 1):
        left[order[-1]] = False
        order.append(int(np.where(left, np.hypot(*(xy_m - xy_m[order[-1]]).T), np.inf).argmin()))
    return xy_m[order]


def beside(course: shapely.LineString, xy_m: Floats) -> tuple[Floats, Floats]:
    """How far along the course each point lies, and how far to its side.

    Past an end, both are measured on the course's straight continuation.
    """
    corners_m, points = (
        shapely.get_coordinates(shapely.remove_repeated_points(course)),
        shapely.points(xy_m),
    )
    along_m, offset_m = shapely.line_locate_point(course, points), shapely.distance(course, points)
    for end, inner, at_m, sign in ((0, 1, 0.0, -1), (-1, -2, course.length, 1)):
        outward, past = corners_m[end] - corners_m[inner], np.isclose(along_m, at_m)
        beyond_m = (xy_m[past] - corners_m[end]) @ outward / np.hypot(*outward)
        along_m[past] += sign * beyond_m
        offset_m[past] = np.sqrt(np.maximum(offset_m[past] ** 2 - beyond_m**2, 0))
    return along_m, offset_m
