"""Rock motions from point sources, by the stochastic method of Boore (1983)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from mzone.core.arrays import Floats
from mzone.core.model import Layer

# The mean radiation, the free surface, and the share of one horizontal.
_TO_ONE_COMPONENT = 0.63 * 2 * 0.71
# The envelope peaks at this share of its length, and has fallen to that share of its peak at the end.
_PEAK_AT, _END_LEVEL = 0.2, 0.05
_LEAD_S = 2.0
# Generic rock (Boore and Joyner 1997): down to each depth in km, Vs = a z^b in km/s.
_GENERIC_ROCK = (
    (0.03, 2.206, 0.272),
    (0.19, 3.542, 0.407),
    (4.0, 2.505, 0.199),
    (np.inf, 2.927, 0.086),
)


@dataclass(frozen=True)
class Crust:
    """At the source and along the path, where Q is ``q`` f^``q_exponent``. The defaults are Boore's."""

    vs_m_s: float = 3200.0
    density_kg_m3: float = 2700.0
    q: float = 300.0
    q_exponent: float = 0.0
    cutoff_hz: float = 15.0
    kappa_s: float = 0.0


@dataclass(frozen=True)
class PointSource:
    """``distance_m`` is to the hypocentre, and ``delay_s`` when it breaks."""

    moment_n_m: float
    distance_m: float
    stress_drop_pa: float
    delay_s: float = 0.0

    def corner_hz(self, crust: Crust) -> float:
        return 0.49 * crust.vs_m_s * (self.stress_drop_pa / self.moment_n_m) ** (1 / 3)

    def duration_s(self, crust: Crust) -> float:
        """The rupture's, and 0.05 s a kilometre for the path (Herrmann 1985)."""
        return 1 / self.corner_hz(crust) + 5e-5 * self.distance_m


def moment_of(magnitude: float) -> float:
    """By Hanks and Kanamori (1979).

    >>> f"{moment_of(6):.2e}"
    '1.12e+18'
    """
    return 10 ** (1.5 * magnitude + 9.05)


def fourier_target(source: PointSource, crust: Crust, rock: Layer, frequency_hz: Floats) -> Floats:
    """The Fourier amplitude of one horizontal acceleration on an outcrop of ``rock``, in m/s."""
    f, speed = np.maximum(frequency_hz, 1e-9), crust.vs_m_s
    level = _TO_ONE_COMPONENT * source.moment_n_m / (4 * np.pi * crust.density_kg_m3 * speed**3)
    radiated = level * (2 * np.pi * f) ** 2 / (1 + (f / source.corner_hz(crust)) ** 2)
    lost_s = source.distance_m / (speed * crust.q * f**crust.q_exponent) + crust.kappa_s
    path = np.exp(-np.pi * f * lost_s) / source.distance_m / np.sqrt(1 + (f / crust.cutoff_hz) ** 8)
    return radiated * path * crustal_gain(crust, rock, f)


def crustal_gain(crust: Crust, rock: Layer, frequency_hz: Floats) -> Floats:
    """From the source's rock up to a softer one, by quarter wavelengths through generic rock."""
    depths_km = np.geomspace(1e-4, 1e4, 2000)
    tops, factors, powers = np.array(_GENERIC_ROCK).T
    part = np.searchsorted(tops, depths_km)
    speeds = np.minimum(1000 * factors[part] * depths_km ** powers[part], crust.vs_m_s)
    if (below := speeds > rock.vs_m_s).sum() < 2:
        return np.ones(len(frequency_hz))
    steps_m, speeds = 1000 * np.gradient(depths_km)[below], speeds[below]
    densities = np.interp(
        speeds, (rock.vs_m_s, crust.vs_m_s), (rock.density_kg_m3, crust.density_kg_m3)
    )
    times_s = np.cumsum(steps_m / speeds)
    impedance = np.interp(0.25 / frequency_hz, times_s, np.cumsum(densities * steps_m) / times_s)
    return np.sqrt(crust.density_kg_m3 * crust.vs_m_s / impedance)


def rock_motions(
    sources: Sequence[PointSource], crust: Crust, rock: Layer, rate_hz: float, count: int, seed: int
) -> Floats:
    """Accelerations in m/s², a row for each. The first S wave arrives a little after they start."""
    arrivals_s = np.array([each.delay_s + each.distance_m / crust.vs_m_s for each in sources])
    lengths_s = np.array([2 * each.duration_s(crust) for each in sources])
    # Shaping the spectrum spreads the motion both ways in time.
    lead_s = _LEAD_S + max(0.5 / each.corner_hz(crust) for each in sources)
    starts_s = lead_s + arrivals_s - arrivals_s.min()
    size = fft.next_fast_len(
        round(rate_hz * (np.max(starts_s + 1.5 * lengths_s) + lead_s)), real=True
    )
    time_s, frequency_hz = np.arange(size) / rate_hz, fft.rfftfreq(size, 1 / rate_hz)
    rise = -_PEAK_AT * np.log(_END_LEVEL) / (1 + _PEAK_AT * (np.log(_PEAK_AT) - 1))
    spectra = np.zeros((count, len(frequency_hz)), complex)
    for number, (source, start_s, length_s) in enumerate(
        zip(sources, starts_s, lengths_s, strict=True)
    ):
        phase = np.maximum(time_s - start_s, 0) / (_PEAK_AT * length_s)
        noise = np.random.default_rng((seed, number)).standard_normal((count, size))
        noise *= (phase * np.exp(1 - phase)) ** rise
        flat = fft.rfft(noise) / np.linalg.norm(noise, axis=1, keepdims=True)
        spectra += flat * fourier_target(source, crust, rock, frequency_hz)
    return fft.irfft(spectra, size) * rate_hz
