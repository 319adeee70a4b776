"""The least windy view of a windy record."""

import numpy as np

from mzone.core.arrays import Floats, Integers
from mzone.hv.spectra import WindowSpectra
from mzone.hv.transients import KEPT, Reason
from mzone.hv.troubles import is_gusty

_CALM_SHARE, _FEWEST_CALM = 0.45, 9
# Tilt along one axis must have this many times the power of the other for the other to be used.
_LOPSIDED = 1.6
_LEAST_SIGNIFICANCE = 3.5


def is_lopsided(spectra: WindowSpectra, band: slice) -> bool:
    """Whether the windows agree on an axis of tilt. A short calm record has one by chance."""
    north, east, _, cross = spectra.power[:, spectra.reasons == KEPT, band]
    vectors = (np.stack([north - east, 2 * cross]) / (north + east)).mean(axis=2)
    error = np.sqrt(vectors.var(axis=1, ddof=1).mean() / vectors.shape[1])
    return bool(np.hypot(*vectors.mean(axis=1)) > _LEAST_SIGNIFICANCE * error)


def calm_view(spectra: WindowSpectra, band: slice, level: float) -> tuple[Integers, Floats]:
    """Drop the windows that were gustiest in ``band``, and turn away from the tilt.

    Returns the windows' reasons, and their ln H/V along the horizontal axis with the least tilt.
    """
    reasons, log_ratio = spectra.reasons.copy(), spectra.log_ratio
    kept = np.flatnonzero(reasons == KEPT)
    if is_gusty(log_ratio[kept, band], spectra.frequency_hz[band], spectra.window_s):
        order = kept[np.argsort(log_ratio[kept, band].mean(axis=1))]
        reasons[order[max(_FEWEST_CALM, round(_CALM_SHARE * len(kept))) :]] = Reason.WINDY
    north, east, vertical, cross = spectra.power
    shares = (spectra.power[:, kept, band] / (north + east)[kept, band]).mean(axis=(1, 2))
    (least, most), axes = np.linalg.eigh([[shares[0], shares[3]], [shares[3], shares[1]]])
    if most > _LOPSIDED * least:
        cos, sin = axes[:, 0].tolist()
        with np.errstate(invalid="ignore", divide="ignore"):
            along = np.maximum(
                (north * cos**2 + east * sin**2 + 2 * cross * sin * cos) / vertical, 1e-12
            )
        log_ratio = np.log(along * level**2) / 2
    return reasons, log_ratio
