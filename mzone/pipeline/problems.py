"""From curves and settings to an inversion's problem."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzone.campaign.settings import InversionSettings, Settings
from mzone.core.arrays import Floats
from mzone.core.curve import Curve
from mzone.core.errors import InputError
from mzone.inversion.ensemble import Problem
from mzone.inversion.p_wave import bounds_from_ps_p, p_hv_target
from mzone.inversion.settings import Genetic
from mzone.inversion.space import Space, bounds_from_data
from mzone.inversion.targets import Target, hv_target

_FEWEST_P_POINTS = 10
ASSUMED_BASEMENT = (
    "With no bounds, the basement is taken to have Vp 5500 m/s and Vs 2500 to 3300 m/s. If the P waves are "
    "converted at softer rock, the depth is too great; give bounds."
)


def pose(
    targets: Sequence[Target], bounds: Floats | None, settings: Settings | InversionSettings
) -> Problem:
    own, simpler = settings.inversion, []
    if bounds is None:
        bounds = _drawn_bounds(targets, settings, own.layers)
        if own.layers is None:
            simpler = [_drawn_bounds(targets, settings, n) for n in range(2, len(bounds))]
    has_p_waves = any(target.is_p_wave for target in targets)
    if all(target.kind == "ps-p" for target in targets):
        raise InputError(
            "A PS-P time alone fits too many models. Add --p-hv, --hv or --dispersion."
        )
    *others, space = (
        Space(
            each,
            settings.model.rules(),
            settings.model.water_table_m is not None,
            own.angle_deg if has_p_waves else None,
        )
        for each in (*simpler, bounds)
    )
    return Problem(
        space,
        tuple(targets),
        settings.seed,
        own.restarts,
        own.members,
        simpler=tuple(others),
        genetic=Genetic(**dict(settings.genetic)) if own.search == "genetic" else None,
    )


def _drawn_bounds(
    targets: Sequence[Target], settings: Settings | InversionSettings, layers: int | None
) -> Floats:
    for target in targets:
        if target.kind == "ps-p":
            return bounds_from_ps_p(float(target.curve.value[0]), layers)
    if any(target.is_p_wave for target in targets):
        raise InputError("P-wave H/V needs some idea of the depth. Add --ps-p, or --bounds.")
    if not any(target.is_dispersion for target in targets):
        raise InputError(
            "H/V alone cannot tell a thick, fast layer from a thin, slow one. Add --dispersion, or "
            "--bounds that hold the velocities."
        )
    return bounds_from_data(targets, settings.bedrock_vs_m_s, layers)


def p_hv_targets(
    curve: Curve, bandwidth_hz: float, settings: Settings | InversionSettings
) -> list[Target]:
    """None if too little of it is in the band. A bandwidth of NaN is not known."""
    own, stated = settings.quake, bandwidth_hz > 0
    low_hz = own.fmin_hz if "fmin_hz" in own.model_fields_set else 0
    inside = (curve.frequency_hz >= low_hz) & (curve.frequency_hz <= 1.001 * own.fmax_hz)
    cut = replace(curve, value=np.where(inside, curve.value, np.nan))
    target = p_hv_target(
        cut, bandwidth_hz if stated else own.bandwidth_hz, stated, settings.inversion.qs
    )
    return [target] if len(target.curve.value) >= _FEWEST_P_POINTS else []


def hv_targets(
    curve: Curve,
    convention: str,
    settings: Settings | InversionSettings,
    band_hz: tuple[float, float] = (0, np.inf),
) -> list[Target]:
    """None if H/V is not to be fitted, or the band holds too little of it."""
    own = settings.inversion
    inside = (curve.frequency_hz >= (own.hv_min_hz or band_hz[0])) & (
        curve.frequency_hz <= (own.hv_max_hz or band_hz[1])
    )
    if own.hv_model == "none" or (inside & np.isfinite(curve.value)).sum() < 3:
        return []
    return [
        hv_target(
            replace(curve, value=np.where(inside, curve.value, np.nan)), convention, own.hv_model
        )
    ]
