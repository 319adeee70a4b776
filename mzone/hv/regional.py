"""A peak that a whole survey shares, from a contrast far under the mapped bedrock.

At Kochi, granite 1 km down gives every station a peak near 0.3 Hz, the hills included.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mzone.hv.result import HvResult, Peak
from mzone.hv.verdict import CONVINCING, chances, with_peak, without_peak

_WIDTH = 0.25
_SHARED_BY, _FEWEST_STATIONS = 0.4, 5
_ABOVE = 1.8
# Sediment as deep as to resonate there too would stand this far above the shared peak.
_TALLER = 1.6


@dataclass(frozen=True)
class RegionalPeak:
    f0_hz: float
    a0: float

    def holds(self, peak: Peak) -> bool:
        return abs(np.log(peak.f0_hz / self.f0_hz)) < 1.4 * _WIDTH

    def higher(self, result: HvResult) -> list[Peak]:
        """The station's convincing peaks above this one."""
        above = [p for p in result.peaks if p.f0_hz > _ABOVE * self.f0_hz]
        return [p for p in above if p.doubt in ("", "wind") and p.strength >= CONVINCING]


def find_regional_peak(results: Sequence[HvResult]) -> RegionalPeak | None:
    """The frequency at which most stations have a peak under another convincing one."""
    with_curves = [result for result in results if result.curves is not None]
    lower = [
        peak
        for result in with_curves
        for peak in result.peaks
        if peak.doubt != "outside_search" and RegionalPeak(peak.f0_hz, peak.a0).higher(result)
    ]
    logs = np.sort(np.log([peak.f0_hz for peak in lower]))
    counts = np.searchsorted(logs, logs + 2 * _WIDTH) - np.arange(len(logs))
    if not len(logs) or counts.max() < max(_FEWEST_STATIONS, _SHARED_BY * len(with_curves)):
        return None
    first = int(counts.argmax())
    found = RegionalPeak(float(np.exp(np.median(logs[first : first + counts[first]]))), 0)
    return replace(found, a0=float(np.median([peak.a0 for peak in lower if found.holds(peak)])))


def is_fainter(regional: RegionalPeak, results: Sequence[HvResult]) -> bool:
    """Whether the peaks above it are mostly the taller: our guess where no borehole can tell."""
    tallest = [
        max(p.a0 for p in higher) for result in results if (higher := regional.higher(result))
    ]
    return bool(np.median(tallest) > 1.15 * regional.a0)


def set_aside(result: HvResult, regional: RegionalPeak) -> HvResult:
    """Judge a station again without the regional peak."""
    if result.settled or result.curves is None:
        return result
    top_hz = _ABOVE * regional.f0_hz
    deeper = [
        regional.holds(peak) and (peak.a0 < _TALLER * regional.a0 or bool(regional.higher(result)))
        for peak in result.peaks
    ]
    peaks = tuple(
        replace(p, doubt="deeper") if d else p for p, d in zip(result.peaks, deeper, strict=True)
    )
    revised = replace(
        result, peaks=peaks, flags=(*result.flags, "deeper_peak") if any(deeper) else result.flags
    )
    was_deeper = any(
        d and peak is result.peak for peak, d in zip(result.peaks, deeper, strict=True)
    )
    if not (was_deeper or (result.obstacle and result.blind_below_hz < top_hz)):
        return (
            revised
            if result.peak is None
            else with_peak(revised, result.peak, result.message, result.pick_source)
        )
    why = f"The peak near {regional.f0_hz:.2g} Hz runs under the whole survey and is of a deeper contrast."
    scores = chances(peaks) * [peak.strength >= CONVINCING for peak in peaks]
    if scores.any():
        return with_peak(revised, peaks[int(scores.argmax())], f"{why} This is the next.")
    flat = result.blind_below_hz < top_hz and all(
        p.doubt == "deeper" or p.a0 < 2.1 or p.f0_hz > 20 for p in peaks
    )
    return without_peak(replace(revised, obstacle=""), flat, f"{why} There is no other clear peak.")
