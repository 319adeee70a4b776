"""The scale of a model that fits P-wave H/V.

The ratio is the same for all models that differ only in scale, but for the rule that ties density to
Vs. That clue is faint and misleads: a density that is 1% off moves the depth by about 10%.
"""

from collections.abc import Callable

import numpy as np

from mzone.core.arrays import Floats
from mzone.earth.stack import DENSITY
from mzone.inversion.search import refine
from mzone.inversion.space import Space
from mzone.inversion.targets import Target

# RMS misses, as shares of the curve's mean: of a precise curve, and of one that obeys the rule exactly.
_PRECISE, _EXACT = 0.025, 0.006
# A precise curve's residuals are magnified, so that the search does not stop short.
_MAGNIFIED, _ROUNDS = 30.0, 100
_DENSITY_RANGE, _DENSITY_SIGMA = 0.3, 0.06


def settle_scale(
    space: Space, curve: Target, data_residuals: Callable[[Floats], Floats], point: Floats
) -> Floats:
    """The point's stack with its densities let go, so that the angle's range sets the scale.

    Only a curve that obeys the rule exactly, as a computed one may, is left to set it itself.
    """

    def miss(stacks: Floats) -> float:
        return float(np.sqrt(np.mean((curve.residuals(stacks) * curve.curve.sigma) ** 2)))

    def loosened(points: Floats) -> Floats:
        stacks = space.stacks(points[:, : space.size])
        stacks[:, :-1, DENSITY] *= np.exp(_DENSITY_RANGE * (points[:, space.size :] - 0.5))
        return stacks

    def residuals(points: Floats) -> Floats:
        stacks, off = (
            loosened(points),
            (points[:, space.size :] - 0.5) * _DENSITY_RANGE / _DENSITY_SIGMA,
        )
        return np.hstack([trust * data_residuals(stacks), trust * space.priors(stacks), off])

    trust = _MAGNIFIED if miss(space.stacks(point)) < _PRECISE else 1
    if trust > 1:
        ruled = refine(
            lambda at: 10 * trust * curve.residuals(space.stacks(at)),
            point,
            0.0,
            point,
            0.1,
            _ROUNDS,
            True,
        )
        if miss(space.stacks(ruled)) < _EXACT:
            return space.stacks(ruled)
    start = np.hstack([point, np.full((1, len(space.bounds) - 1), 0.5)])
    return loosened(refine(residuals, start, 0.0, start, 0.1, _ROUNDS, True))
