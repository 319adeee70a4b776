"""Vp and density from Vs, where they were not measured."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isnan, sqrt
from typing import Literal

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.model import Layer, LayeredModel

# A Poisson's ratio of 0.3.
_DRY_VP_OVER_VS = sqrt(3.5)


@dataclass(frozen=True)
class Rules:
    """A number is Vp over Vs, or a density in kg/m³. Named rules for Vp hold under the water table."""

    vp: Literal["kitsunezaki", "brocher"] | float = "kitsunezaki"
    density: Literal["kobayashi", "gardner"] | float = "kobayashi"
    water_table_m: float = 0.0

    def vp_m_s(self, vs_m_s: Floats, depth_m: Floats | float) -> Floats:
        if self.vp == "kitsunezaki":
            wet_m_s = np.maximum(
                1.11 * vs_m_s + 1290, sqrt(3) * vs_m_s
            )  # It was fitted to sediments.
        elif self.vp == "brocher":
            wet_m_s = 1000 * np.polyval([-0.0251, 0.2683, -0.8206, 2.0947, 0.9409], vs_m_s / 1000)
        else:
            return self.vp * vs_m_s
        return np.where(
            depth_m < self.water_table_m, np.minimum(_DRY_VP_OVER_VS * vs_m_s, wet_m_s), wet_m_s
        )

    def density_kg_m3(self, vp_m_s: Floats, vs_m_s: Floats) -> Floats:
        if self.density == "kobayashi":
            return 670 * np.sqrt(vs_m_s / 1000) + 1400
        return (
            310 * vp_m_s**0.25 if self.density == "gardner" else np.full_like(vs_m_s, self.density)
        )

    def complete(self, model: LayeredModel) -> LayeredModel:
        """Fill in each NaN. A layer that needs a Vp is parted at the water table."""
        return LayeredModel(tuple(self._completed(*part) for part in self._parts(model)))

    def _parts(self, model: LayeredModel) -> Iterator[tuple[Layer, float]]:
        for layer, top_m in zip(model.layers, model.tops_m, strict=True):
            dry_m = self.water_table_m - top_m
            if (
                isnan(layer.vp_m_s)
                and isinstance(self.vp, str)
                and 1e-6 < dry_m < layer.thickness_m - 1e-6
            ):
                yield replace(layer, thickness_m=dry_m), top_m
                yield layer.below(dry_m), self.water_table_m
            else:
                yield layer, top_m

    def _completed(self, layer: Layer, top_m: float) -> Layer:
        ends_m, span_m = np.array([0, layer.thickness_m]), layer.thickness_m or 1
        vs_m_s = layer.vs_m_s + layer.vs_gradient * ends_m
        if isnan(layer.vp_m_s):
            top, bottom = self.vp_m_s(vs_m_s, top_m + layer.thickness_m / 2).tolist()
            layer = replace(layer, vp_m_s=top, vp_gradient=(bottom - top) / span_m)
        if isnan(layer.density_kg_m3):
            top, bottom = self.density_kg_m3(
                layer.vp_m_s + layer.vp_gradient * ends_m, vs_m_s
            ).tolist()
            layer = replace(layer, density_kg_m3=top, density_gradient=(bottom - top) / span_m)
        return layer
