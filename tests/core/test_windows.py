import numpy as np
import pytest
from scipy import signal

from mzone.core import windows
from mzone.core.record import Record, Stretch


def test_power_matches_scipys_periodogram():
    samples = np.random.default_rng(0).normal(5, 1, (3, 4, 1000)) + np.linspace(0, 9, 1000)
    _, expected = signal.periodogram(samples, 50, signal.windows.tukey(1000, 0.1), detrend="linear")
    cut = samples.astype(np.float32)
    windows.detrend(cut)
    power = np.abs(windows.fourier_spectra(cut, 50)) ** 2
    assert power[..., 1:-1] == pytest.approx(expected[..., 1:-1], rel=5e-3)


def test_batches_hold_every_window_and_none_across_a_gap(monkeypatch):
    monkeypatch.setattr(windows, "BATCH_SAMPLES", 40)

    def clock(start_s, count):
        return Stretch(start_s, count, lambda a, b: np.tile(start_s + np.arange(a, b), (3, 1)))

    record = Record(1.0, (clock(0, 34), clock(50, 9), clock(100, 20)))
    starts, cuts = zip(*windows.window_batches(record, 10, 5), strict=True)
    starts = np.concatenate(starts)
    assert starts.tolist() == [0, 5, 10, 15, 20, 100, 105, 110]
    assert (np.concatenate(cuts, axis=1)[0] == starts[:, None] + np.arange(10)).all()
