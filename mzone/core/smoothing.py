"""Spectral smoothing as a banded matrix that is built once and applied to many spectra."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mzone.core.arrays import Floats, Integers
from mzone.core.compiled import kernel

Smoothing = Literal["konno-ohmachi", "parzen", "none"]

_PARZEN_LOBES = 6
_VECTOR = 16


@dataclass(frozen=True)
class Smoother:
    """For each output frequency: its first input bin, and where its ``weights`` begin and end."""

    firsts: Integers
    offsets: Integers
    weights: Floats

    @property
    def bin_count(self) -> int:
        """How many of the input's first bins are used."""
        return int(self.firsts[-1] + self.offsets[-1] - self.offsets[-2])

    def __call__(self, spectra: Floats) -> Floats:
        rows = np.ascontiguousarray(spectra, dtype=np.float32).reshape(-1, spectra.shape[-1])
        smooth = np.empty((len(rows), len(self.firsts)), dtype=np.float32)
        _apply(rows, self.firsts, self.offsets, self.weights, smooth)
        return smooth.reshape(*spectra.shape[:-1], -1)


@kernel
def _apply(
    rows: Floats, firsts: Integers, offsets: Integers, weights: Floats, smooth: Floats
) -> None:
    last = len(rows) - 1
    # Three rows share each load of a weight.
    for top in range(0, len(rows), 3):
        middle, bottom = min(top + 1, last), min(top + 2, last)
        one, two, three = rows[top], rows[middle], rows[bottom]
        for centre in range(len(firsts)):
            first, offset = np.uint64(firsts[centre]), np.uint64(offsets[centre])
            a = b = c = np.float32(0)
            for at in range(np.uint64(offsets[centre + 1]) - offset):
                weight = weights[offset + at]
                a += weight * one[first + at]
                b += weight * two[first + at]
                c += weight * three[first + at]
            smooth[top, centre], smooth[middle, centre], smooth[bottom, centre] = a, b, c


def build_smoother(bins_hz: Floats, centres_hz: Floats, kind: Smoothing, width: float) -> Smoother:
    """Smooth from evenly spaced ``bins_hz``, which start at zero, onto ``centres_hz``.

    Both windows are (sin x / x)⁴. Konno and Ohmachi (1998) have x = b log10(f / fc), with b as
    ``width``; like Geopsy, we keep the main lobe. Parzen's has x = π u (f − fc) / 2 with
    u = 280 / (151 w), and the bandwidth w in Hz as ``width``. With no window, or one narrower
    than the bins are apart, the two nearest bins are interpolated.

    >>> bins = np.arange(100.0)
    >>> build_smoother(bins, np.array([20.5]), "none", 0)(2 * bins)
    array([41.], dtype=float32)
    """
    step = bins_hz[1]
    lows, highs = _reach(centres_hz, kind, width)
    firsts, rows = [], []
    for centre, low, high in zip(centres_hz, lows, highs, strict=True):
        first = max(1, int(low / step))
        frequency = bins_hz[first : int(high / step) + 2]
        weights = np.maximum(0, 1 - np.abs(frequency - centre) / step)
        if kind != "none":
            if kind == "parzen":
                x = np.pi * _parzen_u(width) * (frequency - centre) / 2
            else:
                x = width * np.log10(frequency / centre)
            window = np.sinc(x / np.pi) ** 4 * ((frequency >= low) & (frequency <= high))
            weights = window if window.max() > 0.01 else weights
        # Whole vector registers, where the bins before allow it.
        padding = min(-len(weights) % _VECTOR, first)
        firsts.append(first - padding)
        rows.append(np.pad(weights / weights.sum(), (padding, 0)))
    offsets = np.cumsum([0, *map(len, rows)])
    return Smoother(np.array(firsts), offsets, np.concatenate(rows, dtype=np.float32))


def _parzen_u(bandwidth_hz: float) -> float:
    return 280 / (151 * bandwidth_hz)


def _reach(centres_hz: Floats, kind: Smoothing, width: float) -> tuple[Floats, Floats]:
    if kind == "konno-ohmachi":
        ratio = 10 ** (np.pi / width)
        return centres_hz / ratio, centres_hz * ratio
    half = 2 * _PARZEN_LOBES / _parzen_u(width) if kind == "parzen" else 0
    return centres_hz - half, centres_hz + half
