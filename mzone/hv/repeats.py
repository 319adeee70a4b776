"""Several visits to one station."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzone.hv.result import HvResult

_PREFERENCE = ("peak", "flat", "unclear", "failed")
_AGREEMENT = 0.15


def combine_visits(visits: Sequence[HvResult]) -> HvResult:
    """The geometric mean of the visits' peaks; ``unclear`` if they disagree."""
    best = min(visits, key=lambda visit: _PREFERENCE.index(visit.status))
    logs = np.log([visit.f0_hz for visit in visits if visit.status == "peak"])
    if len(logs) < 2:
        return best
    if np.ptp(logs) > _AGREEMENT:
        return HvResult("unclear", best.flags, "Its visits disagree.", curves=best.curves)
    return replace(best, f0_hz=float(np.exp(logs.mean())))
