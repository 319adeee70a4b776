"""The files that users open, made from the store alone."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr
from distributed import Client

from mzone.io.files import json_text
from mzone.io.rasters import write_geotiff
from mzone.io.results import FORMAT_VERSION, STORE, open_store
from mzone.io.tables.write import csv_bytes
from mzone.pipeline.cluster import run_each
from mzone.pipeline.progress import Progress


def export_run(
    client: Client, folder: Path, layers: Sequence[str], progress: Progress
) -> list[str]:
    """Write a run's files beside its store, and return their paths within ``folder``."""
    with open_store(folder / STORE) as tree:
        run_id = tree.attrs["run_id"]
        stations = _table(tree["stations"])
        points = _table(tree["calibration"])
        calibration = {
            "format_version": FORMAT_VERSION,
            "run_id": run_id,
            **tree["calibration"].attrs["summary"],
            "control_points": [
                dict(zip(points, row, strict=True)) for row in zip(*points.values(), strict=True)
            ],
        }
    (folder / "stations.csv").write_bytes(csv_bytes(stations))
    (folder / "calibration.json").write_bytes(json_text(calibration).encode())
    files = ["stations.csv", "calibration.json"]
    if sites := calibration["next_sites"]:
        columns = {title: [site[title] for site in sites] for title in sites[0]}
        (folder / "next_sites.csv").write_bytes(csv_bytes(columns))
        files.append("next_sites.csv")
    if layers:
        (folder / "maps").mkdir()
        with progress.stage("GeoTIFFs", len(layers)) as advance:
            run_each(client, _export_layer, layers, advance, folder, run_id)
    return [*(f"maps/{name}.tif" for name in layers), *files]


def _table(group: Any) -> dict[str, Any]:
    dataset: xr.Dataset = group.to_dataset()
    return {title: dataset[name].to_numpy() for title, name in dataset.attrs["columns"]}


def _export_layer(name: str, folder: Path, run_id: str) -> None:
    write_geotiff(folder / STORE, name, folder / "maps" / f"{name}.tif", run_id)
