"""The maps that a run can have."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Layer:
    """``palette`` names a perceptually even colour map of Matplotlib's."""

    description: str
    units: str
    title: str = ""
    palette: str = "viridis_r"
    resampling: str = "AVERAGE"

    @property
    def label(self) -> str:
        return self.title if self.units == "1" else f"{self.title} ({self.units})"


LAYERS = {
    "depth": Layer("Depth to bedrock below ground, median estimate", "m", "Depth to bedrock"),
    "depth_p05": Layer(
        "Depth to bedrock below ground, 5th percentile", "m", "Depth, 5th percentile"
    ),
    "depth_p95": Layer(
        "Depth to bedrock below ground, 95th percentile", "m", "Depth, 95th percentile"
    ),
    "bedrock_elevation": Layer("Elevation of the bedrock", "m", "Bedrock elevation", "cividis"),
    "period": Layer("H/V peak period", "s", "Peak period", "plasma_r"),
    "amplitude": Layer("H/V peak amplitude", "1", "Peak amplitude", "magma_r"),
    "quality": Layer(
        "Quality: 0 good, 1 far from data, 2 relation extrapolated, 3 both",
        "1",
        "Quality",
        "",
        "NEAREST",
    ),
}
# The values of ``quality``, from 0 up, with colours that the colour-blind can tell apart.
QUALITIES = {
    "Good": "#dcebe6",
    "Far from data": "#f0c050",
    "Relation extrapolated": "#56a0d9",
    "Both": "#b5471b",
}
# The print figures, each as PNG and PDF.
FIGURES = ("depth", "uncertainty", "bedrock_elevation", "period", "calibration")
