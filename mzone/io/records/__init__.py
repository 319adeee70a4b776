"""Files from a seismometer to a ``Record``."""

from mzone.io.records.describe import FileInfo, describe_file
from mzone.io.records.opening import open_record
from mzone.io.records.options import ReadOptions

__all__ = ["FileInfo", "ReadOptions", "describe_file", "open_record"]
