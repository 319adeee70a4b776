"""A column of times. They are rounded, so they only give the rate and show the gaps."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from mzone.core.arrays import Floats
from mzone.io.records.rates import time_unit_s
from mzone.io.records.trace import Channel, Trace

# Above nanoseconds since 1970; anything larger is damage.
_LARGEST_TIME = 1e19
# Usual rates whose step has no short decimal form.
_AWKWARD_RATES_HZ = (32, 60, 64, 75, 120, 128, 150, 256, 300, 512, 600, 1024, 2048)


@dataclass(frozen=True)
class Timing:
    """``step`` and ``longest_step`` are in the column's unit, and ``unit_s`` is NaN if unknown."""

    first: float
    step: float
    longest_step: float
    step_count: int
    unit_s: float

    def rate_hz(self) -> float:
        step_s = self.step * self.unit_s
        if math.isnan(step_s):
            return math.nan
        # The ends of the span are each known to about a step.
        if abs(round(1 / step_s) * step_s - 1) < min(1.5 / self.step_count, 1e-3):
            return float(round(1 / step_s))
        # A step rounded first and then added up, such as 0.0078 for 128 Hz.
        for rate_hz in _AWKWARD_RATES_HZ:
            rounded = (float(f"{1 / rate_hz:.{digits}g}") for digits in (2, 3, 4))
            if any(math.isclose(each, step_s, rel_tol=1e-6) for each in rounded):
                return float(rate_hz)
        return 1 / step_s


def steps_of(column: Floats) -> Floats:
    return np.diff(column[np.abs(column) < _LARGEST_TIME])


def rises(column: Floats) -> bool:
    """Whether a column counts time or rows, as ground motion never does."""
    steps = steps_of(column)
    return bool(len(steps) > 2 and np.mean(steps >= 0) > 0.99 and steps.sum() > 0)


def without_leading_times(tables: Iterator[Floats]) -> Iterator[Floats]:
    """For a format of three columns, to which some exports add times or row numbers in front."""
    first = next(tables)
    extra = 0
    while first.shape[1] - extra > 3 and rises(first[:, extra]):
        extra += 1
    return (table[:, extra:] for table in chain([first], tables))


def timing_of(column: Floats, label: str, is_stamped: bool) -> Timing:
    """``is_stamped`` says that the file has dates or times of day, which are read as seconds."""
    times = _filled(column)
    steps = np.diff(times)
    longest = 1.5 * max(np.quantile(steps, 0.99), np.median(steps[steps > 0]))
    # From one tick to the next, since many rows may share a stamp in whole seconds.
    ticks = np.flatnonzero(steps)
    regular = (steps[ticks] > 0) & (steps[ticks] <= longest)
    whole = regular[1:] & regular[:-1]
    if not (count := int(np.diff(ticks)[whole].sum())):
        raise ValueError("its times do not advance")
    step = float(steps[ticks[1:]][whole].sum()) / count
    unit_s = 1.0 if is_stamped else _unit_s(label, float(times[0]), step)
    return Timing(float(times[0]), step, float(longest), count, unit_s)


def _unit_s(label: str, first: float, step: float) -> float:
    if first * (stated_s := time_unit_s(label)) < 1e10:
        return stated_s
    # A time since 1970 shows its unit by its size.
    unit_s = next((size for size in (1e-3, 1e-6, 1e-9) if 1e8 < first * size < 1e10), 1.0)
    # Steps of 1 or 10 are row numbers or milliseconds more often than seconds.
    return unit_s if step * unit_s < 0.99 else math.nan


def timed_traces(
    tables: Iterable[Floats], codes: list[str], timing: Timing, rate_hz: float
) -> Iterator[Trace]:
    """Each table has the times first. The samples are counted at ``rate_hz`` between the gaps."""
    unit_s = timing.unit_s if timing.unit_s > 0 else 1 / (rate_hz * timing.step)
    clock = timing.first * timing.unit_s > 1e8
    origin = 0.0 if clock else timing.first
    previous, due_s = -math.inf, 0.0
    for table in filter(len, tables):
        times = _filled(table[:, 0]) - origin
        steps = np.diff(times, prepend=previous)
        breaks = {int(at) for at in np.flatnonzero((steps < 0) | (steps > timing.longest_step))}
        for begin, stop in pairwise(sorted({0, *breaks, len(table)})):
            # Once the rate is rounded, a long run may seem to end after the next one starts.
            if begin in breaks:
                time_s = float(times[begin]) * unit_s
                due_s = max(time_s, due_s + 1 / rate_hz) if due_s else time_s
            for code, column in zip(codes, table[begin:stop, 1:].T, strict=True):
                yield Trace(Channel(code), column, rate_hz, due_s, clock)
            due_s += (stop - begin) / rate_hz
        previous = times[-1]


def _filled(column: Floats) -> Floats:
    """The times, with those of damaged rows filled in."""
    known = np.flatnonzero(np.abs(column) < _LARGEST_TIME)
    return np.interp(np.arange(len(column)), known, column[known])
