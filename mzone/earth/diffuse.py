"""H/V of a diffuse field on elastic layers (Sánchez-Sesma et al. 2011; Matsushima's equation 4)."""

import numpy as np

from mzone.core.arrays import Floats
from mzone.earth.contour import integrate
from mzone.earth.modes import slownesses
from mzone.earth.stack import DENSITY, VS, angular, batch, unbatch

# Past the slowest mode the integrand is real, and adds nothing.
PAST_SLOWEST = 1.4


def green_functions(
    stack: Floats, frequency_hz: Floats, damping: float = 0.0
) -> tuple[Floats, Floats]:
    """Im G11 and Im G33 in m/N, with source and receiver together at the surface.

    ``damping`` makes the frequency f (1 + i damping). The integral then has a faint tail past the
    slowest mode, which is left out.
    """
    models = batch(stack)
    vs, density = models[:, -1, VS, None], models[:, -1, DENSITY, None]
    slowest = np.fmax(
        *(slownesses(models, frequency_hz, wave, 1)[:, 0] for wave in ("rayleigh", "love"))
    )
    ends = PAST_SLOWEST * np.fmax(slowest, 1)
    sums = np.full((2, *ends.shape), np.nan)
    integrate(models, angular(frequency_hz), ends, float(damping), sums)
    sums[:, ~(sums > 0).all(axis=0)] = np.nan
    sums /= 2 * np.pi * density * vs**3
    return unbatch(sums[0] / 2, stack), unbatch(sums[1], stack)


def diffuse_hv(stack: Floats, frequency_hz: Floats) -> Floats:
    """Both horizontals over the vertical.

    >>> diffuse_hv(np.array([[0, 3**0.5 * 1000, 1000, 2000]]), np.array([1.0])).round(3).item()
    1.329
    """
    horizontal, vertical = green_functions(stack, frequency_hz)
    return np.sqrt(2 * horizontal / vertical)
