"""The stations table."""

from dataclasses import dataclass, field
from math import isfinite, nan
from pathlib import Path

from mzone.campaign.paths import find_files
from mzone.campaign.positions import POSITION_COLUMNS
from mzone.campaign.rules import check_ranges
from mzone.core.arrays import Floats
from mzone.core.errors import Problems
from mzone.io.tables import Column, Row, Table

STATION_COLUMNS = (
    Column("station", "text"),
    *POSITION_COLUMNS,
    Column("record", "text"),
    Column("f0_hz", words=("flat",)),
    Column("t0_s", words=("flat",)),
    Column("f0_sigma_hz"),
    Column("elevation_m"),
    Column("zone", "text"),
    Column("line", "text"),
    Column("search_min_hz"),
    Column("search_max_hz"),
    Column("use", "flag"),
)


@dataclass(frozen=True)
class Station:
    """One row. ``f0_hz`` or ``flat`` is the analyst's word; ``fault`` why it must fail."""

    name: str
    where: str
    x_m: float
    y_m: float
    record: str = ""
    files: tuple[Path, ...] = ()
    f0_hz: float = nan
    f0_sigma_hz: float = nan
    flat: bool = False
    elevation_m: float = nan
    zone: str = ""
    line: str = ""
    search_min_hz: float | None = None
    search_max_hz: float | None = None
    use: bool = True
    fault: str = ""
    extra: dict[str, str] = field(default_factory=dict)


def read_stations(
    table: Table, xy_m: Floats, folder: Path, problems: Problems
) -> tuple[Station, ...]:
    stations: dict[str, Station] = {}
    for row, (x_m, y_m) in zip(table.rows, xy_m, strict=True):
        station = _station(row, float(x_m), float(y_m), folder, problems)
        if not station.name:
            problems.error(f"{row.where}: the station has no name. Give it one.")
        elif station.name in stations:
            problems.error(
                f"{row.where}: station {station.name} is also at {stations[station.name].where}. "
                "Rename one."
            )
        else:
            stations[station.name] = station
    return tuple(stations.values())


def _station(row: Row, x_m: float, y_m: float, folder: Path, problems: Problems) -> Station:
    check_ranges(row, "station", problems)
    name, record, use = row.text("station"), row.text("record"), row.values.get("use", True)
    f0_hz, t0_s = row.number("f0_hz"), row.number("t0_s")
    flat = "flat" in (row.values.get("f0_hz"), row.values.get("t0_s"))
    if abs(f0_hz * t0_s - 1) > 0.05 or (flat and (isfinite(f0_hz) or isfinite(t0_s))):
        problems.error(f"{row.where}: the f0_hz and t0_s of station {name} disagree. Keep one.")
    if row.number("search_min_hz") >= row.number("search_max_hz"):
        problems.error(f"{row.where}: search_min_hz must be below search_max_hz. Correct one.")
    f0_hz = f0_hz if isfinite(f0_hz) else 1 / t0_s
    files = find_files(record, folder) if record and use else ()
    fault = ""
    if use and record and not files:
        fault = f"no file matches {record} in {folder}. Correct the path, or set use to no."
    elif use and not (record or flat or isfinite(f0_hz)):
        fault = "it has no record and no peak. Give one, or set use to no."
    if fault:
        problems.station(f"{row.where}: station {name}: {fault}")
    return Station(
        name=name,
        where=row.where,
        x_m=x_m,
        y_m=y_m,
        record=record,
        files=files,
        f0_hz=f0_hz,
        f0_sigma_hz=row.number("f0_sigma_hz") or nan,
        flat=flat,
        elevation_m=row.number("elevation_m"),
        zone=row.text("zone"),
        line=row.text("line"),
        search_min_hz=row.values.get("search_min_hz"),
        search_max_hz=row.values.get("search_max_hz"),
        use=use,
        fault=fault and f"{row.where}: {fault}",
        extra=row.extra,
    )
