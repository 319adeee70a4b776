import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

UV = Path(sys.executable).with_name("uv")


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_demo_runs_from_a_fresh_install(tmp_path, way):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    source = f"git+{ROOT.as_uri()}"
    if way == "wheel":
        run(UV, "build", "--out-dir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    run(UV, "venv", "--python", sys.executable, "env")
    run(UV, "pip", "install", "--python", "env", "--compile-bytecode", source)
    run(tmp_path / "env/bin/mzone", "demo", "--set", "calibration.relation=delgado-2000")
    assert (tmp_path / "mzone-demo/results/maps/depth.tif").stat().st_size > 10_000
    assert "showStation" in (tmp_path / "mzone-demo/results/report.html").read_text("utf-8")
