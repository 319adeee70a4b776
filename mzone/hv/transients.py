"""Which windows to leave out, judged from their samples."""

from enum import IntEnum

import numpy as np

from mzone.core.arrays import Floats, Integers, Mask


class Reason(IntEnum):
    """Why a window was left out. The numbers are stored with results."""

    KEPT = 0
    MISSING = 1
    DEAD = 2
    CLIPPED = 3
    TRANSIENT = 4
    SETTLING = 5
    OUTLIER = 6


STA_S = 1.0
STA_LTA_RANGE = (0.2, 2.5)
_FEWEST_STA_SAMPLES = 16
_SAMPLES_ON_RAIL = 3
_SETTLING_DRIFT = 6.0


def missing_windows(highs: Floats, lows: Floats) -> Integers:
    """From each (component, window)'s extremes, the windows that no setting can make usable."""
    reasons = np.zeros(highs.shape[1], dtype=np.uint8)
    reasons[(highs == lows).any(axis=0)] = Reason.DEAD
    reasons[~(np.isfinite(highs) & np.isfinite(lows)).all(axis=0)] = Reason.MISSING
    return reasons


def clipped_windows(windows: Floats, highs: Floats, lows: Floats, usable: Mask) -> Mask:
    """Windows that touch a rail: a component's extreme that several samples share exactly."""
    clipped = np.zeros(len(usable), dtype=bool)
    for component, high, low in zip(windows, highs, lows, strict=True):
        for extremes, rail in ((high, high[usable].max()), (low, low[usable].min())):
            touching = extremes == rail
            on_rail = component[touching] == rail
            # A signal of a few counts reaches its extreme often, but seldom stays there.
            if on_rail.sum() >= _SAMPLES_ON_RAIL and (
                high[usable].max() - low[usable].min() > 100
                or (on_rail[:, 1:] & on_rail[:, :-1]).any()
            ):
                clipped |= touching
    return clipped


def short_term_levels(windows: Floats, rate_hz: float, usable: Mask) -> tuple[Floats, Floats]:
    """Each window's greatest and least short-term level, over the typical level of all.

    The level is taken of the samples and of their differences, since an ocean microseism hides
    a passing car from the first. The typical level is a median, which transients do not raise.
    """
    size = min(windows.shape[2], max(_FEWEST_STA_SAMPLES, round(STA_S * rate_hz)))
    pieces = windows[..., : windows.shape[2] // size * size].reshape(*windows.shape[:2], -1, size)
    steps = np.diff(pieces)
    means = pieces @ np.full(size, 1 / size, dtype=np.float32)
    energy = np.stack([np.vecdot(pieces, pieces) - size * means**2, np.vecdot(steps, steps)])
    ordered = np.sort(energy[:, :, usable].reshape(2, 3, -1))
    relative = energy / np.maximum(ordered[..., ordered.shape[2] // 2, None, None], 1e-36)
    loudest = relative.mean(axis=1).max(axis=(0, 2))
    return np.sqrt(np.maximum(loudest, 0)), np.sqrt(relative[1].min(axis=(0, 2)))


def settling_windows(drift: Floats, spread: Floats, usable: Mask) -> Mask:
    """The opening windows whose trend, by (component, window), dwarfs that of the later ones."""
    later = np.flatnonzero(usable)[usable.sum() // 2 :]
    typical = np.median(np.maximum(drift[:, later], spread[:, later] / 4), axis=1, keepdims=True)
    return np.logical_and.accumulate((drift > _SETTLING_DRIFT * typical).any(axis=0) | ~usable)


def reject_in_time(
    reasons: Integers, clipped: Mask, settling: Mask, loudest: Floats, quietest: Floats
) -> Integers:
    """Apply the tests in turn. One that would leave almost nothing does not fit this record."""
    reasons = reasons.copy()

    def reject(reason: Reason, chosen: Mask) -> None:
        kept = reasons == Reason.KEPT
        if (kept & ~chosen).sum() >= 3:
            reasons[kept & chosen] = reason

    reject(Reason.SETTLING, settling)
    reject(Reason.CLIPPED, clipped)
    low, high = STA_LTA_RANGE
    if (kept := reasons == Reason.KEPT).any():
        # On a busy street, or where a sharp resonance beats, no window is within the usual range.
        quiet_quartile, usual_least = (
            np.sort(loudest[kept])[kept.sum() // 4],
            np.median(quietest[kept]),
        )
        reject(Reason.DEAD, quietest < min(low, usual_least / 3))
        reject(Reason.TRANSIENT, loudest > max(high, 1.5 * quiet_quartile))
    return reasons
