"""Finding the files that a campaign names."""

import glob
from pathlib import Path


def find_files(pattern: str, folder: Path) -> tuple[Path, ...]:
    """The file of that name, or else those that match it as a glob."""
    if (folder / pattern).is_file():
        return (folder / pattern,)
    matches = (folder / name for name in glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return tuple(sorted(path for path in matches if path.is_file()))
