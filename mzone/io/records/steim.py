"""Steim-1 and Steim-2 decoding of plain miniSEED 2, about twice as fast as libmseed's.

Decoding is otherwise the largest cost of a station. Whatever is unusual or damaged is left to
libmseed.
"""

import numpy as np
from numpy.typing import NDArray

from mzone.core.arrays import Integers
from mzone.core.compiled import kernel

_STEIM_1, _STEIM_2 = 10, 11
# By 4 × nibble + the word's top two bits: how many differences a word holds, and of how many bits.
# A count of -1 is not allowed.
_LAYOUTS = np.array(
    [
        [[0] * 4 + [4] * 4 + [2] * 4 + [1] * 4, [1] * 4 + [8] * 4 + [16] * 4 + [32] * 4],
        [
            [0] * 4 + [4] * 4 + [-1, 1, 2, 3, 5, 6, 7, -1],
            [1] * 4 + [8] * 4 + [1, 30, 15, 10, 6, 5, 4, 1],
        ],
    ]
)


def decode_channels(chunk: bytes, length: int) -> dict[bytes, NDArray[np.int32]] | None:
    """The samples of each 12-byte channel code, given whole big-endian blocks of one length.

    None unless every block is Steim, passes its check and follows the one before it in time.
    """
    blocks = np.frombuffer(chunk, np.uint8).reshape(-1, length)
    at = 48 if chunk[48:50] == b"\x03\xe8" else 56
    encoding = int(blocks[0, at + 4])
    plain = (blocks[:, at : at + 2] == (3, 0xE8)).all() and (
        blocks[:, at + 4 : at + 6] == (encoding, 1)
    ).all()
    if not plain or encoding not in (_STEIM_1, _STEIM_2):
        return None
    counts, offsets = (
        blocks[:, k : k + 2].copy().view(">u2")[:, 0].astype(np.int64) for k in (30, 44)
    )
    if (
        (offsets % 64).any()
        or offsets.min() < 64
        or offsets.max() >= length
        or not 0 < counts.min() <= counts.max() < 2 * length
    ):
        return None
    codes, times = (
        blocks[:, 8:20].copy().view("S12")[:, 0],
        blocks[:, 20:30].copy().view("S10")[:, 0],
    )
    words = np.frombuffer(chunk, ">u4").astype(np.uint32).reshape(len(blocks), -1)
    channels = {}
    for code in set(codes.tolist()):
        rows = np.flatnonzero(codes == code)
        samples = np.empty(counts[rows].sum(), np.int32)
        in_order = (times[rows[1:]] > times[rows[:-1]]).all()
        if not (
            in_order
            and _decode(words, rows, counts, offsets // 4, _LAYOUTS[encoding - _STEIM_1], samples)
        ):
            return None
        channels[code] = samples
    return channels


@kernel
def _decode(
    words: Integers,
    rows: Integers,
    counts: Integers,
    firsts: Integers,
    layout: Integers,
    samples: Integers,
) -> bool:
    values = np.empty(7 * words.shape[1] + 7, np.int32)
    done = 0
    for row in rows:
        block, first, count = words[row], firsts[row], counts[row]
        held, total = np.uint64(0), 0
        for frame in range(first, len(block), 16):
            nibbles = np.int64(block[frame])
            for index in range(3 if frame == first else 1, 16):
                word = np.int64(block[np.uint64(frame + index)])
                kind = np.uint64((nibbles >> (30 - 2 * index) & 3) * 4 + (word >> 30))
                number, bits = layout[0, kind], layout[1, kind]
                if number < 0:
                    return False
                # Line the first difference up with the top, and take them off from there.
                word <<= (64 - number * bits) & 63
                for place in range(7):
                    if place == number:
                        break
                    total += word >> ((64 - bits) & 63)
                    word <<= bits & 63
                    values[held + np.uint64(place)] = total
                held += np.uint64(number)
            if held >= count:
                break
        if held < count:
            return False
        # The first difference is from the block before, so the sums are anchored on the first sample.
        out, offset = samples[done : done + count], np.int32(np.int32(block[first + 1]) - values[0])
        for index in range(count):
            out[index] = values[index] + offset
        if out[count - 1] != np.int32(block[first + 2]):
            return False
        done += count
    return True
