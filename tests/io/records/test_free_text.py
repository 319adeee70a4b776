"""Text records whose rate or column order has to be read from free-form words."""

import numpy as np
import pytest

from mzone.core.errors import RecordError
from mzone.io.records import describe_file
from tests.io.records import builders
from tests.io.records.builders import T0, assert_same_motion, counts, lines, load, put

ROWS = counts()
INDEX = np.arange(3000)
BODY = "N,E,Z\n" + lines(ROWS, ",")


def timed(label, times):
    return f"{label},N,E,Z\n" + lines([times, *ROWS], ",")


def assert_reads(tmp_path, content, **options):
    record, [samples] = load(put(tmp_path, {"r": content}), **options)
    assert record.rate_hz == pytest.approx(100, rel=1e-9)
    assert_same_motion(samples, ROWS)


@pytest.mark.parametrize(
    "line",
    [
        "Sampling Rate (ms): 10",
        "Sample rate: 10 ms",
        "Sampling frequency (kHz): 0.1",
        "SAMPLE INTERVAL (MS): 10",
        "Sample interval: 10 milliseconds",
        "dt = 10000 µs",
        "dt = 1/100",
        "sample_rate_hz,100",
        "Sample rate: 100 samples/s",
        "Sample rate: 100,000 Hz",
        "fs: 100 gain: 2",
    ],
)
def test_a_stated_rate_has_its_unit_in_the_label_or_the_value(tmp_path, line):
    assert_reads(tmp_path, f"{line}\n{BODY}")


TIMED = {
    "minutes": timed("Time (min)", (INDEX / 6000).round(7)),
    "microseconds": timed("time_us", INDEX * 10_000),
    "nanoseconds since 1970": timed("timestamp", int(T0) * 10**9 + INDEX * 10**7),
    "whole seconds": timed("time", [f"2024-03-01 10:00:{(i + 37) // 100:02}" for i in INDEX]),
    "year last": timed("time", [f"01/03/2024 10:00:{i / 100:06.3f}" for i in INDEX]),
    "date apart": timed("Date,Time", [f"2024-03-01,10:00:{i / 100:06.3f}" for i in INDEX]),
    "pandas": ",time,N,E,Z\n" + lines([INDEX, INDEX / 100, *ROWS], ","),
    "brackets": "time,CH1(UD),CH2(NS),CH3(EW)\n" + lines([INDEX / 100, *ROWS[[2, 0, 1]]], ","),
}


@pytest.mark.parametrize("content", TIMED.values(), ids=TIMED)
def test_time_columns(tmp_path, content):
    assert_reads(tmp_path, content)


DOUBTFUL = {
    "step by 10 with no unit": timed("time", INDEX * 10),
    "step by 1 with no unit": timed("Time", INDEX),
    "1,000 Hz": f"Sample rate: 1,000 Hz\n{BODY}",
    "interval: 10": f"Sample interval: 10\n{BODY}",
    "6000 per minute": f"Sample rate: 6000 per minute\n{BODY}",
    "50 Hz, but its times give 100": "fs: 50\n" + timed("time", INDEX / 100),
}


@pytest.mark.parametrize(("cause", "content"), DOUBTFUL.items(), ids=DOUBTFUL)
def test_a_doubtful_rate_is_asked_for(tmp_path, cause, content):
    with pytest.raises(RecordError, match=f"{cause}.*rate_hz"):
        load(put(tmp_path, {"r": content}))
    assert_reads(tmp_path, content, rate_hz=100)


@pytest.mark.parametrize("content", [f"fs: 7\n{BODY}", timed("t (s)", INDEX / 7)], ids=["fs", "t"])
def test_the_users_rate_rules(tmp_path, content):
    assert_reads(tmp_path, content, rate_hz=100)


@pytest.mark.parametrize("title", ["Conversion factor: 1", "CityShark"])
def test_labels_rule_over_a_sharks_order(tmp_path, title):
    head = f"Sample rate: 100\n{title}\n"
    assert_reads(tmp_path, head + "E,N,Z\n" + lines(ROWS[[1, 0, 2]], ","))
    assert_reads(tmp_path, head + timed("time", INDEX / 100))


def saf(ids, columns, **changes):
    changes |= {f"CH{at}_ID": name for at, name in enumerate(ids)}
    return builders.saf(ROWS, **changes)["r"].decode().split("####")[0] + "####\n" + lines(columns)


def test_saf_order_is_never_guessed_over_its_ids(tmp_path):
    assert_reads(tmp_path, saf(("Nord", "Est", "Verticale"), ROWS))
    assert_reads(tmp_path, saf("NEV", [INDEX / 100, *ROWS]))
    unknown = saf(("Kuzey", "Dogu", "Dusey"), ROWS)
    with pytest.raises(RecordError, match="components"):
        load(put(tmp_path, {"r": unknown}))
    assert_reads(tmp_path, unknown, components="NEZ")


@pytest.mark.parametrize(("kind", "expected"), [(1, (12.5, 42.1)), (0, (np.nan, np.nan))])
def test_saf_position_is_read_if_geographic(tmp_path, kind, expected):
    files = builders.saf(ROWS, STA_COORD_TYPE=kind, STA_X=12.5, STA_Y=42.1)
    info = describe_file(put(tmp_path, files)[0])
    np.testing.assert_equal((info.lon, info.lat), expected)


@pytest.mark.parametrize("labels", ["360 090 UP", "FN FP UP", "L1 T3 UP", "L1 T3 V2", "H1 H2 UP"])
def test_peer_labels_rule_over_the_file_name(tmp_path, labels):
    files = {f"RSN0_X_{n}.AT2": text for n, text in builders.peer(ROWS, labels.split()).items()}
    assert_same_motion(load(put(tmp_path, files))[1][0], ROWS)


@pytest.mark.parametrize(("later_s", "flags"), [(100, ()), (3000, ("several_sessions",))])
def test_sessions_far_apart_are_flagged(tmp_path, later_s, flags):
    both = [t for s in (0, later_s) for t in builders.traces(counts(6000), start_s=s)]
    assert load(put(tmp_path, {"r": builders.encoded(both)}))[0].flags == ("gaps", *flags)
