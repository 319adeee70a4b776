"""The profiles that may stand for the ground in a campaign's Vs model."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np

from mzone.campaign import Campaign
from mzone.campaign.profiles import of_law
from mzone.campaign.setting_types import Law
from mzone.core.control import ControlPoint
from mzone.core.errors import InputError
from mzone.core.model import LayeredModel
from mzone.earth.basement import Profile
from mzone.pipeline.depths import Depths
from mzone.pipeline.site_points import DOUBTS
from mzone.shaking.motion import with_damping

_REMEDY = "Give a borehole a profile, add an array, or set response.profile to a model or a law."


@dataclass(frozen=True)
class SiteProfile:
    """With no position, it serves wherever no other does."""

    name: str
    profile: Profile
    x_m: float = nan
    y_m: float = nan
    zone: str = ""


def site_profiles(campaign: Campaign, depths: Depths) -> tuple[list[SiteProfile], str]:
    """Also what is missing, if there is none."""
    settings, found = campaign.settings, []
    having = [point for point in campaign.control_points if point.profile]
    for point in filter(_is_sound, having):
        assert point.profile
        if profile := damped_profile(point.profile, campaign, False):
            found.append(SiteProfile(point.name, profile, point.x_m, point.y_m, point.zone))
    for name, model, named in (
        ("response.profile", campaign.response_profile, settings.response.profile),
        ("calibration.profile", campaign.profile, settings.calibration.profile),
    ):
        if model and (profile := damped_profile(model, campaign, isinstance(named, Law))):
            found.append(SiteProfile(name, profile))
    # Under "auto" this family may win by a hair, which says little for its velocities.
    if settings.calibration.relation == "gradient":
        found += _fitted_laws(campaign, depths)
    if having:
        return found, f"no profile is both trusted and fine enough in its top 30 m. {_REMEDY}"
    return found, f"the campaign has no Vs profile or velocity law of its sediment. {_REMEDY}"


def _is_sound(point: ControlPoint) -> bool:
    assert point.profile
    is_coarse = point.kind == "earthquake" and point.profile.layers[0].thickness_m > 30
    return not (point.validate or is_coarse or DOUBTS.keys() & point.flags)


def damped_profile(model: LayeredModel, campaign: Campaign, is_law: bool) -> Profile | None:
    settings = campaign.settings
    if len(model.layers) < 2 or model.depth_to_vs_m(settings.bedrock_vs_m_s) == 0:
        return None
    if is_law:
        profile = Profile.parted(model, len(model.layers) - 1)
    else:
        profile = Profile.of(model, settings.bedrock_vs_m_s, settings.model.rules())
    soft = LayeredModel((*profile.sediment.layers, *profile.cap, profile.bedrock[0]))
    layers, count = with_damping(soft, settings.response.qs).layers, len(profile.sediment.layers)
    return replace(profile, sediment=LayeredModel(layers[:count]), cap=layers[count:-1])


def _fitted_laws(campaign: Campaign, depths: Depths) -> list[SiteProfile]:
    """Each is known as deep as its relation was fitted. Those of zones come first."""
    found, settings = [], campaign.settings
    for relation in reversed(depths.calibration.relations):
        law = relation.family.parameters(relation.theta)
        deepest_m = float(relation.depth_m(1 / np.array(relation.period_range_s[1])))
        try:
            stated = Law(v0_m_s=law["v0"], exponent=law["x"], depth_m=deepest_m)
            model = of_law(stated, settings.bedrock_vs_m_s, settings.model.rules(), "")
        except (
            InputError,
            ValueError,
            KeyError,
        ):  # It is faster than the bedrock, or is no gradient.
            continue
        if profile := damped_profile(model, campaign, True):
            found.append(SiteProfile(relation.formula, profile, zone=relation.zone))
    return found
