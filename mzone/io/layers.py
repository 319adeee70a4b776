"""The maps that a run can have."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layer:
    description: str
    units: str
    resampling: str = "AVERAGE"


LAYERS = {
    "depth": Layer("Depth to bedrock below ground, median estimate", "m"),
    "depth_p05": Layer("Depth to bedrock below ground, 5th percentile", "m"),
    "depth_p95": Layer("Depth to bedrock below ground, 95th percentile", "m"),
    "bedrock_elevation": Layer("Elevation of the bedrock", "m"),
    "period": Layer("H/V peak period", "s"),
    "amplitude": Layer("H/V peak amplitude", "1"),
    "quality": Layer(
        "Quality: 0 good, 1 far from data, 2 relation extrapolated, 3 both", "1", "NEAREST"
    ),
}
