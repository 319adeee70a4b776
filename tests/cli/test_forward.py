import io
import json

import numpy as np
import pytest

from tests.support import SITE_S, cli


@pytest.mark.parametrize(
    ("name", "options", "column"),
    [
        ("uji3", ("--kind", "rayleigh", "--mode", 1), "rayleigh1_m_s"),
        ("lvz", ("--kind", "love"), "love0_m_s"),
        ("uji3", ("--kind", "diffuse-hv"), "diffuse_hv"),
        ("quake_a", ("--kind", "p-hv", "--angle", 50), "p_hv_elastic"),
    ],
)
def test_the_second_column_is_the_reference_curve(shared, tmp_path, name, options, column):
    expected = np.genfromtxt(shared / f"reference/{name}.csv", delimiter=",", names=True)
    band = ("--fmin", expected[0][0], "--fmax", expected[-1][0], "--count", len(expected))
    done = cli(
        "forward",
        shared / f"reference/{name}.model.csv",
        *options,
        *band,
        "--plot",
        tmp_path / "a.png",
    )
    found = np.genfromtxt(io.StringIO(done.stdout), delimiter=",", skip_header=1, usecols=(0, 1)).T
    rows = [0, -1] if name == "quake_a" else slice(None)  # Its frequencies are evenly spaced.
    np.testing.assert_allclose(
        found[:, rows], [expected["frequency_hz"][rows], expected[column][rows]], rtol=0.01
    )
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_site_s_has_a_peak_of_the_chert_and_one_of_the_granite(tmp_path):
    (tmp_path / "s.csv").write_text(SITE_S)
    facts = json.loads(
        cli("forward", tmp_path / "s.csv", "--kind", "diffuse-hv", "--fmax", 1.3, "--json").stdout
    )
    assert [1 / peak["f0_hz"] for peak in facts["peaks"]] == pytest.approx([3.3, 1.18], rel=0.05)
    assert [peak["interface_m"] for peak in facts["peaks"]] == [1000, 95]
    assert (facts["depth_m"], facts["vs30_m_s"]) == (95, pytest.approx(30 / (10 / 120 + 20 / 170)))


@pytest.mark.parametrize(
    "options", [("love", "--angle", 5), ("sh", "--angle", 90), ("sh", "--fmin", 50), ("sv",)]
)
def test_wrong_options_are_refused(tmp_path, options):
    (tmp_path / "s.csv").write_text(SITE_S)
    assert cli("forward", tmp_path / "s.csv", "--kind", *options).returncode == 2
