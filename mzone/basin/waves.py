"""A wavefield that steps on in time, on several threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from itertools import pairwise
from typing import Any

import numpy as np

from mzone.basin import stencils
from mzone.basin.axes import Axis, depth_operators
from mzone.basin.stencils import EDGE, FIELDS, NEAR
from mzone.core.arrays import Floats, Integers
from mzone.core.vectors import WIDTH

STEPS_BETWEEN_DAMPING = 8
_THINNEST_SLAB = 8


def _aligned(shape: tuple[int, ...]) -> Floats:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    room = np.zeros(size + WIDTH, dtype=np.float32)
    start = -room.ctypes.data // 4 % WIDTH
    return room[start : start + size].reshape(shape)


class Wavefield(AbstractContextManager):
    """``reach_m`` sets the damping outside the core. No result depends on ``threads``."""

    def __init__(
        self,
        axes: tuple[Axis, Axis, Axis],
        media: Floats,
        rows: Integers,
        step_s: float,
        reach_m: float,
        threads: int,
    ) -> None:
        z, x, y = axes
        self.fields, self._change = (
            _aligned((z.size, x.size, count, y.size)) for count in (FIELDS, 3)
        )
        # Ahead of a wave, values would otherwise be subnormal, which is very slow.
        for plane, noise in zip(
            self.fields[EDGE:-EDGE], np.random.default_rng(0).spawn(z.size), strict=False
        ):
            inner = plane[EDGE:-EDGE, :3, EDGE:-EDGE]
            inner[:] = 1e-16 * (noise.random(inner.shape, np.float32) - 0.5)
        scaled = _aligned(media.shape)
        np.multiply(media, np.float32(step_s), out=scaled)
        x_scales, y_scales = ((NEAR / axis.spacings_m).astype(np.float32) for axis in (x, y))
        self._grid = (scaled, rows, x_scales, y_scales, depth_operators(z)[0].astype(np.float32))
        # Half is applied before the stresses' step and half after; all at once would be unstable.
        self._filters = tuple((axis.filter(reach_m) / 2).astype(np.float32) for axis in axes)
        count = max(1, min(threads, z.size // _THINNEST_SLAB))
        self._slabs = list(
            pairwise(np.linspace(EDGE, z.size - EDGE, count + 1).round().astype(int).tolist())
        )
        self._pool, self._steps = ThreadPoolExecutor(count), 0

    def __exit__(self, *_: Any) -> None:
        self._pool.shutdown()

    def step(self) -> None:
        """The velocities, and then the stresses."""
        self._steps += 1
        u, grid, change = self.fields, self._grid, self._change
        plain = self._steps % STEPS_BETWEEN_DAMPING > 0
        self._each(lambda *slab: stencils.sweep(u, grid, slab[0], slab[1], plain))
        if not plain:
            self._each(lambda *slab: stencils.roughness(u, change, self._filters, *slab))
            self._each(lambda *slab: stencils.nudge(u, change, *slab))
        self._each(lambda *slab: stencils.finish(u, grid, slab[0], slab[1], plain))
        if not plain:
            self._each(lambda *slab: stencils.nudge(u, change, *slab))

    def _each(self, work: Callable[..., None]) -> None:
        others = [self._pool.submit(work, *slab) for slab in self._slabs[1:]]
        work(*self._slabs[0])
        for other in others:
            other.result()
