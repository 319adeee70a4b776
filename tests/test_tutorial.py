import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, raster_at, station_rows


@pytest.mark.slow
def test_the_tutorial_runs_as_written(demo, tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    first, *blocks = re.findall(r"```sh\n(.*?)```", text, re.S)
    assert first == "mzone demo\n"
    (tmp_path / "mzone-demo").symlink_to(demo)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", "\n".join(blocks)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    out = tmp_path / "survey/results"
    assert raster_at(out / "maps/depth.tif", 364_750, 3_714_300) == pytest.approx(100, rel=0.1)
    assert station_rows(out)["WE-21"]["pick_source"] == "analyst"
    assert "0 read" in done.stderr.split("Records:")[-1]
    for name in re.findall(r"`survey/(results/[\w./-]+)`", text):
        assert (out.parent / name).exists()
