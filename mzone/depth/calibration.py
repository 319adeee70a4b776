"""Fitting D = a f0^b to control points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import least_squares

from mzone.core.arrays import Floats
from mzone.depth.pairing import Pair
from mzone.depth.published import Published

Fit = Literal["robust", "log-log", "frequency-on-depth"]

# The error of ln D where nothing local has tested the relation.
UNTESTED_SIGMA = 0.3
FEWEST_IN_ZONE = 5


@dataclass(frozen=True)
class Relation:
    """``sigma`` is the error of ln D, common to all stations. ``zone`` is empty for the survey."""

    family: str
    a: float
    b: float
    sigma: float
    zone: str = ""
    count: int = 0
    period_range_s: tuple[float, float] = (np.nan, np.nan)

    def depth_m(self, f0_hz: Floats) -> Floats:
        return self.a * f0_hz**self.b

    @property
    def parameters(self) -> dict[str, float]:
        return {"k": self.a} if self.family == "proportional" else {"a": self.a, "b": self.b}

    @property
    def formula(self) -> str:
        if self.family == "proportional":
            return f"D = {self.a:.4g} T"
        return f"D = {self.a:.5g} f0^{self.b:.4g}"


def calibrate(pairs: Sequence[Pair], relation: str | Published, fit: Fit) -> list[Relation]:
    """The survey's relation, then each zone's own; none without a control point or a name."""
    if isinstance(relation, Published):
        return [Relation("power", relation.a, relation.b, UNTESTED_SIGMA)]
    usable = [
        pair
        for pair in pairs
        if np.isfinite(pair.f0_hz)
        and pair.point.depth_m > 0
        and not (pair.point.lower_bound or pair.point.validate)
    ]
    relations = [_fit(usable, relation, fit, "")] if usable else []
    for zone in sorted({pair.zone for pair in usable} - {""}):
        members = [pair for pair in usable if pair.zone == zone]
        if len(members) >= FEWEST_IN_ZONE:
            relations.append(_fit(members, relation, fit, zone))
    return relations


def _fit(pairs: Sequence[Pair], family: str, fit: Fit, zone: str) -> Relation:
    f0_hz = np.array([pair.f0_hz for pair in pairs])
    depth_m = np.array([pair.point.depth_m for pair in pairs])
    sigma_hz = np.array([pair.f0_sigma_hz for pair in pairs])
    if not np.isfinite(sigma_hz).all():
        sigma_hz = f0_hz
    free_slope = family != "proportional" and len(pairs) > 2 and np.ptp(np.log(f0_hz)) > 0.1

    def unpack(theta: Floats) -> tuple[float, float]:
        return float(np.exp(theta[0])), float(theta[1]) if free_slope else -1.0

    def residuals(theta: Floats) -> Floats:
        a, b = unpack(theta)
        if fit == "frequency-on-depth":
            return ((depth_m / a) ** (1 / b) - f0_hz) / sigma_hz
        return np.log(depth_m / (a * f0_hz**b))

    start = [np.median(np.log(depth_m * f0_hz)), -1.0][: 1 + free_slope]
    loss = "soft_l1" if fit == "robust" else "linear"
    a, b = unpack(least_squares(residuals, start, loss=loss, f_scale=0.1).x)
    if free_slope and not -4 < b < -0.5:  # No ground behaves so; the points span too few periods.
        return _fit(pairs, "proportional", fit, zone)
    squares = np.sum(np.log(depth_m / (a * f0_hz**b)) ** 2)
    sigma = float(np.sqrt((squares + UNTESTED_SIGMA**2) / (len(pairs) - len(start) + 1)))
    periods = (1 / f0_hz.max(), 1 / f0_hz.min())
    return Relation(
        "power" if free_slope else "proportional", a, b, sigma, zone, len(pairs), periods
    )
