"""H/V by azimuth, and the strike of a dipping basement (Matsushima et al. 2011)."""

import numpy as np

from mzone.core.arrays import Floats
from mzone.hv.result import Direction
from mzone.hv.summits import crest, frequency_at

AZIMUTHS_DEG = np.arange(0, 180, 10)
_TALLER = np.log(1.25)
_LOWER = np.log(1.07)
_LEAST_SIGNIFICANCE = 3.5


def _projection(azimuth_deg: Floats) -> Floats:
    """Weights of north, east, vertical and cross power in the power of N cos θ + E sin θ."""
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    return np.stack([cos**2, sin**2, 0 * cos, 2 * sin * cos], axis=1).astype(np.float32)


_EVERY_AZIMUTH = _projection(AZIMUTHS_DEG.astype(float))


def peak_direction(power: Floats, frequency_hz: Floats, operator: Floats) -> Direction:
    """``power`` is (4, window, frequency) around one peak, and ``operator`` smooths along that axis.

    Over a dipping basement, the axis along the strike has the taller and lower-frequency peak. A
    directional source makes one axis taller too, but leaves the frequency alone.
    """
    # Each window counts alike, however loud.
    shares = power / power[:3].mean(axis=(0, 2))[:, None]
    pooled = shares.mean(axis=1)

    def peaks(projection: Floats) -> tuple[Floats, Floats]:
        return crest(0.5 * np.log(np.maximum(projection @ pooled / pooled[2], 1e-12)) @ operator)

    index, height = peaks(_EVERY_AZIMUTH)
    tallest = index[height.argmax()]
    # The axis is measured at and under the taller peak, where the other has not yet risen.
    offset = (np.arange(len(frequency_hz)) - tallest) * np.log(frequency_hz[1] / frequency_hz[0])
    weights = np.exp(-0.5 * ((offset + 0.08) / 0.14) ** 2) / (pooled[0] + pooled[1])
    north, east, _, cross = shares @ weights
    vectors = np.stack([north - east, 2 * cross]) / (north + east)
    mean = vectors.mean(axis=1)
    error = np.sqrt(vectors.var(axis=1, ddof=1).mean() / vectors.shape[1])
    along_deg = np.degrees(np.arctan2(mean[1], mean[0])) / 2 % 180
    axes_index, axes_height = peaks(_projection(np.array([along_deg, along_deg + 90])))
    along_hz, across_hz = frequency_at(frequency_hz, axes_index)
    polarised = (
        axes_height[0] - axes_height[1] > _TALLER and np.hypot(*mean) > _LEAST_SIGNIFICANCE * error
    )
    at_peaks = power[..., np.round(index).astype(int)]
    by_window = np.einsum("ac,cwa->aw", _EVERY_AZIMUTH, at_peaks) / at_peaks[2].T
    return Direction(
        f0_hz=frequency_at(frequency_hz, index).astype(np.float32),
        a0=np.exp(height).astype(np.float32),
        sigma=0.5 * np.log(np.maximum(by_window, 1e-12)).std(axis=1, ddof=1),
        along_deg=float(along_deg),
        along_f0_hz=float(along_hz),
        along_a0=float(np.exp(axes_height[0])),
        across_f0_hz=float(across_hz),
        across_a0=float(np.exp(axes_height[1])),
        polarised=bool(polarised),
        heterogeneous=bool(polarised and np.log(across_hz / along_hz) > _LOWER),
    )
