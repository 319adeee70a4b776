"""The genetic algorithm of Kobayashi et al., with its elite and its three constraints."""

from collections.abc import Callable

import numpy as np

from mzone.core.arrays import Floats, Mask
from mzone.core.errors import InputError
from mzone.earth.plane import ps_p_time_s
from mzone.earth.stack import THICKNESS, VP, VS
from mzone.inversion.settings import Genetic
from mzone.inversion.space import Space
from mzone.inversion.targets import ANGLE

_BITS = 12
_PS_P_LIMIT = 0.1
_MOST_DRAWS = 2000


def breed(
    costs_of: Callable[[Floats], Floats],
    space: Space,
    ps_p_s: float | None,
    settings: Genetic,
    rng: np.random.Generator,
) -> Floats:
    """One run's best point. Fitness is one over the cost."""
    genes = _founders(space, ps_p_s, settings, rng)
    elite, least = genes[0], np.inf
    for _ in range(settings.generations):
        costs = costs_of(_points(genes)) if len(genes) else np.empty(0)
        if not (costs <= least).any():
            genes, costs = np.vstack([genes, elite]), np.append(costs, least)
        elite, least = genes[costs.argmin()], costs.min()
        fitness = 1 / np.maximum(costs, 1e-12)
        genes = genes[rng.choice(len(genes), settings.population, p=fitness / fitness.sum())]
        genes = _crossed(genes, settings.crossover, rng) ^ (
            rng.random(genes.shape) < settings.mutation
        )
        stacks = space.stacks(_points(genes))
        alive = _allowed(stacks, ps_p_s, settings)
        if "depth" in settings.constraints and alive.any():
            depths_m = stacks[..., THICKNESS].sum(axis=1)
            alive &= np.abs(depths_m - depths_m[alive].mean()) <= depths_m[alive].std() + 1e-9
        genes = genes[alive]
    return _points(elite[None])[0]


def _points(genes: Mask) -> Floats:
    return genes.reshape(len(genes), -1, _BITS) @ 2.0 ** np.arange(_BITS)[::-1] / (2**_BITS - 1)


def _allowed(stacks: Floats, ps_p_s: float | None, settings: Genetic) -> Mask:
    allowed = np.ones(len(stacks), dtype=bool)
    if ps_p_s and "ps_p" in settings.constraints:
        allowed &= np.abs(ps_p_time_s(stacks, stacks[:, 0, ANGLE]) / ps_p_s - 1) <= _PS_P_LIMIT
    if "rising" in settings.constraints:
        allowed &= (np.diff(stacks[..., (VP, VS)], axis=1) >= 0).all(axis=(1, 2))
    return allowed


def _founders(
    space: Space, ps_p_s: float | None, settings: Genetic, rng: np.random.Generator
) -> Mask:
    found = []
    for _ in range(_MOST_DRAWS):
        genes = rng.random((settings.population, space.size * _BITS), np.float32) < 0.5
        found.append(genes[_allowed(space.stacks(_points(genes)), ps_p_s, settings)])
        if (count := sum(map(len, found))) >= settings.population or (
            len(found) > 50 and not count
        ):
            break
    if not count:
        raise InputError(
            "No model within the bounds meets the genetic search's constraints. Check the PS-P time, "
            "widen the bounds, or drop one of genetic.constraints."
        )
    return np.vstack(found)[: settings.population]


def _crossed(genes: Mask, chance: float, rng: np.random.Generator) -> Mask:
    """The roulette has left them in random order, so neighbours mate."""
    pairs, length = len(genes) // 2, genes.shape[1]
    cuts = np.where(rng.random(pairs) < chance, rng.integers(1, length, pairs), length)
    tails, (one, other) = np.arange(length) >= cuts[:, None], np.split(genes[: 2 * pairs], 2)
    return np.vstack([np.where(tails, other, one), np.where(tails, one, other), genes[2 * pairs :]])
