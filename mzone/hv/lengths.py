"""A window length that suits the band and the record."""

from mzone.core.record import Record
from mzone.core.windows import window_count
from mzone.hv.settings import HvSettings

# SESAME asks for ten cycles of the peak in a window.
CYCLES = 10
_USUAL_COUNT = 20
_FEWEST_COUNT = 7
# A few lengths, so that stations share smoothing operators; all are quick to transform.
_LENGTHS_S = (10, 20, 30, 40, 60, 80, 120, 160, 240, 320, 480)
USUAL_S = (20, 120)


def first_window_s(record: Record, settings: HvSettings) -> float:
    """Long enough for the lowest frequency asked for; otherwise, about twenty to a record."""
    if settings.window_s:
        return settings.window_s
    if lowest_hz := settings.search_min_hz or settings.fmin_hz:
        # A flank below the peak must show too.
        return window_for(record, lowest_hz / (1.5 if settings.search_min_hz else 1))
    usual = [
        s for s in _LENGTHS_S if USUAL_S[0] <= s <= USUAL_S[1] and _count(record, s) >= _USUAL_COUNT
    ]
    return max(usual, default=window_for(record, CYCLES / USUAL_S[0]))


def window_for(record: Record, frequency_hz: float) -> float:
    """The shortest length with enough cycles of a frequency, as far as the record allows."""
    allowed = [
        s for s in _LENGTHS_S if _count(record, s) >= (_FEWEST_COUNT if s > USUAL_S[0] else 4)
    ]
    enough = [s for s in allowed if s >= max(CYCLES / frequency_hz, USUAL_S[0])]
    return min(enough, default=max(allowed, default=_LENGTHS_S[0]))


def shorter_windows_s(window_s: float, frequency_hz: float) -> list[float]:
    """The lengths to try between transients, in turn: those with enough cycles of a frequency."""
    enough = [s for s in _LENGTHS_S if CYCLES / frequency_hz <= s < window_s]
    # Under the usual range, the curve loses its low end: a last resort.
    usual = [s for s in enough if s >= USUAL_S[0]]
    return [*usual[:1], *(s for s in enough if s < USUAL_S[0])]


def _count(record: Record, window_s: float) -> int:
    length = max(16, round(window_s * record.rate_hz))
    return window_count(record, length, length)
