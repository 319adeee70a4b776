"""Peak memory of `mzone hv` on a seven-day 100 Hz miniSEED record against a one-day record.

    python tests/benchmarks/long_record_memory.py [SHORT_HOURS LONG_HOURS]

The ratio must be under 2. The full size needs about 1.2 GB in the temporary folder.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from pymseed import DataEncoding, MS3TraceList

RATE_HZ = 100
START_S = 1_577_836_800


def write_noise(path: Path, hours: int) -> None:
    """An hour at a time: a child's peak memory starts from that of this process."""
    generator = np.random.default_rng(0)
    with path.open("wb") as file:
        for hour in range(hours):
            with MS3TraceList() as traces:
                for letter in "NEZ":
                    counts = generator.normal(0, 1000, 3600 * RATE_HZ).astype(np.int32)
                    source, start_s = f"FDSN:XX_LONG__H_H_{letter}", START_S + 3600 * hour
                    traces.add_data(source, counts, "i", RATE_HZ, starttime_seconds=start_s)
                file.writelines(traces.generate(encoding=DataEncoding.STEIM2, format_version=2))


def peak_megabytes(hours: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.mseed")
        write_noise(path, hours)
        began = time.perf_counter()
        command = [sys.executable, "-m", "mzone", "hv", str(path), "--json"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"mzone hv failed on the {hours} h record")
    # Linux counts kilobytes, and macOS bytes.
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{hours:4} h: {megabytes:.0f} MB at the peak, {time.perf_counter() - began:.1f} s")
    return megabytes


if __name__ == "__main__":
    short, long = map(peak_megabytes, map(int, sys.argv[1:] or (24, 168)))
    print(f"ratio {long / short:.2f}; must be under 2")
    sys.exit(long / short >= 2)
