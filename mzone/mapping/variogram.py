"""A field's covariance, and fitting it by restricted maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular
from scipy.optimize import minimize

from mzone.core.arrays import Floats, Integers
from mzone.mapping.coverage import station_spacing_m

SMOOTHNESSES = (0.5, 1.5, 2.5)
# A large survey is fitted as a few compact blocks and one thin sample of the whole.
_BLOCK, _MOST_BLOCKS, _WHOLE_UP_TO = 110, 3, 250
# The log likelihood that anisotropy's two parameters must gain.
_ANISOTROPY_GAIN = 5.0
# Added to every variance, as a share of the sill, so that no matrix is singular.
JITTER = 1e-8


@dataclass(frozen=True)
class Variogram:
    """A Matérn covariance. ``range_m`` is along ``azimuth_deg``, and ``ratio`` times that across.

    The nugget is each datum's stated variance times ``noise_factor``, since tables often state the
    scatter of windows where the error of their mean is meant.
    """

    sill: float
    range_m: float
    smoothness: float = 0.5
    ratio: float = 1.0
    azimuth_deg: float = 0.0
    noise_factor: float = 1.0

    def nuggets(self, noise: Floats) -> Floats:
        """What data of those stated variances add to the diagonal of a correlation matrix."""
        return JITTER + noise * (self.noise_factor / self.sill)

    def scaled(self, places_m: Floats) -> Floats:
        """Coordinates in which distance is the Matérn function's argument.

        Columns after x and y, which are those of faults, are scaled alike in every direction.
        """
        cos, sin = np.cos(np.radians(self.azimuth_deg)), np.sin(np.radians(self.azimuth_deg))
        scaled = places_m * (np.sqrt(2 * self.smoothness) / self.range_m)
        scaled[:, :2] = scaled[:, :2] @ np.array(
            [[sin, cos / self.ratio], [cos, -sin / self.ratio]]
        )
        return scaled

    def correlation(self, distance: Floats) -> Floats:
        """From distances in scaled coordinates, which it overwrites."""
        decay = np.exp(-distance)
        if self.smoothness == 2.5:
            distance *= 1 + distance / 3
        if self.smoothness > 0.5:
            distance += 1
            decay *= distance
        return decay


def distances(first: Floats, second: Floats) -> Floats:
    """Between each row of one and each of the other, by a matrix product, which is the quick way."""
    middle = second.mean(axis=-2, keepdims=True)
    first, second = first - middle, second - middle
    own, other = (np.sum(points**2, axis=-1, keepdims=True) for points in (first, second))
    left = np.concatenate([first, own, np.ones_like(own)], axis=-1)
    right = np.concatenate([-2 * second, np.ones_like(other), other], axis=-1)
    squares = left @ right.swapaxes(-1, -2)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


@dataclass(frozen=True)
class FittedVariogram:
    """``score`` is the log likelihood of the values numbered in ``used``, some of them twice."""

    variogram: Variogram
    score: float
    used: Integers


def fit_variogram(
    places_m: Floats,
    values: Floats,
    noise: Floats,
    usual_sill: float,
    smoothnesses: Sequence[float] = SMOOTHNESSES,
    anisotropy: bool = True,
    start: Variogram | None = None,
) -> FittedVariogram:
    """``noise`` is each value's own variance. The nugget cannot grow much beyond it: a station that
    differs from its neighbours is believed as far as its error says. ``usual_sill`` is what a few stations
    cannot disprove.
    """
    blocks = _blocks(places_m)
    spacing_m = station_spacing_m(places_m[:, :2])
    extent_m = max(float(np.ptp(places_m[:, :2], axis=0).max()), 3 * spacing_m)
    # The parameters are the logarithms of the sill, the range and a factor on the noise; and for
    # anisotropy the logarithm of the ratio, as a vector at twice the azimuth.
    usual = np.log([max(float(values.var()), usual_sill), extent_m / 3, 1, 1, 1])
    leeway = np.array([2.0, 1.2, 0.8, 0.8, 0.8])
    bounds = [
        (usual[0] - 8, usual[0] + 5),
        (np.log(spacing_m / 2), np.log(4 * extent_m)),
        (-3, 0.4),
        (-1.3, 1.3),
        (-1.3, 1.3),
    ]

    def variogram(x: Floats, smoothness: float) -> Variogram:
        stretch = float(np.hypot(*x[3:])) if len(x) > 3 else 0.0
        azimuth_deg = float(np.degrees(np.arctan2(x[4], x[3])) / 2 % 180) if stretch else 0.0
        return Variogram(
            exp(x[0]), exp(x[1] + stretch / 2), smoothness, exp(-stretch), azimuth_deg, exp(x[2])
        )

    def cost(x: Floats, smoothness: float) -> float:
        trial, prior = (
            variogram(x, smoothness),
            0.5 * np.sum(((x - usual[: len(x)]) / leeway[: len(x)]) ** 2),
        )
        return prior + sum(_deviance(trial, places_m[b], values[b], noise[b]) for b in blocks)

    def best(x: Floats, smoothness: float) -> tuple[float, Floats, float]:
        options = {"ftol": 1e-4, "eps": 1e-4, "maxiter": 25}
        found = minimize(
            cost, x, (smoothness,), "L-BFGS-B", bounds=bounds[: len(x)], options=options
        )
        return float(found.fun), found.x, smoothness

    first = (
        usual[:3]
        if start is None
        else np.array([usual[0], np.log(start.range_m), np.log(start.noise_factor)])
    )
    # A handful of stations cannot show that a field is smooth, and a rough one has the wider band.
    allowed = smoothnesses if len(values) >= 15 else SMOOTHNESSES[:1]
    least, x, smoothness = min((best(first, each) for each in allowed), key=lambda found: found[0])
    if anisotropy and len(values) >= 30:
        stretched, wider, _ = best(np.append(x, (0.01, 0.01)), smoothness)
        if stretched < least - _ANISOTROPY_GAIN:
            least, x = stretched, wider
    return FittedVariogram(variogram(x, smoothness), -least, np.concatenate(blocks))


def _deviance(variogram: Variogram, places_m: Floats, values: Floats, noise: Floats) -> float:
    scaled = variogram.scaled(places_m - places_m[0])
    covariance = variogram.correlation(distances(scaled, scaled))
    covariance.flat[:: len(values) + 1] = 1 + variogram.nuggets(noise)
    try:
        lower = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
    except LinAlgError:
        return 1e9
    ones, white = solve_triangular(
        lower, np.stack([0 * values + 1, values - values[0]], 1), lower=True, check_finite=False
    ).T
    squares = (white @ white - (ones @ white) ** 2 / (ones @ ones)) / variogram.sill
    return float(
        np.log(lower.diagonal()).sum()
        + 0.5 * ((len(values) - 1) * np.log(variogram.sill) + np.log(ones @ ones) + squares)
    )


def _blocks(places_m: Floats) -> list[Integers]:
    """Chosen by position alone, so that the order of a table's rows does not matter."""
    order = np.lexsort(places_m.T)
    if len(order) <= _WHOLE_UP_TO:
        return [order]
    leaves = [order]
    while len(leaves[0]) > _BLOCK:
        along = [
            leaf[
                np.argsort(
                    places_m[leaf, np.ptp(places_m[leaf, :2], axis=0).argmax()], kind="stable"
                )
            ]
            for leaf in leaves
        ]
        leaves = [half for leaf in along for half in np.array_split(leaf, 2)]
    thin = np.concatenate(leaves)[np.linspace(0, len(order) - 1, _BLOCK).astype(int)]
    count = min(len(leaves), _MOST_BLOCKS * _BLOCK // len(leaves[0]))
    return [thin, *(leaves[int((n + 0.5) * len(leaves) / count)] for n in range(count))]
