"""The figure of one station."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mzone.hv.result import HvCurves, HvResult


def draw_station(result: HvResult, curves: HvCurves, title: str, target: Path) -> None:
    figure = Figure(figsize=(8, 7), layout="constrained")
    ratio, spectra = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    frequency_hz, mean, factor = (
        curves.mean.frequency_hz,
        curves.mean.value,
        np.exp(curves.mean.sigma),
    )
    ratio.fill_between(
        frequency_hz, mean / factor, mean * factor, color="0.85", label="±1σ of windows"
    )
    ratio.semilogx(frequency_hz, mean, color="black", label="mean")
    if np.isfinite(curves.directional).any():
        for name, values, colour in zip(
            ("NS/UD", "EW/UD"), curves.directional, ("C0", "C1"), strict=False
        ):
            ratio.semilogx(frequency_hz, values, color=colour, linewidth=0.7, label=name)
    if np.isfinite(result.f0_hz):
        ratio.axvline(
            result.f0_hz, color="crimson", linewidth=1, label=f"f0 = {result.f0_hz:.3g} Hz"
        )
    ratio.set(
        ylabel="H/V",
        ylim=(0, 1.6 * (result.a0 if result.a0 > 0 else max(2, float(np.nanmax(mean))))),
    )
    ratio.set_title(f"{title}: {result.status}", parse_math=False)
    for name, spectrum in zip(("north", "east", "vertical"), curves.spectra, strict=True):
        spectra.loglog(frequency_hz, spectrum, label=name)
    spectra.set(xlabel="Frequency (Hz)", ylabel="Amplitude (record units / √Hz)")
    spectra.xaxis.set_major_formatter("{x:g}")
    for axes in (ratio, spectra):
        axes.legend(frameon=False)
        axes.grid(which="both", color="0.93")
        axes.set_axisbelow(True)
    figure.savefig(target, dpi=130)
