"""Smoothed spectra of every window of a record."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from mzone.core.arrays import Floats, Integers
from mzone.core.errors import RecordError
from mzone.core.record import Record
from mzone.core.smoothing import Smoother, build_smoother
from mzone.core.windows import detrend, fourier_spectra, window_batches, window_count
from mzone.hv import transients
from mzone.hv.settings import Horizontal, HvSettings

FEWEST_CYCLES = 4
# Above this share of the sampling rate, anti-alias filters have taken the signal.
HIGHEST_RATE_FRACTION = 0.45


@dataclass(frozen=True)
class WindowSpectra:
    """``ratio`` is (window, frequency) and ``power`` (component, window, frequency).

    Both cover ``band``, the part of the settings' axis that the record supports.
    """

    band: slice
    window_s: float
    start_s: Floats
    reasons: Integers
    ratio: Floats
    power: Floats


def window_spectra(record: Record, settings: HvSettings) -> WindowSpectra:
    """Per window: detrend, taper, transform, combine the horizontals, smooth and divide."""
    length = _window_length(record, settings)
    step = max(1, round(length * (1 - settings.overlap)))
    if window_count(record, length, step) < 2:
        raise RecordError(
            f"its {record.duration_s:.0f} s of data hold fewer than two unbroken windows of "
            f"{length / record.rate_hz:.3g} s. Record for longer, or lower hv.window_s."
        )
    band, smoother = _band_smoother(length, record.rate_hz, settings)
    parts = []
    for start_s, windows in window_batches(record, length, step):
        reasons = _detrend_and_screen(windows, record.rate_hz, settings)
        amplitude = np.abs(fourier_spectra(windows, record.rate_hz)[..., : smoother.bin_count])
        power = smoother(amplitude**2)
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio = _ratio(amplitude, power, smoother, settings.horizontal)
        parts.append((start_s, reasons, ratio, power))
    starts, verdicts, ratios, powers = zip(*parts, strict=True)
    return WindowSpectra(
        band,
        length / record.rate_hz,
        np.concatenate(starts),
        np.concatenate(verdicts),
        np.concatenate(ratios),
        np.concatenate(powers, axis=1),
    )


def _detrend_and_screen(windows: Floats, rate_hz: float, settings: HvSettings) -> Integers:
    highs, lows = windows.max(axis=2), windows.min(axis=2)
    reasons = transients.missing_windows(highs, lows)
    usable = reasons == transients.Reason.KEPT
    windows[:, ~usable] = 0
    if settings.reject == "none" or not usable.any():
        detrend(windows)
        return reasons
    clipped = transients.clipped_windows(windows, highs, lows, usable)
    settling = transients.settling_windows(detrend(windows), (highs - lows) / 8, usable)
    levels = transients.short_term_levels(windows, rate_hz, usable)
    return transients.reject_in_time(reasons, clipped, settling, *levels)


def _window_length(record: Record, settings: HvSettings) -> int:
    window_s = settings.window_s or float(np.clip(record.duration_s // 200 * 10, 20, 120))
    return max(16, round(window_s * record.rate_hz))


@lru_cache(maxsize=32)
def _band_smoother(length: int, rate_hz: float, settings: HvSettings) -> tuple[slice, Smoother]:
    axis = settings.frequency_axis()
    low, high = FEWEST_CYCLES * rate_hz / length, HIGHEST_RATE_FRACTION * rate_hz
    band = slice(int(np.searchsorted(axis, low)), int(np.searchsorted(axis, high, "right")))
    if band.stop - band.start < 5:
        raise RecordError(
            f"windows of {length / rate_hz:.3g} s at {rate_hz:g} samples a second support "
            f"{low:.3g} to {high:.3g} Hz, which leaves nothing of {axis[0]:.3g} to "
            f"{axis[-1]:.3g} Hz. Change hv.window_s, hv.fmin_hz or hv.fmax_hz."
        )
    bins_hz = fft.rfftfreq(length, 1 / rate_hz)
    return band, build_smoother(bins_hz, axis[band], settings.smoothing, settings.smoothing_width)


def _ratio(amplitude: Floats, power: Floats, smooth: Smoother, convention: Horizontal) -> Floats:
    north, east, vertical = amplitude
    match convention:
        case "diffuse":
            return np.sqrt((power[0] + power[1]) / power[2])
        case "quadratic":
            horizontal = np.sqrt((north**2 + east**2) / 2)
        case "total":
            horizontal = np.sqrt(north**2 + east**2)
        case "geometric":
            horizontal = np.sqrt(north * east)
        case "arithmetic":
            horizontal = (north + east) / 2
    return smooth(horizontal) / smooth(vertical)
