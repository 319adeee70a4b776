import numpy as np
import pytest

from mzone.core.record import Record
from mzone.hv.settings import HvSettings
from mzone.hv.spectra import window_spectra
from mzone.hv.transients import Reason
from tests.support import bell, samples_with

SECOND = 100
TIME_S = np.arange(600 * SECOND) / SECOND


def rejected(samples, **settings):
    spectra = window_spectra(Record.from_samples(samples, SECOND), HvSettings(**settings), 30)
    return {index: Reason(reason) for index, reason in enumerate(spectra.reasons) if reason}


@pytest.fixture
def samples():
    return 1000 * samples_with(bell(2))


def test_steady_noise_loses_nothing(samples):
    assert rejected(samples) == {}


def test_nan_and_dead_windows_go_even_without_rejection(samples):
    samples[0, 35 * SECOND] = np.nan
    samples[2, 90 * SECOND : 120 * SECOND] = 7
    assert rejected(samples, reject="none") == {1: Reason.MISSING, 3: Reason.DEAD}


def test_a_dead_stretch_within_a_window(samples):
    samples[1, 100 * SECOND : 105 * SECOND] = 0
    assert rejected(samples) == {3: Reason.DEAD}


def test_clipping(samples):
    rail = np.abs(samples).max() * 1.01
    samples[2, 200 * SECOND : 200 * SECOND + 4] = rail
    assert rejected(samples) == {6: Reason.CLIPPED}


def test_a_sensor_that_settles_for_minutes(samples):
    samples[0] += 300 * samples.std() * np.exp(-TIME_S / 40)
    found = rejected(samples)
    assert [found[index] for index in range(5)] == [Reason.SETTLING] * 5
    assert max(found) < 10


def test_a_car_is_found_under_a_far_stronger_microseism(samples):
    level = samples.std()
    samples += 50 * level * np.sin(2 * np.pi * 0.15 * TIME_S)
    samples += 8 * level * np.sin(2 * np.pi * 12 * TIME_S) * (np.abs(TIME_S - 310) < 2)
    assert rejected(samples) == {10: Reason.TRANSIENT}
