"""Spectral smoothing as a banded matrix that is built once and applied to many spectra."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mzone.core.arrays import Floats

Smoothing = Literal["konno-ohmachi", "parzen", "none"]

_BLOCK = 16
_PARZEN_LOBES = 6


@dataclass(frozen=True)
class Smoother:
    """Dense blocks along the matrix's band: (input bins, output frequencies, weights)."""

    blocks: tuple[tuple[slice, slice, Floats], ...]
    size: int

    @property
    def bin_count(self) -> int:
        """How many of the input's first bins are used."""
        return self.blocks[-1][0].stop

    def __call__(self, spectra: Floats) -> Floats:
        rows = spectra.reshape(-1, spectra.shape[-1])
        smooth = np.empty((len(rows), self.size), dtype=np.float32)
        for bins, centres, weights in self.blocks:
            np.matmul(rows[:, bins], weights, out=smooth[:, centres])
        return smooth.reshape(*spectra.shape[:-1], self.size)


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
    blocks = []
    for first in range(0, len(centres_hz), _BLOCK):
        centres = centres_hz[first : first + _BLOCK]
        low, high = _reach(centres, kind, width)
        start = max(1, int(low[0] / step))
        bins = slice(start, min(len(bins_hz), int(high[-1] / step) + 2))
        frequency = bins_hz[bins, None]
        weights = np.maximum(0, 1 - np.abs(frequency - centres) / step)
        if kind != "none":
            if kind == "parzen":
                x = np.pi * _parzen_u(width) * (frequency - centres) / 2
            else:
                x = width * np.log10(frequency / centres)
            window = np.sinc(x / np.pi) ** 4 * ((frequency >= low) & (frequency <= high))
            weights = np.where(window.max(axis=0) > 0.01, window, weights)
        weights /= weights.sum(axis=0)
        blocks.append((bins, slice(first, first + len(centres)), weights.astype(np.float32)))
    return Smoother(tuple(blocks), len(centres_hz))


def _parzen_u(bandwidth_hz: float) -> float:
    return 280 / (151 * bandwidth_hz)


def _reach(centres_hz: Floats, kind: Smoothing, width: float) -> tuple[Floats, Floats]:
    if kind == "konno-ohmachi":
        ratio = 10 ** (np.pi / width)
        return centres_hz / ratio, centres_hz * ratio
    half = 2 * _PARZEN_LOBES / _parzen_u(width) if kind == "parzen" else 0
    return centres_hz - half, centres_hz + half
