"""A curve's peaks, each measured and weighed as a resonance."""

from dataclasses import dataclass, replace
from math import exp, hypot, log

import numpy as np

from mzone.hv import troubles
from mzone.hv.crests import locate
from mzone.hv.lengths import CYCLES
from mzone.hv.pooling import Windows
from mzone.hv.result import Doubt, Peak
from mzone.hv.settings import HvSettings
from mzone.hv.summits import Profile, Summit, find_summits
from mzone.hv.troubles import LowEnd

# Higher peaks are of a metre or two of soil, or of how the sensor stands.
HIGHEST_PICK_HZ = 25.0
WIND_REACH_HZ = 1.5
_LEAST_F0_SIGMA, _WINDY_SIGMA = 0.008, 0.12
# A resonance narrows as it grows: its height times its width in ln f stays near 4.
_BROAD = (7.0, 9.0, 14.0)


@dataclass(frozen=True)
class Survey:
    """The peaks of one curve, with the summits that they came from and the band for picking."""

    profile: Profile
    summits: list[Summit]
    peaks: list[Peak]
    low_end: LowEnd
    band_hz: tuple[float, float]


def survey_peaks(profile: Profile, windows: Windows | None, settings: HvSettings) -> Survey:
    frequency_hz = profile.frequency_hz
    summits = find_summits(profile)
    low_end = _low_end(profile, summits, windows)
    band_hz = (
        settings.search_min_hz or (CYCLES / windows.window_s if windows else frequency_hz[0] * 1.3),
        settings.search_max_hz or min(HIGHEST_PICK_HZ, frequency_hz[-1] / 1.3),
    )
    if windows is not None and low_end.rise_hz > 1.3 * band_hz[0]:
        stop = int(np.searchsorted(frequency_hz, low_end.rise_hz))
        found = troubles.shoulder(profile, windows.log_power[0] / 2, stop)
        if found and all(
            abs(found.index - other.index) > profile.steps(log(1.6)) for other in summits
        ):
            summits = sorted([found, *summits], key=lambda summit: summit.index)
    if settings.analyst_band:
        summits = _with_analysts_summit(profile, summits, band_hz)
    peaks = [measure_peak(profile, summit, windows, settings) for summit in summits]
    for number, (summit, peak) in enumerate(zip(summits, peaks, strict=True)):
        doubt: Doubt = ""
        windiness = _windiness(profile, summit, windows, low_end)
        if not band_hz[0] <= peak.f0_hz <= band_hz[1]:
            own = settings.search_min_hz if peak.f0_hz < band_hz[0] else settings.search_max_hz
            doubt = "outside_search" if own else "band_edge"
        if doubt != "outside_search" and not settings.analyst_band:
            if windiness >= 3:
                doubt = "wind"
            elif peak.f0_hz < low_end.floor_hz and peak.strength < 0.5:
                doubt = "sensor_limit"
            elif windows and troubles.is_machine(profile, summit.index, windows.log_power[1]):
                doubt = doubt or "machine"
        windy = windiness > 1
        peaks[number] = replace(
            peak,
            doubt=doubt,
            strength=peak.strength * 0.7**windiness,
            windy=windy,
            wind_signs=windiness,
            f0_sigma_hz=max(peak.f0_sigma_hz, windy * _WINDY_SIGMA * peak.f0_hz),
        )
        if doubt == "wind" and peak.a0 > 2 * settings.level:
            # The hump hides all up to where the curve is down again, or the next peak begins.
            stop = (
                summits[number + 1].basin.start
                if number + 1 < len(summits)
                else len(frequency_hz) - 1
            )
            down = np.flatnonzero(profile.smooth[summit.index : stop] < troubles.RAISED)
            low_end = replace(
                low_end, hump_hz=float(frequency_hz[summit.index + down[0] if down.size else stop])
            )
    return Survey(profile, summits, peaks, low_end, band_hz)


def _with_analysts_summit(
    profile: Profile, summits: list[Summit], band_hz: tuple[float, float]
) -> list[Summit]:
    """An analyst who narrows the band has seen a peak there, perhaps a shoulder of a taller one."""
    inside = np.flatnonzero(
        (profile.frequency_hz >= band_hz[0]) & (profile.frequency_hz <= band_hz[1])
    )
    if len(inside) < 3 or any(inside[0] <= summit.index <= inside[-1] for summit in summits):
        return summits
    found = find_summits(profile, within=range(inside[0] + 1, inside[-1]))
    return sorted(summits + found, key=lambda summit: summit.index)


