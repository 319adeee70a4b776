"""The size of a large survey's report, and what it and the figures add to a run.

python tests/benchmarks/report_size.py [STATIONS]

Set SURVEYS to a folder to keep the simulated records between runs.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import peers
from scaling import write_survey

if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 5000
    with tempfile.TemporaryDirectory() as name:
        folder, out = Path(os.environ.get("SURVEYS", name), str(count)), Path(name, "out")
        if not folder.exists():
            write_survey(folder, count)
        total_s = peers.seconds(peers.mzone_command, "run", folder, "--out", out, "--workers", 2)
        report_s = json.loads((out / "run.json").read_text())["timings_s"]["report"]
        print(f"report of {count} stations: {(out / 'report.html').stat().st_size / 1e6:.1f} MB")
        print(f"report and figures: {report_s:.1f} s of {total_s:.1f} s")
        print(f"added to the run: {report_s / (total_s - report_s):.2f}")
