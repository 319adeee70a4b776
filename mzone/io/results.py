"""``results.zarr`` and ``run.json``: their format version, and reading them back."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from mzone.core.errors import InputError

FORMAT_VERSION = 1
STORE = "results.zarr"
MANIFEST = "run.json"


def read_manifest(out: Path) -> dict[str, Any] | None:
    """The ``run.json`` of a folder, or None where there is none."""
    path = out / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        version, _ = int(manifest["format_version"]), manifest["run_id"]
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged or was not written by mzone. Choose another folder, or put back "
            f"the run.json from the newest folder under {out / 'runs'}."
        ) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}; this mzone reads up to {FORMAT_VERSION}. "
            "Upgrade mzone."
        )
    return manifest


def open_results(out: str | PathLike[str]) -> xr.DataTree:
    folder = Path(out)
    manifest = read_manifest(folder)
    if manifest is None:
        raise InputError(f"{folder} has no {MANIFEST}. Give the results folder of `mzone run`.")
    if not (folder / STORE).exists():
        folder = folder / "runs" / manifest["run_id"]
    if not (folder / STORE).exists():
        raise InputError(f"{folder / STORE} is missing. Restore it, or run the campaign again.")
    return open_store(folder / STORE)


def open_store(store: Path) -> xr.DataTree:
    return xr.open_datatree(store, engine="zarr", consolidated=False, decode_coords="all")


def write_group(store: Path, group: str | None, dataset: xr.Dataset) -> None:
    dataset.to_zarr(store, group=group, mode="a", zarr_format=3, consolidated=False)
