"""The steps that carry waves up through layers, for real and complex numbers alike.

Time goes as exp(−iωt) and z points down. Speeds and densities are in units of the half-space's Vs
and density, and ``s`` is the horizontal slowness. With potentials φ and ψ, and g = 2μs² − ρ:

    U = sφ − ψ′    W = sψ − φ′    T = 2μsφ′ − gψ    S = 2μsψ′ − gφ

are the horizontal and vertical displacement and the shear and normal stress. The two P-SV waves that
die away or travel downward in the half-space are carried as their minors (Dunkin 1965), in which the
growing exponentials cannot cancel: ``(φ∧ψ, φ∧ψ′, φ′∧ψ, φ′∧ψ′, φ∧φ′)``.

A kernel works on up to ``LANES`` points at once. They lie in one flat array, a slot of ``LANES``
numbers for each quantity, so the compiler can see that slots do not overlap.
"""

from math import log
from typing import Any

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.compiled import inlined, kernel

LANES = 64
# The columns of ``scaled`` layers. TIME is the thickness over the half-space's Vs.
TIME, P_SQUARED, S_SQUARED, DENSITY, RIGIDITY = range(5)

LOG_RESCALING = 80 * log(10)

Minors = tuple[Any, Any, Any, Any, Any]
# cosh(νh), sinh(νh)/ν and ν sinh(νh) of one wave in one layer, all times one factor.
Passage = tuple[Any, Any, Any]


@kernel
def scaled(layers: Floats) -> Floats:
    """From rows of thickness, Vp, Vs and density. The squares are of slownesses."""
    result, vs, density = np.empty((len(layers), 5)), layers[-1, 2], layers[-1, 3]
    for n in range(len(layers)):
        result[n, TIME] = layers[n, 0] / vs
        result[n, P_SQUARED] = (vs / layers[n, 1]) ** 2
        result[n, S_SQUARED] = (vs / layers[n, 2]) ** 2
        result[n, DENSITY] = layers[n, 3] / density
        result[n, RIGIDITY] = result[n, DENSITY] / result[n, S_SQUARED]
    result[-1, S_SQUARED] = result[-1, DENSITY] = result[-1, RIGIDITY] = 1
    return result


@inlined
def in_half_space(p_decay: Any, s_decay: Any) -> Minors:
    return 1 + 0 * p_decay, -s_decay, -p_decay, p_decay * s_decay, 0 * p_decay


@inlined
def interface(s: Any, stiffening: Any, density_ratio: float) -> tuple[Any, Any, Any, Any]:
    """The matrix that takes (φ, ψ′), and (ψ, φ′), from under an interface to over it.

    ``stiffening`` is 2(μ − μ_below)/ρ, and ``density_ratio`` is ρ_below/ρ.
    """
    change = stiffening * s * s
    return density_ratio + change, -stiffening * s, s * (change + (density_ratio - 1)), 1 - change


@inlined
def surface(s: Any, rigidity: Any, density: float) -> tuple[Any, Any, Any, Any]:
    """The matrix that takes (φ, ψ′) to (U, S), and (ψ, φ′) to (W, T)."""
    return s, -1 + 0 * s, density - 2 * rigidity * s * s, 2 * rigidity * s


@inlined
def across(minors: Minors, matrix: tuple[Any, Any, Any, Any], determinant: float) -> Minors:
    """Across the ``surface``, the minors become ``(U∧W, U∧S, T∧W, T∧S, U∧T)``."""
    (m11, m12, m21, m22, mixed), (a, b, c, d) = minors, matrix
    top_left, top_right = a * m11 + b * mixed, a * mixed - b * m22
    low_left, low_right = c * m11 + d * mixed, c * mixed - d * m22
    return (
        a * top_left + b * top_right,
        determinant * m12,
        determinant * m21,
        -(c * low_left + d * low_right),
        c * top_left + d * top_right,
    )


@inlined
def up(value: Any, slope: Any, passage: Passage) -> tuple[Any, Any]:
    cosh, sinh_over, sinh_times = passage
    return cosh * value - sinh_over * slope, cosh * slope - sinh_times * value


@inlined
def up_as_p(minors: Minors, passage: Passage, factor: Any) -> Minors:
    m11, m21 = up(minors[0], minors[2], passage)
    m12, m22 = up(minors[1], minors[3], passage)
    return m11, m12, m21, m22, minors[4] * factor


@inlined
def up_as_s(minors: Minors, passage: Passage, factor: Any) -> Minors:
    m11, m12 = up(minors[0], minors[1], passage)
    m21, m22 = up(minors[2], minors[3], passage)
    return m11, m12, m21, m22, minors[4] * factor


@inlined
def rescaling(size: float) -> float:
    """Nearly always 1, so that values stay smooth; only scores of sharp contrasts need more."""
    return 1e-80 if size > 1e80 else 1e80 if size < 1e-80 else 1.0


@inlined
def get(lanes: Floats, place: int) -> complex:
    """A complex quantity takes two slots."""
    return complex(lanes[place], lanes[place + LANES])


@inlined
def put(lanes: Floats, place: int, value: complex) -> None:
    lanes[place], lanes[place + LANES] = value.real, value.imag
