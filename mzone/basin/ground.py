"""Sediment whose properties change with depth alone, on a bedrock of any shape."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.model import Layer, LayeredModel
from mzone.earth.basement import Profile
from mzone.earth.resonance import as_half_space
from mzone.earth.stack import THICKNESS, VS, stack_of


@dataclass(frozen=True)
class Section:
    """Straight between its points, and level beyond its ends."""

    x_m: Floats
    depth_m: Floats

    def at(self, x_m: Floats) -> Floats:
        return np.interp(x_m, self.x_m, self.depth_m)


@dataclass(frozen=True)
class Ground:
    """The last of ``sediment`` is a half-space, in which its last layer carries on."""

    sediment: LayeredModel
    rock: Layer

    @classmethod
    def of(cls, model: LayeredModel) -> "Ground":
        """Its half-space is the bedrock."""
        return cls.of_profile(Profile.parted(model, len(model.layers) - 1))

    @classmethod
    def of_profile(cls, profile: Profile) -> "Ground":
        """A cap of weathered rock is left out."""
        return cls(profile.sediment, as_half_space(profile.bedrock[0]))

    def flat(self, depth_m: float) -> LayeredModel:
        return Profile(self.sediment, (), (self.rock,), depth_m).with_basement_at(depth_m)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        layers = self.sediment.layers
        rows = [
            (
                *e.at(0),
                e.vp_gradient,
                e.vs_gradient,
                e.density_gradient,
                1 / e.qp,
                1 / e.qs,
                e.q_exponent,
            )
            for e in layers
        ]
        return np.array(self.sediment.tops_m), np.array(rows)

    def sediment_at(self, depth_m: Floats) -> Floats:
        """Vp, Vs, density, 1/Qp, 1/Qs and Q's exponent, on a first axis."""
        tops_m, rows = self._table
        layer = np.maximum(np.searchsorted(tops_m, depth_m, "right") - 1, 0)
        own = np.moveaxis(rows[layer], -1, 0)
        return np.concatenate([own[:3] + own[3:6] * (depth_m - tops_m[layer]), own[6:]])

    def shortest_wavelength_m(self, frequency_hz: float, deepest_m: float) -> float:
        """Of S: the least distance that it goes down in a quarter period, times four.

        So a skin far thinner than a wavelength does not count.
        """
        stack = stack_of(self.flat(deepest_m), frequency_hz)
        edges_m = np.append(0, np.cumsum(np.append(stack[:-1, THICKNESS], 1e7)))
        clock_s = np.append(0, np.cumsum(np.diff(edges_m) / stack[:, VS]))
        quarters_m = np.interp(clock_s[:-1] + 0.25 / frequency_hz, clock_s, edges_m) - edges_m[:-1]
        return 4 * float(quarters_m.min())
