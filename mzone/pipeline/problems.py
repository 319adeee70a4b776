"""From curves and settings to an inversion's problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import dask
import numpy as np

from mzone.campaign.settings import InversionSettings, Settings
from mzone.core.arrays import Floats
from mzone.core.curve import Curve
from mzone.core.errors import InputError
from mzone.inversion.ensemble import Problem
from mzone.inversion.space import Space, bounds_from_data
from mzone.inversion.targets import Target, hv_target


def pose(
    targets: Sequence[Target], bounds: Floats | None, settings: Settings | InversionSettings
) -> Problem:
    simpler = []
    if bounds is None:
        if not any(target.is_dispersion for target in targets):
            raise InputError(
                "H/V alone cannot tell a thick, fast layer from a thin, slow one. Add --dispersion, or "
                "--bounds that hold the velocities."
            )
        bounds = bounds_from_data(targets, settings.bedrock_vs_m_s, settings.inversion.layers)
        if settings.inversion.layers is None:
            simpler = [
                bounds_from_data(targets, settings.bedrock_vs_m_s, n) for n in range(2, len(bounds))
            ]
    *others, space = (
        Space(each, settings.model.rules(), settings.model.water_table_m is not None)
        for each in (*simpler, bounds)
    )
    return Problem(
        space,
        tuple(targets),
        settings.seed,
        settings.inversion.restarts,
        settings.inversion.members,
        simpler=tuple(others),
    )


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


def on_threads(
    workers: int | None,
) -> Callable[[Callable[[Any], Any], Sequence[Any]], Sequence[Any]]:
    """For one site on one machine. The kernels free the interpreter, so threads use every core."""

    def mapper(function: Callable[[Any], Any], jobs: Sequence[Any]) -> Sequence[Any]:
        tasks = [dask.delayed(lambda job=job: function(job), pure=False)() for job in jobs]
        return dask.compute(*tasks, scheduler="threads", num_workers=workers)

    return mapper
