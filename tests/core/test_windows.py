import numpy as np
import pytest
from scipy import signal

from mzone.core import windows
from mzone.core.record import Record, Stretch


def test_power_and_levels_match_scipy_and_numpy():
    samples = np.random.default_rng(0).normal(-5, 1, (3, 4, 1000)) + np.linspace(0, 9, 1000)
    record = Record.from_samples(samples.reshape(3, -1), 50.0)
    (batch,) = windows.window_batches(record, 1000, 1000)
    levels = windows.window_levels(batch, 50)
    spectra = windows.fourier_spectra(batch, levels, np.arange(4), 50.0)
    _, expected = signal.periodogram(samples, 50, signal.windows.tukey(1000, 0.1), detrend="linear")
    assert np.abs(spectra[..., 1:-1]) ** 2 == pytest.approx(expected[..., 1:-1], rel=5e-3)
    assert levels.highs == pytest.approx(samples.max(axis=2))
    assert levels.lows == pytest.approx(samples.min(axis=2))
    assert levels.slope == pytest.approx(4.5, abs=0.25)
    assert levels.energy[0] == pytest.approx(
        50 * samples.reshape(3, 4, 20, 50).var(axis=3), rel=1e-3
    )


def test_batches_hold_every_window_and_none_across_a_gap(monkeypatch):
    monkeypatch.setattr(windows, "BATCH_SAMPLES", 40)

    def clock(start_s, count):
        return Stretch(start_s, count, lambda a, b: np.tile(start_s + np.arange(a, b), (3, 1)))

    record = Record(1.0, (clock(0, 34), clock(50, 9), clock(100, 20)))
    batches = list(windows.window_batches(record, 10, 5))
    starts = np.concatenate([batch.start_s for batch in batches])
    assert starts.tolist() == [0, 5, 10, 15, 20, 100, 105, 110]
    cuts = [batch.samples[0, first : first + 10] for batch in batches for first in batch.firsts]
    assert (cuts == starts[:, None] + np.arange(10)).all()
