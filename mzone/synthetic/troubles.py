"""What a town adds to a record. Each function changes rows north, east and vertical in place."""

import numpy as np
from scipy import fft

from mzone.core.arrays import Floats
from mzone.synthetic.noise import bump, coloured_noise


def add_traffic(
    rng: np.random.Generator, samples: Floats, rate_hz: float, per_minute: float
) -> None:
    """Passing vehicles: bursts of some seconds, far above the noise, with their own H/V."""
    count, level = round(6 * rate_hz), samples.std()
    bins_hz = fft.rfftfreq(count, 1 / rate_hz)
    for _ in range(rng.poisson(per_minute * samples.shape[1] / rate_hz / 60)):
        shape = bump(np.maximum(bins_hz, 1e-3), rng.uniform(3, 15), 0.5)
        burst = (
            coloured_noise(rng, count, shape * rng.uniform(0.3, 1, (3, 1))) * np.hanning(count) ** 2
        )
        first = rng.integers(samples.shape[1] - count)
        samples[:, first : first + count] += burst * (level * rng.uniform(3, 10) / burst.std())


def add_machine(
    rng: np.random.Generator,
    samples: Floats,
    rate_hz: float,
    frequency_hz: float,
    height: float,
    wander: float = 0,
) -> None:
    """A tone, mostly horizontal, with a weaker harmonic. Its speed drifts by the share ``wander``.

    ``height`` is about the H/V that it would give at its frequency after the usual smoothing.
    """
    count = samples.shape[1]
    drift = 1 + wander * _slow_noise(rng, count, rate_hz, 60)
    phase = 2 * np.pi * frequency_hz * np.cumsum(drift) / rate_hz
    azimuth = rng.uniform(0, np.pi)
    for multiple, share in ((1, 1.0), (2, 0.3)):
        if multiple * frequency_hz < 0.45 * rate_hz:
            in_band = (
                _density(samples[2], rate_hz, multiple * frequency_hz)
                * 0.12
                * multiple
                * frequency_hz
            )
            amplitudes = np.array([np.cos(azimuth), np.sin(azimuth), rng.uniform(0.03, 0.2)])
            tones = np.sin(multiple * phase + rng.uniform(0, 2 * np.pi, (3, 1)))
            samples += share * height * 3 * np.sqrt(in_band) * amplitudes[:, None] * tones


def add_wind(
    rng: np.random.Generator,
    samples: Floats,
    rate_hz: float,
    height: float,
    slope: float = 2,
    gusts: float = 0.5,
) -> None:
    """Tilt of the horizontals that grows toward low frequency, to ``height`` times the vertical at
    0.3 Hz. ``gusts`` is the deviation of its logarithm over time.
    """
    count = samples.shape[1]
    bins_hz = fft.rfftfreq(count, 1 / rate_hz)
    shape = (np.hypot(bins_hz, 0.08) / 0.31) ** -slope * np.sqrt(
        _density(samples[2], rate_hz, 0.3) * rate_hz / 2
    )
    tilt = coloured_noise(rng, count, height * shape * rng.uniform(0.7, 1.3, (2, 1)))
    samples[:2] += tilt * np.exp(gusts * _slow_noise(rng, count, rate_hz, 30))


def _slow_noise(rng: np.random.Generator, count: int, rate_hz: float, period_s: float) -> Floats:
    place = np.arange(count) / rate_hz / period_s
    return np.interp(place, np.arange(int(place[-1]) + 2), rng.standard_normal(int(place[-1]) + 2))


def _density(row: Floats, rate_hz: float, frequency_hz: float) -> float:
    """The one-sided power density near a frequency."""
    near = np.abs(fft.rfftfreq(len(row), 1 / rate_hz) / frequency_hz - 1) < 0.15
    return float(np.median(np.abs(fft.rfft(row)[near]) ** 2) / np.log(2) * 2 / (len(row) * rate_hz))
