"""The figure of a cross-section, after Arai, Nakata and Kai's."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mzone.core.arrays import Floats
from mzone.io.stored_run import StoredRun
from mzone.report.maps import HALO, STATUS_MARKERS
from mzone.report.section import Section
from mzone.report.style import ACCENT, CONTROL, GREY, INK, WIDTH_IN, legend_below, shortened, sign

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_MOST_NAMES = 55


def draw_section(run: StoredRun, section: Section) -> Figure:
    """Against elevation where the run knows the ground's, and otherwise against depth."""
    # Laid out by hand, which takes a third of the time, since a report draws several.
    figure, profile = Figure(figsize=(WIDTH_IN, 3.6)), section.profile
    axes, x_m = figure.add_axes((0.085, 0.27, 0.885, 0.5)), profile["x_m"]
    mapped, known = np.isfinite(profile["depth_m"]), np.isfinite(profile["ground_elevation_m"])
    by_elevation = bool(known.any() and known[mapped].all())
    down = -1 if by_elevation else 1

    def level(at_m: Floats, depth_m: Floats | float) -> Floats:
        ground_m = (
            np.interp(at_m, x_m[known], profile["ground_elevation_m"][known])
            if by_elevation
            else 0 * at_m
        )
        return ground_m + down * depth_m

    ground, bedrock = level(x_m, 0 * profile["depth_m"]), level(x_m, profile["depth_m"])
    axes.fill_between(x_m, ground, bedrock, color="#f6eed9", linewidth=0)
    upper, lower = (level(x_m, profile[f"depth_{part}_m"]) for part in ("p05", "p95"))
    axes.fill_between(
        x_m, upper, lower, color=ACCENT, alpha=0.22, linewidth=0, label="5–95% band", zorder=1.5
    )
    axes.plot(x_m, ground, color=GREY, linewidth=0.8)
    axes.plot(x_m, bedrock, color=ACCENT, linewidth=1.3, label="Bedrock, from the map")

    stations, points = section.stations, section.points
    for status, style in STATUS_MARKERS.items():
        if (chosen := stations["status"] == status).any():
            at_m = stations["x_m"][chosen]
            depth_m = np.nan_to_num(stations["depth_m"][chosen])
            if status == "peak":
                style = style | {"label": "Depth from a station's peak"}
            axes.plot(
                at_m,
                level(at_m, depth_m),
                ls="",
                ms=3.4,
                mec=INK,
                mew=0.45,
                clip_on=False,
                **style,
            )
    at_m = points["x_m"]
    axes.vlines(at_m, level(at_m, 0), level(at_m, points["depth_m"]), color=CONTROL, linewidth=0.8)
    bound, engineering = (
        points["lower_bound"],
        f"Engineering bedrock ({run.settings['engineering_vs_m_s']:g} m/s)",
    )
    for depth_m, marker, face, label in (
        (np.where(bound, np.nan, points["depth_m"]), "o", CONTROL, "Bedrock at a control point"),
        (np.where(bound, points["depth_m"], np.nan), "v", "white", "Bedrock not reached"),
        (points["engineering_depth_m"], "s", "white", engineering),
    ):
        if np.isfinite(depth_m).any():
            axes.plot(
                at_m, level(at_m, depth_m), marker, ms=4.5, mfc=face, mec=CONTROL, label=label
            )
    for name, along_m, offset_m, foot in zip(
        points["name"], at_m, points["offset_m"], level(at_m, points["depth_m"]), strict=True
    ):
        if len(at_m) <= 15:
            text = shortened(name, 14) + (
                f"\n{offset_m:.0f} m off" if offset_m >= run.cell_m else ""
            )
            axes.annotate(
                text,
                (along_m, foot),
                (0, -6),
                textcoords="offset points",
                ha="center",
                va="top",
                size=6.5,
                path_effects=HALO,
            )

    low, high = axes.dataLim.intervaly
    span = max(high - low, 1)
    limits = (
        (low - 0.2 * span, high + 0.05 * span)
        if by_elevation
        else (high + 0.2 * span, low - 0.05 * span)
    )
    axes.fill_between(x_m, bedrock, limits[0], color="#e1e4e8", linewidth=0)
    axes.set(
        xlim=(-0.01 * x_m[-1], 1.01 * x_m[-1]),
        ylim=limits,
        ylabel="Elevation (m)" if by_elevation else "Depth (m)",
    )
    start, end = _ends(section.course)
    axes.set(xlabel=f"Distance (m), from {start} to {end}")
    figure.text(0.085, 0.95, shortened(section.title, 60), size=10, weight="bold")
    _name_stations(axes, section)
    legend_below(axes, 4)
    stretch = axes.bbox.height / axes.bbox.width / axes.get_data_ratio()
    sign(
        figure,
        run,
        f"points within {section.within_m:g} m  ·  vertical exaggeration {float(f'{stretch:.2g}'):g}",
    )
    return figure


def _ends(course: Floats) -> tuple[str, str]:
    step = course[-1] - course[0]
    octant = round(np.degrees(np.arctan2(*step)) / 45)
    sides = (_COMPASS[(octant + 4) % 8], _COMPASS[octant % 8])
    start, end = (
        f"{side} ({x:.0f}, {y:.0f})" for side, (x, y) in zip(sides, course[[0, -1]], strict=True)
    )
    return start, end


def _name_stations(axes: Axes, section: Section) -> None:
    """Along the top, as many as fit."""
    least_m, names = section.profile["x_m"][-1] / _MOST_NAMES, dict[float, str]()
    for name, along_m in zip(section.stations["station"], section.stations["x_m"], strict=True):
        if along_m - max(names, default=-np.inf) >= least_m:
            names[along_m] = shortened(name, 10)
    for along_m, name in names.items():
        axes.text(
            along_m,
            1.015,
            name,
            transform=axes.get_xaxis_transform(),
            rotation=90,
            ha="center",
            va="bottom",
            size=6,
            color=GREY,
        )
