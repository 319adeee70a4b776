"""The grid's axes, and how they absorb.

Beyond the core, each cell is wider than the last. Every wave so reaches cells too coarse for it, where a
fourth difference damps it (Petersson and Sjögreen 2014). Unlike a perfectly matched layer, this is stable
under a soft layer, and leaves a long wave's near field alone.
"""

from dataclasses import dataclass

import numpy as np

from mzone.basin.stencils import EDGE, FAR, NEAR
from mzone.core.arrays import Floats

GROWTH = 1.1
_STENCIL = np.array([-FAR, -NEAR, NEAR, FAR])
# Between a half node and the next whole one, the errors of the stencils across an interface nearly cancel.
_INTERFACE_AT = 0.75
# Of a fourth difference. With all three axes, more would overshoot.
_MOST_DAMPING = 0.03


@dataclass(frozen=True)
class Axis:
    """``nodes_m`` has the whole nodes and, in its second row, the half ones. ``outside`` is 0 in the core."""

    nodes_m: Floats
    outside: Floats

    @property
    def size(self) -> int:
        return self.nodes_m.shape[1]

    @property
    def spacings_m(self) -> Floats:
        """At whole and half nodes, such that the stencil is exact for a straight line."""
        whole, half = self.nodes_m
        spacings = np.gradient(self.nodes_m, axis=1)
        spacings[0, 2:-1], spacings[1, 1:-2] = (
            np.correlate(each, _STENCIL) for each in (half, whole)
        )
        return spacings

    def filter(self, reach_m: float) -> Floats:
        """Five weights for each node. ``reach_m`` over a cell's width is the strength there."""
        width_m = self.spacings_m[0]
        strength = width_m * np.minimum(reach_m / width_m, _MOST_DAMPING) * self.outside
        before, after = np.roll(strength, 1), np.roll(strength, -1)
        weights = np.array(
            [
                before,
                -2 * (before + strength),
                before + 4 * strength + after,
                -2 * (strength + after),
                after,
            ]
        )
        weights[:, :EDGE] = weights[:, -EDGE:] = 0
        return -weights / width_m


def _axis(widths_m: Floats, outside: Floats, origin: int) -> Axis:
    """``widths_m`` are from each whole node to the next."""
    whole = np.cumsum(widths_m) - widths_m
    half = whole + widths_m / 2 - np.gradient(widths_m) / 8
    return Axis(np.array([whole, half]) - whole[origin], outside)


def _growing(cell_m: float, widest_m: float) -> tuple[Floats, Floats]:
    """The growth and the damping set in over some cells."""
    count = int(np.ceil(np.log(max(widest_m / cell_m, 4)) / np.log(GROWTH))) + 3 + EDGE
    ramp = np.sin(np.pi / 2 * np.minimum(np.arange(1, count + 1) / 6, 1)) ** 2
    return cell_m * GROWTH ** np.cumsum(ramp), ramp


def level_axis(
    cell_m: float, before_m: float, after_m: float, widest_m: float, multiple: int = 1
) -> Axis:
    """The site is at a whole node, at 0, with a core that far to each side."""
    widths_m, ramp = _growing(cell_m, widest_m)
    before, after = (max(4, int(np.ceil(each / cell_m))) for each in (before_m, after_m))
    spare = -(2 * len(ramp) + before + after) % multiple
    before, core = before + spare // 2, before + after + spare
    return _axis(
        np.concatenate([widths_m[::-1], np.full(core, cell_m), widths_m]),
        np.concatenate([ramp[::-1], np.zeros(core), ramp]),
        len(ramp) + before,
    )


def depth_axis(cell_m: float, bedrock_m: float, core_m: float, widest_m: float) -> Axis:
    """Cells start half as tall, for the surface waves, and shrink a little to meet the site's bedrock."""
    widths_m, ramp = _growing(cell_m, widest_m)
    fine_m = cell_m * (0.75 - 0.25 * np.cos(np.linspace(0, np.pi, 10)))
    core = np.concatenate(
        [
            [cell_m / 2] * EDGE,
            fine_m,
            np.full(max(0, int((core_m - fine_m.sum()) / cell_m)) + 2, cell_m),
        ]
    )
    axis = _axis(np.append(core, widths_m), np.append(np.zeros(len(core)), ramp), EDGE)
    levels_m = axis.nodes_m[0] + _INTERFACE_AT * axis.spacings_m[1]
    shrink = (
        bedrock_m / levels_m[np.searchsorted(levels_m, bedrock_m)] if bedrock_m > 2 * cell_m else 1
    )
    return Axis(axis.nodes_m * shrink, axis.outside)


def depth_operators(axis: Axis) -> tuple[Floats, Floats]:
    """``z_weights``, and each node's share of the depth.

    The slope at half nodes carries the field on in a straight line above the surface. That at whole nodes
    is its transpose, so energy is conserved and the surface is free (summation by parts).
    """
    half = np.tile(_STENCIL, (axis.size, 1))
    half[:EDGE], half[EDGE] = 0, (0, -NEAR - 2 * FAR, NEAR + FAR, FAR)
    whole = -np.column_stack([np.roll(half[:, 3 - n], 2 - n) for n in range(4)])
    shares_m = axis.spacings_m
    for z in range(EDGE, EDGE + 3):
        shares_m[:, z] = (
            whole[z] @ axis.nodes_m[1, z - 2 : z + 2],
            half[z] @ axis.nodes_m[0, z - 1 : z + 3],
        )
    return np.array([whole, half]) / shares_m[..., None], shares_m
