# Devito caps NumPy, so this has its own environment instead of holding back the lock file.
# /// script
# dependencies = ["devito", "numba", "scipy", "matplotlib", "pytest"]
# ///
"""Cell updates a second beside Devito's elastic solver: the same grid, order, precision and cores."""

import os
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from statistics import median

CORES, SIDE, STEPS = 2, 192, 48
os.environ |= {
    "DEVITO_LANGUAGE": "openmp",
    "OMP_NUM_THREADS": str(CORES),
    "DEVITO_LOGGING": "ERROR",
}
warnings.simplefilter("ignore")

import numpy as np  # noqa: E402
from examples.seismic import SeismicModel, setup_geometry  # noqa: E402
from examples.seismic.elastic import ElasticWaveSolver  # noqa: E402

from mzone.basin.axes import Axis  # noqa: E402
from mzone.basin.stencils import EDGE, FIELDS, PROPERTIES  # noqa: E402
from mzone.basin.waves import Wavefield  # noqa: E402

CELLS = SIDE**3


def ours(rows):
    """``rows`` says which (z, x) share their properties."""
    nodes_m = 10 * (np.arange(SIDE) + np.array([[0], [0.5]]))
    axis = Axis(nodes_m, 1.0 * (np.abs(np.arange(SIDE) - SIDE / 2) > SIDE / 2 - 20))
    values = np.array([1000, 1000, 1000, 4000, 2000, 2000, 4000, 1000, 1000, 1000], np.float32)
    media = np.tile(values[:, None], (rows.max() + 1, 1, SIDE))
    media[..., :EDGE] = media[..., -EDGE:] = 0
    field = Wavefield((axis, axis, axis), media, rows, 1e-3, 0.1, CORES)

    def run():
        started = time.perf_counter()
        for _ in range(STEPS):
            field.step()
        seconds = time.perf_counter() - started
        assert np.isfinite(field.fields).all()
        return (SIDE - 2 * EDGE) ** 3 * STEPS / seconds

    return run


def devito():
    shape = (SIDE - 40,) * 3
    vp, vs, b = (np.full(shape, value, np.float32) for value in (2, 1, 0.5))
    model = SeismicModel(
        (0, 0, 0), (10, 10, 10), shape, 4, vp, nbl=20, vs=vs, b=b, dtype=np.float32
    )
    solver = ElasticWaveSolver(
        model, setup_geometry(model, STEPS * model.critical_dt), space_order=4
    )

    solver.forward(autotune="aggressive")
    tuned = solver.op_fwd(None)._state["autotuning"][-1]["tuned"]

    def run():
        """By its own timers, of the stencils alone, and with its block sizes tuned."""
        summary = solver.forward(**tuned)[-1]
        return CELLS * (solver.geometry.nt - 1) / max(entry.time for entry in summary.values())

    return run


def bandwidth():
    """Bytes read and written a second by an update in place, as the solver's are."""
    pairs = [(np.ones(2**26, np.float32), np.ones(2**26, np.float32)) for _ in range(CORES)]

    def run():
        with ThreadPoolExecutor(CORES) as pool:
            started = time.perf_counter()
            list(
                pool.map(lambda pair: [np.add(*pair, out=pair[0]) is None for _ in range(4)], pairs)
            )
        return CORES * 4 * 3 * pairs[0][0].nbytes / (time.perf_counter() - started)

    return run


runs = {
    "any ground": ours(np.arange(SIDE**2).reshape(SIDE, SIDE)),
    "flat layers": ours(np.arange(SIDE**2).reshape(SIDE, SIDE) // SIDE),
    "Devito": devito(),
    "memory": bandwidth(),
}
turns = [{name: run() for name, run in runs.items()} for _ in range(6)][1:]
rates = {name: median(turn[name] for turn in turns) for name in runs}
print(
    f"Devito: {rates['Devito'] / 1e6:.0f} million cells a second. Memory: {rates['memory'] / 1e9:.0f} GB/s."
)
for name, words in (("any ground", 2 * FIELDS + PROPERTIES), ("flat layers", 2 * FIELDS)):
    print(
        f"mzone, {name}: {rates[name] / 1e6:.0f} million, or "
        f"{rates[name] / rates['Devito']:.2f} times Devito; "
        f"at least {4 * words * rates[name] / rates['memory']:.0%} of the bandwidth"
    )
