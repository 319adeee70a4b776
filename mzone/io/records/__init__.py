"""Files from a seismometer to a ``Record``."""

from collections.abc import Sequence
from pathlib import Path

from mzone.core.record import Record
from mzone.io.records.describe import FileInfo, describe_file
from mzone.io.records.opening import open_record
from mzone.io.records.options import ReadOptions

__all__ = ["FileInfo", "ReadOptions", "describe_file", "open_record"]


def read_record(paths: Sequence[Path]) -> Record:
    """A record short enough to stay in memory."""
    with open_record(paths) as record:
        return record
