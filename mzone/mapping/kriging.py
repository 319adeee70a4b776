"""Ordinary kriging with an exponential variogram."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mzone.core.arrays import Floats
from mzone.mapping.coverage import station_spacing_m

_MOST_FITTED = 500
_BLOCK = 4096


@dataclass(frozen=True)
class Kriging:
    xy_m: Floats
    values: Floats
    noise: Floats
    sill: float
    range_m: float

    @classmethod
    def fit(cls, xy_m: Floats, values: Floats, noise: Floats) -> Self:
        """Take the sill from the values' variance, and the range by maximum likelihood."""
        sill = max(float(values.var()), float(noise.mean()))
        extent_m = max(float(np.ptp(xy_m, axis=0).max()), 100.0)
        _, near = KDTree(xy_m).query(
            xy_m.mean(axis=0), [*range(1, min(len(xy_m), _MOST_FITTED) + 1)]
        )
        distance_m, anomaly = cdist(xy_m[near], xy_m[near]), values[near] - values.mean()

        def deviance(range_m: float) -> float:
            covariance = sill * np.exp(-distance_m / range_m) + np.diag(noise[near])
            return np.linalg.slogdet(covariance)[1] + anomaly @ np.linalg.solve(covariance, anomaly)

        return cls(
            xy_m,
            values,
            noise,
            sill,
            min(np.geomspace(station_spacing_m(xy_m), 2 * extent_m, 12), key=deviance),
        )

    def predict(self, xy_m: Floats) -> tuple[Floats, Floats]:
        """The estimate and its variance."""
        inverse = np.linalg.inv(self._covariance(self.xy_m) + np.diag(self.noise))
        ones = inverse.sum(axis=0)
        level = ones @ self.values / ones.sum()
        mean, variance = np.empty(len(xy_m)), np.empty(len(xy_m))
        for first in range(0, len(xy_m), _BLOCK):
            block = slice(first, first + _BLOCK)
            cross = self._covariance(xy_m[block])
            weights = cross @ inverse
            mean[block] = level + weights @ (self.values - level)
            explained = (weights * cross).sum(axis=1)
            variance[block] = self.sill - explained + (1 - cross @ ones) ** 2 / ones.sum()
        return mean, np.maximum(variance, 0)

    def _covariance(self, xy_m: Floats) -> Floats:
        return self.sill * np.exp(-cdist(xy_m, self.xy_m) / self.range_m)
