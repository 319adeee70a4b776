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
    """``scales`` multiply each target's errors. ``simpler`` spaces have fewer layers than ``space``."""

    space: Space
    targets: tuple[Target, ...]
    seed: int = 0
    restarts: int = 4
    members: int = 150
    scales: tuple[float, ...] = ()
    simpler: tuple[Space, ...] = ()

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
    """Stacks that fit, of which the first fits best. ``problem`` has its errors raised to that fit.

    Where fewer layers did as well, ``richer`` has the models with more, which the data cannot rule out.
    """

    problem: Problem
    stacks: Floats
    richer: "Ensemble | None" = None


def invert(problems: Sequence[Problem], mapper: Mapper = map) -> list[Ensemble]:
    """All problems' jobs go to ``mapper`` together. The result does not depend on how they are run."""
    families = [
        [replace(p, space=space, simpler=()) for space in (*p.simpler, p.space)] for p in problems
    ]
    searched = iter(_search([each for family in families for each in family], mapper))
    kept = [_simplest_and_richest([next(searched) for _ in family]) for family in families]
    jobs = [
        [
            (problem, n, _good(problem, points))
            for n in range(-(-problem.members // _MEMBERS_PER_JOB))
        ]
        for pair in kept
        for problem, points in pair
    ]
    drawn, ensembles = iter(_grouped(mapper, _draw, jobs)), []
    for pair in kept:
        simplest, *richer = (
            Ensemble(
                problem, problem.space.stacks(_good(problem, np.vstack([points[:1], next(drawn)])))
            )
            for problem, points in pair
        )
        ensembles.append(replace(simplest, richer=richer[0] if richer else None))
    return ensembles


def _search(problems: Sequence[Problem], mapper: Mapper) -> list[tuple[Problem, Floats]]:
    """Each with its restarts' points, best first."""
    found = _grouped(mapper, _restart, [[(p, n) for n in range(p.restarts)] for p in problems])
    return [
        (p, points[np.argsort(p.costs(points), kind="stable")])
        for p, points in zip(problems, found, strict=True)
    ]


def _simplest_and_richest(family: Sequence[tuple[Problem, Floats]]) -> list[tuple[Problem, Floats]]:
    """A further layer must earn its place, by Akaike's criterion."""
    scales = _scales(family[-1][0], family[-1][1][0])
    family = [(replace(problem, scales=scales), points) for problem, points in family]
    chosen = int(
        np.argmin(
            [problem.costs(points[:1])[0] + 2 * problem.space.size for problem, points in family]
        )
    )
    return [family[n] for n in sorted({chosen, len(family) - 1})]


def best_fit(problem: Problem, mapper: Mapper = map) -> Floats:
    """The search alone, as one stack."""
    return problem.space.stacks(_search([problem], mapper)[0][1][:1])[0]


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


def _scales(problem: Problem, best: Floats) -> tuple[float, ...]:
    """A curve that no model fits has larger errors than it states."""
    stack = problem.space.stacks(best[None])
    misfits = (float(np.sqrt(np.mean(target.residuals(stack) ** 2))) for target in problem.targets)
    return tuple(max(1, misfit) for misfit in misfits)


def _good(problem: Problem, points: Floats) -> Floats:
    """Best first, without those that are stuck far above the best."""
    costs, size = problem.costs(points), problem.space.size
    order = np.argsort(costs, kind="stable")
    return points[order[costs[order] < costs.min() + size + 3 * np.sqrt(2 * size)]]
