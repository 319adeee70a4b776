"""Which windows to leave out, judged from their samples."""

from enum import IntEnum

import numpy as np

from mzone.core.arrays import Floats, Integers, Mask
from mzone.core.windows import Batch, Levels


class Reason(IntEnum):
    """Why a window was left out. The numbers are stored with results."""

    KEPT = 0
    MISSING = 1
    DEAD = 2
    CLIPPED = 3
    TRANSIENT = 4
    SETTLING = 5
    OUTLIER = 6
    WINDY = 7


# numpy compares an array with a plain number far faster than with an enum.
KEPT = int(Reason.KEPT)

STA_S = 1.0
STA_LTA_RANGE = (0.2, 2.5)
# Steady noise stays under this STA/LTA however it beats, so a window over it holds a burst.
_BURST = 4.0
FEW_WINDOWS = 8
_FEWEST_STA_SAMPLES = 16
_SAMPLES_ON_RAIL = 3
_SETTLING_DRIFT = 6.0


def piece_samples(rate_hz: float, length: int) -> int:
    """The length of the short-term average."""
    return min(length, max(_FEWEST_STA_SAMPLES, round(STA_S * rate_hz)))


def screen_windows(batch: Batch, levels: Levels, reject: bool) -> tuple[Integers, Mask]:
    """Each window's reason, and whether it holds a burst, kept or not.

    Those with a missing or constant component go whatever ``reject`` is.
    """
    bursts = np.zeros(len(batch.firsts), dtype=bool)
    reasons = np.zeros(len(batch.firsts), dtype=np.uint8)
    reasons[(levels.highs == levels.lows).any(axis=0)] = Reason.DEAD
    reasons[~np.isfinite(levels.slope).all(axis=0)] = Reason.MISSING
    usable = np.flatnonzero(reasons == KEPT)
    if reject and usable.size:
        highs, lows, slope = (
            figure[:, usable] for figure in (levels.highs, levels.lows, levels.slope)
        )
        loudest, quietest = _short_term_levels(levels.energy[:, :, usable])
        bursts[usable] = loudest > _BURST
        reasons[usable] = _in_turn(
            _clipped(batch, batch.firsts[usable], highs, lows),
            _settling(2 * np.abs(slope), highs - lows),
            loudest,
            quietest,
        )
    return reasons, bursts


def _clipped(batch: Batch, firsts: Integers, highs: Floats, lows: Floats) -> Mask:
    """Windows that touch a rail: a component's extreme that several samples share exactly."""
    clipped = np.zeros(len(firsts), dtype=bool)
    for row, high, low in zip(batch.samples, highs, lows, strict=True):
        top, bottom = high.max(), low.min()
        for touching, rail in ((high == top, top), (low == bottom, bottom)):
            on_rail = [row[first : first + batch.length] == rail for first in firsts[touching]]
            # A signal of a few counts reaches its extreme often, but seldom stays there.
            if sum(map(np.count_nonzero, on_rail)) >= _SAMPLES_ON_RAIL and (
                top - bottom > 100 or any((hits[1:] & hits[:-1]).any() for hits in on_rail)
            ):
                clipped |= touching
    return clipped


def _short_term_levels(energy: Floats) -> tuple[Floats, Floats]:
    """Each window's greatest and least short-term level, over the typical level of all.

    The level is taken of the samples and of their steps, since an ocean microseism hides a passing
    car from the first. The typical level is a median, which transients do not raise.
    """
    ordered = np.sort(energy.reshape(2, 3, -1))
    relative = energy / np.maximum(ordered[..., ordered.shape[2] // 2, None, None], 1e-30)
    loudest = relative.sum(axis=1).max(axis=(0, 2)) / 3
    return np.sqrt(np.maximum(loudest, 0)), np.sqrt(relative[1].min(axis=(0, 2)))


def _settling(drift: Floats, span: Floats) -> Mask:
    """The opening windows whose trend, by (component, window), dwarfs that of the later ones."""
    later = np.sort(np.maximum(drift, span / 32)[:, drift.shape[1] // 2 :])
    return np.logical_and.accumulate(
        (drift > _SETTLING_DRIFT * later[:, later.shape[1] // 2, None]).any(axis=0)
    )


def _in_turn(clipped: Mask, settling: Mask, loudest: Floats, quietest: Floats) -> Integers:
    """Apply the tests in turn. One that would leave almost nothing does not fit this record."""
    reasons = np.zeros(len(clipped), dtype=np.uint8)

    def reject(reason: Reason, chosen: Mask) -> None:
        kept = reasons == KEPT
        if (kept & ~chosen).sum() >= 3:
            reasons[kept & chosen] = reason

    reject(Reason.SETTLING, settling)
    reject(Reason.CLIPPED, clipped)
    low, high = STA_LTA_RANGE
    kept = reasons == KEPT
    # On a busy street, or where a sharp resonance beats, no window is within the usual range.
    quiet_quartile, usual_least = (
        np.sort(loudest[kept])[kept.sum() // 4],
        np.sort(quietest[kept])[kept.sum() // 2],
    )
    reject(Reason.DEAD, quietest < min(low, usual_least / 3))
    limit = max(high, 1.5 * quiet_quartile)
    if limit > _BURST and (loudest[reasons == KEPT] <= _BURST).sum() >= FEW_WINDOWS:
        limit = _BURST
    reject(Reason.TRANSIENT, loudest > limit)
    return reasons
