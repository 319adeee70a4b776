"""Window rejection in frequency (Cox et al. 2020)."""

import numpy as np

from mzone.core.arrays import Floats, Mask

_DEVIATIONS = 2.0
_FEWEST_WINDOWS = 8


def consistent_windows(log_ratio: Floats, log_frequency: Floats) -> Mask:
    """Keep windows whose peak is within two deviations of the rest's, until the statistics settle.

    The method assumes one peak, so give it only that peak's part of the curves. At least half of
    the windows stay.
    """
    peaks = log_frequency[log_ratio.argmax(axis=1)]
    step = log_frequency[1] - log_frequency[0]

    def statistics(kept: Mask) -> tuple[float, float, float]:
        mean = peaks[kept].mean()
        distance = abs(np.exp(mean) - np.exp(log_frequency[(kept @ log_ratio).argmax()]))
        return mean, np.sqrt(np.square(peaks[kept] - mean).sum() / (kept.sum() - 1)), distance

    kept = np.ones(len(peaks), dtype=bool)
    mean, sigma, distance = statistics(kept)
    while True:
        fewer = kept & (np.abs(peaks - mean) <= _DEVIATIONS * max(sigma, step))
        if not max(_FEWEST_WINDOWS, len(peaks) / 2) <= fewer.sum() < kept.sum():
            return kept
        kept, before = fewer, (sigma, distance)
        mean, sigma, distance = statistics(kept)
        if abs(sigma - before[0]) < 0.01 and abs(distance - before[1]) <= 0.01 * before[1]:
            return kept
