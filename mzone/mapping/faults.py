"""Faults as barriers to interpolation."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from mzone.core.arrays import Floats
from mzone.mapping.coverage import station_spacing_m

_SHARPNESS = 4.0
_DETAIL_M, _JOINED_WITHIN_M = 2.0, 10.0


def fault_lines(shapes: np.ndarray, survey_m: Floats) -> tuple[Floats, ...]:
    """The vertices of the traces that reach a survey, joined up and cut to its surroundings."""
    parts = [shapely.get_coordinates(part) for part in shapely.get_parts(shapes) if part.length]
    ends = np.array([part[end] for part in parts for end in (0, -1)]).reshape(-1, 2)
    for first, second in sorted(KDTree(ends).query_pairs(_JOINED_WITHIN_M)):
        if first // 2 != second // 2:
            parts[second // 2][-(second % 2)] = parts[first // 2][-(first % 2)]
    traces = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
    hull, spacing_m = shapely.multipoints(survey_m).convex_hull, station_spacing_m(survey_m)
    around = hull.buffer(max(shapely.minimum_bounding_radius(hull), 2 * spacing_m))
    pieces = shapely.get_parts(shapely.clip_by_rect(traces, *around.bounds))
    return tuple(
        shapely.get_coordinates(p.simplify(_DETAIL_M))
        for p in pieces
        if p.distance(hull) < spacing_m
    )


def with_faults(xy_m: Floats, faults: Sequence[Floats]) -> Floats:
    """Add to each position one coordinate for each fault, given as a line of vertices.

    It follows the angle that the fault subtends, which jumps across the fault and changes smoothly
    round its tips. Two sides are then as far apart as the fault is long, and any covariance of the
    distance stays valid.
    """
    columns = [xy_m]
    for line in faults:
        winding = np.zeros(len(xy_m))
        before = line[0] - xy_m
        for vertex in line[1:]:
            after = vertex - xy_m
            winding += np.arctan2(
                before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0], np.vecdot(before, after)
            )
            before = after
        length_m = np.hypot(*np.diff(line, axis=0).T).sum()
        columns.append(length_m / 2 * np.tanh(_SHARPNESS * winding[:, None] / np.pi))
    return np.concatenate(columns, axis=1) if faults else xy_m.astype(float)
