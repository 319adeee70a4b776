"""Elementary functions without calls or branches, so that loops over them vectorise.

The C library's do not, and are several times slower here. These are good to about 1e-15.
"""

from math import factorial, log, pi, sqrt
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from mzone.core.compiled import inlined

_LN2 = log(2)
_EXP = tuple(1 / factorial(n) for n in range(12, -1, -1))
_SIN = tuple((-1) ** n / factorial(2 * n + 1) for n in range(9, -1, -1))
_COS = tuple((-1) ** n / factorial(2 * n) for n in range(10, -1, -1))
# Square roots are kept this far from zero, since they are divided by.
LEAST_SQUARE = 1e-16


@intrinsic
def _low_bits_as_exponent(context: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integer = context.get_value_type(types.int64)
        shifted = builder.shl(builder.bitcast(arguments[0], integer), integer(52))
        return builder.bitcast(shifted, arguments[0].type)

    return types.float64(types.float64), generate


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = 0.0
    for n in range(len(coefficients)):
        total = total * x + coefficients[n]
    return total


@inlined
def exp(x: float) -> float:
    """For x under 700. It stops falling at 1e-87, so that no product is subnormal, which is slow."""
    x = max(x, -200.0)
    twos = np.rint(x / _LN2)
    return _polynomial(_EXP, x - twos * _LN2) * _low_bits_as_exponent(twos + (2.0**52 + 1023))  # type: ignore[call-arg]


@inlined
def turn(x: float) -> tuple[float, float, float]:
    """The cosine, the sine, and the whole half turns in x, which agree with the sine's sign."""
    halves = np.rint(x / pi)
    rest, sign = x - halves * pi, 1 - 4 * (halves / 2 - np.floor(halves / 2))
    cos, sin = _polynomial(_COS, rest * rest), rest * _polynomial(_SIN, rest * rest)
    return sign * cos, sign * sin, halves - (1.0 if rest < 0 else 0.0)


@inlined
def complex_exp(z: complex) -> complex:
    (cos, sin, _), size = turn(z.imag), exp(z.real)
    return complex(size * cos, size * sin)


@inlined
def lower_root(z: complex) -> complex:
    """The square root that is positive for positive z and −i√|z| for negative z."""
    size = max(sqrt(z.real * z.real + z.imag * z.imag), LEAST_SQUARE)
    large = sqrt((size + abs(z.real)) / 2)
    small = z.imag / (2 * large)
    return complex(large if z.real >= 0 else -small, small if z.real >= 0 else -large)


@inlined
def reciprocal(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)
