"""One station's files to its H/V result."""

from collections.abc import Sequence
from pathlib import Path

from mzone.core.errors import RecordError
from mzone.hv.result import HvResult
from mzone.hv.settings import HvSettings
from mzone.hv.station import analyse_record
from mzone.io.records import read_record


def analyse_files(files: Sequence[Path], settings: HvSettings) -> HvResult:
    record = read_record(files)
    try:
        return analyse_record(record, settings)
    except RecordError as error:
        raise RecordError(f"{files[0]}: {error}") from error
