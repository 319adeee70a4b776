"""Which of a station's peaks is the basement's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mzone.core.arrays import Floats
from mzone.hv.peaks import Survey
from mzone.hv.result import Peak

# The strength from which a peak is picked with no help from neighbours.
CONVINCING = 0.2
# The same, where a resonance that we cannot see may lie under it.
CONVINCING_IF_BLIND, BLIND_HZ = 0.75, 0.7
# A layer's second resonance lies at about three times its first, and is lower.
_OVERTONE = (2.2, 3.4)
THIN_LAYER_HZ = 3.5
# A contrast far under the bedrock resonates below this frequency, and less tall than this.
DEEP_CONTRAST_HZ, FAINT_A0 = 0.45, 3.6
# From this strength a peak is clear, and keeps this chance against one over so many times higher.
_CLEAR, _CLEAR_CHANCE, _FAR_ABOVE = 0.4, 0.6, 3.0


def is_overtone(peak: Peak, of: Peak) -> bool:
    return _OVERTONE[0] < peak.f0_hz / of.f0_hz < _OVERTONE[1] and peak.a0 < of.a0 and not of.doubt


def chances(peaks: Sequence[Peak]) -> Floats:
    """For each peak, the chance that it is the lowest one made by a strong contrast.

    A thin soft layer gives a higher peak, often taller; a deeper contrast a lower and fainter one.
    """
    strength = np.array([0.0 if peak.doubt else peak.strength for peak in peaks])
    for number, peak in enumerate(peaks):
        shares = [1.0]
        clear = strength[number] >= _CLEAR and peak.f0_hz > DEEP_CONTRAST_HZ and not peak.wind_signs
        if clear and any(o.f0_hz > _FAR_ABOVE * peak.f0_hz and not o.doubt for o in peaks):
            strength[number] = max(strength[number], _CLEAR_CHANCE)
        for other in peaks:
            if other.doubt or other.windy or other.a0 <= peak.a0:
                continue
            if clear and other.f0_hz > _FAR_ABOVE * peak.f0_hz:
                continue
            if other.f0_hz > peak.f0_hz:
                thin = other.f0_hz > THIN_LAYER_HZ
                shares.append(2 * peak.a0 / other.a0 if thin else (1.3 * peak.a0 / other.a0) ** 2)
            elif is_overtone(peak, other):
                shares.append(0.3)
        strength[number] *= min(shares)
    strength[1:] *= (1 - strength[:-1]).cumprod()
    return strength


def needed_strength(peak: Peak, blind_below_hz: float) -> float:
    """A faint peak just above a blind band may be the overtone of one within it."""
    if BLIND_HZ < blind_below_hz < peak.f0_hz:
        return CONVINCING_IF_BLIND
    return 2 * CONVINCING if peak.windy else CONVINCING


def best_peak(survey: Survey, analyst_band: bool) -> Peak | None:
    peaks = survey.peaks
    if analyst_band:
        return max(
            (peak for peak in peaks if not peak.doubt), key=lambda peak: peak.a0, default=None
        )
    blind_hz = survey.low_end.blind_hz
    scores = chances(peaks) * [peak.strength >= needed_strength(peak, blind_hz) for peak in peaks]
    return peaks[int(scores.argmax())] if scores.any() else None


def deeper_peak(peaks: Sequence[Peak], band_hz: tuple[float, float]) -> Peak | None:
    """A peak under the band that the windows can vouch for, which would otherwise be the pick."""
    if not any(p.doubt == "band_edge" and p.f0_hz < band_hz[0] for p in peaks):
        return None
    freed = [
        replace(p, doubt="") if p.doubt == "band_edge" and p.f0_hz < band_hz[0] else p
        for p in peaks
    ]
    best = peaks[int(chances(freed).argmax())]
    return (
        best
        if best.doubt == "band_edge" and best.f0_hz < band_hz[0] and best.strength > 0.4
        else None
    )
