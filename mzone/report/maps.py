"""Map figures."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

_MARKERS = {
    "peak": {"marker": "o", "s": 9, "facecolor": "white", "edgecolor": "black", "linewidth": 0.5},
    "flat": {"marker": "^", "s": 16, "facecolor": "tan", "edgecolor": "black", "linewidth": 0.5},
    "unclear": {"marker": "x", "s": 14, "color": "dimgrey", "linewidth": 0.8},
    "failed": {"marker": "x", "s": 14, "color": "red", "linewidth": 0.8},
}


def draw_depth_map(tree: xr.DataTree, target: Path) -> None:
    depth, stations, points = tree["grid"]["depth"], tree["stations"], tree["calibration"]
    figure = Figure(figsize=(9, 5.2), layout="compressed")
    axes = figure.subplots()
    image = axes.pcolormesh(
        depth["x"], depth["y"], depth, cmap="viridis_r", vmin=0, rasterized=True
    )
    for status, style in _MARKERS.items():
        if (chosen := np.asarray(stations["status"]) == status).any():
            x, y = (np.asarray(stations[axis])[chosen] for axis in "xy")
            axes.scatter(x, y, label=f"{status} station", **style)  # type: ignore[arg-type]
    axes.scatter(
        points["x"], points["y"], 60, marker="s", fc="none", ec="crimson", label="borehole"
    )
    axes.set(aspect="equal", xlabel=f"x ({tree.attrs['crs']})", ylabel="y")
    axes.set_title(f"{tree.attrs['name']}: depth to bedrock", parse_math=False)
    axes.ticklabel_format(style="plain", useOffset=False)
    figure.colorbar(image, label="Depth (m)")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(target, dpi=130, format="png")
