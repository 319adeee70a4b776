"""Files from a seismometer to a ``Record``."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pymseed import MS3TraceList, PymseedError

from mzone.core.arrays import Floats
from mzone.core.errors import RecordError
from mzone.core.record import COMPONENTS, Record


def read_record(paths: Sequence[Path]) -> Record:
    """Read miniSEED files that hold one unbroken trace for each component."""
    names = ", ".join(map(str, paths))
    found: dict[str, tuple[float, float, Floats]] = {}
    with MS3TraceList() as traces:
        for path in paths:
            try:
                traces.add_buffer(path.read_bytes(), unpack_data=True)
            except (PymseedError, OSError) as error:
                raise RecordError(
                    f"{path}: cannot be read as miniSEED ({error}). Copy it again from the logger."
                ) from error
        for trace in traces:
            if len(trace) > 1:
                raise RecordError(f"{names}: {trace.sourceid} has gaps. Cut out an unbroken part.")
            part = trace[0]
            samples = part.take_np_datasamples()
            found[trace.sourceid[-1]] = part.starttime_seconds, part.samprate, samples
    for letter, component in zip("NEZ", COMPONENTS, strict=True):
        if letter not in found:
            raise RecordError(f"{names}: has no {component} component. Give all three.")
    parts = [found[letter] for letter in "NEZ"]
    if len({rate for _, rate, _ in parts}) > 1:
        raise RecordError(f"{names}: the components' sampling rates differ. Export them alike.")
    start_s = max(start for start, _, _ in parts)
    rows = [samples[round((start_s - start) * rate) :] for start, rate, samples in parts]
    count = min(map(len, rows))
    return Record.from_samples(np.stack([row[:count] for row in rows]), parts[0][1])
