"""One record to its curve, peak and verdict."""

from dataclasses import replace

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.curve import Curve
from mzone.core.errors import RecordError
from mzone.core.record import Record
from mzone.hv.result import HvCurves, HvResult, ImportedCurve
from mzone.hv.sesame import sesame_tests
from mzone.hv.settings import HvSettings
from mzone.hv.spectra import WindowSpectra, window_spectra


def analyse_record(record: Record, settings: HvSettings) -> HvResult:
    """Average the windows' ratios in the logarithm and pick the tallest peak."""
    spectra = window_spectra(record, settings)
    return replace(_pick(_average(spectra, settings), spectra, settings), flags=record.flags)


def analyse_curve(imported: ImportedCurve, settings: HvSettings) -> HvResult:
    """Bring a curve onto the settings' axis and level, and pick its peak."""
    axis, curve = settings.frequency_axis(), imported.curve
    value, sigma = (
        np.interp(np.log(axis), np.log(curve.frequency_hz), values, np.nan, np.nan).astype(
            np.float32
        )
        for values in (curve.value, curve.sigma)
    )
    value *= settings.level / HvSettings(horizontal=imported.convention).level
    missing, count = np.full((3, len(axis)), np.nan), imported.window_count
    return _pick(
        HvCurves(Curve(axis, value, sigma), missing[0], missing, np.nan, count, count),
        None,
        settings,
    )


def _pick(curves: HvCurves, spectra: WindowSpectra | None, settings: HvSettings) -> HvResult:
    frequency, value = curves.mean.frequency_hz, curves.mean.value
    low = settings.search_min_hz or (10 / spectra.window_s if spectra else 0)
    searched = (
        (frequency >= low) & (frequency <= (settings.search_max_hz or 40)) & np.isfinite(value)
    )
    summits = 1 + np.flatnonzero((value[1:-1] > value[:-2]) & (value[1:-1] >= value[2:]))
    summits = summits[searched[summits] & (value[summits] > 2 * settings.level)]
    if searched.any() and np.nanmax(value) <= 2 * settings.level:
        return HvResult("flat", message="The curve has no peak.", curves=curves)
    if not summits.size:
        return HvResult(
            "unclear", message="No peak lies where the record can show one.", curves=curves
        )
    top = summits[np.argmax(value[summits])]
    before, peak, after = np.log(value[top - 1 : top + 2])
    offset = 0.5 * (before - after) / (before - 2 * peak + after)
    f0_hz, a0 = float(frequency[top] * (frequency[1] / frequency[0]) ** offset), float(value[top])
    spread_hz = np.nan
    if spectra:
        near = (frequency > f0_hz / 2) & (frequency < 2 * f0_hz) & np.isfinite(value)
        ratios = spectra.ratio[spectra.reasons == 0][:, near[spectra.band]]
        spread_hz = float(frequency[near][ratios.argmax(axis=1)].std(ddof=1))
    sesame = sesame_tests(
        curves.mean,
        f0_hz,
        a0,
        window_s=curves.window_s,
        window_count=1 + (curves.windows_kept - 1) * (1 - settings.overlap),
        window_f0_sigma_hz=spread_hz,
        level=settings.level,
    )
    if spectra and not (sesame.reliable or sesame.clear):
        return HvResult("unclear", message="Its peak is neither reliable nor clear.", curves=curves)
    return HvResult("peak", (), "", "auto", f0_hz, np.nan, a0, sesame, curves, f0_hz, spread_hz)


def _average(spectra: WindowSpectra, settings: HvSettings) -> HvCurves:
    kept = spectra.reasons == 0
    if kept.sum() < 2:
        raise RecordError("fewer than two windows are usable. Check the sensor and its cables.")
    axis = settings.frequency_axis()

    def on_axis(values: Floats) -> Floats:
        full = np.full((*values.shape[:-1], len(axis)), np.nan, dtype=np.float32)
        full[..., spectra.band] = values
        return full

    logs = np.log(spectra.ratio[kept])
    power = spectra.power[:, kept].mean(axis=1)
    diffuse = np.sqrt((power[0] + power[1]) / power[2])
    mean = diffuse if settings.horizontal == "diffuse" else np.exp(logs.mean(axis=0))
    return HvCurves(
        Curve(axis, on_axis(mean), on_axis(logs.std(axis=0, ddof=1))),
        on_axis(diffuse),
        on_axis(np.sqrt(power)),
        spectra.window_s,
        int(kept.sum()),
        len(kept),
    )
