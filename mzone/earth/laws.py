"""Models from a law of depth."""

from itertools import pairwise
from math import nan

import numpy as np

from mzone.core.model import Layer, LayeredModel

# Straight pieces this long, as a ratio of 1 + z, follow a power law to 0.1%.
_PIECE = 1.2


def law_model(
    v0_m_s: float, exponent: float, gradient: float, depth_m: float, bedrock_vs_m_s: float
) -> LayeredModel:
    """Vs = v0 (1 + z)^exponent + gradient z, down to bedrock. Vp and density are left to the rules.

    >>> law_model(100, 0, 2, 50, 1200).depth_to_vs_m(150)
    25.0
    """
    count = int(np.ceil(np.log1p(depth_m) / np.log(_PIECE))) if exponent else 1
    edges_m = np.append(np.geomspace(1, 1 + depth_m, count + 1)[:-1] - 1, depth_m)
    speeds = v0_m_s * (1 + edges_m) ** exponent + gradient * edges_m
    layers = [
        Layer(bottom_m - top_m, nan, top, nan, vs_gradient=(bottom - top) / (bottom_m - top_m))
        for (top_m, top), (bottom_m, bottom) in pairwise(
            zip(edges_m.tolist(), speeds.tolist(), strict=True)
        )
    ]
    return LayeredModel((*layers, Layer(0, nan, bedrock_vs_m_s, nan)))
