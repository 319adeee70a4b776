"""Fitting one family to control points."""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np
from scipy.special import log_ndtr

from mzone.core.arrays import Floats, Integers, Mask
from mzone.depth.families import EXPONENT_SIGMA, USUAL_EXPONENT, Family
from mzone.depth.relation import Relation, scatter_variance

Fit = Literal["robust", "log-log", "frequency-on-depth"]

# One control point in twenty is plainly wrong, by about this much in ln D.
_WRONG_SHARE, _WRONG_SIGMA = 0.05, 1.0
_FEWEST_TO_OUTVOTE = 4
# The scatters that we weigh, as a share of the depth and in metres, and how likely each is before
# any data: about 9% and 0.7 m. With few control points, this is what keeps the interval wide.
_SHARES, _METRES = (
    a.ravel() for a in np.meshgrid(np.geomspace(0.015, 0.7, 18), np.geomspace(0.1, 8, 8))
)
_SCATTER_PRIOR = -0.5 * (np.log(_SHARES / 0.09) / 0.65) ** 2 - 0.5 * np.log(_METRES / 0.7) ** 2
_ROUNDS = 25


@dataclass(frozen=True)
class Samples:
    """Control points with a peak. The variances are of the logarithms.

    Rows of one ``group`` are one borehole, and ``share`` divides its weight among them.
    """

    log_period: Floats
    period_variance: Floats
    log_depth: Floats
    depth_variance: Floats
    f0_sigma_hz: Floats
    bound: Mask
    group: Integers
    share: Floats

    def __getitem__(self, chosen: Mask) -> Self:
        return replace(
            self, **{field.name: getattr(self, field.name)[chosen] for field in fields(self)}
        )

    def misfit(self, log_depth: Floats, variance: Floats) -> float:
        """The weighted squares by which predictions miss the depths that reached bedrock."""
        return float(
            np.nansum((log_depth - self.log_depth) ** 2 / variance * self.share * ~self.bound)
        )

    @property
    def count(self) -> int:
        """The boreholes that reached bedrock."""
        return len(np.unique(self.group[~self.bound]))


@dataclass(frozen=True)
class Fitted:
    """``trust`` is the chance that each sample is not plainly wrong; ``weight`` its share of the fit."""

    relation: Relation
    trust: Floats
    weight: Floats


def fit_family(samples: Samples, family: Family, fit: Fit, start: Relation | None = None) -> Fitted:
    """The robust fit has errors in both period and depth, lower bounds, a gentle pull toward a
    usual slope, and a mixture that lets wrong points fall away. The other two are the plain
    least squares of the literature.
    """
    theta = _first_guess(samples, family) if start is None else start.theta
    robust = fit == "robust"
    trust: Floats = np.ones(len(samples.bound))
    scatter = (0.1, 1.0) if start is None else (start.scatter, start.scatter_m)
    for _ in range(_ROUNDS):
        model = _Model(samples, family, fit, scatter, theta)
        if robust and samples.count >= _FEWEST_TO_OUTVOTE:
            trust = trust_in(model.residual(theta), model.variance(theta), samples.bound)
        weight = samples.share * trust if robust else 1.0 * ~samples.bound
        before, theta = theta, model.step(theta, weight)
        line, middle, leverage = _line_error(samples, model, theta, weight)
        scatter = _scatter(samples, model, theta, samples.share * trust, leverage)
        if np.abs(theta - before).max() < (3e-4 if robust else 1e-6):
            break
    used = ~samples.bound & (trust > 0.5)
    periods_s = np.exp(samples.log_period[used if used.any() else ~samples.bound])
    precision = weight * ~samples.bound / model.variance(theta)
    relation = Relation(
        family,
        theta,
        _covariance(samples, family, theta, precision),
        line,
        middle,
        *scatter,
        (float(periods_s.min()), float(periods_s.max())),
        samples.count,
    )
    influence = weight * (model.rows(theta, 0 * weight + 1, 1e-4)[: len(weight), 0] ** 2)
    return Fitted(relation, trust, influence / influence.sum())


def trust_in(residual: Floats, variance: Floats, bound: Mask) -> Floats:
    sound, wrong = log_densities(residual, variance, bound)
    return np.exp(sound - np.logaddexp(sound, wrong))


def log_densities(residual: Floats, variance: Floats, bound: Mask) -> tuple[Floats, Floats]:
    """Of measured less predicted ln D, if the point is sound and if it is wrong."""

    def density(spread: Floats) -> Floats:
        exact = -0.5 * (residual**2 / spread + np.log(2 * np.pi * spread))
        return (
            np.where(bound, log_ndtr(-residual / np.sqrt(spread)), exact) if bound.any() else exact
        )

    return np.log(1 - _WRONG_SHARE) + density(variance), np.log(_WRONG_SHARE) + density(
        variance + _WRONG_SIGMA**2
    )


