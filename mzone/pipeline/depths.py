"""The calibration stage: control points and peaks to a depth at each station."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mzone.campaign import Campaign
from mzone.core.arrays import Floats
from mzone.depth.calibration import Relation, calibrate
from mzone.depth.pairing import Pair, StationPeaks, pair_control_points
from mzone.hv.result import HvResult

Z_95 = 1.6448536
# The error of ln f0 where the station gives none.
F0_SIGMA = 0.05


@dataclass(frozen=True)
class Depths:
    """The ``sigma`` arrays are errors of ln D: each station's own, and the relation's."""

    peaks: StationPeaks
    pairs: list[Pair]
    relations: list[Relation]
    depth_m: Floats
    own_sigma: Floats
    relation_sigma: Floats
    why_no_relation: str


def station_depths(campaign: Campaign, results: Sequence[HvResult]) -> Depths:
    settings = campaign.settings.calibration
    peaks = StationPeaks(
        tuple(station.name for station in campaign.stations),
        np.array([(station.x_m, station.y_m) for station in campaign.stations]),
        np.array([result.f0_hz if result.status == "peak" else np.nan for result in results]),
        np.array([result.f0_sigma_hz for result in results]),
        tuple(station.zone for station in campaign.stations),
    )
    pairs = pair_control_points(campaign.control_points, peaks, settings.pair_within_m)
    relations = calibrate(pairs, settings.chosen_relation(), settings.fit)
    depth_m, own, common = np.full((3, len(results)), np.nan)
    f0_sigma = np.nan_to_num(peaks.f0_sigma_hz / peaks.f0_hz, nan=F0_SIGMA)
    for relation in relations:
        members = np.array([relation.zone in ("", zone) for zone in peaks.zones])
        depth_m[members] = relation.depth_m(peaks.f0_hz[members])
        own[members], common[members] = -relation.b * f0_sigma[members], relation.sigma
    why = ""
    if relations:
        depth_m[[result.status == "flat" for result in results]] = 0
    elif pairs:
        why = (
            "no borehole both reached bedrock and is paired with a peak (calibration.json says why "
            "for each). Pair one, or name a relation under [calibration]."
        )
    else:
        why = (
            "the campaign has no control point and names no relation, so periods cannot be turned "
            "into depths. Add a boreholes table, or name a relation under [calibration]."
        )
    return Depths(peaks, pairs, relations, depth_m, own, common, why)
