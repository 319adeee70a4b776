"""The gridding stage: tiles kriged on the workers and written straight to the store."""

import numpy as np

from mzone.io import storage
from mzone.io.rasters import write_tile
from mzone.io.storage import Location
from mzone.mapping.grid import Tile
from mzone.pipeline.map_model import MapModel
from mzone.pipeline.progress import Progress
from mzone.pipeline.workers import Workers


def write_maps(workers: Workers, model: MapModel, store: Location, progress: Progress) -> None:
    tiles = list(model.extent.grid.tiles())
    with progress.timed("grid"), progress.stage("Map tiles", len(tiles)) as advance:
        workers.run_each(_krige_tile, tiles, advance, model, store)


def _krige_tile(tile: Tile, model: MapModel, store: Location) -> None:
    centres_m = model.extent.grid.centres_m(tile)
    inside = model.covers(centres_m.reshape(-1, 2)).reshape(centres_m.shape[:2])
    if not inside.any():
        return
    layers = {}
    for name, values in model.layers(centres_m[inside]).items():
        layers[name] = np.full(inside.shape, np.nan, dtype=np.float32)
        layers[name][inside] = values
    with storage.zarr_store(store) as opened:
        write_tile(opened, tile, layers)
