"""What only the whole survey can tell: which of each station's peaks is the basement's."""

from collections.abc import Sequence

import numpy as np

from mzone.campaign import Campaign
from mzone.core.arrays import Floats
from mzone.depth.settling import regional_is_deeper, settle_peaks
from mzone.hv.neighbours import consult_neighbours
from mzone.hv.regional import find_regional_peak, is_fainter, set_aside
from mzone.hv.repeats import combine_visits
from mzone.hv.result import HvResult


def survey_verdicts(campaign: Campaign, visits: Sequence[HvResult]) -> list[HvResult]:
    """From each visit's own result, in the table's order, to one result for each station."""
    owners = np.repeat(
        np.arange(len(campaign.stations)), [len(s.visits) for s in campaign.stations]
    )
    xy_m = np.array([(station.x_m, station.y_m) for station in campaign.stations])[owners]
    drilled = _drilled_depths(campaign, [campaign.stations[owner].name for owner in owners], xy_m)
    if regional := find_regional_peak(visits):
        deeper = regional_is_deeper(regional, visits, drilled)
        if is_fainter(regional, visits) if deeper is None else deeper:
            visits = [set_aside(visit, regional) for visit in visits]
    settled = iter(settle_peaks(consult_neighbours(visits, xy_m, owners), drilled))
    return [
        combine_visits([next(settled) for _ in station.visits])
        if station.visits
        else HvResult("excluded", message="The table sets use to no.")
        for station in campaign.stations
    ]


def _drilled_depths(campaign: Campaign, names: list[str], xy_m: Floats) -> dict[int, float]:
    """The depth to bedrock beside some of the visits."""
    depths_m = {}
    for point in campaign.control_points:
        if point.depth_m > 0 and not (point.lower_bound or point.validate):
            distance_m = np.hypot(*(xy_m - (point.x_m, point.y_m)).T)
            if point.station in names:
                depths_m[names.index(point.station)] = point.depth_m
            elif distance_m.min() <= campaign.settings.calibration.pair_within_m:
                depths_m[int(distance_m.argmin())] = point.depth_m
    return depths_m
