"""A plain like Kochi's (Arai, Nakata and Kai): a buried valley, and rock at the edges."""

from dataclasses import dataclass

import numpy as np

from mzone.core.arrays import Floats
from mzone.synthetic.diffuse import DiffuseSite
from mzone.synthetic.noise import ambient_noise
from mzone.synthetic.site import sediment_site
from mzone.synthetic.troubles import add_traffic

CRS = "EPSG:32653"
ORIGIN_M = np.array([362_000.0, 3_713_000.0])
RATE_HZ = 100.0
DURATION_S = 600.0

_SIZE_M = np.array([5000.0, 2600.0])
_CROSS_LINES_M = (900, 1800, 2600, 3300, 4100)
_DRILLED = (9, 17, 21, 24, 45, 68, 79, 103, 112)


@dataclass(frozen=True)
class SimulatedStation:
    name: str
    line: str
    x_m: float
    y_m: float
    depth_m: float
    v0_m_s: float
    traffic_per_minute: float
    seed: tuple[int, int]

    def samples(self) -> Floats:
        rng = np.random.default_rng(self.seed)
        site = DiffuseSite(sediment_site(self.depth_m, self.v0_m_s).stack)
        samples = ambient_noise(rng, site.horizontal, site.vertical, DURATION_S, RATE_HZ)
        add_traffic(rng, samples, RATE_HZ, self.traffic_per_minute)
        return samples


def true_depth_m(x_m: Floats, y_m: Floats) -> Floats:
    """A shelf 20 to 45 m deep, cut from north to south by a valley 1 km wide and 100 m deep."""
    east, north = x_m - ORIGIN_M[0], y_m - ORIGIN_M[1]
    shelf_m = 22 + 22 * east / _SIZE_M[0] + 4 * np.sin(east / 380) * np.cos(north / 460)
    axis_m = 2750 + 150 * np.sin((north - 1300) / 600)
    valley = np.cos(np.pi / 2 * np.clip((east - axis_m) / 700, -1, 1)) ** 1.5
    from_edge_m = np.minimum(
        np.minimum(east, _SIZE_M[0] - east), np.minimum(north, _SIZE_M[1] - north)
    )
    rise = np.clip((from_edge_m - 100) / 600, 0, 1)
    return (shelf_m + (100 - shelf_m) * valley) * np.sin(np.pi / 2 * rise)


def plain_survey(seed: int) -> tuple[list[SimulatedStation], list[SimulatedStation]]:
    """125 stations on one west-east and five south-north lines, and the nine beside boreholes."""
    rng = np.random.default_rng(seed)
    places = [("WE", n, east, 1375.0) for n, east in enumerate(np.linspace(0, _SIZE_M[0], 40))]
    for cross, east in enumerate(_CROSS_LINES_M, 1):
        norths = np.linspace(0, _SIZE_M[1], 17)
        places += [(f"NS{cross}", n, east, north) for n, north in enumerate(norths)]
    stations = []
    for index, (line, number, east, north) in enumerate(places):
        x_m, y_m = np.round(ORIGIN_M + rng.normal((east, north), 12), 1)
        stations.append(
            SimulatedStation(
                name=f"{line}-{number + 1:02d}",
                line=line,
                x_m=float(x_m),
                y_m=float(y_m),
                depth_m=float(true_depth_m(x_m, y_m)),
                # The sediment is not the same everywhere, so no relation is exact.
                v0_m_s=float(110 * (1 + 0.05 * np.sin(east / 900 + north / 1300))),
                traffic_per_minute=1.0 if rng.random() < 0.2 else 0.0,
                seed=(seed, index),
            )
        )
    return stations, [stations[index] for index in _DRILLED]
