"""Decoded samples: in memory up to a budget, and beyond it in a temporary file."""

import threading
from collections.abc import Callable
from tempfile import TemporaryFile, gettempdir
from typing import IO

import numpy as np

from mzone.io.records.options import LimitError
from mzone.io.records.trace import Samples

MEMORY_BYTES = 64 * 2**20
# Gives the samples from a first index to a stop.
Fetch = Callable[[int, int], Samples]


class SampleStore:
    def __init__(self) -> None:
        self._held_bytes = 0
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def keep(self, samples: Samples) -> Fetch:
        if self._held_bytes + samples.nbytes <= MEMORY_BYTES:
            self._held_bytes += samples.nbytes
            # A view would keep alive the whole table that it was cut from.
            held = np.ascontiguousarray(samples)
            return lambda first, stop: held[first:stop]
        try:
            file = self._file = self._file or TemporaryFile(prefix="mzone-")  # noqa: SIM115
            offset, dtype = file.seek(0, 2), samples.dtype
            file.write(np.ascontiguousarray(samples).data)
            file.flush()
        except OSError as error:
            raise LimitError(
                f"{gettempdir()}: cannot hold a long record's samples ({error.strerror}). "
                "Free some space, or set TMPDIR to a larger disk."
            ) from error

        # Read rather than mapped: mapped pages count towards a worker's memory limit.
        def fetch(first: int, stop: int) -> Samples:
            with self._lock:
                file.seek(offset + first * dtype.itemsize)
                return np.frombuffer(file.read((stop - first) * dtype.itemsize), dtype)

        return fetch

    def close(self) -> None:
        if self._file:
            self._file.close()
