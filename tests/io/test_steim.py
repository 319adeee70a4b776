import io

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mzone.io.records.steim import decode_channels
from tests.support import damaged


def written(samples, encoding, length=512):
    buffer = io.BytesIO()
    obspy.Trace(samples, {"station": "A", "channel": "HHZ", "sampling_rate": 100}).write(
        buffer, format="MSEED", encoding=encoding, reclen=length
    )
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["STEIM1", "STEIM2"])
@pytest.mark.parametrize("length", [256, 4096])
def test_decodes_what_obspy_wrote_with_every_width_of_difference(encoding, length):
    rng = np.random.default_rng(0)
    samples = (rng.uniform(-1, 1, 20_000) * np.repeat(2.0 ** rng.integers(0, 28, 1000), 20)).astype(
        "i4"
    )
    (found,) = decode_channels(written(samples, encoding, length), length).values()
    np.testing.assert_array_equal(found, samples)


SAMPLES = np.random.default_rng(1).integers(-900, 900, 2000, dtype="i4")
WHOLE = written(SAMPLES, "STEIM2")


def test_blocks_out_of_order_or_failing_their_check_are_left_to_libmseed():
    assert decode_channels(WHOLE[512:1024] + WHOLE[:512], 512) is None
    assert decode_channels(WHOLE[:200] + b"\x55" * 4 + WHOLE[204:], 512) is None


@given(st.data())
def test_damage_gives_nothing_or_no_more_samples_than_a_block_can_hold(data):
    block = data.draw(damaged(WHOLE[:512])).ljust(512, b"\0")[:512]
    found = decode_channels(block, 512)
    assert found is None or sum(map(len, found.values())) <= 7 * 128
