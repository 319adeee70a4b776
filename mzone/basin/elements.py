"""P-SV finite elements in columns whose nodes follow the bedrock.

Elements are quadratic across and quartic downward. A column has three lines of nodes, and a line's
unknowns are u and w at each node, from the surface down. The last element reaches into complex depth, which
absorbs what goes down. Time is exp(−iωt).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf

import numpy as np
from numpy.polynomial.legendre import leggauss

from mzone.basin.ground import Ground
from mzone.core.arrays import Floats

Complexes = np.ndarray
_ACROSS, _DOWN = np.array([-1.0, 0, 1]), np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])
_ORDER = len(_DOWN) - 1
# In S wavelengths: an element's greatest height, in sediment and in rock, and the rock's whole depth.
_TALLEST, _TALLEST_ROCK, _ROCK_DEPTH = 0.6, 0.6, 1.1
_ABSORBING = 0.9 + 0.7j
# Without some loss, nothing would say which way a wave leaves.
_LEAST_LOSS = 1e-3


def lagrange(nodes: Floats, at: Floats) -> tuple[Floats, Floats]:
    """Each node's shape function and its slope, as (place, node)."""
    coefficients, powers = np.linalg.inv(np.vander(nodes, increasing=True)), np.arange(len(nodes))
    return at[:, None] ** powers @ coefficients, powers * at[:, None] ** np.maximum(
        powers - 1, 0
    ) @ coefficients


def surface_shapes(share: Floats) -> Floats:
    """The weights of a column's three lines at each share of its width."""
    return lagrange(_ACROSS, 2 * share - 1)[0]


(_XI, _XI_WEIGHTS), (_ETA, _ETA_WEIGHTS) = leggauss(len(_ACROSS)), leggauss(len(_DOWN))
(_NX, _SX), (_NZ, _SZ) = lagrange(_ACROSS, _XI), lagrange(_DOWN, _ETA)
_SHAPE, _BY_XI, _BY_ETA = np.kron(_NX, _NZ), np.kron(_SX, _NZ), np.kron(_NX, _SZ)
_WEIGHTS = np.kron(_XI_WEIGHTS, _ETA_WEIGHTS)
_RIGHTWARD, _DOWNWARD = np.repeat((_XI + 1) / 2, len(_ETA)), np.tile((_ETA + 1) / 2, len(_XI))


def _products() -> Floats:
    """Of shapes at each quadrature point: ξξ, ξη, ηξ, ηη and the mass's. A matrix is a sum of these."""
    pairs = (
        (_BY_XI, _BY_XI),
        (_BY_XI, _BY_ETA),
        (_BY_ETA, _BY_XI),
        (_BY_ETA, _BY_ETA),
        (_SHAPE, _SHAPE),
    )
    return np.concatenate(
        [np.einsum("q,qa,qb->qab", _WEIGHTS, *pair).reshape(len(_WEIGHTS), -1) for pair in pairs]
    )


_PRODUCTS = _products().astype(complex)


