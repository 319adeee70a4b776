"""The gridding stage: tiles kriged on the workers and written straight to the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from distributed import Client
from scipy.spatial import KDTree

from mzone.campaign import Campaign
from mzone.campaign.positions import metres_per_unit
from mzone.core.arrays import Floats
from mzone.core.errors import InputError
from mzone.hv.result import HvResult
from mzone.io.rasters import create_grid, write_tile
from mzone.mapping.coverage import Footprint, station_spacing_m, typical_gap_m
from mzone.mapping.grid import Grid, Tile, round_down
from mzone.mapping.kriging import Kriging
from mzone.pipeline.cluster import run_each
from mzone.pipeline.depths import F0_SIGMA, Z_95, Depths
from mzone.pipeline.progress import Progress


@dataclass(frozen=True)
class MapModel:
    """Both fields are kriged as square roots, which admit zero and square to no less."""

    grid: Grid
    footprint: Footprint
    period: Kriging
    depth: Kriging | None
    relation_sigma: float

    def layers(self, xy_m: Floats) -> dict[str, Floats]:
        layers = {"period": np.maximum(self.period.predict(xy_m)[0], 0) ** 2}
        if self.depth is not None:
            root, variance = self.depth.predict(xy_m)
            spread = Z_95 * np.sqrt(variance + (root * self.relation_sigma / 2) ** 2)
            for name, shift in (("depth", 0), ("depth_p05", -spread), ("depth_p95", spread)):
                layers[name] = np.maximum(root + shift, 0) ** 2
        return layers


def plan_grid(campaign: Campaign) -> tuple[Grid, shapely.Geometry, float]:
    """The cells, the outline and the reach of the maps, from the tables alone."""
    settings = campaign.settings.grid
    xy_m = np.array([(s.x_m, s.y_m) for s in campaign.stations if s.visits])
    spacing_m = station_spacing_m(xy_m)
    if settings.bounds:
        outline = shapely.box(*np.multiply(settings.bounds, metres_per_unit(campaign.crs)))
        if not shapely.dwithin(outline, shapely.multipoints(xy_m), spacing_m):
            raise InputError(
                f"{campaign.path.name}: grid.bounds holds no station. Give [west, south, east, north] "
                f"in {campaign.crs.name}, the CRS of the maps."
            )
    else:
        outline = shapely.multipoints(xy_m).convex_hull.buffer(settings.max_distance_m or spacing_m)
    grid = Grid.covering(outline.bounds, settings.cell_m or round_down(spacing_m / 4))
    if np.prod(grid.shape, dtype=float) > campaign.settings.limits.max_grid_cells:
        raise InputError(
            f"{campaign.path.name}: the map would have {grid.shape[1]:,} by {grid.shape[0]:,} cells of "
            f"{grid.cell_m:g} m, over the limit of {campaign.settings.limits.max_grid_cells:,.0f}. "
            "Raise grid.cell_m or limits.max_grid_cells."
        )
    if grid.cell_m > 2 * shapely.minimum_bounding_radius(outline) / 3:
        raise InputError(
            f"{campaign.path.name}: grid.cell_m is nearly as wide as the survey. Lower it."
        )
    return grid, outline, settings.max_distance_m or typical_gap_m(xy_m)


def make_maps(
    client: Client,
    campaign: Campaign,
    results: Sequence[HvResult],
    depths: Depths,
    store: Path,
    progress: Progress,
) -> list[str]:
    """Fill the store's grid group, and return the names of its layers."""
    grid, outline, reach_m = plan_grid(campaign)
    used = np.array([result.status in ("peak", "flat") for result in results])
    if not np.isfinite(depths.peaks.f0_hz).any():
        create_grid(store, grid, campaign.crs, [])
        return []
    xy_m = depths.peaks.xy_m[used]

    def krige(values: Floats, sigma: Floats | float) -> Kriging:
        root = np.sqrt(values)
        return Kriging.fit(
            xy_m, root, (np.maximum(root, root.mean() / 4) * np.fmax(sigma, 1e-3) / 2) ** 2
        )

    model = MapModel(
        grid,
        Footprint(outline, KDTree(xy_m), reach_m),
        krige(np.nan_to_num(1 / depths.peaks.f0_hz[used]), F0_SIGMA),
        krige(depths.depth_m[used], depths.own_sigma[used]) if depths.relations else None,
        depths.relations[0].sigma if depths.relations else np.nan,
    )
    names = sorted(model.layers(xy_m[:1]))
    create_grid(store, grid, campaign.crs, names)
    tiles = list(grid.tiles())
    with progress.stage("Map tiles", len(tiles)) as advance:
        run_each(client, _krige_tile, tiles, advance, model, store)
    return names


def _krige_tile(tile: Tile, model: MapModel, store: Path) -> None:
    centres_m = model.grid.centres_m(tile)
    inside = model.footprint.contains(centres_m.reshape(-1, 2)).reshape(centres_m.shape[:2])
    layers = {}
    for name, values in model.layers(centres_m[inside]).items():
        layers[name] = np.full(inside.shape, np.nan, dtype=np.float32)
        layers[name][inside] = values
    write_tile(store, tile, layers)
