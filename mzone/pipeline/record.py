"""One visit's files to its H/V result."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from mzone.core.errors import RecordError
from mzone.hv.result import HvResult
from mzone.hv.settings import HvSettings
from mzone.hv.station import analyse_curve, analyse_record
from mzone.io.curves import read_curve
from mzone.io.records import ReadOptions, open_record
from mzone.io.tables import TableOptions
from mzone.pipeline.memory import keep_freed_memory


@dataclass(frozen=True)
class Job:
    files: tuple[Path, ...]
    is_curve: bool
    settings: HvSettings
    options: ReadOptions
    table_options: TableOptions


@dataclass(frozen=True)
class Measured:
    """``fingerprint`` is equal for identical data, whatever the files are called."""

    result: HvResult
    fingerprint: str = ""


def measure(job: Job) -> Measured:
    if job.is_curve:
        imported = read_curve(job.files[0], job.table_options)
        fingerprint = hashlib.sha256(imported.curve.value.tobytes()).hexdigest()
        return Measured(analyse_curve(imported, job.settings), fingerprint)
    keep_freed_memory()
    with open_record(job.files, job.options) as record:
        try:
            return Measured(analyse_record(record, job.settings), record.fingerprint)
        except RecordError as error:
            raise RecordError(f"{job.files[0]}: {error}") from error


def measure_safely(job: Job) -> Measured:
    try:
        return measure(job)
    except RecordError as error:
        message = str(error)
    except Exception as error:  # Even our own bug must cost only this station.
        message = f"{job.files[0]}: mzone met an unexpected {error!r}. Please report this file."
    return Measured(HvResult("failed", message=message))
