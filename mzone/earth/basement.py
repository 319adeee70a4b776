"""Moving a profile's basement up and down (Uebayashi et al.)."""

from dataclasses import dataclass, replace
from math import inf, isnan, nan

import numpy as np

from mzone.core.model import Layer, LayeredModel
from mzone.earth.resonance import PeakModel, as_half_space, column_hz, resonances
from mzone.earth.rules import Rules
from mzone.earth.stack import stack_of

# Sediment that is carried on downward stops stiffening at this share of the bedrock's Vs.
_STIFFEST = 0.75
# The basement's peak lies in this range about the sediment's shear resonance.
_BAND = (0.55, 1.7)


@dataclass(frozen=True)
class Profile:
    """The last of ``sediment`` is a half-space, in which its last layer carries on.

    It is known down to ``known_m``. ``bedrock`` may have layers of its own.
    """

    sediment: LayeredModel
    bedrock: tuple[Layer, ...]
    known_m: float

    @classmethod
    def of(cls, model: LayeredModel, bedrock_vs_m_s: float, rules: Rules) -> "Profile":
        """A model that does not reach the bedrock's Vs is all sediment, and is given a bedrock."""
        depth_m = model.depth_to_vs_m(bedrock_vs_m_s)
        if isnan(depth_m):
            rock = replace(rules, water_table_m=0).complete(
                LayeredModel((Layer(0, nan, bedrock_vs_m_s, nan),))
            )
            return cls(model, rock.layers, model.tops_m[-1])
        # A layer that passes that Vs by a gradient has no contrast there, and stays sediment.
        first = max(1, int(np.searchsorted(model.tops_m, depth_m - 1e-6)))
        return cls.parted(model, first)

    @classmethod
    def parted(cls, model: LayeredModel, first_rock: int) -> "Profile":
        *upper, last = model.layers[:first_rock]
        bedrock = model.layers[first_rock:]
        if last.vs_gradient > 0:
            reach_m = (_STIFFEST * bedrock[0].vs_m_s - last.vs_m_s) / last.vs_gradient
            longer = replace(last, thickness_m=max(reach_m, last.thickness_m))
            last = last if longer.fault(is_last=False) else longer
        sediment = LayeredModel((*upper, last, as_half_space(last.below(last.thickness_m))))
        return cls(sediment, bedrock, model.tops_m[first_rock])

    def cover(self, depth_m: float) -> tuple[Layer, ...]:
        return tuple(
            replace(layer, thickness_m=min(layer.thickness_m or inf, depth_m - top_m))
            for layer, top_m in zip(self.sediment.layers, self.sediment.tops_m, strict=True)
            if top_m < depth_m
        )

    def with_basement_at(self, depth_m: float) -> LayeredModel:
        return LayeredModel((*self.cover(depth_m), *self.bedrock))

    def peak_hz(self, depth_m: float, peak_model: PeakModel) -> float:
        """NaN where the contrast is too weak to give a peak."""
        column = LayeredModel((*self.cover(depth_m), as_half_space(self.bedrock[0])))
        shear_hz = column_hz(stack_of(column, 0.5 / column.travel_time_s(depth_m)))
        low_hz, high_hz = (share * shear_hz for share in _BAND)
        peaks = resonances(
            stack_of(self.with_basement_at(depth_m), high_hz), low_hz, high_hz, peak_model
        )
        tallest = max(
            peaks, key=lambda p: (p.height, -abs(np.log(p.f0_hz / shear_hz))), default=None
        )
        return tallest.f0_hz if tallest else nan
