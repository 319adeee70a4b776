"""Mapping from a Vs profile, with no borehole to bedrock."""

import json

import numpy as np
import pytest

import mzone
from mzone.core.errors import InputError
from mzone.core.model import Layer, LayeredModel
from mzone.depth.profile import profile_relation
from mzone.earth.basement import Profile
from mzone.earth.resonance import controlling_interfaces
from mzone.earth.rules import Rules
from tests.support import SITE_S, X0, Y0, period_table, raster_at, station_rows, write_campaign

UJI = "thickness_m,vp_m_s,vs_m_s,density_kg_m3\n390,1985,661,1930\n0,5083,2348,2600\n"


def depths(folder, client):
    mzone.run(folder, client=client)
    return np.array([float(row["depth_m"]) for row in station_rows(folder / "results").values()])


@pytest.mark.parametrize(
    ("peak_model", "column"), [("diffuse", "diffuse_hv"), ("ellipticity", "ellipticity")]
)
@pytest.mark.slow
def test_one_layers_depth_is_in_proportion_to_the_reference_peak(
    shared, tmp_path, client, peak_model, column
):
    curves = np.genfromtxt(shared / "reference/uji1.csv", delimiter=",", names=True)
    period_s = 1 / curves["frequency_hz"][curves[column].argmax()]
    (tmp_path / "uji.csv").write_text(UJI)
    settings = f'[calibration]\nprofile = "uji.csv"\npeak_model = "{peak_model}"\n'
    write_campaign(
        tmp_path, period_table(lambda east, north: period_s * (0.5 + east / 400)), settings
    )
    np.testing.assert_allclose(depths(tmp_path, client)[::5], 390 * np.arange(1, 6) / 2, rtol=0.015)
    assert ["extrapolated" in row["flags"] for row in station_rows(tmp_path / "results").values()][
        ::5
    ] == [False] * 2 + [True] * 3


@pytest.mark.slow
def test_a_log_that_stops_short_maps_the_survey(tmp_path, client):
    (tmp_path / "log.csv").write_text("thickness_m,vs_m_s\n12,150\n0,150\n")
    boreholes = f"borehole,x,y,depth_m,profile\nB,{X0},{Y0},>12,log.csv\n"
    write_campaign(tmp_path, period_table(lambda east, north: 1), "", boreholes, report=True)
    np.testing.assert_allclose(depths(tmp_path, client), 150 / 4, rtol=0.08)
    assert raster_at(tmp_path / "results/maps/depth.tif", X0 + 400, Y0 + 400) == pytest.approx(
        37.5, rel=0.08
    )
    assert "Following Uebayashi" in (tmp_path / "results/report.html").read_text("utf-8")


def test_the_demos_own_law_maps_its_valley_with_no_borehole(demo, tmp_path, client):
    # In the valley the simulated v0 is 4% under its mean of 110.
    law = "{ v0_m_s = 105.7, exponent = 0.25, bedrock_vs_m_s = 1200 }"
    rows = station_rows(demo / "results").values()
    table = "station,x,y,f0_hz\n" + "".join(
        f"{r['station']},{r['x']},{r['y']},{r['f0_hz']}\n" for r in rows if r["f0_hz"]
    )
    mzone.run(write_campaign(tmp_path, table, f"[calibration]\nprofile = {law}\n"), client=client)
    assert raster_at(tmp_path / "results/maps/depth.tif", 364_750, 3_714_300) == pytest.approx(
        100, rel=0.1
    )


@pytest.mark.parametrize(
    ("f0_hz", "interface_m", "warned"), [(1 / 1.18, 95, False), (3.0, 40, True)]
)
def test_each_peak_at_a_profile_is_put_down_to_an_interface(
    tmp_path, client, f0_hz, interface_m, warned
):
    (tmp_path / "s.csv").write_text(SITE_S)
    boreholes = f"borehole,x,y,depth_m,profile\nS,{X0},{Y0},95,s.csv\n"
    write_campaign(tmp_path, period_table(lambda east, north: 1 / f0_hz), "", boreholes)
    warnings = mzone.run(tmp_path, client=client)["warnings"]
    (row,) = json.loads((tmp_path / "results/calibration.json").read_text())["interfaces"]
    assert (row["depth_m"], "not of the bedrock" in " ".join(warnings)) == (interface_m, warned)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('relation = "profile"', "calibration.profile is missing"),
        ('profile = "gone.csv"', "gone.csv"),
        ('profile = "stiff.csv"', "too little contrast"),
        ('profile = "stiff.csv"\nrelation = "power"', "another relation"),
        ("profile = { v0 = 100 }", "v0_m_s"),
    ],
)
def test_a_profile_that_cannot_serve_is_refused(tmp_path, client, settings, message):
    (tmp_path / "stiff.csv").write_text("thickness_m,vs_m_s\n20,750\n0,850\n")
    write_campaign(tmp_path, period_table(lambda east, north: 1), f"[calibration]\n{settings}\n")
    with pytest.raises(InputError, match=message):
        mzone.run(tmp_path, client=client)


def model_of(*rows):
    return Rules().complete(LayeredModel(tuple(Layer(h, np.nan, vs, np.nan) for h, vs in rows)))


def test_a_thin_weathered_cap_does_not_become_the_sediment():
    plain, capped = (
        profile_relation(
            Profile.of(model_of((20, 180), *cap, (0, 1500)), 800, Rules()), "diffuse", "", 2
        )
        for cap in ([], [(3, 700)])
    )
    f0_hz = np.array([2.2, 1.3, 0.7])
    np.testing.assert_allclose(capped.depth_m(f0_hz), plain.depth_m(f0_hz) + 3, rtol=0.05)


def test_a_stiff_lens_is_not_taken_for_the_cause_of_a_peak():
    found = controlling_interfaces(
        model_of((20, 150), (2, 700), (28, 350), (0, 1000)), [1.3, 1.55], "diffuse"
    )
    assert [each.depth_m for each in found] == [50, 50]
