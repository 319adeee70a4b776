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
_DENSITY_RANGE = 0.3


def settle_scale(
    space: Space, curve: Target, data_residuals: Callable[[Floats], Floats], point: Floats
) -> Floats | None:
    """The stack that fits a precise curve, such as a computed one; None for any other.

    If the curve obeys the rule, that sets the scale. Otherwise the densities are let go, and the
    angle's range sets it.
    """

    def miss(at: Floats) -> float:
        return float(np.sqrt(np.mean((curve.residuals(space.stacks(at)) * curve.curve.sigma) ** 2)))

    def loosened(points: Floats) -> Floats:
        stacks = space.stacks(points[:, : space.size])
        stacks[:, :-1, DENSITY] *= np.exp(_DENSITY_RANGE * (points[:, space.size :] - 0.5))
        return stacks

    def residuals(points: Floats) -> Floats:
        stacks = loosened(points)
        return _MAGNIFIED * np.hstack([data_residuals(stacks), space.priors(stacks)])

    if miss(point) > _PRECISE:
        return None
    ruled = refine(
        lambda at: 10 * _MAGNIFIED * curve.residuals(space.stacks(at)),
        point,
        0.0,
        point,
        0.1,
        _ROUNDS,
        True,
    )
    if miss(ruled) < _EXACT:
        return space.stacks(ruled)
    start = np.hstack([point, np.full((1, len(space.bounds) - 1), 0.5)])
    return loosened(refine(residuals, start, 0.0, start, 1.0, _ROUNDS, True))
