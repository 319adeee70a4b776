"""Public field files, against the peaks that their sources give."""

import numpy as np
import pytest

from mzone.hv.settings import HvSettings
from mzone.hv.station import analyse_record
from mzone.io.records import describe_file, open_record
from tests.io.records.builders import load


@pytest.mark.parametrize(
    ("pattern", "f0_hz"),
    [
        ("formats/mseed-three-files/*", 0.7076),
        ("formats/*.saf", 12.5),
        ("formats/*tromino*", 4.6),
        ("formats/seg2/*", 14.04),
        # This curve is higher still near 0.15 Hz, which is not the site's resonance.
        ("formats/usc6/*", 0.75),
        ("brussels/170626_1045.202", 0.843),
    ],
)
def test_listed_peaks(data, pattern, f0_hz):
    with open_record(sorted(data.glob(pattern))) as record:
        assert len(record.stretches) == 1
        assert analyse_record(record, HvSettings()).f0_hz == pytest.approx(f0_hz, rel=0.07)


@pytest.mark.parametrize(
    ("pattern", "rate_hz", "duration_s"),
    [("formats/*.gcf", 1, 21600), ("formats/*.csv", 100, 600), ("kiknet/*1211171713*", 100, 120)],
)
def test_records_with_no_listed_peak_load(data, pattern, rate_hz, duration_s):
    record, _ = load(sorted(data.glob(pattern)))
    assert (record.rate_hz, record.duration_s) == (rate_hz, duration_s)


def test_stn11_is_the_same_in_its_three_packagings(data):
    whole, [expected] = load([data / "geopsy/UT.STN11.A2_C50.miniseed"])
    for folder in ("sac", "mseed-three-files"):
        record, [samples] = load(sorted((data / "formats" / folder).iterdir()))
        np.testing.assert_array_equal(samples, expected)
        assert (record.rate_hz, record.fingerprint) == (whole.rate_hz, whole.fingerprint)


def test_positions_are_the_grounds_and_only_in_degrees(data):
    kiknet = describe_file(data / "kiknet/KYTH031211171713.tar.gz")
    assert (kiknet.station, kiknet.lon, kiknet.lat, kiknet.elevation_m) == (
        "KYTH03",
        135.1334,
        35.313,
        40,
    )
    assert np.isnan(describe_file(data / "brussels/170626_1045.202").lon)
    assert np.isnan(describe_file(min((data / "sesame-m21").glob("*.sac"))).lon)
