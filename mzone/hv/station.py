"""One record to its curve, peak and verdict."""

import numpy as np

from mzone.core.arrays import Floats
from mzone.core.curve import Curve
from mzone.core.errors import RecordError
from mzone.core.record import Record
from mzone.hv.result import HvCurves, HvResult
from mzone.hv.sesame import sesame_tests
from mzone.hv.settings import HvSettings
from mzone.hv.spectra import WindowSpectra, window_spectra


def analyse_record(record: Record, settings: HvSettings) -> HvResult:
    """Average the windows' ratios in the logarithm and pick the tallest peak."""
    spectra = window_spectra(record, settings)
    curves = _average(spectra, settings)
    frequency, value = curves.mean.frequency_hz, curves.mean.value
    low, high = settings.search_min_hz or 10 / spectra.window_s, settings.search_max_hz or 40
    searched = (frequency >= low) & (frequency <= high) & np.isfinite(value)
    if not searched.any():
        message = f"The curve has no part between {low:.3g} and {high:.3g} Hz."
        return HvResult("unclear", record.flags, message, curves=curves)
    summits = 1 + np.flatnonzero((value[1:-1] > value[:-2]) & (value[1:-1] >= value[2:]))
    summits = summits[searched[summits] & (value[summits] > 2 * settings.level)]
    if value[searched].max() <= 2 * settings.level:
        return HvResult("flat", record.flags, "The curve has no peak.", curves=curves)
    if not summits.size:
        return HvResult("unclear", record.flags, "The curve only slopes.", curves=curves)
    top = summits[np.argmax(value[summits])]
    before, peak, after = np.log(value[top - 1 : top + 2])
    offset = 0.5 * (before - after) / (before - 2 * peak + after)
    f0_hz, a0 = float(frequency[top] * (frequency[1] / frequency[0]) ** offset), float(value[top])
    ratios = spectra.ratio[spectra.reasons == 0][:, searched[spectra.band]]
    spread_hz = float(frequency[searched][ratios.argmax(axis=1)].std(ddof=1))
    sesame = sesame_tests(
        curves.mean,
        f0_hz,
        a0,
        window_s=spectra.window_s,
        window_count=curves.windows_kept,
        window_f0_sigma_hz=spread_hz,
        level=settings.level,
    )
    return HvResult("peak", record.flags, "", "auto", f0_hz, np.nan, a0, sesame, curves)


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
