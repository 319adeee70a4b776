"""Temporary local copies of objects, for readers that need a real file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mzone.core.errors import InputError, MzoneError, RecordError
from mzone.io.storage import objects
from mzone.io.storage.location import Location, Url

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


@contextmanager
def mirrored(files: Sequence[Location]) -> Iterator[list[Path]]:
    """A path for each. Errors from the block name the URLs, not the copies."""
    if all(isinstance(file, Path) for file in files):
        yield list(files)  # type: ignore[arg-type]
        return
    with TemporaryDirectory(prefix="mzone-") as scratch:
        copies = [_fetch(file, Path(scratch)) if isinstance(file, Url) else file for file in files]
        try:
            yield copies
        except MzoneError as error:
            raise type(error)(with_urls(str(error), files, copies)) from None


def with_urls(message: str, files: Sequence[Location], copies: Sequence[Path]) -> str:
    for file, copy in zip(files, copies, strict=True):
        message = message.replace(str(copy), str(file))
    return message


def _fetch(file: Url, scratch: Path) -> Path:
    target = scratch / file.scheme / file.bucket / file.key
    if not target.resolve().is_relative_to(scratch.resolve()):  # Backslashes, on Windows.
        raise RecordError(f"{file}: no file can have that name here. Rename the object.")
    try:
        objects.download(file, target)
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. Correct the path.") from None
    return target


@contextmanager
def local_copy(file: Location) -> Iterator[Path]:
    """One table or GIS file, with the other parts of a Shapefile beside it."""
    parts: list[Location] = []
    if isinstance(file, Url) and file.name.lower().endswith(".shp"):
        wanted = {f"{file.stem.lower()}{suffix}" for suffix in _SHAPEFILE_PARTS}
        parts = [file.parent / n for n in objects.entries(file.parent) if n.lower() in wanted]
    with mirrored([file, *parts]) as paths:
        yield paths[0]
