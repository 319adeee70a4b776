"""Dispersion and diffuse-field H/V beside disba, on one core.

python tests/benchmarks/forward_speed.py
"""

import timeit

import peers  # noqa: F401  (One thread.)

# isort: split
import numpy as np
from disba import PhaseDispersion

from mzone.earth.diffuse import diffuse_hv
from mzone.earth.modes import phase_velocity

# Matsushima et al.'s Table 1 and Horike's Table 1.
MODELS = {
    "uji3": [
        (40, 1177, 406, 1900),
        (285, 2209, 638, 1900),
        (65, 2950, 1450, 2100),
        (0, 5083, 2348, 2600),
    ],
    "osaka": [
        (50, 1500, 306, 1730),
        (70, 1600, 357, 1760),
        (100, 1800, 594, 1790),
        (80, 1900, 752, 1850),
        (170, 2000, 845, 1920),
        (230, 2100, 905, 1940),
        (300, 2200, 1180, 2090),
        (900, 2300, 1210, 2140),
        (0, 5400, 3200, 2700),
    ],
}


def milliseconds(function):
    function()
    return 100 * min(timeit.repeat(function, number=10, repeat=15))


def compare(name, stack):
    frequency_hz, peer = np.geomspace(0.1, 10, 100), PhaseDispersion(*stack.T / 1000)
    period_s = 1 / frequency_hz[::-1]
    theirs = {
        n: milliseconds(lambda n=n: [peer(period_s, mode) for mode in range(n)]) for n in (1, 3)
    }
    for n, their_ms in theirs.items():
        ours = milliseconds(lambda n=n: phase_velocity(stack, frequency_hz, "rayleigh", n))
        print(
            f"{name}, {n} modes: {ours:.3f} ms, disba {their_ms:.3f} ms, {their_ms / ours:.1f} times as fast"
        )
    diffuse = milliseconds(lambda: diffuse_hv(stack, np.geomspace(0.1, 10, 200)))
    print(
        f"{name}, diffuse H/V: {diffuse:.2f} ms, or {diffuse / theirs[1]:.1f} of disba's fundamental curves"
    )


if __name__ == "__main__":
    for name, layers in MODELS.items():
        compare(name, np.array(layers, float))
