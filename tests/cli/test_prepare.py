import csv
import shutil

import numpy as np
import obspy
import pytest

from mzone.campaign import load_campaign
from tests.support import X0, Y0, cli, write_campaign, write_record


def write_piece(path, code, letters="ZNE", start_s=0, form="MSEED", **stats):
    rng = np.random.default_rng(list(str(path).encode()))
    header = {
        "station": code,
        "sampling_rate": 50,
        "starttime": obspy.UTCDateTime(2024, 1, 1) + start_s,
    }
    traces = [
        obspy.Trace(
            rng.normal(0, 500, 3000).astype("f4"), header | stats | {"channel": f"HH{letter}"}
        )
        for letter in letters
    ]
    path.parent.mkdir(exist_ok=True)
    obspy.Stream(traces).write(str(path), format=form)


def scaffold(folder):
    done = cli("init", folder)
    assert done.returncode == 0, done.stderr
    with (folder / "stations.csv").open(encoding="utf-8-sig") as file:
        return {row["station"]: row for row in csv.DictReader(file)}, done.stderr


def test_init_groups_files_into_stations(tmp_path):
    write_piece(tmp_path / "K1.mseed", "SN42")
    write_piece(tmp_path / "K2.mseed", "SN42", start_s=900)
    for letter in "ZNE":
        write_piece(
            tmp_path / f"p.{letter}.sac",
            "PARK",
            letter,
            form="SAC",
            sac={"stlo": 135.5, "stla": 33.25},
        )
    for minute in range(5):
        write_piece(tmp_path / f"quay/{minute:02d}.dat", "SN42", start_s=3600 + 60 * minute)
    (tmp_path / "notes.pdf").write_bytes(b"%PDF-1.4")
    rows, said = scaffold(tmp_path)
    assert {name: row["record"] for name, row in rows.items()} == {
        "K1": "K1.mseed",
        "K2": "K2.mseed",
        "PARK": "p.E.sac;p.N.sac;p.Z.sac",
        "quay": "quay/0*.dat",
    }
    assert (rows["PARK"]["lon"], rows["PARK"]["lat"], rows["PARK"]["todo"]) == (
        "135.5",
        "33.25",
        "",
    )
    assert (rows["K1"]["lon"], rows["K1"]["todo"]) == ("", "fill in lon and lat")
    assert "notes.pdf" in said

    table = tmp_path / "stations.csv"
    table.write_text(table.read_text().replace(",,,", ",135.501,33.251,"))
    assert [len(s.visits[0].files) for s in load_campaign(tmp_path).stations] == [1, 1, 3, 5]


def test_init_sorts_the_real_formats(data, tmp_path):
    folder = shutil.copytree(data / "formats", tmp_path / "field", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    rows, _ = scaffold(folder)
    assert (
        sorted(row["record"].count(";") for row in rows.values() if row["record"])
        == [0] * 5 + [2] * 3
    )


@pytest.mark.parametrize("name", ["campaign.toml", "stations.csv"])
def test_init_never_overwrites(tmp_path, name):
    write_piece(tmp_path / "a.mseed", "A")
    (tmp_path / name).write_text("mine")
    assert cli("init", tmp_path).returncode == 2
    assert {path.name for path in tmp_path.iterdir()} == {"a.mseed", name}
    assert (tmp_path / name).read_text() == "mine"


def test_check_lists_every_problem_at_once(tmp_path):
    shutil.copy(write_record(tmp_path / "a.mseed", 2), tmp_path / "twin.mseed")
    (tmp_path / "empty.mseed").touch()
    stations = (
        f"station,x,y,record\nA,{X0},{Y0},a.mseed\nB,{X0},oops,twin.mseed\n"
        f"C,{X0},{Y0 + 90},empty.mseed\nD,{X0 + 90},{Y0},gone.mseed\n"
    )
    write_campaign(
        tmp_path, stations, "[hv]\nwindow = 3", f"borehole,x,y,depth_m\nW,{X0},{Y0},-4\n"
    )
    done = cli("check", tmp_path)
    assert done.returncode == 2
    for words in (
        "Did you mean hv.window_s?",
        'stations.csv line 3: y is "oops"',
        "stations.csv line 4: station C",
        "stations.csv line 5: station D",
        "boreholes.csv line 2",
        "A and B have identical data",
        "5 to mend",
    ):
        assert words in done.stderr
    assert not (tmp_path / "results").exists()


def test_check_passes_a_sound_campaign_and_run_refuses_a_huge_grid_at_once(tmp_path):
    write_campaign(tmp_path, f"station,x,y,f0\nA,{X0},{Y0},1\nB,{X0 + 900},{Y0},2\n")
    assert cli("check", tmp_path).returncode == 0
    done = cli("run", tmp_path, "--set", "grid.cell_m=0.01")
    assert (done.returncode, "limits.max_grid_cells" in done.stderr) == (2, True)
