"""Capon beside ObsPy's, the search beside evodcinv's, and a whole joint inversion.

python tests/benchmarks/array_speed.py

The first two are on one core.
"""

import time

import peers

# isort: split
import numpy as np
import obspy
from obspy.core.util import AttribDict
from obspy.signal.array_analysis import array_processing

from mzone.array.field import Sensor
from mzone.array.layout import ArraySettings, analyse_layout
from mzone.core.curve import Curve, Dispersion
from mzone.core.record import Record
from mzone.earth.modes import phase_velocity
from mzone.earth.rules import Rules
from mzone.inversion.ensemble import Problem, best_fit
from mzone.inversion.space import Space
from mzone.inversion.targets import dispersion_target
from mzone.synthetic import site_s
from mzone.synthetic.wavefield import array_noise
from tests.array.test_layout import RATE_HZ, STACK, XY_M
from tests.inversion.sites import inverted, targets_of

FIVE_LAYERS = np.vstack([site_s.STACK[:4], (0, 2700, 1200, 2100)])


def timed(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def obspy_curve(samples, frequency_hz):
    """Each window's Capon peak on a grid of 0.1 s/km, and their median."""
    stream = obspy.Stream()
    for (x_m, y_m), each in zip(XY_M, samples, strict=True):
        stream += obspy.Trace(each[2].astype(float), {"sampling_rate": RATE_HZ})
        stream[-1].stats.coordinates = AttribDict(x=x_m / 1000, y=y_m / 1000, elevation=0)
    span = (stream[0].stats.starttime, stream[0].stats.endtime)
    return np.array(
        [
            1000
            / np.median(
                array_processing(
                    stream,
                    100 / hz,
                    1,
                    -7,
                    7,
                    -7,
                    7,
                    0.1,
                    -1e9,
                    -1e9,
                    0.93 * hz,
                    1.07 * hz,
                    *span,
                    0,
                    coordsys="xy",
                    method=1,
                )[:, 4]
            )
            for hz in frequency_hz
        ]
    )


def compare_capon():
    samples = array_noise(np.random.default_rng(0), STACK, XY_M, 600, RATE_HZ)
    sensors = [
        Sensor("", *XY_M[n], Record.from_samples(each, RATE_HZ)) for n, each in enumerate(samples)
    ]
    result, ours_s = timed(
        analyse_layout, "", sensors, ArraySettings("capon", 4.5, 9), ["rayleigh"]
    )
    curve = result.waves["rayleigh"].curve
    theirs, theirs_s = timed(obspy_curve, samples, curve.frequency_hz)
    truth = phase_velocity(STACK, curve.frequency_hz)[0]
    errors = [np.sqrt(np.mean((values / truth - 1) ** 2)) for values in (curve.value, theirs)]
    print(
        f"Capon, {len(truth)} points: {ours_s:.2f} s, ObsPy {theirs_s:.1f} s, ratio {theirs_s / ours_s:.0f}"
    )
    print("  RMS error: {:.1%}, ObsPy {:.1%}".format(*errors))


def compare_search():
    vars(np)["Inf"] = np.inf  # evodcinv still uses the name that NumPy 2 dropped.
    import evodcinv

    curve = targets_of(FIVE_LAYERS, np.random.default_rng(0), (1, 20), sigma=0.02)[0].curve
    bounds = np.full((5, 3, 2), np.nan)
    bounds[:, 0] = [(2, 30), (5, 60), (5, 60), (5, 80), (0, 0)]
    bounds[:, 1] = [(60, 250), (100, 400), (150, 700), (250, 900), (800, 2000)]

    def misfit(stack):
        return np.sqrt(
            np.mean((phase_velocity(stack, curve.frequency_hz)[0] / curve.value - 1) ** 2)
        )

    def theirs(seed, iterations=100):
        model = evodcinv.EarthModel()
        for thickness, vs, _ in bounds / 1000:
            model.add(evodcinv.Layer(thickness + 1e-3 * (not thickness.any()), vs, (0.3, 0.498)))
        model.configure(
            "cpso",
            density=lambda vp: 1.9,
            optimizer_args={"popsize": 50, "maxiter": iterations, "seed": seed},
        )
        speeds = curve.value[::-1] / 1000
        return (
            1000
            * model.invert(
                [evodcinv.Curve(1 / curve.frequency_hz[::-1], speeds, uncertainties=speeds)]
            ).model
        )

    def ours(seed):
        target = dispersion_target(Dispersion(Curve(curve.frequency_hz, curve.value, curve.sigma)))
        return best_fit(Problem(Space(bounds, Rules(density=1900)), (target,), seed, restarts=2))

    theirs(0, 2), ours(0)
    figures = {}
    for search in (ours, theirs):
        runs = [timed(search, seed) for seed in range(3)]
        figures[search] = np.median([(misfit(stack), seconds) for stack, seconds in runs], axis=0)
        print("search, {}: RMS misfit {:.2%} in {:.2f} s".format(search.__name__, *figures[search]))
    print(f"  time, ours over evodcinv's: {figures[ours][1] / figures[theirs][1]:.2f}")


if __name__ == "__main__":
    compare_capon()
    compare_search()
    joint = targets_of(FIVE_LAYERS, np.random.default_rng(0), (1.2, 20), (0.4, 10))
    inverted(joint[:1])
    print(f"joint diffuse-field inversion on two cores: {peers.seconds(inverted, joint):.0f} s")
