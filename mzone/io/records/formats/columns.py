"""Plain columns of numbers, with or without labels and a column of times."""

import io
import math
import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from mzone.core.arrays import Floats
from mzone.io.records import headers, text
from mzone.io.records.foreign import spectrum_error
from mzone.io.records.formats import LAST_RESORT
from mzone.io.records.names import UNNAMED, split_code
from mzone.io.records.trace import Channel, NotARecordError, Source, Trace

NAME = "plain columns"
RANK = LAST_RESORT

_FEWEST_ROWS = 100
_TIME_LABEL = re.compile(r"(t|ms|secs?|seconds?|utc)\b|t_|time|date|temps|tiempo|tempo|zeit", re.I)
_CURVE_LABEL = re.compile(r"f\b|f_|freq|period|.*\(hz\)|h/v|hvsr", re.I)
_RATE_LINE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|sps)\b[^:=,\n]*[:=,]\s*(\S+\s*k?)", re.I
)
_STEP_LINE = re.compile(r"\b(?:dt|delta|sampl\w*[ _]interval)\b([^:=\n]*[:=].*)", re.I)
# Usual rates whose step has no short decimal form.
_AWKWARD_RATES_HZ = (32, 60, 64, 75, 120, 128, 150, 256, 300, 512, 600, 1024, 2048)


def matches(head: bytes) -> bool:
    """Rows of numbers, which go on to the end of the head: a log or a model breaks them up."""
    start = text.head_text(head)
    if "\0" in start[:1024]:
        return False
    lines = io.StringIO(start, newline=None)
    try:
        dialect = text.split_header(lines, 1)[2]
    except ValueError:
        return False
    widths = [len(text.row_of(dialect.plain(line))) for line in lines if line.strip()][:-1]
    return widths.count(dialect.width) >= 0.95 * len(widths) - 1


def read(source: Source) -> Iterator[Trace]:
    with text.open_text(source) as file:
        header, start, dialect = text.split_header(file, 1)
        labels = _labels(header, dialect.width)
        tables = text.tables(file, start, dialect, source)
        first = next(tables)
        is_timed = _has_times(source, labels, first)
        codes = _codes(labels[1:] if is_timed else labels)
        rate_hz = _stated_rate("".join(header))
        # An unlabelled 0, 1, 2 is the samples' numbers, and says nothing of the rate.
        is_index = (
            is_timed
            and not _TIME_LABEL.match(labels[0])
            and first[-1, 0] - first[0, 0] >= len(first) - 1
        )
        if is_timed and not is_index:
            unit_s = 1e-3 if re.search(r"(\b|_)(ms|msec|millis\w*)\b", labels[0], re.I) else 1.0
            yield from _timed_traces(first, tables, codes, rate_hz, unit_s)
            return
        if math.isnan(rate_hz):
            rate_hz = source.options.rate_hz or math.nan
        parts = (table[:, int(is_timed) :] for table in chain([first], tables))
        yield from text.column_traces(source, parts, [Channel(c) for c in codes], rate_hz, math.nan)


def _labels(header: list[str], width: int) -> list[str]:
    """The last header line that has one label a column, units aside."""
    for line in reversed(header[-3:]):
        line = line.strip("#% \t\n").replace('"', "")
        separated = re.split(r"[,;\t]", line.rstrip(",;"))
        for labels in (separated, re.findall(r"[^\s(\[]+(?:\s*[(\[].*?[)\]])?", line)):
            labels = [label.strip() for label in labels]
            named = any(_TIME_LABEL.match(x) or _CURVE_LABEL.match(x) or _code(x) for x in labels)
            if len(labels) == width and named and (width > 1 or len(line.split()) <= 2):
                return labels
    return [""] * width


def _code(label: str) -> str:
    bare = re.sub(r"[(\[].*", "", label).strip()
    return bare if split_code(bare)[1] else ""


def _codes(labels: list[str]) -> list[str]:
    codes = [_code(label) for label in labels]
    if len(codes) == 1:
        return codes
    named = [code for code in codes if code and not split_code(code)[1].isdigit()]
    if len(named) < 1 or len(set(named)) < len(named):
        codes = [""] * len(codes)
    return [code or f"{UNNAMED}column {place}" for place, code in enumerate(codes, 1)]