def _low_end(profile: Profile, summits: list[Summit], windows: Windows | None) -> LowEnd:
    frequency_hz = profile.frequency_hz
    rise = troubles.rise_end(profile, summits)
    rise_hz = float(frequency_hz[rise]) if rise else 0.0
    tilt = troubles.is_tilt(profile, rise)
    if windows is None:
        return LowEnd(rise_hz, tilt=tilt)
    gusty = bool(rise) and troubles.is_gusty(
        windows.log_ratio[:, :rise], frequency_hz[:rise], windows.window_s
    )
    floor = troubles.floor_end(profile, windows.log_power[1] / 2)
    return LowEnd(rise_hz, gusty, float(frequency_hz[floor]) if floor else 0.0, tilt=tilt)


def remeasured(survey: Survey, profile: Profile, windows: Windows, settings: HvSettings) -> Survey:
    """The same peaks on the curve that is left when outlying windows are dropped.

    That shrinks the scatter by design, so the errors stay as they were.
    """
    peaks = []
    for summit, peak in zip(survey.summits, survey.peaks, strict=True):
        f0_hz, height, _ = locate(profile, summit, windows, settings, resample=False)
        peaks.append(replace(peak, f0_hz=f0_hz, a0=exp(height) * settings.level))
    return replace(survey, profile=profile, peaks=peaks)


def measure_peak(
    profile: Profile, summit: Summit, windows: Windows | None, settings: HvSettings
) -> Peak:
    faint = profile.smooth[summit.index] < troubles.RAISED
    f0_hz, height, sigma = locate(profile, summit, windows, settings, resample=not faint)
    strength = (
        0.95
        * _step(min(height, float(profile.smooth[summit.index]) + 0.03), log(2.4), 0.15)
        * _step(min(summit.drop_below, summit.drop_above), log(1.45), 0.12)
    )
    peak = Peak(
        f0_hz,
        f0_hz * hypot(sigma, _LEAST_F0_SIGMA),
        exp(height) * settings.level,
        strength,
    )
    if windows is None:
        return peak
    own_hz = profile.frequency_hz[summit.basin][windows.log_ratio[:, summit.basin].argmax(axis=1)]
    return replace(
        peak, window_f0_hz=float(own_hz.mean()), window_f0_sigma_hz=float(own_hz.std(ddof=1))
    )


def _windiness(profile: Profile, summit: Summit, windows: Windows | None, low_end: LowEnd) -> int:
    """How many signs there are that a low-frequency summit is a hump of wind or tilt."""
    top, y, octave = summit.index, profile.smooth, profile.steps(log(2))
    if profile.frequency_hz[top] > WIND_REACH_HZ:
        return 0
    if summit.wind is not None:
        return 2  # Its flanks are wind by definition, and it has passed its own tests.
    lower, upper = max(0, top - octave), min(len(y) - 1, top + octave)
    # A resonance has fallen to half within an octave above, and its low flank comes down too.
    signs = int(y[top] - y[top : upper + 1].min() < log(1.8) and y[top] > log(3))
    signs += int(low_end.rise_hz > 0 and summit.drop_below < log(1.8))
    signs += int(y[: top + 1].min() > log(3))
    half = np.flatnonzero(np.append(y < y[top] - log(2), True))
    width = (half[half > top][0] - half[half < top].max(initial=-1) - 1) * log(2) / octave
    signs += sum(exp(y[top]) * width > limit for limit in _BROAD)
    if windows is not None:
        around = slice(max(0, top - octave // 2), top + octave // 2)
        gusty = troubles.is_gusty(
            windows.log_ratio[:, around], profile.frequency_hz[around], windows.window_s
        )
        bump = float(
            windows.log_power[0] @ profile.operator[:, [lower, top, upper]] @ (-0.25, 0.5, -0.25)
        )
        # Wind lifts the horizontals smoothly; a resonance makes them bulge.
        signs += 2 * gusty + int(bump < 0.15) - 2 * int(bump > 0.45)
    return max(0, signs)


def _step(value: float, middle: float, width: float) -> float:
    return 1 / (1 + exp(min(50, (middle - value) / width)))
