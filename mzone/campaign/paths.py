"""Finding the files that a campaign names, as typed on any system."""

import fnmatch
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path

_WILDCARD = re.compile(r"[*?\[]")


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class FileFinder:
    """Looks in ``folders`` in turn. Each directory is listed once, however many rows ask."""

    def __init__(self, *folders: Path) -> None:
        self.folders = tuple(dict.fromkeys(folders))
        self._listings: dict[Path, list[tuple[str, str]]] = {}

    def file(self, name: str) -> Path:
        """The one file of that name; if there is none, where it should have been."""
        matches = self._find(name)
        return matches[0] if len(matches) == 1 else self.folders[0] / name

    def files(self, pattern: str) -> tuple[Path, ...]:
        """A file, a folder's files or a glob's; or several of those joined by semicolons."""
        matches = self._find(pattern)
        if not matches and ";" in pattern:
            groups = [self._find(part.strip()) for part in pattern.split(";") if part.strip()]
            matches = [path for group in groups for path in group] if all(groups) else []
        found = (
            file for path in matches for file in (self._below(path) if path.is_dir() else [path])
        )
        return tuple(dict.fromkeys(file for file in found if file.is_file()))

    def _find(self, pattern: str) -> list[Path]:
        for folder in self.folders:
            try:
                if (folder / pattern).exists():
                    return [folder / pattern]
            except (OSError, ValueError):  # Too long, or otherwise no file's name.
                continue
            typed = Path(pattern.replace("\\", "/"))
            places = [folder / typed.anchor]
            for part in typed.parts[bool(typed.anchor) :]:
                places = [match for place in places for match in self._step(place, part)]
            if places:
                return list(dict.fromkeys(places))
        return []

    def _step(self, folder: Path, part: str) -> list[Path]:
        if part == "..":
            return [folder / part]
        if part == "**":
            return [folder, *(path for path in self._below(folder) if path.is_dir())]
        listing, wanted = self._listing(folder), _fold(part)
        prefix = _WILDCARD.split(wanted)[0]
        near = listing[
            bisect_left(listing, (prefix,)) : bisect_left(listing, (prefix + "\U0010ffff",))
        ]
        visible = [entry for entry in near if prefix or not entry[0].startswith(".")]
        same = [name for folded, name in near if folded == wanted]
        names = (
            [name for name in same if name == part]
            # Two files that differ only in case may be two stations, so neither is taken.
            or (same if len(same) == 1 else [])
            or [name for _, name in visible if fnmatch.fnmatchcase(name, part)]
            or [
                name for folded, name in visible if not same and fnmatch.fnmatchcase(folded, wanted)
            ]
        )
        return [folder / name for name in names]

    def _below(self, folder: Path) -> Iterator[Path]:
        for _, name in self._listing(folder):
            if not name.startswith("."):
                yield folder / name
                if not (folder / name).is_symlink():
                    yield from self._below(folder / name)

    def _listing(self, folder: Path) -> list[tuple[str, str]]:
        if folder not in self._listings:
            try:
                self._listings[folder] = sorted((_fold(p.name), p.name) for p in folder.iterdir())
            except OSError:
                self._listings[folder] = []
        return self._listings[folder]