@dataclass(frozen=True)
class _Model:
    """One round's least squares, with the scatter held at the depths that ``held`` predicts."""

    samples: Samples
    family: Family
    fit: Fit
    scatter: tuple[float, float]
    held: Floats

    def predicted(self, theta: Floats, shift: float = 0.0) -> Floats:
        return self.family.log_depth(theta, self.samples.log_period + shift)

    def residual(self, theta: Floats) -> Floats:
        return self.samples.log_depth - self.predicted(theta)

    def slope(self, theta: Floats) -> Floats:
        return (self.predicted(theta, 0.01) - self.predicted(theta, -0.01)) / 0.02

    def measurement_variance(self, theta: Floats) -> Floats:
        return self.slope(theta) ** 2 * self.samples.period_variance + self.samples.depth_variance

    def variance(self, theta: Floats) -> Floats:
        return self.measurement_variance(theta) + scatter_variance(
            *self.scatter, np.exp(self.predicted(self.held))
        )

    def misfits(self, theta: Floats, weight: Floats) -> Floats:
        samples, misfit = self.samples, self.residual(theta)
        if self.fit == "frequency-on-depth":
            log_period = samples.log_period
            for _ in range(4):  # Newton's method, for the period that gives each depth.
                log_period = log_period + (
                    samples.log_depth - self.family.log_depth(theta, log_period)
                ) / self.slope(theta)
            misfit = (np.exp(-samples.log_period) - np.exp(-log_period)) / samples.f0_sigma_hz
        elif self.fit == "robust":
            misfit = misfit / np.sqrt(self.variance(theta))
            misfit[samples.bound] = np.sqrt(-2 * log_ndtr(-misfit[samples.bound]))
        pull = (theta[1] - self.family.shape[0]) / self.family.shape[1] if self.family.shape else 0
        return np.append(misfit * np.sqrt(weight), pull if self.fit == "robust" else 0)

    def rows(self, theta: Floats, weight: Floats, step: float, at: Floats | None = None) -> Floats:
        """The Jacobian of the misfits, which are ``at`` if already known."""
        at = self.misfits(theta, weight) if at is None else at
        return (
            np.stack(
                [self.misfits(theta + nudge, weight) - at for nudge in step * np.eye(len(theta))],
                axis=1,
            )
            / step
        )

    def step(self, theta: Floats, weight: Floats) -> Floats:
        """One Gauss-Newton step, within the family's limits."""
        misfits = self.misfits(theta, weight)
        rows = self.rows(theta, weight, 1e-6, misfits)
        change = -np.linalg.lstsq(rows, misfits, rcond=1e-6)[0]
        if (
            self.family.shape
            and not self.family.shape[2] <= theta[1] + change[1] <= self.family.shape[3]
        ):
            change[1] = np.clip(theta[1] + change[1], *self.family.shape[2:]) - theta[1]
            change[0] = -rows[:, 0] @ (misfits + rows[:, 1] * change[1]) / (rows[:, 0] @ rows[:, 0])
        return theta + change / max(1, 2 * np.abs(change).max())


def _first_guess(samples: Samples, family: Family) -> Floats:
    """The line that the nearest majority fits best, so that no wrong point can lead the fit away."""
    exact = samples[~samples.bound]
    exponents = np.linspace(0.8, 2.2, 15) if family.shape else np.ones(1)
    levels = exact.log_depth - exponents[:, None] * exact.log_period
    middles = np.median(levels, axis=1)
    spread = np.quantile(np.abs(levels - middles[:, None]), 0.65, axis=1)
    best = np.argmin(np.log(spread + 0.05) + 0.3 * (exponents - USUAL_EXPONENT) ** 2)
    if family.shape is None:
        return middles[:1]
    if family.name == "power":
        return np.array([middles[best], exponents[best]])
    x = np.clip(1 - 1 / exponents[best], *family.shape[2:])
    speeds = 4 * ((np.exp(exact.log_depth) + 1) ** (1 - x) - 1) / (1 - x) / np.exp(exact.log_period)
    return np.array([np.log(np.median(speeds)), x])


def _line_error(
    samples: Samples, model: _Model, theta: Floats, weight: Floats
) -> tuple[Floats, float, Floats]:
    """The error of the relation as a line in ln D, its middle, and each sample's leverage.

    Even a family with a fixed slope may have the wrong one, so the line can always tilt.
    """
    precision = weight * ~samples.bound / model.variance(theta) + 1e-9
    predicted = model.predicted(theta)
    middle = float(precision @ predicted / precision.sum())
    design = np.stack([np.ones(len(predicted)), predicted - middle], axis=1)
    tilt_prior = np.diag([0, (USUAL_EXPONENT / EXPONENT_SIGMA) ** 2])
    covariance = np.linalg.inv(design.T * precision @ design + tilt_prior)
    free = slice(len(theta))
    leverage = precision * np.sum(
        design[:, free] @ covariance[free, free] * design[:, free], axis=1
    )
    return covariance, middle, np.minimum(leverage, 0.999)


def _scatter(
    samples: Samples, model: _Model, theta: Floats, weight: Floats, leverage: Floats
) -> tuple[float, float]:
    """Root mean squares over the posterior. What the fit has used up of a residual does not count."""
    depth_m = np.exp(model.predicted(theta))
    variance = model.measurement_variance(theta) + scatter_variance(
        _SHARES[:, None], _METRES[:, None], depth_m
    )
    deviance = model.residual(theta) ** 2 / variance + (1 - leverage) * np.log(variance)
    log_posterior = _SCATTER_PRIOR - 0.5 * deviance @ (weight * ~samples.bound)
    posterior = np.exp(log_posterior - log_posterior.max())
    share, metres = np.sqrt(np.array([_SHARES, _METRES]) ** 2 @ posterior / posterior.sum())
    return float(share), float(metres)


def _covariance(samples: Samples, family: Family, theta: Floats, precision: Floats) -> Floats:
    at = family.log_depth(theta, samples.log_period)
    rows = (
        np.stack(
            [
                family.log_depth(theta + n, samples.log_period) - at
                for n in 1e-6 * np.eye(len(theta))
            ]
        )
        / 1e-6
    )
    prior = np.diag([0, family.shape[1] ** -2]) if family.shape else 0
    return np.linalg.inv(rows * (precision + 1e-9) @ rows.T + prior)
