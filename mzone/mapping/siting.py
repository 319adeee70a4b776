"""Where a next station, and a next borehole, would cut a map's uncertainty most."""

import numpy as np
from scipy.spatial.distance import cdist

from mzone.core.arrays import Floats
from mzone.mapping.kriging import Neighbourhood
from mzone.mapping.surface import Surface

SUGGESTIONS = 10
_MOST_CANDIDATES, _NEAREST = 400, 8
# What a new measurement would be good to, as a share of the depth.
_STATION_SIGMA, _BOREHOLE_SIGMA = 0.04, 0.02


def next_sites(
    surface: Surface, xy_m: Floats, ground_m: Floats
) -> dict[str, list[tuple[float, float, float]]]:
    """By kind, the ranked x, y, and share of the map's variance that each removes after those before.

    ``xy_m`` sample the map evenly. A station reduces the error between stations. A borehole, with a
    station on it, reduces that of the relation.
    """
    kriging, scale, error = surface.field.kriging, surface.field.scale, surface.error
    mean, variance = kriging.predict(xy_m)
    depth_m = scale.back(mean + ground_m)
    # Where the field is well under zero, its error moves no depth.
    stretch = (
        scale.back(mean + ground_m + np.sqrt(variance))
        - scale.back(mean + ground_m - np.sqrt(variance))
    ) / (2 * np.sqrt(variance) + 1e-12)
    worst = np.argsort(-variance * stretch**2, kind="stable")[:_MOST_CANDIDATES]
    neighbourhood = Neighbourhood(kriging, kriging.around(xy_m[worst], _NEAREST))
    estimate = neighbourhood.estimate(xy_m[worst])
    between = neighbourhood.covariance(estimate, estimate) * np.outer(
        stretch[worst], stretch[worst]
    )

    drilled = surface.soundings[
        np.argsort(surface.soundings.noise, kind="stable")[:_MOST_CANDIDATES]
    ]
    drilled_m = scale.back(drilled.values)
    places_m, depths_m = np.concatenate([xy_m, drilled.xy_m]), np.concatenate([depth_m, drilled_m])
    joint, cells = error.covariance(cdist(places_m, places_m), depths_m, depths_m), len(xy_m)
    noise = (drilled.noise + drilled.bump + kriging.predict(drilled.xy_m)[1]) / scale.slope(
        drilled_m
    ) ** 2
    common = joint[:cells, :cells] - joint[:cells, cells:] @ np.linalg.solve(
        joint[cells:, cells:] + np.diag(noise), joint[cells:, :cells]
    )

    total = float(np.sum(variance * stretch**2) + np.trace(common)) + 1e-12
    return {
        "station": _greedy(xy_m[worst], between, _STATION_SIGMA * depth_m[worst], total),
        "borehole": _greedy(
            xy_m, common, np.hypot(_STATION_SIGMA, _BOREHOLE_SIGMA) * depth_m, total
        ),
    }


def _greedy(
    xy_m: Floats, covariance: Floats, sigma_m: Floats, total: float
) -> list[tuple[float, float, float]]:
    sites = []
    for _ in range(min(SUGGESTIONS, len(xy_m))):
        spread = covariance.diagonal() + sigma_m**2 + 0.01
        gains = np.vecdot(covariance, covariance) / spread
        best = int(gains.argmax())
        sites.append((float(xy_m[best, 0]), float(xy_m[best, 1]), float(gains[best] / total)))
        covariance = covariance - np.outer(covariance[best], covariance[best] / spread[best])
    return sites
