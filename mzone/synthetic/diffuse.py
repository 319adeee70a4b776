"""The spectra of a diffuse wavefield on flat layers."""

import numpy as np

from mzone.core.arrays import Floats
from mzone.earth.diffuse import green_functions

_FREQUENCY_HZ = np.geomspace(0.05, 50, 400)


class DiffuseSite:
    """Each component's amplitude is the root of its Im G, here over the bare half-space's vertical."""

    def __init__(self, stack: Floats) -> None:
        bare = green_functions(stack[-1:], _FREQUENCY_HZ[:1])[1] * _FREQUENCY_HZ / _FREQUENCY_HZ[0]
        self._log_amplitudes = np.log(np.array(green_functions(stack, _FREQUENCY_HZ)) / bare) / 2

    def horizontal(self, frequency_hz: Floats) -> Floats:
        return self._amplitude(frequency_hz, 0)

    def vertical(self, frequency_hz: Floats) -> Floats:
        return self._amplitude(frequency_hz, 1)

    def _amplitude(self, frequency_hz: Floats, part: int) -> Floats:
        return np.exp(np.interp(frequency_hz, _FREQUENCY_HZ, self._log_amplitudes[part]))
