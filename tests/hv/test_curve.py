import numpy as np
import pytest

from mzone.core.errors import RecordError
from mzone.core.record import Record
from mzone.hv.settings import HvSettings
from mzone.hv.station import analyse_record
from mzone.io.records import open_record
from tests.support import bell, record_with

NOISE = np.random.default_rng(0).standard_normal(60_000)


def mean_curve(samples, **settings):
    record = Record.from_samples(np.array(samples), 100.0)
    return analyse_record(record, HvSettings(reject="none", **settings)).curves.mean


@pytest.mark.parametrize("smoothing", ["konno-ohmachi", "parzen", "none"])
@pytest.mark.parametrize(
    ("horizontal", "expected"),
    [
        ("quadratic", 12.5**0.5),
        ("geometric", 12**0.5),
        ("arithmetic", 3.5),
        ("total", 5),
        ("diffuse", 5),
    ],
)
def test_each_convention_on_components_of_3_4_and_1(horizontal, expected, smoothing):
    curve = mean_curve([3 * NOISE, 4 * NOISE, NOISE], horizontal=horizontal, smoothing=smoothing)
    assert curve.value[curve.support] == pytest.approx(expected, rel=1e-3)


def test_windows_are_averaged_in_the_logarithm_but_diffuse_pools_power():
    once = NOISE[:6000]
    horizontal, vertical = np.r_[once, 9 * once], np.r_[once, once]
    curve = mean_curve([horizontal, horizontal, vertical], window_s=60)
    assert curve.value[curve.support] == pytest.approx(3, rel=1e-3)
    assert curve.sigma[curve.support] == pytest.approx(np.log(9) / np.sqrt(2), rel=1e-3)
    pooled = mean_curve([horizontal, horizontal, vertical], window_s=60, horizontal="diffuse")
    assert pooled.value[pooled.support] == pytest.approx(np.sqrt(82), rel=1e-3)


@pytest.mark.parametrize(("minutes", "count"), [(15, 42), (30, 86)])
def test_half_overlap_gives_matsushimas_window_count(minutes, count):
    record = record_with(bell(2), duration_s=60 * minutes)
    assert (
        analyse_record(record, HvSettings(window_s=40.96, overlap=0.5)).curves.windows_total
        == count
    )


@pytest.mark.parametrize("horizontal", ["quadratic", "total", "diffuse"])
def test_verdicts_do_not_depend_on_the_convention(horizontal):
    settings = HvSettings(horizontal=horizontal)
    resonant = analyse_record(record_with(bell(2.2)), settings)
    assert (resonant.status, resonant.f0_hz) == ("peak", pytest.approx(2.2, rel=0.04))
    assert analyse_record(record_with(lambda f: 1.2 + 0 * f), settings).status == "flat"


def test_the_curve_is_nan_where_the_record_has_nothing():
    curve = mean_curve([NOISE, NOISE, NOISE], fmin_hz=0.02, fmax_hz=80)
    assert curve.frequency_hz[[0, -1]] == pytest.approx([0.02, 80])
    assert np.isnan(curve.value[(curve.frequency_hz > 50) | (curve.frequency_hz < 0.05)]).all()


def test_a_window_longer_than_the_record_is_refused():
    with pytest.raises(RecordError, match=r"hv\.window_s"):
        mean_curve([NOISE, NOISE, NOISE], window_s=500)


@pytest.mark.parametrize(("station", "f0_hz"), [("STN11", 0.7076), ("STN12", 0.7161)])
def test_agrees_with_geopsy(data, station, f0_hz):
    with open_record([data / f"geopsy/UT.{station}.A2_C50.miniseed"]) as record:
        result = analyse_record(record, HvSettings(window_s=60, reject="none"))
    frequency_hz, geopsy = np.loadtxt(data / f"geopsy/UT_{station}_c050.hv").T[:2]
    curve = result.curves.mean
    difference = np.abs(np.interp(frequency_hz, curve.frequency_hz, curve.value) / geopsy - 1)
    assert np.median(difference) <= 0.005
    assert difference.max() <= 0.03
    assert result.f0_hz == pytest.approx(f0_hz, rel=0.01)
