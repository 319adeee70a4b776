import numpy as np
import pytest

from mzone.core.smoothing import build_smoother

BINS = np.arange(3001) / 60
CENTRES = np.geomspace(0.5, 30, 77)
SPECTRUM = np.random.default_rng(0).uniform(0.5, 1.5, len(BINS)).astype(np.float32)


@pytest.mark.parametrize(
    ("kind", "width", "argument", "tolerance"),
    [
        ("konno-ohmachi", 40, lambda f, centre: 40 * np.log10(f / centre), 4e-3),
        ("parzen", 0.2, lambda f, centre: np.pi * 280 / (151 * 0.2) * (f - centre) / 2, 1e-4),
    ],
)
def test_agrees_with_the_untruncated_window(kind, width, argument, tolerance):
    weights = np.sinc(argument(BINS[1:, None], CENTRES) / np.pi) ** 4
    expected = SPECTRUM[1:] @ weights / weights.sum(axis=0)
    assert build_smoother(BINS, CENTRES, kind, width)(SPECTRUM) == pytest.approx(
        expected, rel=tolerance
    )


@pytest.mark.parametrize(
    ("kind", "width"), [("none", 0), ("konno-ohmachi", 1e10), ("parzen", 1e-7)]
)
def test_no_window_or_a_too_narrow_one_interpolates(kind, width):
    smooth = build_smoother(BINS, CENTRES, kind, width)(SPECTRUM)
    assert smooth == pytest.approx(np.interp(CENTRES, BINS, SPECTRUM), rel=1e-5)
