"""``mzone init``: a first campaign from a folder of field files."""

import glob
import json
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isfinite, nan
from pathlib import Path

from mzone.campaign.grouping import Found, group_files
from mzone.campaign.paths import FileFinder
from mzone.core.errors import InputError, RecordError
from mzone.io.curves import is_geopsy_hv, read_geopsy
from mzone.io.records import describe_file
from mzone.io.tables.write import csv_text

_CAMPAIGN = """\
name = {name}
stations = "stations.csv"

# Positions are lon and lat in degrees, and the maps are in the local UTM zone. For projected
# coordinates, name those two columns x and y, and give their CRS:
# crs = "EPSG:32653"

# Depths need boreholes (columns borehole, lon, lat, depth_m), or a relation named below.
# With neither, you get a map of the peak period.
# boreholes = "boreholes.csv"

[hv]
# window_s = "auto"
# search_min_hz = "auto"      # where a peak may be picked
# search_max_hz = "auto"

[calibration]
# relation = "auto"           # or a published name, or {{ a = 96, b = -1.388 }} for D = a f0^b

[grid]
# cell_m = 25
"""
# Longer lists of files are given as a glob, where one matches exactly those.
_MOST_LISTED = 3


@dataclass(frozen=True)
class Scaffold:
    station_count: int
    gaps: tuple[str, ...]
    skipped: tuple[str, ...]


def list_field_files(folder: Path) -> tuple[Path, ...]:
    """Everything below ``folder``, having checked that ``write_scaffold`` would overwrite nothing."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the records.")
    for name in ("campaign.toml", "stations.csv"):
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and init never overwrites. Rename or move it first."
            )
    return FileFinder(folder).files(".")


def write_scaffold(folder: Path, files: Sequence[Path], advance: Callable[[int], None]) -> Scaffold:
    found, curves, skipped = [], [], []
    for path in files:
        try:
            if is_geopsy_hv(path):
                curves.append(path)
            else:
                found.append(Found(path, describe_file(path)))
        except RecordError as error:
            skipped.append(str(error))
        advance(1)
    groups = group_files(found, folder)
    rows = [_record_row(name, group, folder) for name, group in groups.items()]
    for path in curves:
        # Beside its record, a curve is an earlier result for the same station.
        if (
            not any(path.stem in (f.path.name, f.path.stem) for f in found)
            and path.stem not in groups
        ):
            try:
                rows.append(_curve_row(path, folder, {row["station"] for row in rows}))
            except RecordError as error:
                skipped.append(str(error))
    if not rows:
        reasons = "".join(f"\n  {reason}" for reason in skipped[:10])
        raise InputError(
            f"{folder} holds no record or curve that mzone reads. Give the records' folder.{reasons}"
        )
    titles = dict.fromkeys(["station", "lon", "lat", *(title for row in rows for title in row)])
    titles["todo"] = titles.pop("todo")
    table = csv_text({title: [row.get(title, "") for row in rows] for title in titles})
    with (folder / "stations.csv").open("xb") as file:
        file.write(table.encode("ascii" if table.isascii() else "utf-8-sig"))
    with (folder / "campaign.toml").open("xb") as file:
        file.write(
            _CAMPAIGN.format(name=json.dumps(folder.resolve().name, ensure_ascii=False)).encode()
        )
    gaps = Counter(gap for row in rows for gap in str(row["todo"]).split("; ") if gap)
    return Scaffold(
        len(rows), tuple(f"{n} of them: {gap}" for gap, n in gaps.items()), tuple(skipped)
    )


def _record_row(name: str, group: Sequence[Found], folder: Path) -> dict[str, object]:
    placed = next((f.info for f in group if isfinite(f.info.lon)), group[0].info)
    row: dict[str, object] = {
        "station": name,
        "lon": round(placed.lon, 7),
        "lat": round(placed.lat, 7),
    }
    if isfinite(placed.elevation_m):
        row["elevation_m"] = round(placed.elevation_m, 2)
    row["record"] = _pattern([f.path for f in group], folder)
    needs = sorted({need for f in group for need in f.info.needs})
    todo = [] if isfinite(placed.lon) else ["fill in lon and lat"]
    todo += [f"fill in {need}" for need in needs]
    if not needs and set("NEZ") - {letter for f in group for letter in f.info.components}:
        todo.append("find the missing component")
    return row | dict.fromkeys(needs, "") | {"todo": "; ".join(todo)}


def _curve_row(path: Path, folder: Path, taken: set[object]) -> dict[str, object]:
    relative = path.relative_to(folder).as_posix()
    row: dict[str, object] = {
        "station": relative if path.stem in taken else path.stem,
        "curve": relative,
    }
    if position := read_geopsy(path).position:
        return row | {"x": position[0], "y": position[1], "todo": "give the crs of x and y"}
    return row | {"lon": nan, "lat": nan, "todo": "fill in lon and lat"}


def _pattern(paths: Sequence[Path], folder: Path) -> str:
    names = [path.relative_to(folder).as_posix() for path in paths]
    if len(names) > _MOST_LISTED:
        prefix = os.path.commonprefix(names)  # noqa: RUF071
        suffix = os.path.commonprefix([name[len(prefix) :][::-1] for name in names])[::-1]  # noqa: RUF071
        finder = FileFinder(folder)
        for middle in ("*", "*/*", "*/**/*"):
            pattern = glob.escape(prefix) + middle + glob.escape(suffix)
            if set(finder.files(pattern)) == set(paths):
                return pattern
    return ";".join(names)
