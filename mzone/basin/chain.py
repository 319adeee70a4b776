"""Solving a row of columns, each of which touches only the next."""

from dataclasses import dataclass

import numpy as np

from mzone.basin.elements import Complexes


@dataclass(frozen=True)
class Condensed:
    """Columns with their middle lines eliminated, on the first axis.

    ``inner`` gives the middle line's motion from its force, and ``follows`` from the two sides' motion.
    """

    left: Complexes
    across: Complexes
    right: Complexes
    inner: Complexes
    follows: Complexes

    @classmethod
    def of(cls, whole: Complexes) -> "Condensed":
        size, inner = whole.shape[-1], np.linalg.inv(whole[:, 1, 1])
        follows = -inner @ np.concatenate([whole[:, 1, 0], whole[:, 1, 2]], axis=-1)
        first = whole[:, 0, 1] @ follows
        right = whole[:, 2, 2] + whole[:, 2, 1] @ follows[..., size:]
        return cls(
            whole[:, 0, 0] + first[..., :size],
            whole[:, 0, 2] + first[..., size:],
            right,
            inner,
            follows,
        )


def transposed(matrices: Complexes) -> Complexes:
    return matrices.swapaxes(-1, -2)


def solve(columns: Condensed, ends: tuple[Complexes, Complexes], forces: Complexes) -> Complexes:
    """Forces and motions are (line, unknown, wave). ``ends`` are the stiffnesses of what lies beyond."""
    size, count = columns.left.shape[-1], len(columns.left)
    edges, passed = forces[::2].copy(), transposed(columns.follows) @ forces[1::2]
    edges[:-1] += passed[:, :size]
    edges[1:] += passed[:, size:]
    behind, leans = ends[0], []
    for n, across in enumerate(columns.across):
        yielding = np.linalg.inv(behind + columns.left[n])
        leans.append(yielding @ across)
        edges[n] = yielding @ edges[n]
        edges[n + 1] -= across.T @ edges[n]
        behind = columns.right[n] - across.T @ leans[-1]
    edges[-1] = np.linalg.solve(behind + ends[1], edges[-1])
    for n in reversed(range(count)):
        edges[n] -= leans[n] @ edges[n + 1]
    motion = np.empty_like(forces)
    motion[::2] = edges
    motion[1::2] = columns.inner @ forces[1::2] + columns.follows @ np.concatenate(
        [edges[:-1], edges[1:]], axis=1
    )
    return motion
