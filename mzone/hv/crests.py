"""Where exactly a summit lies, and how sure that is."""

from functools import lru_cache
from math import exp, hypot, log, sqrt

import numpy as np

from mzone.core.arrays import Floats
from mzone.hv import troubles
from mzone.hv.pooling import Windows
from mzone.hv.settings import HvSettings
from mzone.hv.summits import Profile, Summit, crest

_RESAMPLES = 48
# The mean curve's own crest is reported if it is this near the smoother curve's.
_SAME_CREST = 0.03
_CREST_REACH, _DENTING_GAP = 0.2, 0.06
_CREST_SMOOTHING = 0.2


def locate(
    profile: Profile,
    summit: Summit,
    windows: Windows | None,
    settings: HvSettings,
    resample: bool = True,
) -> tuple[float, float, float]:
    """A summit's frequency, its height, and the error of ln f0."""
    # The basin may hold another summit too.
    reach = len(profile.smooth) if summit.wind is not None else profile.steps(log(1.55))
    near = slice(
        max(summit.basin.start, summit.index - reach),
        min(summit.basin.stop, summit.index + reach + 1),
    )
    smooth = profile.smooth[near]
    if summit.wind is not None:
        smooth = troubles.without_wind(smooth, summit.wind)
    dented = windows is not None and _is_dented(windows, float(profile.frequency_hz[summit.index]))
    operator = _crest_operator(len(smooth), _crest_width(smooth, dented))
    index, height = crest((smooth @ operator)[None])[0][0], float(smooth.max())
    sigma = 0.12 * sqrt(
        profile.error[summit.index] / max(summit.drop_below, summit.drop_above, 0.1)
    )
    if windows is not None and resample:
        # How far the crest moves when the windows are drawn again: a multiplier bootstrap.
        curves = windows.log_ratio @ profile.operator[:, near]
        draws = (
            _draws(len(curves), settings.seed) @ curves / sqrt(len(curves) * windows.independent)
        )
        sigma = crest((smooth + draws) @ operator)[0].std() * profile.step
    if summit.wind is None:
        (own_index,), (own_height,) = crest(profile.height[None, near])
        apart = abs(own_index - index) * profile.step
        # Report the mean curve's own crest, which is what a reader sees, unless noise has moved it.
        if not dented and (apart < _SAME_CREST or windows is None or settings.reject == "none"):
            index, height, sigma = own_index, own_height, hypot(sigma, apart)
    return float(profile.frequency_hz[near.start] * exp(index * profile.step)), height, sigma


def _is_dented(windows: Windows, f0_hz: float) -> bool:
    """Whether so much of the crest was filled in for a machine that only its shoulders can tell."""
    filled = np.count_nonzero(np.abs(windows.filled_hz / f0_hz - 1) < _CREST_REACH)
    return bool(filled > _DENTING_GAP * f0_hz * windows.window_s)


def _crest_width(smooth: Floats, dented: bool) -> int:
    """In points of the axis: a broad peak's middle is found best by smoothing in proportion."""
    return round(
        np.count_nonzero(smooth > smooth.max() - log(1.3)) * (0.4 if dented else _CREST_SMOOTHING)
    )


@lru_cache(maxsize=512)
def _crest_operator(size: int, width: int) -> Floats:
    weights = np.exp(
        -0.5
        * np.minimum(np.abs(np.arange(size)[:, None] - np.arange(size)) / max(width, 0.1), 6) ** 2
    )
    return (weights / weights.sum(axis=0)).astype(np.float32)


@lru_cache(maxsize=64)
def _draws(count: int, seed: int) -> Floats:
    draws = np.random.default_rng(seed).standard_normal((_RESAMPLES, count), dtype=np.float32)
    return draws - draws.mean(axis=1, keepdims=True)
