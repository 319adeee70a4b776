"""One search for any mix of targets: restarts find the best models, and then an ensemble is drawn.

Each member is the best fit to data and a prior that were both disturbed by their errors (randomised
maximum likelihood; Oliver, He and Reynolds 1996).
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mzone.core.arrays import Floats
from mzone.inversion.search import evolve, refine
from mzone.inversion.space import Space
from mzone.inversion.targets import Target

# Takes a function and its jobs, and gives their results in order.
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

# The prior is about as wide as the bounds.
_PULL = 2.5
_MEMBERS_PER_JOB = 25
# Past this many errors, a residual counts as its root.
_ROBUST = 2.5


@dataclass(frozen=True)
class Problem:
    """``scales`` multiply each target's errors."""

    space: Space
    targets: tuple[Target, ...]
    seed: int = 0
    restarts: int = 4
    members: int = 150
    scales: tuple[float, ...] = ()

    def data_residuals(self, stacks: Floats) -> Floats:
        parts = []
        for target, scale in zip(self.targets, self.scales or [1] * len(self.targets), strict=True):
            plain = target.residuals(stacks) / scale
            parts.append(target.weight * plain / (1 + (plain / _ROBUST) ** 2) ** 0.25)
        return np.concatenate(parts, axis=1)

    def residuals(self, points: Floats) -> Floats:
        stacks = self.space.stacks(points)
        return np.concatenate([self.data_residuals(stacks), self.space.reversals(stacks)], axis=1)

    def costs(self, points: Floats) -> Floats:
        return np.sum(self.residuals(points) ** 2, axis=1)


@dataclass(frozen=True)
class Ensemble:
    """Stacks that fit, of which the first fits best. ``problem`` has its errors raised to that fit."""

    problem: Problem
    stacks: Floats
    costs: Floats


def invert(problems: Sequence[Problem], mapper: Mapper = map) -> list[Ensemble]:
    """All problems' jobs go to ``mapper`` together. The result does not depend on how they are run."""
    starts = _grouped(mapper, _restart, [[(p, n) for n in range(p.restarts)] for p in problems])
    ranked = [
        points[np.argsort(p.costs(points), kind="stable")]
        for p, points in zip(problems, starts, strict=True)
    ]
    problems = [_rescaled(p, points[0]) for p, points in zip(problems, ranked, strict=True)]
    jobs = [
        [(p, n, _good(p, points)) for n in range(-(-p.members // _MEMBERS_PER_JOB))]
        for p, points in zip(problems, ranked, strict=True)
    ]
    ensembles = []
    for problem, points, drawn in zip(problems, ranked, _grouped(mapper, _draw, jobs), strict=True):
        members = _good(problem, np.vstack([points[:1], drawn]))
        ensembles.append(Ensemble(problem, problem.space.stacks(members), problem.costs(members)))
    return ensembles


def best_fit(problem: Problem, mapper: Mapper = map) -> Floats:
    """The search alone, as one stack."""
    (points,) = _grouped(mapper, _restart, [[(problem, n) for n in range(problem.restarts)]])
    return problem.space.stacks(points)[problem.costs(points).argmin()]


def _grouped(
    mapper: Mapper, function: Callable[[Any], Floats], groups: Sequence[Sequence[Any]]
) -> list[Floats]:
    results = iter(mapper(function, [job for group in groups for job in group]))
    return [np.vstack([next(results) for _ in group]) for group in groups]


def _restart(job: tuple[Problem, int]) -> Floats:
    problem, number = job
    size, rng = problem.space.size, np.random.default_rng((problem.seed, 0, number))
    points = evolve(problem.residuals, size, 20 + 4 * size, 30, rng)
    starts = points[[0, 1, 3, 7, 12, 19]]
    return refine(problem.residuals, starts, 0.0, np.full_like(starts, 0.5), _PULL / 10, 30)


def _draw(job: tuple[Problem, int, Floats]) -> Floats:
    problem, number, good = job
    rng = np.random.default_rng((problem.seed, 1, number))
    starts = good[rng.integers(len(good), size=_MEMBERS_PER_JOB)]
    data_count = sum(len(target.curve.value) for target in problem.targets)
    noise = np.pad(
        rng.standard_normal((len(starts), data_count)), ((0, 0), (0, len(problem.space.bounds) - 1))
    )
    return refine(problem.residuals, starts, noise, rng.random(starts.shape), _PULL, 12)


def _rescaled(problem: Problem, best: Floats) -> Problem:
    """A curve that no model fits has larger errors than it states."""
    stack = problem.space.stacks(best[None])
    misfits = (float(np.sqrt(np.mean(target.residuals(stack) ** 2))) for target in problem.targets)
    return replace(problem, scales=tuple(max(1, misfit) for misfit in misfits))


def _good(problem: Problem, points: Floats) -> Floats:
    """Best first, without those that are stuck far above the best."""
    costs, size = problem.costs(points), problem.space.size
    order = np.argsort(costs, kind="stable")
    return points[order[costs[order] < costs.min() + size + 3 * np.sqrt(2 * size)]]
