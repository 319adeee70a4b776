"""What spoils the low end of a curve: wind and tilt, and a sensor's own noise."""

from dataclasses import dataclass

import numpy as np

from mzone.core.arrays import Floats
from mzone.hv.summits import BIN_SIGMA, Profile, Summit

RAISED = np.log(2)
_GUSTY_SIGMA = 0.3
_LEAST_BULGE = np.log(1.35)
_EQUAL_COMPONENTS = np.log(1.3)
_FLOOR_UNDER_SIGNAL = np.log(20)
# Tilt falls at least this steeply, in ln H/V by ln f, over a wider band than a resonance's flank.
# Each third of it must fall too; the lowest, which is the noisiest, is allowed most.
_TILT_SLOPE, _TILT_SPAN, _THIRDS_SLOPES = -0.65, 3.2, (-0.15, -0.45, -0.4)
_TROUGH = np.log(0.8)
_MACHINE_REACH, _MACHINE_DROP, _MACHINE_BUMP = np.log(1.3), np.log(1.5), np.log(2)


@dataclass(frozen=True)
class LowEnd:
    """The curve stands high from its low end up to ``rise_hz``, and has a hump of wind up to
    ``hump_hz``; the sensor hears nothing under ``floor_hz``. Each is 0 if it is not so.

    Wind shows in a rise that is ``gusty``, has the shape of ``tilt``, or is ``lessened`` in calmer
    windows or along one axis.
    """

    rise_hz: float = 0.0
    gusty: bool = False
    floor_hz: float = 0.0
    hump_hz: float = 0.0
    tilt: bool = False
    lessened: bool = False

    @property
    def blind_hz(self) -> float:
        return max(self.rise_hz, self.floor_hz, self.hump_hz)


def rise_end(profile: Profile, summits: list[Summit]) -> int:
    """The index at which a curve that is high at its low end has come down; 0 if it is not high."""
    y, start = profile.smooth, profile.steps(np.log(1.3))
    stop = max(start + 1, summits[0].index if summits else len(y))
    if len(y) <= start or y[:start].mean() < RAISED + profile.error[0] / 2:
        return 0
    down = np.flatnonzero(y[start:stop] < RAISED - 0.1)
    if down.size:
        return start + int(down[0])
    # It stays high up to the first peak. With no trough before that, it is the peak's own flank.
    trough = start + int(y[start:stop].argmin())
    return trough if not summits or y[trough] < y[:start].mean() - 2 * profile.error[0] else 0


def is_tilt(profile: Profile, rise: int) -> bool:
    """Whether the rise under index ``rise`` keeps growing to the curve's low end.

    The flank of a deep resonance is short or levels off, and has a trough above it.
    """
    y = profile.smooth
    if rise < profile.steps(np.log(_TILT_SPAN)):
        return False
    parts = zip(
        (y[:rise], *np.array_split(y[:rise], 3)), (_TILT_SLOPE, *_THIRDS_SLOPES), strict=True
    )
    for part, slope in parts:
        place = (np.arange(len(part)) - (len(part) - 1) / 2) * profile.step
        if place @ part > slope * (place @ place):
            return False
    above = slice(rise, rise + profile.steps(np.log(3)))
    return bool((y[above] + profile.error[above]).min() > _TROUGH)


def is_machine(profile: Profile, top: int, log_vertical: Floats) -> bool:
    """Whether a summit is narrow and the vertical's power peaks with it. Ground's would dip."""
    reach = profile.steps(_MACHINE_REACH)
    below, above = max(0, top - reach), min(len(log_vertical) - 1, top + reach)
    return bool(
        log_vertical[top] - max(log_vertical[below], log_vertical[above]) > _MACHINE_BUMP
        and profile.smooth[top] - max(profile.smooth[below], profile.smooth[above]) > _MACHINE_DROP
    )


def shoulder(profile: Profile, log_horizontal: Floats, stop: int) -> Summit | None:
    """A resonance that wind has left with no trough below it, under index ``stop``.

    It bulges above the chord of its flanks in the ratio and in the horizontal spectrum alike, and
    the slope below it, carried on, is the wind.
    """
    y, half = profile.smooth, profile.steps(np.log(1.6))
    centres = np.arange(2 * half, min(stop, len(y) - half))
    horizontal = log_horizontal @ profile.operator
    bulge, own_bulge = (
        v[centres] - (v[centres - half] + v[centres + half]) / 2 for v in (y, horizontal)
    )
    bulge = np.minimum(bulge, 1.5 * own_bulge)
    bulge[bulge < np.maximum(_LEAST_BULGE, 4 * profile.error[centres])] = 0
    if not bulge.any():
        return None
    top = int(centres[bulge.argmax()])
    basin, below = (
        np.arange(top - half * 2 // 3, top + half // 2),
        np.arange(top - 2 * half, top - half + 1),
    )
    line = np.polyfit(below, horizontal[below], 1)
    # The wind cannot be more than all there is; leave some, in case its slope eases.
    share = np.exp(np.polyval(line, basin) - horizontal[basin])
    wind = y[basin] + np.log(0.85 * share / max(1, share.max()))
    top = int(basin[without_wind(y[basin], wind).argmax()])
    if top in (basin[0], basin[-1]):
        return None
    return Summit(
        top, slice(basin[0], basin[-1] + 1), 0.7 * float(bulge.max()), float(bulge.max()), wind
    )


def without_wind(height: Floats, wind: Floats) -> Floats:
    """Wind and ground add in power."""
    return np.log(np.exp(2 * height) - np.exp(2 * wind)) / 2


def is_gusty(log_ratio: Floats, frequency_hz: Floats, window_s: float) -> bool:
    """Whether the windows, over this band, differ far more than steady noise lets them."""
    step = frequency_hz[1] / frequency_hz[0] - 1
    bins = len(frequency_hz) ** 2 * window_s * step / (1 / frequency_hz).sum()
    levels = log_ratio.sum(axis=1) / log_ratio.shape[1]
    levels -= levels.sum() / len(levels)
    spread = np.sqrt(levels @ levels / (len(levels) - 1))
    return bool(spread > max(_GUSTY_SIGMA, 1.6 * BIN_SIGMA / np.sqrt(max(bins, 1))))


def floor_end(profile: Profile, log_vertical: Floats) -> int:
    """The index under which the vertical is a featureless floor that all components start from.

    Ground noise rises to the ocean microseism; a sensor that is deaf there shows none of it.
    """
    vertical = log_vertical @ profile.operator
    octave = profile.steps(np.log(2))
    end = int((vertical > np.minimum.accumulate(vertical) + RAISED).argmax())
    equal = (np.abs(profile.smooth) < _EQUAL_COMPONENTS + 2 * profile.error)[:octave].all()
    deaf = equal and end > octave
    return end if deaf and vertical[end:].max() > vertical[:end].min() + _FLOOR_UNDER_SIGNAL else 0
