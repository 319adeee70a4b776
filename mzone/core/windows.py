"""From samples to the Fourier spectra of time windows."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from mzone.core.arrays import Floats
from mzone.core.record import Record

TAPER_FRACTION = 0.1
# Samples of one component held at a time, which bounds memory on long records.
BATCH_SAMPLES = 400_000


def window_count(record: Record, length: int, step: int) -> int:
    return sum(max(0, (stretch.count - length) // step + 1) for stretch in record.stretches)


def window_batches(record: Record, length: int, step: int) -> Iterator[tuple[Floats, Floats]]:
    """Yield start times and samples (component, window, time). No window spans a gap."""
    total = window_count(record, length, step)
    if total == 0:
        return
    # Equal batches, so that the last is not too small for statistics.
    size = -(-total // -(-total // max(1, BATCH_SAMPLES // length)))
    starts: list[Floats] = []
    parts: list[Floats] = []
    held = 0
    for stretch in record.stretches:
        firsts = np.arange(0, stretch.count - length + 1, step)
        while firsts.size:
            taken, firsts = firsts[: size - held], firsts[size - held :]
            samples = stretch.read(int(taken[0]), int(taken[-1]) + length)
            parts.append(sliding_window_view(samples, length, axis=1)[:, ::step])
            starts.append(stretch.start_s + taken / record.rate_hz)
            held += taken.size
            total -= taken.size
            if held == size or total == 0:
                yield np.concatenate(starts), np.concatenate(parts, axis=1)
                starts, parts, held = [], [], 0


@lru_cache(maxsize=16)
def _line_basis(length: int) -> Floats:
    ramp = np.linspace(-1, 1, length)
    basis = np.stack([np.ones(length), ramp])
    return (basis / np.linalg.norm(basis, axis=1, keepdims=True)).astype(np.float32)


def detrend(windows: Floats) -> Floats:
    """Remove each window's least-squares line, in place, and return how far that line rose or fell."""
    basis = _line_basis(windows.shape[-1])
    coefficients = windows @ basis.T
    for component, fit in zip(windows, coefficients, strict=True):
        component -= fit @ basis
    return np.abs(coefficients[..., 1]) * 2 * basis[1, -1]


@lru_cache(maxsize=16)
def tukey(length: int) -> Floats:
    """The Tukey taper whose two cosine ends make up ``TAPER_FRACTION`` of the window."""
    position = np.linspace(0, 1, length)
    edge = np.minimum(np.minimum(position, 1 - position) / (TAPER_FRACTION / 2), 1)
    return (0.5 - 0.5 * np.cos(np.pi * edge)).astype(np.float32)


def fourier_spectra(windows: Floats, rate_hz: float) -> NDArray[np.complex64]:
    """Taper and transform, scaled so that the squared modulus is a one-sided power density."""
    taper = tukey(windows.shape[-1])
    scale = np.float32(np.sqrt(2 / (rate_hz * float(taper @ taper))))
    return fft.rfft(windows * (taper * scale), overwrite_x=True)
