"""The settings of P-wave H/V, apart from the code that is slow to import."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuakeSettings:
    """``bandwidth_hz`` is the Parzen window's."""

    fmin_hz: float = 0.2
    fmax_hz: float = 10.0
    bandwidth_hz: float = 0.2
    min_snr: float = 3.0
    min_window_s: float = 2.0
    max_window_s: float = 20.0
