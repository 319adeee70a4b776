"""One record on one core, and a whole run on two, beside hvsrpy.

python tests/benchmarks/hv_speed.py [STATIONS]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import peers

from mzone.hv.settings import HvSettings
from mzone.io.records import ReadOptions
from mzone.io.tables import TableOptions
from mzone.pipeline.record import Job, measure
from mzone.pipeline.simulate import write_city
from mzone.synthetic.city import City

REAL = Path(__file__).parents[3] / "shared/data/geopsy"


def ours(path):
    measure(Job((path,), False, HvSettings(), ReadOptions(), TableOptions()))


def one_record(title, paths):
    functions = (peers.hvsrpy_verdict, ours)
    for function in functions:
        function(paths[0])
    # In turns, so that a change in the machine's pace meets both.
    rounds = [
        [median(peers.seconds(f, path) for path in paths) for f in functions] for _ in range(5)
    ]
    theirs, mine = (median(times) for times in zip(*rounds, strict=True))
    print(
        f"{title}: hvsrpy {theirs * 1e3:.1f} ms, mzone {mine * 1e3:.1f} ms, {theirs / mine:.1f} times as fast"
    )


def hvsrpy_on_two_cores(paths):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(peers.hvsrpy_peak, paths, chunksize=10))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_city(folder, City(0, count), duration_s=1800)
        paths = sorted(folder.glob("records/*"))
        one_record("simulated records", paths[:20])
        if REAL.is_dir():
            one_record("real records", sorted(REAL.glob("*.miniseed")) * 5)
        theirs = peers.seconds(hvsrpy_on_two_cores, paths)
        mine = peers.seconds(peers.mzone_command, "run", folder, "--workers", 2)
    print(
        f"{count} records: hvsrpy's curves {theirs:.1f} s, mzone run {mine:.1f} s, ratio {mine / theirs:.2f}"
    )
