"""From samples to the Fourier spectra of time windows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from mzone.core.arrays import Floats, Integers
from mzone.core.compiled import kernel
from mzone.core.record import Record

Spectra = NDArray[np.complex64]

TAPER_FRACTION = 0.1
# Samples of one component held at a time, which bounds memory on long records.
BATCH_SAMPLES = 400_000


@dataclass(frozen=True)
class Batch:
    """Windows of ``length`` that begin at the columns ``firsts`` of ``samples`` (component, time)."""

    start_s: Floats
    samples: Floats
    firsts: Integers
    length: int


@dataclass(frozen=True)
class Levels:
    """By (component, window): the extremes, and the least-squares line, NaN if a sample is.

    ``slope`` is the line's rise over half the window. ``energy`` is (2, component, window, piece):
    the variance of each short piece of the window, and that of its sample-to-sample steps.
    """

    highs: Floats
    lows: Floats
    mean: Floats
    slope: Floats
    energy: Floats


def window_count(record: Record, length: int, step: int) -> int:
    return sum(max(0, (stretch.count - length) // step + 1) for stretch in record.stretches)


def window_batches(record: Record, length: int, step: int) -> Iterator[Batch]:
    """All of a record's windows, a bounded number at a time. No window spans a gap."""
    total = window_count(record, length, step)
    if total == 0:
        return
    # Equal batches, so that the last is not too small for statistics.
    size = -(-total // -(-total // max(1, BATCH_SAMPLES // length)))
    parts: list[tuple[Floats, Floats, Integers]] = []
    held = columns = 0
    for stretch in record.stretches:
        firsts = np.arange(0, stretch.count - length + 1, step)
        while firsts.size:
            taken, firsts = firsts[: size - held], firsts[size - held :]
            samples = stretch.read(int(taken[0]), int(taken[-1]) + length)
            parts.append(
                (stretch.start_s + taken / record.rate_hz, samples, taken - taken[0] + columns)
            )
            held, total, columns = held + taken.size, total - taken.size, columns + samples.shape[1]
            if held == size or total == 0:
                start_s, samples, taken = (
                    each[0] if len(each) == 1 else np.concatenate(each, axis=-1)
                    for each in zip(*parts, strict=True)
                )
                yield Batch(start_s, np.ascontiguousarray(samples), taken, length)
                parts, held, columns = [], 0, 0


def window_levels(batch: Batch, piece: int) -> Levels:
    """Measure every window, in pieces of ``piece`` samples."""
    shape = (len(batch.samples), len(batch.firsts))
    figures = np.empty((4, *shape), dtype=np.float32)
    energy = np.empty((2, *shape, batch.length // piece), dtype=np.float32)
    _measure(batch.samples, batch.firsts, _ramp(batch.length), piece, figures, energy)
    return Levels(figures[0], figures[1], figures[2], figures[3], energy)


def fourier_spectra(batch: Batch, levels: Levels, chosen: Integers, rate_hz: float) -> Spectra:
    """Detrend, taper and transform some windows, so that the squared modulus is a power density."""
    tapered = np.empty((len(batch.samples), len(chosen), batch.length), dtype=np.float32)
    shapes = (_ramp(batch.length), _tukey(batch.length, rate_hz))
    _taper(batch.samples, batch.firsts, chosen, levels.mean, levels.slope, *shapes, tapered)
    return fft.rfft(tapered, overwrite_x=True)


@lru_cache(maxsize=16)
def _ramp(length: int) -> Floats:
    return np.linspace(-1, 1, length, dtype=np.float32)


@lru_cache(maxsize=16)
def _tukey(length: int, rate_hz: float) -> Floats:
    """The taper whose two cosine ends make up ``TAPER_FRACTION`` of the window."""
    edge = np.minimum((1 - np.abs(np.linspace(-1, 1, length))) / TAPER_FRACTION, 1)
    taper = 0.5 - 0.5 * np.cos(np.pi * edge)
    return (taper * np.sqrt(2 / (rate_hz * taper @ taper))).astype(np.float32)


@kernel
def _taper(
    samples: Floats,
    firsts: Integers,
    chosen: Integers,
    means: Floats,
    slopes: Floats,
    ramp: Floats,
    taper: Floats,
    tapered: Floats,
) -> None:
    for component in range(len(samples)):
        for row, number in enumerate(chosen):
            window, out = samples[component, firsts[number] :], tapered[component, row]
            mean, slope = means[component, number], slopes[component, number]
            for at in range(len(out)):
                out[at] = (window[at] - mean - slope * ramp[at]) * taper[at]


@kernel
def _measure(
    samples: Floats, firsts: Integers, ramp: Floats, piece: int, figures: Floats, energy: Floats
) -> None:
    length, zero = len(ramp), np.float32(0)
    for component in range(len(samples)):
        for number, first in enumerate(firsts):
            window = samples[component, first : first + length]
            _extremes(window.view(np.int32), figures.view(np.int32)[:2, component, number])
            total = moment = zero
            for at in range(length):
                total += window[at]
                moment += window[at] * ramp[at]
            figures[2, component, number] = total / length
            figures[3, component, number] = moment * 3 * (length - 1) / (length * (length + 1.0))
            for part in range(length // piece):
                start = np.uint64(part * piece)
                total = squares = steps = zero
                for at in range(start, start + np.uint64(piece - 1)):
                    value = window[at + np.uint64(1)] - window[start]
                    total += value
                    squares += value * value
                    steps += (window[at + np.uint64(1)] - window[at]) ** 2
                energy[0, component, number, part] = squares - total * total / piece
                energy[1, component, number, part] = steps


@kernel
def _extremes(bits: Integers, out: Integers) -> None:
    """The greatest and least of some floats, by their bits: only integer extremes vectorise."""
    high, low = np.int32(-(2**31)), np.int32(2**31 - 1)
    for at in range(len(bits)):
        ordered = np.int32(bits[at] ^ (bits[at] >> 31 & 0x7FFFFFFF))
        high, low = max(high, ordered), min(low, ordered)
    out[0], out[1] = high ^ (high >> 31 & 0x7FFFFFFF), low ^ (low >> 31 & 0x7FFFFFFF)
