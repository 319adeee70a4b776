"""Making a finished run the current one."""

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mzone.campaign import Campaign
from mzone.core.errors import InputError
from mzone.io.files import json_text, replacing, write_text
from mzone.io.rasters import LAYERS, geotiff_run_id
from mzone.io.results import MANIFEST, STORE, read_manifest
from mzone.pipeline.progress import Progress

STABLE_FILES = (
    "stations.csv",
    "calibration.json",
    "next_sites.csv",
    *(f"maps/{name}.tif" for name in LAYERS),
)


def check_out(out: Path, campaign: Campaign) -> None:
    """Refuse a folder where results would replace an input, or anything else of the user's."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder as --out.")
    if (out / STORE).exists():
        raise InputError(
            f"{out} is a finished run, which never changes. Give the folder above runs/ as --out."
        )
    inputs = {path.resolve() for path in campaign.inputs}
    has_run = read_manifest(out) is not None
    for target in (out / name for name in STABLE_FILES):
        if target.resolve() in inputs:
            raise InputError(
                f"The results would overwrite the input {target}. Choose another --out."
            )
        if target.exists() and not (
            has_run and (target.suffix != ".tif" or geotiff_run_id(target))
        ):
            raise InputError(
                f"The results would overwrite {target}, which mzone did not write. Move it, or "
                "choose another --out."
            )


@contextmanager
def new_run(out: Path) -> Iterator[Path]:
    """A folder for a run to be built in, which goes again if the block fails."""
    folder = out / "runs" / f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{uuid.uuid4().hex[:6]}"
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror}. Give a writable folder as --out.") from error
    try:
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def publish(out: Path, folder: Path, manifest: dict[str, Any], progress: Progress) -> None:
    """Swap ``run.json``, then bring the copies at stable addresses into line with it."""
    for place in (folder, out):
        write_text(place / MANIFEST, json_text(manifest))
    for name in STABLE_FILES:
        target = out / name
        try:
            if name in manifest["files"]:
                target.parent.mkdir(exist_ok=True)
                with replacing(target) as temporary:
                    shutil.copyfile(folder / name, temporary)
            else:
                target.unlink(missing_ok=True)
        except OSError as error:
            progress.warn(
                f"{target} could not be brought up to date ({error.strerror}); a GIS may have it locked. "
                f"Run again when that is mended, or use the files in {folder}."
            )
