"""Positions far from the rest of a survey, and the slips that put them there."""

from collections.abc import Iterator

import numpy as np
from pyproj import CRS

from mzone.campaign.positions import WGS84, Placed, metres_per_unit, transform
from mzone.core.arrays import Floats

_NEAR_ENOUGH_M = 10_000.0
_TIMES_THE_SURVEY = 10


def find_strays(placed: Placed, xy_m: Floats, survey_m: Floats, map_crs: CRS) -> Iterator[str]:
    """Describe each row in use that is far from the middle of ``survey_m``, and all but alone."""
    survey_m = survey_m[np.isfinite(survey_m).all(axis=1)]
    if len(survey_m) < 3:
        return
    middle_m = np.median(survey_m, axis=0)
    radius_m = np.percentile(np.hypot(*(survey_m - middle_m).T), 60, method="lower")
    limit_m = max(_NEAR_ENOUGH_M, _TIMES_THE_SURVEY * radius_m)
    distance_m = np.hypot(*(xy_m - middle_m).T)
    for index in np.flatnonzero(distance_m > limit_m):
        company = (np.hypot(*(survey_m - xy_m[index]).T) < limit_m / 2).sum()
        if company < 3 and placed.table.rows[index].values.get("use") is not False:
            cause = _likely_cause(placed, int(index), middle_m, limit_m, map_crs)
            yield f"{placed.name(index)} is {distance_m[index] / 1000:,.0f} km from the rest; {cause}."


def _likely_cause(
    placed: Placed, index: int, middle_m: Floats, limit_m: float, map_crs: CRS
) -> str:
    has_xy = placed.crs is not None and np.isfinite(placed.xy[index, 0])
    first, second = (placed.xy if has_xy else placed.lonlat)[index]
    source = placed.crs if has_xy and placed.crs else WGS84
    slips = {
        (second, first): "its two coordinates look swapped",
        (-first, second): "a sign looks wrong",
        (first, -second): "a sign looks wrong",
    }
    mended_m = transform(np.array(list(slips)), source, map_crs) * metres_per_unit(map_crs)
    for cause, position_m in zip(slips.values(), mended_m, strict=True):
        if np.hypot(*(position_m - middle_m)) < limit_m:
            return cause
    if source.is_projected and max(abs(first), abs(second)) <= 360:
        return "its x and y look like degrees"
    return "a digit may be wrong, or it may be in another CRS"
