"""Which field files make up one station, and what to call it."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot, isfinite
from pathlib import Path

from mzone.io.records import FileInfo

# A longer pause between files may mean that the sensor was carried to the next station.
_PAUSE_S = 20.0
_SAME_PLACE_DEG = 0.0005
_COMPONENT = r"(?:[bhesd][hlnp][zne123]|ns|ew|ud|up|north|east|vert(?:ical)?|[znevxy])"
_COMPONENT_WORD = re.compile(
    rf"(?<![a-z0-9]){_COMPONENT}(?![a-z0-9])|(?<=\d){_COMPONENT}$|\.[123](?=\.|$)", re.I
)


@dataclass(frozen=True)
class Found:
    path: Path
    info: FileInfo


def group_files(found: Sequence[Found], folder: Path) -> dict[str, list[Found]]:
    """Join a station's component files, and then the pieces that follow each other in time.

    A header's station code is often the instrument's, so it alone never joins two files.
    """
    by_code: dict[tuple[str, str], list[Found]] = defaultdict(list)
    for each in found:
        by_code[each.info.format, each.info.station].append(each)
    groups = [g for files in by_code.values() for g in _join_in_time(_join_components(files))]
    groups.sort(key=lambda group: group[0].path)
    return dict(zip(_names(groups, folder), groups, strict=True))


def _join_components(files: Sequence[Found]) -> list[list[Found]]:
    by_name: dict[str, list[Found]] = defaultdict(list)
    whole = []
    for each in files:
        if len(each.info.components) == 3 or each.info.needs:
            whole.append([each])
        else:
            by_name[str(each.path.parent / _COMPONENT_WORD.sub("", each.path.name)).lower()].append(
                each
            )
    partial: list[list[Found]] = []
    for group in sorted(by_name.values(), key=_start):
        if len(_components(group)) == 3:
            whole.append(group)
            continue
        # Names that hold a start time differ between components; then the clock decides.
        mates = [
            other
            for other in partial
            if not _components(other) & _components(group)
            and _start(group) < _end(other)
            and (group[0].info.station or group[0].path.parent == other[0].path.parent)
        ]
        beside = [other for other in mates if other[0].path.parent == group[0].path.parent] or mates
        if len(beside) == 1:
            beside[0] += group
        else:
            partial.append(group)
    return whole + partial


def _join_in_time(pieces: list[list[Found]]) -> list[list[Found]]:
    groups: list[list[Found]] = []
    ends_s: list[float] = []
    for piece in sorted(pieces, key=_start):
        leads = [
            index
            for index, group in enumerate(groups)
            if abs(_start(piece) - ends_s[index])
            <= min(_PAUSE_S, (_end(piece) - _start(piece)) / 2)
            and _alike(group[-1], piece[-1])
        ]
        if leads:
            # Instruments that ran side by side differ in their file names.
            index = max(leads, key=lambda i: _likeness(groups[i][-1].path, piece[-1].path))
            groups[index] += piece
            ends_s[index] = _end(piece)
        else:
            groups.append(list(piece))
            ends_s.append(_end(piece))
    return groups


def _alike(one: Found, other: Found) -> bool:
    """Whether two files could be of one series: same place, and names that differ in digits."""
    moved = hypot(one.info.lon - other.info.lon, one.info.lat - other.info.lat) > _SAME_PLACE_DEG
    shapes = {re.sub(r"\d+", "0", _COMPONENT_WORD.sub("", str(f.path))) for f in (one, other)}
    return len(shapes) == 1 and not moved


def _likeness(one: Path, other: Path) -> tuple[bool, int]:
    return one.parent == other.parent, sum(
        a == b for a, b in zip(one.name, other.name, strict=False)
    )


def _components(group: Sequence[Found]) -> set[str]:
    return {letter for each in group for letter in each.info.components}


def _start(group: Sequence[Found]) -> float:
    return min((f.info.start_s for f in group if isfinite(f.info.start_s)), default=float("inf"))


def _end(group: Sequence[Found]) -> float:
    return max((f.info.end_s for f in group if isfinite(f.info.end_s)), default=-float("inf"))


def _names(groups: Sequence[Sequence[Found]], folder: Path) -> list[str]:
    """For each group, the first of its possible names that no other group could have."""
    choices = [_possible_names(group, folder) for group in groups]
    claims = Counter(name for names in choices for name in set(names))
    return [
        next((name for name in names if name and claims[name] == 1), names[-1]) for names in choices
    ]


def _possible_names(group: Sequence[Found], folder: Path) -> list[str]:
    first = group[0].path.relative_to(folder)
    stem = first.name if first.suffix[1:].isdigit() else first.stem
    if len(group) > 1:
        shared = os.path.commonprefix([f.path.name for f in group])  # noqa: RUF071
        stem = re.sub(r"[._ -]+([bhesd][hlnp])?$", "", shared, flags=re.I)
    subfolder = first.parent.as_posix() if first.parent.parts else ""
    by_file = [subfolder, stem] if len(group) > 1 else [stem, subfolder]
    return [group[0].info.station, *by_file, f"{subfolder}/{stem}".strip("/"), first.as_posix()]
