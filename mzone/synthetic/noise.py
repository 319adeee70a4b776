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
) -> Floats:
    """Rows north, east and vertical, whose quadratic H/V is about ``horizontal / vertical``."""
    count = round(duration_s * rate_hz)
    bins_hz = fft.rfftfreq(count, 1 / rate_hz)
    coarse_hz = np.geomspace(bins_hz[1], bins_hz[-1], 1500)
    # An ocean microseism, and the hum of a town.
    source = 0.3 + _bump(coarse_hz, 0.25, 0.5) + _bump(coarse_hz, 4, 0.9)
    h, v = (
        np.interp(bins_hz, coarse_hz, source * part(coarse_hz)) for part in (horizontal, vertical)
    )
    return coloured_noise(rng, count, np.stack([h, h, v]))


def add_traffic(
    rng: np.random.Generator, samples: Floats, rate_hz: float, per_minute: float
) -> None:
    """Add passing vehicles: bursts of some seconds, far above the noise, with their own H/V."""
    count, level = round(6 * rate_hz), samples.std()
    bins_hz = fft.rfftfreq(count, 1 / rate_hz)
    for _ in range(rng.poisson(per_minute * samples.shape[1] / rate_hz / 60)):
        shape = _bump(np.maximum(bins_hz, 1e-3), rng.uniform(3, 15), 0.5)
        burst = (
            coloured_noise(rng, count, shape * rng.uniform(0.3, 1, (3, 1))) * np.hanning(count) ** 2
        )
        first = rng.integers(samples.shape[1] - count)
        samples[:, first : first + count] += burst * (level * rng.uniform(3, 10) / burst.std())


def _bump(frequency_hz: Floats, centre_hz: float, log_width: float) -> Floats:
    return np.exp(-0.5 * (np.log(frequency_hz / centre_hz) / log_width) ** 2)
