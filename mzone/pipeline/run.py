"""The main job: a campaign's stages in order."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import xarray as xr
from distributed import Client

from mzone import __version__
from mzone.campaign import Campaign
from mzone.core.errors import RunError
from mzone.hv.result import HvResult, Status
from mzone.io.files import local_path, plain
from mzone.io.results import FORMAT_VERSION, STORE, write_group
from mzone.pipeline.cluster import connect
from mzone.pipeline.datasets import calibration_dataset, stations_dataset
from mzone.pipeline.depths import station_depths
from mzone.pipeline.export import export_run
from mzone.pipeline.maps import make_maps, plan_grid
from mzone.pipeline.progress import Progress
from mzone.pipeline.publish import check_out, new_run, publish
from mzone.pipeline.stations import measure_stations

_LIBRARIES = ("numpy", "scipy", "distributed", "zarr", "rasterio", "pyproj", "pymseed")


def results_folder(campaign: Campaign, out: str | PathLike[str] | None) -> Path:
    return campaign.path.parent / "results" if out is None else local_path(out)


def run_campaign(
    campaign: Campaign,
    out: str | PathLike[str] | None = None,
    *,
    client: Client | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Run every stage, publish the results and return the contents of ``run.json``."""
    progress = progress or Progress()
    destination = results_folder(campaign, out)
    check_out(destination, campaign)
    plan_grid(campaign)
    for warning in campaign.warnings:
        progress.warn(warning)
    connection = nullcontext(client) if client else connect(workers, scheduler)
    with new_run(destination) as folder, connection as client:
        manifest = _build(client, campaign, folder, progress)
    publish(destination, folder, manifest, progress)
    return manifest


def _build(client: Client, campaign: Campaign, folder: Path, progress: Progress) -> dict[str, Any]:
    results, warnings = measure_stations(client, campaign, progress)
    for warning in warnings:
        progress.warn(warning)
    failures = _failures(campaign, results)
    if all(result.status in ("failed", "excluded") for result in results):
        lines = "".join(f"\n  {each['station']}: {each['message']}" for each in failures)
        raise RunError(f"Every station failed, so nothing was published.{lines}")
    depths = station_depths(campaign, results)
    identity = {
        "format_version": FORMAT_VERSION,
        "run_id": folder.name,
        "name": campaign.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "crs": campaign.crs.to_string(),
    }
    store = folder / STORE
    write_group(store, None, xr.Dataset(attrs=identity))
    write_group(store, "stations", stations_dataset(campaign, results, depths))
    write_group(store, "calibration", calibration_dataset(campaign, depths))
    layers = make_maps(client, campaign, results, depths, store, progress)
    counts = Counter(result.status for result in results)
    details = {
        "counts": {"stations": len(results)}
        | {status: counts[status] for status in get_args(Status)}
        | {"control_points": len(depths.pairs)},
        "relations": [{"zone": r.zone or None, "formula": r.formula} for r in depths.relations],
        "no_depth_map": (depths.why_no_relation or None) if layers else "no station has a peak.",
        "failures": failures,
        "warnings": [*campaign.warnings, *warnings],
        "files": export_run(client, folder, layers, progress),
        "inputs": [
            {"path": str(path), "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
            for path in campaign.inputs
        ],
        "settings": campaign.settings.model_dump(mode="json"),
        "versions": {"mzone": __version__} | {name: version(name) for name in _LIBRARIES},
    }
    return plain(identity | details)


def _failures(campaign: Campaign, results: Sequence[HvResult]) -> list[dict[str, str]]:
    return [
        {"station": station.name, "message": result.message}
        for station, result in zip(campaign.stations, results, strict=True)
        if result.status == "failed"
    ]
