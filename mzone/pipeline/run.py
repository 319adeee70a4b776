"""The main job: a campaign's stages in order."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from statistics import median
from typing import Any, get_args

import xarray as xr
from distributed import Client
from threadpoolctl import threadpool_limits

from mzone import __version__
from mzone.campaign import Campaign
from mzone.core.errors import RunError
from mzone.hv.result import HvResult, Status
from mzone.io.files import local_path, plain
from mzone.io.rasters import create_grid
from mzone.io.results import FORMAT_VERSION, STORE, write_group
from mzone.pipeline.cluster import connect
from mzone.pipeline.datasets import stations_dataset
from mzone.pipeline.depths import control_warnings, station_depths, why_no_depths, with_depth_flags
from mzone.pipeline.export import export_run
from mzone.pipeline.extent import Extent, plan_extent
from mzone.pipeline.map_fitting import fit_map_model
from mzone.pipeline.maps import write_maps
from mzone.pipeline.progress import Progress
from mzone.pipeline.publish import check_out, new_run, publish
from mzone.pipeline.stations import measure_stations
from mzone.pipeline.validation import calibration_dataset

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
    extent = plan_extent(campaign)
    for warning in campaign.warnings:
        progress.warn(warning)
    connection = nullcontext(client) if client else connect(workers, scheduler)
    with new_run(destination) as folder, connection as client:
        manifest = _build(client, campaign, extent, folder, progress)
    publish(destination, folder, manifest, progress)
    return manifest


def _build(
    client: Client, campaign: Campaign, extent: Extent, folder: Path, progress: Progress
) -> dict[str, Any]:
    results, warnings = measure_stations(client, campaign, progress)
    failures = _failures(campaign, results)
    if all(result.status in ("failed", "excluded") for result in results):
        lines = "".join(f"\n  {each['station']}: {each['message']}" for each in failures)
        raise RunError(f"Every station failed, so nothing was published.{lines}")
    with threadpool_limits(1), progress.stage("Calibration", 1) as advance:
        depths = station_depths(campaign, results)
        results = with_depth_flags(results, depths)
        has_peaks = any(result.status == "peak" for result in results)
        model = fit_map_model(campaign, extent, results, depths) if has_peaks else None
        calibration = calibration_dataset(campaign, depths, model)
        advance(1)
    warnings += control_warnings(depths, campaign.settings.calibration.pair_within_m)
    warnings += _regional_warning(results)
    for warning in warnings:
        progress.warn(warning)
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
    write_group(store, "calibration", calibration)
    if model is None:
        create_grid(store, extent.grid, campaign.crs, [])
    else:
        write_maps(client, model, campaign.crs, store, progress)
    counts = Counter(result.status for result in results)
    details = {
        "counts": {"stations": len(results)}
        | {status: counts[status] for status in get_args(Status)}
        | {"control_points": len(depths.pairs)},
        "relations": [
            {"zone": r.zone or None, "formula": r.formula} for r in depths.calibration.relations
        ],
        "validation": calibration.attrs["summary"]["validation"],
        "no_depth_map": why_no_depths(depths),
        "failures": failures,
        "warnings": [*campaign.warnings, *warnings],
        "files": export_run(client, folder, model.layer_names if model else [], progress),
        "inputs": [{"path": str(path), "sha256": _digest(path)} for path in campaign.inputs],
        "settings": campaign.settings.model_dump(mode="json"),
        "versions": {"mzone": __version__} | {name: version(name) for name in _LIBRARIES},
    }
    return plain(identity | details)


def _regional_warning(results: Sequence[HvResult]) -> list[str]:
    found_hz = [peak.f0_hz for result in results for peak in result.peaks if peak.doubt == "deeper"]
    if not found_hz:
        return []
    return [
        f"{len(found_hz)} stations share a peak near {median(found_hz):.2g} Hz, which is taken for a "
        "contrast under the mapped bedrock and set aside. To map it, set hv.search_max_hz just above it."
    ]


def _failures(campaign: Campaign, results: Sequence[HvResult]) -> list[dict[str, str]]:
    return [
        {"station": station.name, "message": result.message}
        for station, result in zip(campaign.stations, results, strict=True)
        if result.status == "failed"
    ]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
