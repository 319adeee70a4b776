"""WIN: one block a second, in which each channel is a first sample and its differences.

Read here because ObsPy's reader joins the blocks without looking at their times, hiding gaps.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mzone.io.records.headers import date_seconds
from mzone.io.records.names import UNNAMED
from mzone.io.records.trace import Channel, Samples, Source, Trace

NAME = "WIN"
RANK = 1
_SECONDS_HELD = 600
_LONGEST_BLOCK = 2**24


def matches(head: bytes) -> bool:
    if len(head) < 18 or not 18 <= int.from_bytes(head[:4]) <= _LONGEST_BLOCK:
        return False
    return math.isfinite(_time_s(head[4:10])) and head[12] >> 4 <= 4 and any(head[12:14])


def _time_s(digits: bytes) -> float:
    """Year to second in binary-coded decimal, on the logger's clock."""
    return (
        date_seconds(("19" if digits[0] > 0x80 else "20") + digits.hex(" "))
        if digits.hex().isdigit()
        else math.nan
    )


def read(source: Source) -> Iterator[Trace]:
    held: dict[tuple[str, int], list[tuple[float, Samples]]] = defaultdict(list)
    for time_s, block in _blocks(source):
        try:
            channels = list(_channels(block))
        except ValueError:
            source.flags.add("corrupt_blocks")
            continue
        for code, samples in channels:
            seconds = held[code, len(samples)]
            if seconds and (time_s != seconds[-1][0] + 1 or len(seconds) == _SECONDS_HELD):
                yield _trace(code, seconds)
                seconds.clear()
            seconds.append((time_s, samples))
    for (code, _), seconds in held.items():
        yield _trace(code, seconds)


def _trace(code: str, seconds: list[tuple[float, Samples]]) -> Trace:
    samples = np.concatenate([second for _, second in seconds])
    return Trace(Channel(UNNAMED + code), samples, float(len(seconds[0][1])), seconds[0][0], True)


def _blocks(source: Source) -> Iterator[tuple[float, bytes]]:
    with source.path.open("rb") as file:
        while any(start := file.read(10)):
            size = int.from_bytes(start[:4]) - 10
            if len(start) == 10 and not 0 <= size <= _LONGEST_BLOCK:
                source.flags.add("corrupt_blocks")
                return
            if len(start) < 10 or len(block := file.read(size)) < size:
                source.flags.add("truncated")
                return
            if math.isfinite(time_s := _time_s(start[4:])):
                yield time_s, block
            else:
                source.flags.add("corrupt_blocks")


def _channels(block: bytes) -> Iterator[tuple[str, Samples]]:
    at = 0
    while at < len(block):
        width, count = divmod(int.from_bytes(block[at + 2 : at + 4]), 4096)
        # Width 0 is half a byte.
        end = at + 8 + ((count - 1) * width if width else count // 2)
        if width > 4 or count == 0 or end > len(block):
            raise ValueError("a channel's header is damaged")
        first = int.from_bytes(block[at + 4 : at + 8], signed=True)
        steps = _differences(block[at + 8 : end], width)[: count - 1]
        yield block[at : at + 2].hex(), np.cumsum(np.append(first, steps)).astype(np.int32)
        at = end


def _differences(content: bytes, width: int) -> Samples:
    """Each value is put at the top of a wider integer and shifted down, which keeps its sign."""
    if width == 0:
        pairs = np.frombuffer(content, np.int8)
        return np.column_stack([pairs >> 4, (pairs << 4) >> 4]).ravel()
    words = np.zeros((len(content) // width, 4), np.uint8)
    words[:, :width] = np.frombuffer(content, np.uint8).reshape(-1, width)
    return words.view(">i4").ravel() >> 8 * (4 - width)
