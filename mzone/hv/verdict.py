"""A station's verdict and flags."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot, isnan, log, nan

import numpy as np

from mzone.hv.choice import BLIND_HZ, CONVINCING, DEEP_CONTRAST_HZ, FAINT_A0, best_peak, deeper_peak
from mzone.hv.lengths import CYCLES
from mzone.hv.peaks import Survey
from mzone.hv.result import HvResult, Peak
from mzone.hv.settings import HvSettings
from mzone.hv.troubles import RAISED

# A flat verdict that has not looked under this frequency says so.
_UNSEEN_HZ = 0.3
# Nearly every record rises under this frequency, and nearly no basin resonates there.
_NOTABLE_HZ = 0.15
# A curve must cover this much before having no peak can mean rock.
_FLAT_BAND_HZ = (1.0, 10.0)
# Waves of the basin's edge move even the along-strike peak by about this share.
_EDGE_SIGMA = 0.06
_ALONG_STRIKE = " It differs with direction, so the peak along the strike is used."
PICK_FLAGS = ("multiple_peaks", "weak_peak", "unreliable", "polarised", "lateral_heterogeneity")


def with_peak(result: HvResult, peak: Peak, why: str, source: str = "auto") -> HvResult:
    """Make ``peak`` the station's. Over a dipping basement, the along-strike peak is the one."""
    f0_hz, sigma_hz, strike_deg = peak.f0_hz, peak.f0_sigma_hz, nan
    direction = peak.direction
    # A machine too leans one way at one frequency.
    heterogeneous = direction is not None and (
        direction.shifted or (direction.heterogeneous and not result.machine_hz)
    )
    if direction is not None and heterogeneous:
        f0_hz = direction.along_f0_hz if direction.shifted else f0_hz
        gap = log(direction.across_f0_hz / f0_hz) * direction.shifted
        sigma_hz = hypot(sigma_hz, f0_hz * _EDGE_SIGMA, f0_hz * gap / 2)
        strike_deg = nan if "orientation_unknown" in result.flags else direction.along_deg
        why = why.removesuffix(_ALONG_STRIKE) + _ALONG_STRIKE * direction.shifted
    raised = (
        sum(not other.doubt and other.strength >= CONVINCING for other in result.peaks) > 1,
        peak.strength < CONVINCING,
        peak.sesame is not None and peak.sesame.unreliable,
        direction is not None and direction.polarised and not heterogeneous,
        heterogeneous,
    )
    flags = [flag for flag in result.flags if flag not in PICK_FLAGS]
    flags += [flag for flag, is_raised in zip(PICK_FLAGS, raised, strict=True) if is_raised]
    return replace(
        result,
        status="peak",
        flags=tuple(flags),
        message=why,
        pick_source=source,
        f0_hz=f0_hz,
        f0_sigma_hz=sigma_hz,
        a0=peak.a0,
        strike_deg=strike_deg,
        peak=peak,
        obstacle="",
    )


def without_peak(result: HvResult, flat: bool, why: str) -> HvResult:
    flags = tuple(flag for flag in result.flags if flag not in PICK_FLAGS)
    cleared = replace(
        result, f0_hz=nan, f0_sigma_hz=nan, a0=nan, strike_deg=nan, peak=None, pick_source=""
    )
    return replace(cleared, status="flat" if flat else "unclear", flags=flags, message=why)


def with_analysts_pick(result: HvResult, f0_hz: float, sigma_hz: float, source: str) -> HvResult:
    """Take the table's word: a peak at ``f0_hz``, or for NaN, none."""
    why = result.message if result.curves is None else "Picked in the table."
    picked = replace(without_peak(result, True, why), pick_source=source, obstacle="", settled=True)
    if isnan(f0_hz):
        return picked
    a0 = nan
    if result.curves is not None:
        a0 = float(
            np.interp(f0_hz, result.curves.mean.frequency_hz, result.curves.mean.value, nan, nan)
        )
    same = next((peak for peak in result.peaks if abs(log(peak.f0_hz / f0_hz)) < 0.1), None)
    return replace(picked, status="peak", f0_hz=f0_hz, f0_sigma_hz=sigma_hz, a0=a0, peak=same)


