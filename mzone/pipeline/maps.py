"""The gridding stage: tiles kriged on the workers and written straight to the store."""

from pathlib import Path

import numpy as np
from distributed import Client
from pyproj import CRS

from mzone.io.rasters import create_grid, write_tile
from mzone.mapping.grid import Tile
from mzone.pipeline.cluster import run_each
from mzone.pipeline.map_model import MapModel
from mzone.pipeline.progress import Progress


def write_maps(client: Client, model: MapModel, crs: CRS, store: Path, progress: Progress) -> None:
    create_grid(store, model.extent.grid, crs, model.layer_names)
    tiles = list(model.extent.grid.tiles())
    with progress.stage("Map tiles", len(tiles)) as advance:
        run_each(
            client, _krige_tile, tiles, advance, client.submit(_same, model, pure=False), store
        )


def _same(model: MapModel) -> MapModel:
    """As a task, the model is sent once, and can be had again if its worker dies."""
    return model


def _krige_tile(tile: Tile, model: MapModel, store: Path) -> None:
    centres_m = model.extent.grid.centres_m(tile)
    inside = model.covers(centres_m.reshape(-1, 2)).reshape(centres_m.shape[:2])
    if not inside.any():
        return
    layers = {}
    for name, values in model.layers(centres_m[inside]).items():
        layers[name] = np.full(inside.shape, np.nan, dtype=np.float32)
        layers[name][inside] = values
    write_tile(store, tile, layers)
