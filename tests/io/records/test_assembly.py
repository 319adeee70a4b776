"""Pieces, gaps, overlaps and damage: how files become stretches."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from mzone.core.errors import RecordError
from mzone.io.records import open_record, store
from mzone.io.records.formats import mseed as mseed_format
from tests.io.records import builders
from tests.io.records.builders import (
    T0,
    assert_same_motion,
    counts,
    encoded,
    load,
    put,
    trace,
    traces,
)

ROWS = counts()


def pieces(*cuts):
    """One miniSEED file from (first sample, stop, start time) of each piece."""
    return {"r": encoded([t for a, b, s in cuts for t in traces(ROWS[:, a:b], start_s=s)])}


def test_one_file_three_files_and_many_files_are_one_record(tmp_path):
    packagings = [
        {"no_extension": encoded(traces(ROWS))},
        {f"{t.id}.txt": encoded([t]) for t in traces(ROWS)},
        {
            f"{s}.pdf": encoded(traces(ROWS[:, s * 100 :][:, :500], start_s=s))
            for s in range(25, -1, -5)
        },
        builders.sac(ROWS),
    ]
    fingerprints = set()
    for files in packagings:
        record, [samples] = load(put(tmp_path, files))
        assert_same_motion(samples, ROWS)
        assert (record.stretches[0].start_s, record.flags) == (T0, ())
        fingerprints.add(record.fingerprint)
    assert len(fingerprints) == 1


def test_the_fingerprint_follows_the_samples_and_not_the_station_code(tmp_path):
    files = {"a": encoded(traces(ROWS)), "b": encoded(traces(ROWS, station="B", start_s=99))}
    paths = put(tmp_path, files | {"c": encoded(traces(counts(seed=1)))})
    first, renamed, other = (load([path])[0].fingerprint for path in paths)
    assert first == renamed != other


def test_components_that_start_and_end_apart_give_their_common_span(tmp_path):
    parts = [trace(ROWS[0], "HHN"), trace(ROWS[1, 600:], "HHE", 6), trace(ROWS[2, :2500], "HHZ")]
    record, [samples] = load(put(tmp_path, {"r": encoded(parts)}))
    assert record.stretches[0].start_s == T0 + 6
    assert_same_motion(samples, ROWS[:, 600:2500])


def test_odd_rates_mixed_types_and_a_microsecond_of_jitter_are_merged(tmp_path):
    later = traces(ROWS[:, 1000:].astype(np.float32), start_s=10.000001, rate_hz=99.999992)
    record, [samples] = load(put(tmp_path, {"r": encoded(traces(ROWS[:, :1000]) + later)}))
    assert (record.rate_hz, record.flags) == (100, ())
    assert_same_motion(samples, ROWS)


@pytest.mark.parametrize("restart_s", [15, 10.007], ids=["gap", "off the grid"])
def test_a_gap_splits_the_record_and_is_not_filled(tmp_path, restart_s):
    record, samples = load(put(tmp_path, pieces((0, 1000, 0), (1000, 3000, restart_s))))
    assert [s.start_s - T0 for s in record.stretches] == pytest.approx([0, restart_s], abs=1e-5)
    assert_same_motion(np.hstack(samples), ROWS)
    assert record.flags == ("gaps",)


def test_a_gap_in_one_component_is_a_gap_in_all(tmp_path):
    parts = [*traces(ROWS)[:2], trace(ROWS[2, :1000], "HHZ"), trace(ROWS[2, 1200:], "HHZ", 12)]
    _, [before, after] = load(put(tmp_path, {"r": encoded(parts)}))
    assert_same_motion(before, ROWS[:, :1000])
    assert_same_motion(after, ROWS[:, 1200:])


def test_samples_sent_twice_count_once(tmp_path):
    record, [samples] = load(put(tmp_path, pieces((0, 2000, 0), (500, 900, 5), (1500, 3000, 15))))
    assert_same_motion(samples, ROWS)
    assert record.flags == ()


def test_a_clock_that_jumps_back_starts_a_new_stretch(tmp_path):
    record, [before, after] = load(put(tmp_path, pieces((0, 1000, 0), (1000, 3000, 8))))
    assert_same_motion(before, ROWS[:, :1000])
    assert_same_motion(after, ROWS[:, 1200:])
    assert "overlaps" in record.flags


def test_files_without_a_clock_follow_in_name_order_with_a_gap(tmp_path):
    files = {
        "p10": builders.columns(ROWS[:, 1000:])["r"],
        "p2": builders.columns(ROWS[:, :1000])["r"],
    }
    _, samples = load(put(tmp_path, files))
    assert len(samples) == 2
    assert_same_motion(np.hstack(samples), ROWS)


@pytest.mark.parametrize("build", [builders.mseed, builders.mseed3])
def test_a_cut_last_block_leaves_the_good_part(tmp_path, build):
    record, [samples] = load(put(tmp_path, {"r": build(ROWS)["r"][:-50]}))
    assert record.flags == ("truncated",)
    assert 2700 < samples.shape[1] < 3000
    assert_same_motion(samples, ROWS[:, : samples.shape[1]])


@pytest.mark.parametrize(
    ("at", "size"), [(0, 512), (2048, 512), (2048 + 203, 1)], ids=["first", "header", "one sample"]
)
def test_a_corrupt_block_is_left_out(tmp_path, at, size):
    content = bytearray(encoded(traces(ROWS)))
    content[at : at + size] = bytes(byte ^ 0x55 for byte in content[at : at + size])
    record, samples = load(put(tmp_path, {"r": content}))
    assert "corrupt_blocks" in record.flags
    assert 27 < record.duration_s < 29
    for stretch, found in zip(record.stretches, samples, strict=True):
        first = round((stretch.start_s - T0) * 100)
        assert_same_motion(found, ROWS[:, first : first + stretch.count])


def test_stray_files_are_ignored_but_a_damaged_piece_is_flagged(tmp_path):
    stray = {
        "a.jpg": b"\xff\xd8\xff",
        "b.log": "started\n",
        "c.hv": "# GEOPSY output version 1.1\n",
    }
    stray["battery.csv"] = builders.lines(counts(seed=2))
    paths = put(tmp_path, builders.mseed(ROWS) | stray)
    assert load(paths)[0].flags == ()
    paths += put(tmp_path, {"next": encoded(traces(ROWS, start_s=30))[:300]})
    assert load(paths)[0].flags == ("unreadable_files",)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7\n", "is a PDF"),
        ("# GEOPSY output version 1.1\n", "Geopsy result"),
        ("Frequency,HV\n" + builders.lines([np.arange(1, 200), ROWS[0, :199]], ","), "a spectrum"),
        (builders.lines([np.geomspace(0.1, 50, 200), *ROWS[:, :200]]), "a spectrum"),
        (b"\x80\x04\x95obspy.core.stream\0", "no record format"),
        (encoded(traces(ROWS)[:2]), "no vertical component"),
        (encoded(traces(ROWS)[1:]), "no north component"),
        (encoded(traces(ROWS * np.int32([[1], [0], [1]]) + 7)), "east component .* is dead"),
        (encoded([*traces(ROWS)[:2], trace(ROWS[2], "HHZ", 60)]), "never recorded together"),
        (encoded([*traces(ROWS)[:2], trace(ROWS[2], "HHZ", rate_hz=50)]), "rates differ"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(RecordError, match=f"site7.mseed: .*{cause}"):
        load(put(tmp_path, {"site7.mseed": content}))


def test_a_missing_path_is_not_skipped(tmp_path):
    with pytest.raises(RecordError, match="absent: cannot be opened"):
        load([*put(tmp_path, builders.mseed(ROWS)), tmp_path / "absent"])


def test_a_large_offset_costs_no_precision_and_clipped_samples_stay_equal(tmp_path):
    clipped = ROWS.clip(-1500, 1500)
    files = {
        str(s): encoded(
            traces(clipped[:, s * 100 :][:, :1500] + 2**30, start_s=s), encoding="INT32"
        )
        for s in (0, 15)
    }
    _, [samples] = load(put(tmp_path, files))
    assert_same_motion(samples, clipped)
    assert len(set(samples[0, clipped[0] == 1500])) == 1


def test_nan_samples_pass_through(tmp_path):
    rows = ROWS.astype(np.float32)
    rows[1, 1400:1600] = np.nan
    _, [samples] = load(put(tmp_path, builders.mseed(rows)))
    assert_same_motion(samples, rows)


def test_start_and_end_cut_the_record(tmp_path):
    paths = put(tmp_path, builders.mseed(ROWS))
    assert_same_motion(load(paths, start_s=T0 + 5, end_s=T0 + 12)[1][0], ROWS[:, 500:1200])
    with pytest.raises(
        RecordError, match="runs from 2020-01-01 00:00:00 to 2020-01-01 00:00:30 UTC"
    ):
        load(paths, start_s=T0 + 3600)


@pytest.mark.parametrize("build", [builders.mseed, builders.mseed3])
def test_a_long_record_is_streamed_in_bounded_memory(tmp_path, monkeypatch, build):
    monkeypatch.setattr(store, "MEMORY_BYTES", 100_000)
    monkeypatch.setattr(mseed_format, "CHUNK_BYTES", 2**16)
    rows = counts(500_000)
    paths = put(tmp_path, build(rows))
    tracemalloc.start()
    with open_record(paths) as record:
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        [stretch] = record.stretches
        assert_same_motion(stretch.read(1234, 499_000), rows[:, 1234:499_000])
    assert peak_bytes < paths[0].stat().st_size / 3
    assert record.flags == ()
    with pytest.raises(ValueError, match="closed file"):
        stretch.read(400_000, 400_010)


def test_miniseed_is_read_without_the_slow_imports(tmp_path):
    [path] = put(tmp_path, builders.mseed(ROWS))
    script = (
        "import sys, pathlib, mzone.io.records as r\n"
        "with r.open_record([pathlib.Path(sys.argv[1])]): pass\n"
        "print({'obspy', 'pandas', 'scipy.signal'} & set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script, path], text=True).strip() == "set()"
    )
