"""An array site like Arai, Nakata and Kai's site S. The model is a reading of their text."""

from collections.abc import Iterator

import numpy as np

from mzone.core.arrays import Floats
from mzone.synthetic.plain import ORIGIN_M
from mzone.synthetic.wavefield import array_noise

STACK = np.array(
    [
        (10, 1400, 120, 1650),
        (30, 1500, 170, 1700),
        (25, 1750, 410, 1900),
        (30, 1900, 520, 1950),
        (905, 2700, 1200, 2100),
        (0, 5200, 2500, 2300),
    ],
    float,
)
# Where the plain's valley is as deep as the site's chert.
PLACE_M = ORIGIN_M + np.array([2960.0, 1660.0])
# As in the paper: four free layers on chert, and granite at about 1 km.
BOUNDS = {
    "thickness_min_m": [2, 5, 5, 5, 900, 0],
    "thickness_max_m": [30, 60, 60, 80, 900, 0],
    "vs_min_m_s": [60, 100, 150, 250, 1200, 2500],
    "vs_max_m_s": [250, 400, 700, 900, 1200, 2500],
}
# Each circle's radius in metres, its duration in seconds and its rate in hertz.
_CIRCLES = (
    (1, 120, 200),
    (2.5, 120, 200),
    (5, 300, 100),
    (10, 300, 100),
    (20, 600, 100),
    (40, 1200, 50),
)


def circle_m(radius_m: float) -> Floats:
    """A sensor at the centre and five around it."""
    angles = np.radians(np.arange(5) * 72)
    return np.round(
        np.vstack([(0, 0), radius_m * np.column_stack([np.sin(angles), np.cos(angles)])]), 3
    )


def layouts() -> Iterator[tuple[str, Floats]]:
    return ((f"r{radius_m:g}", circle_m(radius_m)) for radius_m, _, _ in _CIRCLES)


def layout_samples(number: int, seed: int) -> tuple[Floats, float]:
    """With their rate."""
    radius_m, duration_s, rate_hz = _CIRCLES[number]
    return array_noise(
        np.random.default_rng((seed, 9, number)), STACK, circle_m(radius_m), duration_s, rate_hz
    ), rate_hz
