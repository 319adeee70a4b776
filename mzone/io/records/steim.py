"""Steim-1 and Steim-2 decoding of plain miniSEED 2, about twice as fast as libmseed's.

Decoding is otherwise the largest cost of a station. Whatever is unusual or damaged is left to
libmseed.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mzone.core.arrays import Integers
from mzone.core.compiled import kernel

_STEIM_1, _STEIM_2 = 10, 11
# The part of a block that holds the header and the first two blockettes.
_HEAD = 64


def decode_channels(chunk: bytes, length: int) -> dict[bytes, NDArray[np.int32]] | None:
    """The samples of each 12-byte channel code, given whole big-endian blocks of one length.

    None unless every block is Steim, passes its check and follows the one before it in time.
    """
    at = 48 if chunk[48:50] == b"\x03\xe8" else 56
    blocks = np.frombuffer(chunk, np.uint8).reshape(-1, length)
    heads = blocks[:, :_HEAD].copy().view(_head_type(at))[:, 0]
    encoding = chunk[at + 4]
    counts, offsets = heads["count"].astype(np.int64), heads["offset"].astype(np.int64)
    plain = (
        (heads["kind"] == 1000)
        & (heads["format"] == encoding * 256 + 1)
        & (counts > 0)
        & (counts < 2 * length)
    )
    plain &= (offsets % 64 == 0) & (offsets >= _HEAD) & (offsets < length)
    if encoding not in (_STEIM_1, _STEIM_2) or not plain.all():
        return None
    channels = {}
    left = np.arange(len(blocks))
    while left.size:
        codes = heads["code"][left]
        same = codes == codes[0]
        rows, left = left[same], left[~same]
        samples, times = np.empty(counts[rows].sum(), np.int32), heads["time"][rows]
        in_order = (times[1:] > times[:-1]).all()
        if not (
            in_order
            and _decode(
                blocks.view("<u4"), rows, counts, offsets // 4, encoding == _STEIM_2, samples
            )
        ):
            return None
        channels[bytes(codes[0])] = samples
    return channels


@cache
def _head_type(blockette_at: int) -> np.dtype:
    """``time`` sorts as bytes; ``format`` is the encoding and the byte order."""
    return np.dtype(
        {
            "names": ["code", "time", "count", "offset", "kind", "format"],
            "formats": ["S12", "S10", ">u2", ">u2", ">u2", ">u2"],
            "offsets": [8, 20, 30, 44, blockette_at, blockette_at + 4],
            "itemsize": _HEAD,
        }
    )


@kernel
def _decode(
    words: Integers,
    rows: Integers,
    counts: Integers,
    firsts: Integers,
    steim_2: bool,
    samples: Integers,
) -> bool:
    size = words.shape[1]
    block, nibbles, numbers = (
        np.empty(size, np.int32),
        np.empty(size, np.int32),
        np.empty(size, np.int32),
    )
    unpacked, differences = np.empty((8, size), np.int32), np.empty(7 * size + 8, np.int32)
    done = 0
    for row in rows:
        stored, first, count = words[row], firsts[row], counts[row]
        for index in range(size):
            word = stored[index]
            block[index] = word << 24 | (word & 0xFF00) << 8 | word >> 8 & 0xFF00 | word >> 24
        for frame in range(0, size, 16):
            control = block[frame] & (
                0 if frame < first else 0x03FFFFFF if frame == first else 0x3FFFFFFF
            )
            for index in range(16):
                nibbles[np.uint64(frame + index)] = control >> (30 - 2 * index) & 3
        most = _unpack(block, nibbles, steim_2, numbers, unpacked)
        if most > 7:
            return False
        # Four differences are copied whether or not a word has them, which spares a branch.
        held = np.uint64(0)
        for index in range(size):
            for place in range(4):
                differences[held + np.uint64(place)] = unpacked[place, index]
            if most > 4:
                for place in range(4, 7):
                    differences[held + np.uint64(place)] = unpacked[place, index]
            held += np.uint64(numbers[index])
        if held < count:
            return False
        out, total = samples[done : done + count], np.int64(block[first + 1]) - differences[0]
        for index in range(count):
            total += differences[index]
            out[index] = total
        if out[count - 1] != block[first + 2]:
            return False
        done += count
    return True


@kernel
def _unpack(
    block: Integers, nibbles: Integers, steim_2: bool, numbers: Integers, unpacked: Integers
) -> int:
    """Each word's number of differences (8 if it is malformed) and their values; and the most."""
    most = np.int32(0)
    for index in range(len(block)):
        nibble, top = nibbles[index], block[index] >> 30 & 3
        if steim_2:
            number = (top if top else 8) if nibble == 2 else 5 + top if nibble == 3 else 4 * nibble
        else:
            number = 8 >> nibble & 7
        numbers[index] = number
        most = max(most, np.int32(number))
    for place in range(7 if most > 4 else 4):
        row = unpacked[place]
        for index in range(len(block)):
            number = numbers[index]
            pair, single = (15, 30) if steim_2 else (16, 32)
            bits = np.int32(
                single
                if number == 1
                else pair
                if number == 2
                else 10
                if number == 3
                else 8
                if number == 4
                else 11 - number
            )
            row[index] = np.int32(
                block[index] << (np.int32(32 - bits * (number - place)) & 31)
            ) >> (np.int32(32 - bits) & 31)
    return int(most)
