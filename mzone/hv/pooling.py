"""From the kept windows' spectra to a record's mean curves."""

from dataclasses import dataclass

import numpy as np

from mzone.core.arrays import Floats, Integers
from mzone.core.curve import Curve
from mzone.core.errors import RecordError
from mzone.hv.result import HvCurves
from mzone.hv.settings import HvSettings
from mzone.hv.spectra import WindowSpectra
from mzone.hv.summits import Profile, make_profile
from mzone.hv.transients import KEPT


@dataclass(frozen=True)
class Windows:
    """What a record adds to its mean curve: ``log_ratio`` is (window, frequency), and
    ``log_power`` the pooled horizontal and vertical power.
    """

    log_ratio: Floats
    log_power: Floats
    window_s: float
    independent: float
    filled_hz: Floats


def independent_count(spectra: WindowSpectra, reasons: Integers) -> float:
    """How many windows the kept ones amount to, where they overlap."""
    start_s = spectra.start_s[reasons == KEPT]
    steps_s = start_s[1:] - start_s[:-1]
    return 1 + float(np.minimum(steps_s / spectra.window_s, 1).sum())


def pooled_profile(
    spectra: WindowSpectra, reasons: Integers, settings: HvSettings, view: Floats | None = None
) -> tuple[Profile, Windows]:
    kept = reasons == KEPT
    if kept.sum() < 2:
        raise RecordError(
            "has fewer than two windows in which all components are live. Check the sensor and its "
            "cables, and record again."
        )
    log_ratio, power = (
        (spectra.log_ratio if view is None else view)[kept],
        spectra.power[:3, kept].mean(axis=1),
    )
    log_power = np.log([power[0] + power[1], power[2]])
    pooled = settings.horizontal == "diffuse" and view is None
    mean = (log_power[0] - log_power[1]) / 2 if pooled else log_ratio.mean(axis=0)
    independent = independent_count(spectra, reasons)
    profile = make_profile(
        spectra.frequency_hz,
        mean - np.float32(np.log(settings.level)),
        independent * spectra.window_s,
    )
    windows = Windows(log_ratio, log_power, spectra.window_s, independent, spectra.filled_hz)
    return profile, windows


def pooled_curves(spectra: WindowSpectra, reasons: Integers, settings: HvSettings) -> HvCurves:
    axis, kept = settings.frequency_axis(), reasons == KEPT
    power = spectra.power[:, kept].mean(axis=1)
    relative = power / power[2]
    diffuse = np.sqrt(relative[0] + relative[1])
    rows: Floats = np.full((9, len(axis)), np.nan, dtype=np.float32)
    rows[:, spectra.band] = (
        diffuse
        if settings.horizontal == "diffuse"
        else np.exp(spectra.log_ratio[kept].mean(axis=0)),
        spectra.log_ratio[kept].std(axis=0, ddof=1),
        diffuse,
        *np.sqrt(np.abs(power[:3])),
        *np.sqrt(np.abs(relative[:2])),
        relative[3],
    )
    counts = (spectra.window_s, int(kept.sum()), len(kept))
    return HvCurves(
        Curve(axis, *rows[:2]), rows[2], rows[3:6], rows[6:], *counts, spectra.start_s, reasons
    )