def judge(result: HvResult, survey: Survey, settings: HvSettings) -> HvResult:
    """Give ``result``, which holds the curves and peaks, its flags and verdict."""
    low_end, frequency_hz = survey.low_end, survey.profile.frequency_hz
    doubts = {peak.doubt for peak in result.peaks if peak.a0 > 2 * settings.level}
    window_s = result.curves.window_s if result.curves else nan
    rising = low_end.rise_hz > max(_NOTABLE_HZ, settings.search_min_hz or 0)
    windy = rising and (low_end.gusty or (low_end.tilt and low_end.rise_hz > CYCLES / window_s))
    # On a rise, a faint summit looks windy whatever made the rise.
    hump_a0 = (3 if rising else 2) * settings.level
    narrow = frequency_hz[0] > _FLAT_BAND_HZ[0] or frequency_hz[-1] < _FLAT_BAND_HZ[1]
    flags = {
        "machine": bool(result.machine_hz) or "machine" in doubts,
        "wind": windy or low_end.lessened or any(p.windy and p.a0 > hump_a0 for p in result.peaks),
        "low_end_rising": rising,
        "sensor_limit": low_end.floor_hz > _NOTABLE_HZ,
        "band_edge": "band_edge" in doubts or survey.profile.smooth[-1] > RAISED + 0.2,
        "narrow_band": narrow,
    }
    result = replace(
        result,
        flags=tuple(
            dict.fromkeys([*result.flags, *(flag for flag, raised in flags.items() if raised)])
        ),
        blind_below_hz=low_end.blind_hz,
        settled=settings.analyst_band,
        level=settings.level,
    )
    band = f"Its usable band is {frequency_hz[0]:.3g} to {frequency_hz[-1]:.3g} Hz."
    if deeper := deeper_peak(result.peaks, survey.band_hz):
        why = f"A peak near {deeper.f0_hz:.2g} Hz is too low for this record to confirm. Record for longer."
        blind_hz = max(result.blind_below_hz, deeper.f0_hz)
        return without_peak(
            replace(result, obstacle="deep_peak", blind_below_hz=blind_hz), False, why
        )
    peak = best_peak(survey, settings.analyst_band)
    if peak and (not narrow or peak.strength > 0.5 or settings.analyst_band):
        why = _why(peak, result.peaks, settings.analyst_band)
        return with_peak(result, peak, f"{why} {band}" if narrow else why)
    if narrow:
        return without_peak(
            result, False, f"{band} It has no clear peak there, and is too narrow to show rock."
        )
    low_hz, high_hz = max(settings.search_min_hz or 0, result.blind_below_hz), survey.band_hz[1]
    if high_to_hz := _high_ground_hz(survey, low_hz, settings):
        if high_to_hz < _FLAT_BAND_HZ[0]:
            result = replace(result, obstacle="low_end", blind_below_hz=high_to_hz)
        why = (
            f"The curve is too high for rock at {high_to_hz:.2g} Hz, but has no clear peak to pick."
        )
        return without_peak(result, False, why)
    steady_tilt = low_end.tilt and result.blind_below_hz < BLIND_HZ
    # A hump with no gusty rise behind it may be a broad resonance after all.
    hiding = rising or low_end.hump_hz > max(_NOTABLE_HZ, settings.search_min_hz or 0)
    if (hiding and not (low_end.gusty or steady_tilt)) or result.blind_below_hz > max(
        _FLAT_BAND_HZ[0], settings.search_min_hz or 0
    ):
        why = f"It has no peak above {low_hz:.2g} Hz, but a resonance could hide under that."
        return without_peak(replace(result, obstacle="low_end"), False, why)
    why = f"The curve has no peak from {max(low_hz, frequency_hz[0]):.2g} to {high_hz:.3g} Hz."
    searched_hz = max(settings.search_min_hz or 0, frequency_hz[0])
    if searched_hz > _UNSEEN_HZ:
        result = replace(result, flags=(*result.flags, "low_end_unseen"))
    return with_excluded_peaks(without_peak(result, True, why), result.peaks, searched_hz)


def with_excluded_peaks(flat: HvResult, peaks: Sequence[Peak], lowest_hz: float) -> HvResult:
    """A band that leaves a resonance out does not make the site rock."""
    excluded = [
        peak
        for peak in peaks
        if peak.strength >= CONVINCING
        and (peak.doubt == "outside_search" or (peak.f0_hz < lowest_hz and peak.doubt != "wind"))
    ]
    if not excluded:
        return flat
    flagged = replace(flat, flags=tuple(dict.fromkeys([*flat.flags, "peak_outside_band"])))
    for peak in excluded:
        deep_contrast = peak.f0_hz < DEEP_CONTRAST_HZ and peak.a0 < FAINT_A0 * flat.level
        if peak.f0_hz < lowest_hz and not (deep_contrast or peak.windy):
            why = f"Its peak at {peak.f0_hz:.2g} Hz is under the band searched. Widen the band."
            return without_peak(flagged, False, why)
    return flagged


def _high_ground_hz(survey: Survey, low_hz: float, settings: HvSettings) -> float:
    """The highest frequency at which the curve is too high for rock; 0 if there is none."""
    frequency_hz, smooth, high_hz = (
        survey.profile.frequency_hz,
        survey.profile.smooth,
        survey.band_hz[1],
    )
    # A peak above the band counts, unless it is of soil too thin to map.
    searched = (frequency_hz >= low_hz) & (frequency_hz <= max(high_hz, _FLAT_BAND_HZ[1]))
    raised = smooth > RAISED + survey.profile.error
    if frequency_hz[searched].size == 0:
        return low_hz
    last = np.flatnonzero(searched)[-1]
    if smooth[last:].max() > smooth[last]:
        raised &= frequency_hz < max(high_hz / 2, _FLAT_BAND_HZ[1])
    faint = [p.f0_hz for p in survey.peaks if not p.doubt and p.a0 > 2 * settings.level]
    return max([*frequency_hz[raised & searched][-1:].tolist(), *faint], default=0.0)


def _why(peak: Peak, peaks: Sequence[Peak], analyst_band: bool) -> str:
    if analyst_band:
        return "The tallest peak in the search band of the table."
    others = [other for other in peaks if other is not peak and not other.doubt]
    if not others:
        return "The only clear peak."
    if lower := [other for other in others if other.f0_hz < peak.f0_hz]:
        return f"The lowest strong peak; the one at {lower[-1].f0_hz:.3g} Hz is fainter."
    return f"The lowest strong peak; the one at {others[0].f0_hz:.3g} Hz would be of a shallower layer."