@dataclass(frozen=True)
class Columns:
    """For one frequency, and bedrock no deeper than ``deepest_m``."""

    ground: Ground
    frequency_hz: float
    deepest_m: float

    @cached_property
    def _units(self) -> list[tuple[float, float, int]]:
        """The sediment between its sharp changes: each part's top, its base, and its elements."""
        model, tops_m = self.ground.sediment, [0.0]
        first, least_jump = model.layers[0].vs_m_s, 0.01 if len(model.layers) < 14 else 0.1
        for (above, layer), top_m in zip(pairwise(model.layers), model.tops_m[1:], strict=True):
            jump = np.abs(np.log(np.divide(layer.at(0), above.at(above.thickness_m)))).max()
            if top_m < self.deepest_m and (
                jump > least_jump or abs(np.log(layer.vs_m_s / first)) > 0.5
            ):
                tops_m.append(top_m)
                first = layer.vs_m_s
        units = []
        for top_m, base_m in pairwise([*tops_m, inf]):
            time_s = model.travel_time_s(min(base_m, self.deepest_m)) - model.travel_time_s(top_m)
            units.append((top_m, base_m, max(1, ceil(time_s * self.frequency_hz / _TALLEST))))
        return units

    @cached_property
    def _rock_m(self) -> Complexes:
        """The elements' bases below the bedrock's top. Slow surface waves reach only into the first."""
        wavelength_m = self.ground.rock.vs_m_s / self.frequency_hz
        slow_m = self.ground.shortest_wavelength_m(self.frequency_hz, self.deepest_m)
        heights_m = [min(0.6 * slow_m, self.deepest_m)]
        while sum(heights_m) < _ROCK_DEPTH * wavelength_m:
            heights_m.append(min(4 * heights_m[-1], _TALLEST_ROCK * wavelength_m))
        return np.cumsum([*heights_m, _ABSORBING * wavelength_m])

    @cached_property
    def size(self) -> int:
        """The unknowns of one line. Its last node is fixed."""
        return 2 * _ORDER * (sum(count for _, _, count in self._units) + len(self._rock_m))

    def _edges_m(self, depth_m: Floats) -> Complexes:
        """Of the elements, on a last axis. Sediment that has pinched out keeps a sliver."""
        heights_m = [
            np.repeat((depth_m.clip(top_m, base_m)[:, None] - top_m) / count, count, axis=1)
            for top_m, base_m, count in self._units
        ]
        soft_m = np.cumsum(np.hstack(heights_m) + 1e-5 * self.deepest_m, axis=1)
        return np.hstack([np.zeros((len(depth_m), 1)), soft_m, soft_m[:, -1:] + self._rock_m])

    def elements(self, left_m: Floats, right_m: Floats, width_m: Floats) -> Complexes:
        """Their dynamic stiffness: (column, element, u or w, node, u or w, node)."""
        left, right = (self._edges_m(each)[..., None] for each in (left_m, right_m))
        edges = left + (right - left) * _RIGHTWARD
        height = np.diff(edges, axis=1)
        tilt = ((right - left)[:, :-1] + np.diff(right - left, axis=1) * _DOWNWARD) / width_m[
            :, None, None
        ]
        density, modulus, rigidity = self._properties((edges[:, :-1] + height * _DOWNWARD).real)
        lame, by_x, by_z = modulus - 2 * rigidity, 2 / width_m[:, None, None], 2 / height
        area, sheared, nothing = 1 / (by_x * by_z), -tilt * by_z, np.zeros_like(height)
        mass = -((2 * np.pi * self.frequency_hz) ** 2) * density

        def alike(along: Complexes, down: Complexes) -> list[Complexes]:
            mixed = along * by_x * sheared
            return [along * by_x**2, mixed, mixed, along * sheared**2 + down * by_z**2, mass]

        coupled = [
            nothing,
            lame * by_x * by_z,
            rigidity * by_x * by_z,
            (lame + rigidity) * sheared * by_z,
            nothing,
        ]
        blocks = (alike(modulus, rigidity), coupled, alike(rigidity, modulus))
        nodes = _SHAPE.shape[1]
        found = np.empty((*height.shape[:2], 2, nodes, 2, nodes), complex)
        for (row, column), terms in zip(((0, 0), (0, 1), (1, 1)), blocks, strict=True):
            weights = np.concatenate([term * area for term in terms], axis=-1).reshape(
                -1, len(_PRODUCTS)
            )
            found[:, :, row, :, column] = (weights @ _PRODUCTS).reshape(
                *height.shape[:2], nodes, nodes
            )
        found[:, :, 1, :, 0] = found[:, :, 0, :, 1].swapaxes(-1, -2)
        return found

    def _properties(self, depth_m: Floats) -> tuple[Floats, Complexes, Complexes]:
        rock = self.ground.rock
        spans_m = np.array(
            [(top_m, base_m) for top_m, base_m, count in self._units for _ in range(count)]
        )
        found = np.empty((6, *depth_m.shape))
        found[:] = np.reshape(
            [*rock.at(0), 1 / rock.qp, 1 / rock.qs, rock.q_exponent], (6, 1, 1, 1)
        )
        own_m = depth_m[:, : len(spans_m)].clip(spans_m[:, :1], spans_m[:, 1:] * (1 - 1e-9))
        found[:, :, : len(spans_m)] = self.ground.sediment_at(own_m)
        loss = np.maximum(found[3:5] * self.frequency_hz ** -found[5], _LEAST_LOSS)
        modulus, rigidity = found[2] * (found[:2] * (1 - 0.5j * loss)) ** 2
        return found[2], modulus, rigidity

    def assembled(self, elements: Complexes) -> Complexes:
        """Each column's matrix: (column, line, line, unknown, unknown)."""
        count, nodes = len(elements), self.size // 2 + 1
        whole = np.zeros((count, 3, 3, nodes, 2, nodes, 2), complex)
        parts = elements.reshape(count, -1, *(2, 3, _ORDER + 1) * 2).transpose(
            1, 0, 3, 6, 4, 2, 7, 5
        )
        for number, part in enumerate(parts):
            own = slice(_ORDER * number, _ORDER * number + _ORDER + 1)
            whole[:, :, :, own, :, own] += part
        return whole.reshape(count, 3, 3, 2 * nodes, 2 * nodes)[..., :-2, :-2]

    def by_element(self, lines: Complexes) -> Complexes:
        """From motions (line, unknown, wave) to (column, element, its unknown, wave)."""
        nodes = np.pad(lines, ((0, 0), (0, 2), (0, 0))).reshape(len(lines), -1, 2, lines.shape[-1])
        across = 2 * np.arange(len(lines) // 2)[:, None, None, None, None] + np.arange(3)[:, None]
        down = _ORDER * np.arange(self.size // (2 * _ORDER))[:, None, None, None] + np.arange(
            _ORDER + 1
        )
        picked = nodes[across, down, np.arange(2)[:, None, None]]
        return picked.reshape(*picked.shape[:2], -1, lines.shape[-1])
