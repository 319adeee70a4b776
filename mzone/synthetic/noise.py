"""Three-component records of ambient noise."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from mzone.core.arrays import Floats

Spectrum = Callable[[Floats], Floats]


def coloured_noise(rng: np.random.Generator, count: int, amplitude: Floats) -> Floats:
    """Gaussian noise with that amplitude at each FFT bin; a flat 1 gives unit variance."""
    white = rng.standard_normal((*amplitude.shape[:-1], count), dtype=np.float32)
    return fft.irfft(fft.rfft(white) * amplitude.astype(np.float32), count)


def ambient_noise(
    rng: np.random.Generator,
    horizontal: Spectrum,
    vertical: Spectrum,
    duration_s: float,
    rate_hz: float,
    across: Spectrum | None = None,
    strike_deg: float = 0.0,
) -> Floats:
    """Rows north, east and vertical, whose quadratic H/V is about ``horizontal / vertical``.

    Given ``across``, that is the spectrum across the strike, and ``horizontal`` the one along it.
    """
    count = round(duration_s * rate_hz)
    bins_hz = fft.rfftfreq(count, 1 / rate_hz)
    coarse_hz = np.geomspace(bins_hz[1], bins_hz[-1], 1500)
    # An ocean microseism, and the hum of a town.
    source = 0.3 + bump(coarse_hz, 0.25, 0.5) + bump(coarse_hz, 4, 0.9)
    parts = (horizontal, across or horizontal, vertical)
    samples = coloured_noise(
        rng, count, np.stack([np.interp(bins_hz, coarse_hz, source * p(coarse_hz)) for p in parts])
    )
    cos, sin = np.cos(np.radians(strike_deg)), np.sin(np.radians(strike_deg))
    samples[:2] = np.array([[cos, -sin], [sin, cos]]) @ samples[:2]
    return samples


def bump(frequency_hz: Floats, centre_hz: float, log_width: float) -> Floats:
    return np.exp(-0.5 * (np.log(frequency_hz / centre_hz) / log_width) ** 2)
