"""The function whose zeros are the modes, and an exact count of the modes on one side of a point.

The count is Sturm's for Love waves. For Rayleigh waves it is Wittrick and Williams's (1971), taken on
U∧S, whose zeros in depth can be counted for P and for S in turn. As the phase velocity rises, it
goes up by one at each root, or down by one at a backward wave.
"""

from math import sqrt

from mzone.core.arrays import Floats
from mzone.core.compiled import inlined, kernel
from mzone.core.elementary import LEAST_SQUARE, exp, turn
from mzone.earth.medium import (
    DENSITY,
    LANES,
    P_SQUARED,
    RIGIDITY,
    S_SQUARED,
    TIME,
    Minors,
    Passage,
    across,
    in_half_space,
    interface,
    rescaling,
    surface,
    up,
    up_as_p,
    up_as_s,
)

# Given OMEGA and SLOWNESS, the surface's compliances are HORIZONTAL and VERTICAL over VALUE.
OMEGA, SLOWNESS, COUNT, _M11, HORIZONTAL, VERTICAL, VALUE, _MIXED, SIZE = range(0, 9 * LANES, LANES)


@kernel
def secular(layers: Floats, love: bool, lanes: Floats, count: int) -> None:
    count = (count + 7) // 8 * 8  # Whole vectors are quicker than a remainder.
    if love:
        _love(layers, lanes, count)
    else:
        _rayleigh(layers, lanes, count)


@inlined
def _passage(squared: float, span: float) -> tuple[Passage, float, float]:
    """Also the factor that it is scaled by, and its whole half turns."""
    rate = sqrt(max(abs(squared), LEAST_SQUARE))
    cos, sin, halves = turn(rate * span)
    fall, decays = exp(-rate * span), squared >= 0
    sinh_over = ((1 - fall * fall) / 2 if decays else sin) / rate
    passage = ((1 + fall * fall) / 2 if decays else cos, sinh_over, sinh_over * squared)
    return passage, fall if decays else 1.0, 0.0 if decays else halves


@inlined
def _zeros(below: float, above: float, passage: Passage, halves: float) -> float:
    return halves + (1.0 if ((below < 0) != (above < 0)) != (passage[1] < 0) else 0.0)


@inlined
def _load(lanes: Floats, i: int) -> Minors:
    return (
        lanes[_M11 + i],
        lanes[HORIZONTAL + i],
        lanes[VERTICAL + i],
        lanes[VALUE + i],
        lanes[_MIXED + i],
    )


@inlined
def _store(lanes: Floats, i: int, minors: Minors) -> None:
    scale = rescaling(abs(minors[0]) + abs(minors[1]) + abs(minors[2]) + abs(minors[3]))
    lanes[_M11 + i], lanes[HORIZONTAL + i] = scale * minors[0], scale * minors[1]
    lanes[VERTICAL + i], lanes[VALUE + i] = scale * minors[2], scale * minors[3]
    lanes[_MIXED + i] = scale * minors[4]


@kernel
def _rayleigh(layers: Floats, lanes: Floats, count: int) -> None:
    p_squared = layers[-1, P_SQUARED]
    for i in range(count):
        squared = lanes[SLOWNESS + i] ** 2
        _store(
            lanes, i, in_half_space(sqrt(squared - p_squared), sqrt(max(squared - 1, LEAST_SQUARE)))
        )
        lanes[COUNT + i] = 0
    for n in range(len(layers) - 2, -1, -1):
        time, p_squared, s_squared = layers[n, TIME], layers[n, P_SQUARED], layers[n, S_SQUARED]
        ratio = layers[n + 1, DENSITY] / layers[n, DENSITY]
        stiffening = 2 * (layers[n, RIGIDITY] - layers[n + 1, RIGIDITY]) / layers[n, DENSITY]
        for i in range(count):
            s, span = lanes[SLOWNESS + i], lanes[OMEGA + i] * time
            p_passage, p_factor, p_halves = _passage(s * s - p_squared, span)
            s_passage, s_factor, s_halves = _passage(s * s - s_squared, span)
            below = across(_load(lanes, i), interface(s, stiffening, ratio), ratio)
            between = up_as_p(below, p_passage, p_factor)
            above = up_as_s(between, s_passage, s_factor)
            s_zeros = _zeros(between[1], above[1], s_passage, s_halves)
            lanes[COUNT + i] += _zeros(below[1], between[1], p_passage, p_halves) + (
                -s_zeros if s * s - s_squared >= 0 else s_zeros
            )
            _store(lanes, i, above)
    rigidity, density = layers[0, RIGIDITY], layers[0, DENSITY]
    for i in range(count):
        _, us, tw, ts, _ = across(
            _load(lanes, i), surface(lanes[SLOWNESS + i], rigidity, density), density
        )
        lanes[HORIZONTAL + i], lanes[VERTICAL + i], lanes[VALUE + i] = us, tw, -ts
        lanes[COUNT + i] += 1.0 if (us < 0) == (ts < 0) else 0.0


@kernel
def _love(layers: Floats, lanes: Floats, count: int) -> None:
    for i in range(count):
        lanes[HORIZONTAL + i], lanes[VERTICAL + i], lanes[COUNT + i] = 1, 0, 0
        lanes[VALUE + i] = sqrt(max(lanes[SLOWNESS + i] ** 2 - 1, LEAST_SQUARE))
    for n in range(len(layers) - 2, -1, -1):
        time, s_squared, rigidity = layers[n, TIME], layers[n, S_SQUARED], layers[n, RIGIDITY]
        for i in range(count):
            passage, _, halves = _passage(
                lanes[SLOWNESS + i] ** 2 - s_squared, lanes[OMEGA + i] * time
            )
            motion, slope = up(lanes[HORIZONTAL + i], -lanes[VALUE + i] / rigidity, passage)
            lanes[COUNT + i] += _zeros(lanes[HORIZONTAL + i], motion, passage, halves)
            scale = rescaling(abs(motion) + abs(slope))
            lanes[HORIZONTAL + i], lanes[VALUE + i] = scale * motion, -scale * rigidity * slope
    for i in range(count):
        lanes[COUNT + i] += 1.0 if (lanes[HORIZONTAL + i] < 0) != (lanes[VALUE + i] < 0) else 0.0
