import numpy as np
import pytest

from mzone.synthetic import plain
from mzone.synthetic.site import Site


def test_one_layer_resonates_at_its_quarter_wavelength():
    site = Site(*np.array([[25, 0], [200, 1000], [500, 2000], [1900, 2500]], dtype=float))
    frequency_hz = np.linspace(0.1, 4, 2000)
    assert frequency_hz[site.horizontal(frequency_hz).argmax()] == pytest.approx(
        200 / 100, rel=0.01
    )


def test_the_plain_is_like_kochis():
    stations, drilled = plain.plain_survey(0)
    assert (len(stations), len(drilled), len({s.line for s in stations})) == (125, 9, 6)
    depth_m = plain.true_depth_m(plain.ORIGIN_M[0] + np.arange(5001), plain.ORIGIN_M[1] + 1300)
    assert depth_m.max() == pytest.approx(100)
    assert (depth_m > 55).sum() == pytest.approx(1000, rel=0.2)
    assert depth_m[0] == depth_m[-1] == 0
