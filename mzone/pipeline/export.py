"""The files that users open, made from the store alone."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from mzone.io import storage
from mzone.io.files import json_text
from mzone.io.results import FORMAT_VERSION
from mzone.io.storage import Location
from mzone.io.tables.write import csv_bytes
from mzone.pipeline.maps import export_layer
from mzone.pipeline.progress import Progress
from mzone.pipeline.workers import Workers


def export_run(
    workers: Workers, folder: Location, staged: Any, layers: Sequence[str], progress: Progress
) -> dict[str, str]:
    """Write a run's files beside its store, and return their checksums by path within ``folder``."""
    with progress.timed("tables"):
        tree = xr.open_datatree(staged, engine="zarr", consolidated=False)
        checksums = {
            name: storage.write(folder / name, data) for name, data in _tables(tree).items()
        }
    if layers:
        with progress.timed("geotiffs"), progress.stage("GeoTIFFs", len(layers)) as advance:
            done = workers.run_each(export_layer, layers, advance, (folder, tree.attrs["run_id"]))
        checksums = {
            name: checksum for files in done for name, checksum in files.items()
        } | checksums
    return checksums


def _tables(tree: xr.DataTree) -> dict[str, bytes]:
    points = _table(tree["calibration"])
    calibration = {
        "format_version": FORMAT_VERSION,
        "run_id": tree.attrs["run_id"],
        **tree["calibration"].attrs["summary"],
        "control_points": [
            dict(zip(points, row, strict=True)) for row in zip(*points.values(), strict=True)
        ],
    }
    files = {
        "stations.csv": csv_bytes(_table(tree["stations"])),
        "calibration.json": json_text(calibration).encode(),
    }
    if sites := calibration["next_sites"]:
        files["next_sites.csv"] = csv_bytes({t: [site[t] for site in sites] for t in sites[0]})
    return files


def _table(group: Any) -> dict[str, Any]:
    dataset: xr.Dataset = group.to_dataset()
    return {title: dataset[name].to_numpy() for title, name in dataset.attrs["columns"]}
