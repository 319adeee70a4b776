"""Sensors that disagree with the wave that the others see: reversed, on a wrong clock, or deaf."""

from dataclasses import replace

import numpy as np

from mzone.array.field import FEWEST_SENSORS, Field, coherencies, normalised
from mzone.array.geometry import search_grid, wavelength_limits_m
from mzone.core.arrays import Floats

# How much better a sensor must agree once corrected, and the agreement under which it is deaf.
_GAIN, _DEAF = 0.12, 0.35
_LEAST_PHASE = 0.35


def without_faults(field: Field, frequency_hz: Floats) -> Field:
    """The worst first, since one bad sensor makes the others look a little wrong too."""
    for _ in range(len(field.names) // 2):
        if len(field.names) <= FEWEST_SENSORS + 1:
            break
        agreement, weights = _agreement(field, frequency_hz)
        if weights.max() < 0.05:
            break
        # A clock's error shows most at the highest frequencies that are still coherent.
        agreement, weights = agreement * frequency_hz**1.5, weights * frequency_hz**1.5
        used_hz = float(np.exp(np.average(np.log(frequency_hz), weights=weights.max(axis=0))))
        delays_s = np.linspace(-8, 8, 3201) / used_hz
        scores = (agreement @ np.exp(2j * np.pi * np.outer(frequency_hz, delays_s))).real
        scores /= weights.sum(axis=1, keepdims=True) + 1e-12
        as_is, best = scores[:, len(delays_s) // 2], scores.max(axis=1)
        worst = int(np.argmin(as_is))
        name, delay_s, usual = field.names[worst], delays_s[scores[worst].argmax()], np.median(best)
        factor = np.ones(field.spectra.shape[-1], np.complex64)
        if -as_is[worst] > max(0.6 * usual, best[worst] - _GAIN):
            note, factor = f"{name} has reversed polarity, which is corrected.", -factor
        elif (
            best[worst] > max(0.75 * usual, as_is[worst] + _GAIN)
            and 2 * np.pi * used_hz * abs(delay_s) > _LEAST_PHASE
        ):
            way = "fast" if delay_s > 0 else "slow"
            note = f"{name}'s clock seems {abs(delay_s):.2g} s {way}, which is corrected."
            factor *= np.exp(2j * np.pi * np.arange(len(factor)) / field.duration_s * delay_s)
        elif as_is[worst] < _DEAF * usual:
            note = f"{name} does not see the others' waves, and is left out. Check its place and clock."
            field = replace(field.only(np.arange(len(as_is)) != worst), notes=(*field.notes, note))
            continue
        else:
            break
        spectra = field.spectra.copy()
        spectra[worst] *= factor
        field = replace(field, spectra=spectra, notes=(*field.notes, note))
    return field


def _agreement(field: Field, frequency_hz: Floats) -> tuple[np.ndarray, Floats]:
    """By (sensor, frequency): its phase against the others' plane wave, weighted by how plane that is."""
    count = len(field.names)
    agreement, weights = (
        np.zeros((count, len(frequency_hz)), complex),
        np.zeros((count, len(frequency_hz))),
    )
    grid, _ = search_grid(
        field.xy_m,
        min(np.pi / wavelength_limits_m(field.xy_m)[0], 36 / wavelength_limits_m(field.xy_m)[1]),
    )
    steering = np.exp(-1j * grid @ field.xy_m.T).astype(np.complex64)
    for n, hz in enumerate(frequency_hz):
        if not len(matrices := normalised(coherencies(field.snapshots(hz)[:, 0], 6, 2))):
            continue
        for i in range(count):
            others = np.arange(count) != i
            values, vectors = np.linalg.eigh(matrices[:, others][:, :, others])
            beams = np.abs(vectors[..., -1] @ steering[:, others].T) ** 2
            best = steering[beams.argmax(axis=1)]
            weight = (beams.max(axis=1) * values[:, -1] / (count - 1) ** 2) ** 4
            heard = (
                np.sum(matrices[:, i, others] * best[:, others].conj(), axis=1)
                * best[:, i]
                / (count - 1)
            )
            agreement[i, n], weights[i, n] = np.mean(weight * heard), weight.mean()
    return agreement, weights
