"""Round trips agree, and damage gives a record or our own error."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzone.core.errors import RecordError
from mzone.io.records import describe_file
from tests.io.records import builders
from tests.io.records.builders import assert_same_motion, counts, load, put
from tests.io.records.test_archives import tarred, zipped


def in_zip(rows):
    return {"r": zipped(builders.sac(rows))}


def in_tar(rows):
    return {"r": tarred(builders.sac(rows))}


# These state their length, so that any loss of samples can be noticed.
COUNTED = [
    getattr(builders, name)
    for name in ("sac", "saf", "cityshark", "minishark", "peer", "knet", "seg2")
]
OTHERS = [
    getattr(builders, name)
    for name in ("mseed", "mseed3", "tromino", "columns", "win", "gcf", "gse2")
]
every_format = pytest.mark.parametrize("build", [*COUNTED, *OTHERS, in_zip, in_tar])
ROWS = counts(400)
fractions = st.integers(0, 9999).map(lambda n: n / 10_000)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("records")


@every_format
@given(seconds=st.integers(2, 6), seed=st.integers(0, 1000), offset=st.integers(-(10**6), 10**6))
def test_round_trip(folder, build, seconds, seed, offset):
    rows = counts(100 * seconds, seed) + offset
    record, [samples] = load(put(folder, build(rows)), components="NEZ")
    assert record.rate_hz == 100
    assert set(record.flags) <= {"orientation_unknown"}
    assert_same_motion(samples, rows)


@every_format
@given(fraction=fractions)
def test_a_cut_file_gives_its_start_or_our_error(folder, build, fraction):
    files = build(ROWS)
    name = max(files)
    files[name] = files[name][: int(fraction * len(files[name]))]
    try:
        record, [samples] = load(put(folder, files), components="NEZ")
    except RecordError:
        return
    # The last number of a text file may have lost digits.
    kept = samples.shape[1] - 1
    assert_same_motion(samples[:, :kept], ROWS[:, :kept])
    if build in COUNTED and samples.shape[1] < 400:
        assert "truncated" in record.flags


@every_format
@given(
    damage=st.lists(
        st.tuples(
            st.integers(0, 700) | fractions,
            st.integers(0, 4),
            st.binary(max_size=4) | st.sampled_from([b"\n", b"0", b"-", b"e99", b"nan"]),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_a_damaged_file_gives_a_record_or_our_error(folder, build, damage):
    files = build(ROWS)
    content = bytearray(files[max(files)])
    for place, size, noise in damage:
        at = place if isinstance(place, int) else int(place * len(content))
        content[at : at + (size or len(noise))] = noise
    paths = put(folder, files | {max(files): content})
    try:
        describe_file(paths[-1])
        record, samples = load(paths, components="NEZ")
    except RecordError:
        return
    assert record.duration_s > 0
    assert not np.isinf(np.hstack(samples)).any()
