"""Which windows to leave out, judged from their samples."""

from enum import IntEnum

import numpy as np

from mzone.core.arrays import Floats, Integers


class Reason(IntEnum):
    """Why a window was left out. The numbers are stored with results."""

    KEPT = 0
    MISSING = 1
    DEAD = 2
    TRANSIENT = 4


STA_S = 1.0
STA_LTA_MAX = 2.5


def damaged_windows(windows: Floats) -> Integers:
    """Mark windows that no setting can make usable."""
    spread = np.ptp(windows, axis=2)
    reasons = np.zeros(windows.shape[1], dtype=np.uint8)
    reasons[(spread == 0).any(axis=0)] = Reason.DEAD
    reasons[~np.isfinite(spread).all(axis=0)] = Reason.MISSING
    return reasons


def loudness(windows: Floats, rate_hz: float) -> Floats:
    """Each detrended window's greatest short-term average over the record's typical one."""
    size = min(windows.shape[2], max(8, round(STA_S * rate_hz)))
    pieces = windows[..., : windows.shape[2] // size * size].reshape(*windows.shape[:2], -1, size)
    short_term = np.abs(pieces).mean(axis=3)
    long_term = np.median(short_term.reshape(3, -1), axis=1)
    return (short_term.max(axis=2) / np.maximum(long_term, 1e-30)[:, None]).max(axis=0)