def _has_times(source: Source, labels: list[str], table: Floats) -> bool:
    """Whether the first column counts time. Raises if the table is no record at all."""
    if _CURVE_LABEL.match(labels[0]):
        raise spectrum_error(source.name)
    steps = np.diff(table[np.abs(table[:, 0]) < 1e15, 0])
    rises = len(steps) > 2 and table.shape[1] > 1 and np.mean(steps >= 0) > 0.99 and steps.sum() > 0
    if rises:
        fifth = max(1, len(steps) // 5)
        early, late = np.sort(steps[:fifth]), np.sort(steps[-fifth:])
        # Frequencies spaced by their logarithm; the percentiles allow for rounding and gaps.
        if late[fifth // 10] > 2.5 * early[fifth * 9 // 10]:
            raise spectrum_error(source.name)
    if len(steps) < _FEWEST_ROWS:
        raise NotARecordError(
            f"{source.name}: is a table of {len(table)} rows, too few for a record. "
            "Give the file that the seismometer wrote."
        )
    if _TIME_LABEL.match(labels[0]) and not rises and not _code(labels[0]):
        raise ValueError(f"the times in its column {labels[0]!r} do not increase")
    return bool(rises)


def _stated_rate(header: str) -> float:
    if stated := _RATE_LINE.search(header):
        return headers.number(stated[1]) * (1000 if stated[1][-1] in "kK" else 1) or math.nan
    if (stated := _STEP_LINE.search(header)) and (step := headers.number(stated[1])) > 0:
        return (1000 if re.search(r"(?<![a-z])ms", stated[1]) else 1) / step
    return math.nan


def _timed_traces(
    first: Floats, rest: Iterator[Floats], codes: list[str], rate_hz: float, unit_s: float
) -> Iterator[Trace]:
    """Times are rounded, so they only give the rate and show the gaps; samples are counted."""
    times = _times(first)
    unit_s = 1e-3 if times[0] > 1e11 else unit_s
    steps = np.diff(times) * unit_s
    longest_s = 1.5 * max(np.quantile(steps, 0.99), np.median(steps[steps > 0]))
    if math.isnan(rate_hz):
        rate_hz = _rate_of(steps[(steps >= 0) & (steps <= longest_s)])
    clock = bool(times[0] * unit_s > 1e8)
    origin_s = 0.0 if clock else times[0] * unit_s
    previous_s, due_s = -math.inf, 0.0
    for table in filter(len, chain([first], rest)):
        times = _times(table) * unit_s - origin_s
        steps = np.diff(times, prepend=previous_s)
        breaks = {int(at) for at in np.flatnonzero((steps < 0) | (steps > longest_s))}
        for begin, stop in pairwise(sorted({0, *breaks, len(table)})):
            # Once the rate is rounded, a long run may seem to end after the next one starts.
            if begin in breaks:
                due_s = (
                    max(float(times[begin]), due_s + 1 / rate_hz) if due_s else float(times[begin])
                )
            for code, column in zip(codes, table[begin:stop, 1:].T, strict=True):
                yield Trace(Channel(code), column, rate_hz, due_s, clock)
            due_s += (stop - begin) / rate_hz
        previous_s = times[-1]


def _times(table: Floats) -> Floats:
    """The first column, with the times of damaged rows filled in."""
    known = np.flatnonzero(np.abs(table[:, 0]) < 1e15)
    return np.interp(np.arange(len(table)), known, table[known, 0])


def _rate_of(steps: Floats) -> float:
    step = float(steps.mean())
    if not step > 0:
        raise ValueError("its times do not advance")
    # The ends of the span are each known to about a step.
    if abs(round(1 / step) * step - 1) < min(1.5 / len(steps), 1e-3):
        return float(round(1 / step))
    # A step rounded first and then added up, such as 0.0078 for 128 Hz.
    for rate_hz in _AWKWARD_RATES_HZ:
        if any(math.isclose(float(f"{1 / rate_hz:.{n}g}"), step, rel_tol=1e-6) for n in (2, 3, 4)):
            return float(rate_hz)
    return 1 / step
