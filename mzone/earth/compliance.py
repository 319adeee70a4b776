"""The surface's displacement per unit traction, at complex slowness."""

from math import atan2, pi

from mzone.core.arrays import Floats
from mzone.core.compiled import inlined, kernel
from mzone.core.elementary import complex_exp, lower_root, reciprocal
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
    get,
    in_half_space,
    interface,
    put,
    rescaling,
    surface,
    up,
    up_as_p,
    up_as_s,
)

# Given SLOWNESS: HORIZONTAL is C_xx + C_yy, VERTICAL is C_zz, and VALUE is Rayleigh's secular function.
SLOWNESS, _M11, HORIZONTAL, VERTICAL, VALUE, _MIXED, _SH_MOTION, _SH_STRESS, SIZE = range(
    0, 18 * LANES, 2 * LANES
)


@inlined
def _passage(squared: complex, span: complex) -> tuple[Passage, complex]:
    rate = lower_root(squared)
    fall = complex_exp(-rate * span)
    sinh = 0.5 - 0.5 * fall * fall
    return (1 - sinh, sinh * reciprocal(rate), sinh * rate), fall


@inlined
def _load(lanes: Floats, i: int) -> Minors:
    return (
        get(lanes, _M11 + i),
        get(lanes, HORIZONTAL + i),
        get(lanes, VERTICAL + i),
        get(lanes, VALUE + i),
        get(lanes, _MIXED + i),
    )


@inlined
def _size(first: complex, second: complex) -> float:
    return abs(first.real) + abs(first.imag) + abs(second.real) + abs(second.imag)


@inlined
def _rescaled(minors: Minors) -> Minors:
    scale = rescaling(_size(minors[0], minors[3]))
    return (
        scale * minors[0],
        scale * minors[1],
        scale * minors[2],
        scale * minors[3],
        scale * minors[4],
    )


@inlined
def _store(lanes: Floats, i: int, minors: Minors) -> None:
    put(lanes, _M11 + i, minors[0])
    put(lanes, HORIZONTAL + i, minors[1])
    put(lanes, VERTICAL + i, minors[2])
    put(lanes, VALUE + i, minors[3])
    put(lanes, _MIXED + i, minors[4])


@kernel
def compliances(layers: Floats, omega: complex, lanes: Floats, count: int) -> None:
    """In units of 1/(ω ρ Vs) of the half-space."""
    p_squared = layers[-1, P_SQUARED]
    for i in range(count):
        s = get(lanes, SLOWNESS + i)
        s_rate = lower_root(s * s - 1)
        _store(lanes, i, in_half_space(lower_root(s * s - p_squared), s_rate))
        put(lanes, _SH_MOTION + i, 1 + 0j)
        put(lanes, _SH_STRESS + i, -s_rate)
    for n in range(len(layers) - 2, -1, -1):
        span, p_squared, s_squared = (
            omega * layers[n, TIME],
            layers[n, P_SQUARED],
            layers[n, S_SQUARED],
        )
        ratio, rigidity = layers[n + 1, DENSITY] / layers[n, DENSITY], layers[n, RIGIDITY]
        stiffening, softness = (
            2 * (rigidity - layers[n + 1, RIGIDITY]) / layers[n, DENSITY],
            1 / rigidity,
        )
        for i in range(count):
            s = get(lanes, SLOWNESS + i)
            p_passage, p_factor = _passage(s * s - p_squared, span)
            s_passage, s_factor = _passage(s * s - s_squared, span)
            minors = across(_load(lanes, i), interface(s, stiffening, ratio), ratio)
            _store(
                lanes,
                i,
                _rescaled(up_as_s(up_as_p(minors, p_passage, p_factor), s_passage, s_factor)),
            )
            motion, slope = up(
                get(lanes, _SH_MOTION + i), get(lanes, _SH_STRESS + i) * softness, s_passage
            )
            scale = rescaling(_size(motion, slope))
            put(lanes, _SH_MOTION + i, scale * motion)
            put(lanes, _SH_STRESS + i, scale * rigidity * slope)
    rigidity, density = layers[0, RIGIDITY], layers[0, DENSITY]
    for i in range(count):
        _, us, tw, ts, _ = across(
            _load(lanes, i), surface(get(lanes, SLOWNESS + i), rigidity, density), density
        )
        over = -reciprocal(ts)
        put(
            lanes,
            HORIZONTAL + i,
            us * over - get(lanes, _SH_MOTION + i) * reciprocal(get(lanes, _SH_STRESS + i)),
        )
        put(lanes, VERTICAL + i, tw * over)
        put(lanes, VALUE + i, ts)


@inlined
def _angle(after: complex, before: complex, middle: float) -> float:
    """Of their ratio, within half a turn of ``middle``."""
    ratio = after * before.conjugate()
    angle = atan2(ratio.imag, ratio.real)
    return (
        angle - 2 * pi if angle > middle + pi else angle + 2 * pi if angle < middle - pi else angle
    )


@kernel
def unwound_phase(layers: Floats, omega: complex, s: complex) -> tuple[complex, float]:
    """The secular function at a real wavenumber, and its phase as followed along the real axis.

    The ground gives out no energy, which confines each step's turn to a known range. So the phase is
    had at one point, without passing the poles on the way to it.
    """
    s_rate = lower_root(s * s - 1)
    minors = in_half_space(lower_root(s * s - layers[-1, P_SQUARED]), s_rate)
    phase = atan2(s_rate.imag, s_rate.real)
    for n in range(len(layers) - 2, -1, -1):
        span, ratio = omega * layers[n, TIME], layers[n + 1, DENSITY] / layers[n, DENSITY]
        stiffening = 2 * (layers[n, RIGIDITY] - layers[n + 1, RIGIDITY]) / layers[n, DENSITY]
        p_squared, s_squared = s * s - layers[n, P_SQUARED], s * s - layers[n, S_SQUARED]
        below = across(minors, interface(s, stiffening, ratio), ratio)
        between = up_as_p(below, *_passage(p_squared, span))
        minors = _rescaled(up_as_s(between, *_passage(s_squared, span)))
        phase += _angle(between[1], below[1], -pi / 2 if p_squared.real >= 0 else 0.0)
        phase += _angle(minors[1], between[1], pi / 2 if s_squared.real >= 0 else 0.0)
    density = layers[0, DENSITY]
    _, us, _, ts, _ = across(minors, surface(s, layers[0, RIGIDITY], density), density)
    return ts, phase + _angle(-ts, us, -pi / 2)
