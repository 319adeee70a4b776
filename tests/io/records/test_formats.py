"""Each format's variants, against its description or against ObsPy."""

import math
import struct

import numpy as np
import obspy
import pytest

from mzone.core.errors import RecordError
from mzone.io.records import ReadOptions, describe_file, text
from mzone.io.records.gather import Gathered
from mzone.io.records.store import SampleStore
from tests.io.records import builders
from tests.io.records.builders import OBSPY_IO, T0, assert_same_motion, counts, lines, load, put

ROWS = counts()
TIMES = np.arange(3000) / 100


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("win/tests/data/10030302.00", "WIN"),
        ("win/tests/data/1070533011_1701260003.win", "WIN"),
        ("win/tests/data/25112616_ch0000.10", "WIN"),
        ("win/tests/data/25112618_ch0000.24bits", "WIN"),
        ("nied/tests/data/test.knet", "K-NET"),
        ("sac/tests/data/test.sac.swap", "SAC"),
        ("sac/tests/data/LMOW.BHE.SAC", "SAC"),
        ("sac/tests/data/testxy.sac", "SACXY"),
        ("gcf/tests/data/20160603_1910n.gcf", "GCF"),
        ("gse2/tests/data/loc_RJOB20050831023349.z", "GSE"),
        ("gse2/tests/data/loc_STAU20031119011659.z", "GSE"),
        ("seisan/tests/data/2005-07-23-1452-04S.CER___030", "SEISAN"),
        ("seg2/tests/data/20180307_031245000.0.seg2", "SEG-2"),
        ("mseed/tests/data/fullseed.mseed", "miniSEED"),
        ("kinemetrics/tests/data/BI008_MEMA-04823.evt", "KINEMETRICS_EVT"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
def test_obspys_sample_files_read_as_obspy_reads_them(name, format):
    if not (path := OBSPY_IO / name).exists():
        pytest.skip("this build of ObsPy has no test files")
    found = Gathered([path], ReadOptions(), SampleStore())
    assert (found.files[0].source.format, found.flags) == (format, set())
    ours = sorted(found.channels.items(), key=lambda item: item[0].code)
    for (_, [piece]), trace in zip(ours, obspy.read(path).sort(["channel"]), strict=True):
        np.testing.assert_array_equal(piece.samples(0, piece.count), trace.data)
        assert piece.rate_hz == pytest.approx(trace.stats.sampling_rate)
        assert piece.start_s == pytest.approx(trace.stats.starttime.timestamp, abs=1e-4)
        assert piece.gain == pytest.approx(1 if format == "SAC" else trace.stats.calib)


def test_sac_that_obspy_does_not_detect(tmp_path):
    files = {
        name: bytearray(content) for name, content in builders.sac(ROWS, byteorder=">").items()
    }
    for content in files.values():
        struct.pack_into(">i", content, 280 + 4 * 35, -1)  # LEVEN as Geopsy writes it.
    paths = put(tmp_path, files)
    with pytest.raises(TypeError, match="Unknown format"):
        obspy.read(paths[0])
    assert_same_motion(load(paths)[1][0], ROWS)


def test_a_header_that_claims_too_many_samples_is_refused(tmp_path):
    with pytest.raises(RecordError, match=r"limits\.max_samples"):
        load(put(tmp_path, builders.saf(ROWS, NDAT=10**11)))


@pytest.mark.parametrize("build", [builders.mseed, builders.sac, builders.seg2, builders.gse2])
def test_the_sample_limit_counts_all_channels(tmp_path, build):
    paths = put(tmp_path, build(ROWS))
    load(paths, max_samples=9000)
    with pytest.raises(RecordError, match=r"8,999.*limits\.max_samples"):
        load(paths, max_samples=8999)


@pytest.mark.parametrize(
    "changes",
    [
        {"SAMP_FREQ": "  100.000 "},
        {"CH0_ID": "S Z", "CH1_ID": "S N", "CH2_ID": "S E"},
        {"CH0_ID": "", "CH1_ID": "", "CH2_ID": "", "NORTH_ROT": "", "NDAT": ""},
        {"CH0_ID": "1", "CH1_ID": "2", "CH2_ID": "3"},
        {"START_TIME": "2020 0 1 0 0 0"},
        {"START_TIME": "last Tuesday"},
    ],
)
def test_saf_as_seen_in_the_wild(tmp_path, changes):
    record, [samples] = load(put(tmp_path, builders.saf(ROWS / 4, **changes)))
    assert (record.rate_hz, record.north_deg, record.flags) == (100, 0, ())
    assert_same_motion(samples, ROWS / 4)


def test_saf_ids_and_rotation_are_followed(tmp_path):
    record, [samples] = load(
        put(tmp_path, builders.saf(ROWS, CH1_ID="E", CH2_ID="N", NORTH_ROT=25))
    )
    assert record.north_deg == 25
    assert_same_motion(samples, ROWS[[1, 0, 2]])


def test_a_damaged_row_becomes_nan_and_the_rest_keep_their_places(tmp_path):
    content = builders.saf(ROWS)["r"].splitlines()
    content[-1000] = b"12 #!"
    record, [samples] = load(put(tmp_path, {"r": b"\n".join(content)}))
    assert record.flags == ("corrupt_blocks",)
    assert_same_motion(samples, np.where(np.arange(3000) == 2000, np.nan, ROWS))


def test_a_missing_second_in_win_is_a_gap(tmp_path):
    paths = put(tmp_path, builders.win(ROWS[:, :500], seconds=[0, 1, 3, 4, 5]))
    record, _ = load(paths, components="NEZ")
    assert [(s.start_s - T0, s.count) for s in record.stretches] == [(0, 200), (3, 300)]


@pytest.mark.parametrize(
    ("build", "expected"),
    [
        (builders.cityshark, ("", "NEZ", T0, T0 + 30, -4.5, 50.75, 80)),
        (builders.tromino, ("P7", "NEZ", T0, T0 + 30, 153.5, -28.25, math.nan)),
        (builders.knet, ("KYT001", "N", T0, T0 + 30, 135.1, 35.3, 40)),
        (builders.seg2, ("", "NEZ", T0, T0 + 30, *[math.nan] * 3)),
        (builders.peer, ("Some School", "N", *[math.nan] * 5)),
    ],
)
def test_descriptions(tmp_path, build, expected):
    info = describe_file(put(tmp_path, build(ROWS))[0])
    found = (
        info.station,
        info.components,
        info.start_s,
        info.end_s,
        info.lon,
        info.lat,
        info.elevation_m,
    )
    np.testing.assert_equal(found, expected)


@pytest.mark.parametrize(
    "content",
    [
        "Time (s);NS [mm/s];EW [mm/s];UD [mm/s]\n"
        + lines([TIMES, *ROWS / 1], ";").replace(".", ","),
        ("t\tnorth\teast\tvertical\r\n" + lines([TIMES, *ROWS], "\t", "\r\n")).encode("utf-16"),
        "# t (ms)  Z  E  N\n" + lines([TIMES * 1000, *ROWS[::-1]]),
        "# Sampling rate: 100 Hz\nHHN,HHE,HHZ,temperature\n" + lines([*ROWS, ROWS[0] * 0], ","),
        "time,N,E,Z\n" + lines([[f"2020-01-01 00:00:{t:05.2f}" for t in TIMES], *ROWS], ","),
        "time,N,E,Z\n" + lines([T0 + TIMES, *ROWS], ","),
    ],
    ids=["decimal commas", "UTF-16", "milliseconds", "stated rate", "dates", "epoch"],
)
def test_plain_columns(tmp_path, monkeypatch, content):
    monkeypatch.setattr(text, "CHUNK_BYTES", 20_000)
    record, [samples] = load(put(tmp_path, {"r": content}))
    assert (record.rate_hz, record.flags) == (100, ())
    assert_same_motion(samples, ROWS)


@pytest.mark.parametrize(
    "times",
    [(np.arange(3000) / 128).round(3), (np.arange(3000) / 128).round(2), np.arange(3000) * 0.0078],
    ids=["3 decimals", "2 decimals", "rounded step"],
)
def test_a_rounded_time_column_gives_the_true_rate(tmp_path, times):
    record, [samples] = load(put(tmp_path, {"r": lines([times, *ROWS])}), components="NEZ")
    assert record.rate_hz == 128
    assert_same_motion(samples, ROWS)


def test_a_jump_in_the_time_column_is_a_gap(tmp_path):
    content = "t N E Z\n" + lines([TIMES + 5 * (TIMES >= 10), *ROWS])
    record, _ = load(put(tmp_path, {"r": content}))
    assert [(s.start_s, s.count) for s in record.stretches] == [(0, 1000), (15, 2000)]


@pytest.mark.parametrize("leading", [[], [np.arange(3000)]], ids=["bare", "numbered rows"])
def test_bare_columns_ask_for_the_rate_and_the_order(tmp_path, leading):
    paths = put(tmp_path, {"r": lines([*leading, *ROWS])})
    assert describe_file(paths[0]).needs == ("rate_hz", "components")
    with pytest.raises(RecordError, match=r"column `rate_hz`.*--set records\.rate_hz="):
        load(paths, components="ENZ")
    record, [samples] = load(paths, components="ENZ", rate_hz=250)
    assert record.rate_hz == 250
    assert_same_motion(samples, ROWS[[1, 0, 2]])
