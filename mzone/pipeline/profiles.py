"""What a campaign's Vs profiles say: a relation, and which interface each peak is of."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from mzone.campaign import Campaign
from mzone.campaign.setting_types import Law
from mzone.core.errors import InputError, RunError
from mzone.core.model import LayeredModel
from mzone.depth.pairing import Pair, StationPeaks
from mzone.depth.profile import profile_relation
from mzone.depth.relation import Relation
from mzone.earth.basement import Profile
from mzone.earth.resonance import controlling_interfaces
from mzone.hv.result import HvResult

# A peak of an interface at less than this share of the bedrock's depth is not the bedrock's.
_SHALLOW = 0.7


def chosen_relation(
    campaign: Campaign, pairs: Sequence[Pair], peaks: StationPeaks
) -> str | Relation:
    """Under ``auto``, a profile serves if one is named, or if no control point can."""
    settings = campaign.settings.calibration
    can_fit = any(
        p.f0_hz > 0 and p.point.depth_m > 0 and not (p.point.lower_bound or p.point.validate)
        for p in pairs
    )
    wanted = settings.relation == "profile" or settings.profile is not None
    found = _named_profile(campaign, pairs)
    if found is None and wanted:
        raise RunError(
            "The site that was to give the calibration's profile gave none. Mend it, or name another."
        )
    if found is None or not (wanted or (settings.relation == "auto" and not can_fit)):
        return settings.chosen_relation()
    (name, model), rock_m_s = found, campaign.settings.bedrock_vs_m_s
    relation, longest_s = (
        None,
        float(np.nanmax(1 / np.append(peaks.f0_hz, [10, *(p.f0_hz for p in pairs)]))),
    )
    if model.depth_to_vs_m(rock_m_s) != 0:
        profile = (
            Profile.parted(model, len(model.layers) - 1)
            if isinstance(settings.profile, Law)
            else Profile.of(model, rock_m_s, campaign.settings.model.rules())
        )
        relation = profile_relation(profile, settings.peak_model, name, longest_s)
    if relation is None and wanted:
        raise InputError(
            f"{campaign.path.name}: the profile {name} has too little contrast with a bedrock of "
            f"{rock_m_s:g} m/s to give an H/V peak. End it in the rock's own Vs, or raise bedrock_vs_m_s."
        )
    return relation or "auto"


def _named_profile(campaign: Campaign, pairs: Sequence[Pair]) -> tuple[str, LayeredModel] | None:
    """With no name given, the deepest."""
    named = campaign.settings.calibration.profile
    if campaign.profile is not None:
        return named if isinstance(named, str) else "given as a law", campaign.profile
    logged = [
        (pair.point.name, pair.point.profile)
        for pair in pairs
        if pair.point.profile and (pair.point.name == named or not (named or pair.point.validate))
    ]
    return max(logged, key=lambda each: each[1].tops_m[-1], default=None)


def peak_interfaces(
    campaign: Campaign, pairs: Sequence[Pair], results: Sequence[HvResult]
) -> list[dict[str, Any]]:
    """A row for each peak at each control point that has a profile; the paired peak comes first."""
    rows = []
    for pair in pairs:
        if pair.point.profile and pair.f0_hz > 0:
            seen = results[pair.index].peaks if pair.index >= 0 else ()
            others_hz = [
                p.f0_hz
                for p in seen
                if p.doubt in ("", "deeper", "outside_search")
                and abs(np.log(p.f0_hz / pair.f0_hz)) > 0.1
            ]
            peaks_hz = [pair.f0_hz, *others_hz]
            found = controlling_interfaces(
                pair.point.profile, peaks_hz, campaign.settings.calibration.peak_model
            )
            rows += [
                {"name": pair.point.name, "f0_hz": f0_hz, "mapped": number == 0} | asdict(interface)
                for number, (f0_hz, interface) in enumerate(zip(peaks_hz, found, strict=True))
            ]
    return rows


def interface_warnings(pairs: Sequence[Pair], interfaces: Sequence[dict[str, Any]]) -> list[str]:
    depths_m = {pair.point.name: pair.point.depth_m for pair in pairs}
    return [
        f"By the profile of {row['name']}, its peak at {row['f0_hz']:.3g} Hz is of the interface at "
        f"{row['depth_m']:.3g} m ({row['vs_m_s']:.0f} m/s), not of the bedrock. Look for a lower "
        "peak; if there is none, H/V cannot map that bedrock here."
        for row in interfaces
        if row["mapped"] and row["depth_m"] < _SHALLOW * depths_m[row["name"]]
    ]
