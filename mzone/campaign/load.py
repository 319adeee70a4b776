"""Putting a campaign together from its file and tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from pyproj import CRS

from mzone.campaign.boreholes import BOREHOLE_COLUMNS, read_boreholes
from mzone.campaign.positions import Placed, choose_map_crs, parse_crs, read_positions, to_map_m
from mzone.campaign.rules import require_columns
from mzone.campaign.settings import Settings, TableSource
from mzone.campaign.stations import STATION_COLUMNS, Station, read_stations
from mzone.campaign.toml import read_toml, validate
from mzone.core.control import ControlPoint
from mzone.core.errors import InputError, Problems
from mzone.io.tables import read_table

_TABLES = {
    "stations": ("station", STATION_COLUMNS, ("record", "f0_hz", "t0_s")),
    "boreholes": ("borehole", BOREHOLE_COLUMNS, ("depth_m", "elevation_m and bedrock_elevation_m")),
}


@dataclass(frozen=True)
class Campaign:
    """Positions are metres in ``crs``. ``inputs`` are the campaign file and its tables."""

    name: str
    path: Path
    settings: Settings
    crs: CRS
    stations: tuple[Station, ...]
    control_points: tuple[ControlPoint, ...]
    control_extra: tuple[dict[str, str], ...]
    inputs: tuple[Path, ...]
    warnings: tuple[str, ...]


def load_campaign(location: str | PathLike[str], overrides: Sequence[str] = ()) -> Campaign:
    """Read and check a campaign file or its folder. One error lists all that is wrong."""
    path = Path(location).absolute()
    if path.is_dir():
        path /= "campaign.toml"
    settings = validate(Settings, read_toml(path), overrides, path.name)
    crs = parse_crs(settings.crs, f"{path.name}: crs")
    problems = Problems()
    sources = {name: source for name in _TABLES if (source := getattr(settings, name))}
    placed = {name: _read(name, source, path, crs, problems) for name, source in sources.items()}
    station_table, borehole_table = placed["stations"], placed.get("boreholes")
    if station_table is None:
        raise InputError("\n".join(problems.messages("error")))
    map_crs = choose_map_crs(crs or station_table.crs, station_table, problems)
    xy_m = to_map_m(station_table, map_crs, problems)
    stations = read_stations(station_table.table, xy_m, path.parent, problems)
    if not any(station.use for station in stations):
        problems.error(f"{station_table.table.name} has no station in use. Add a row for each.")
    boreholes: Sequence[tuple[ControlPoint, dict[str, str]]] = ()
    if borehole_table is not None:
        xy_m = to_map_m(borehole_table, map_crs, problems)
        names = {station.name for station in stations}
        boreholes = read_boreholes(borehole_table.table, xy_m, names, problems)
    problems.raise_errors()
    return Campaign(
        name=settings.name or path.parent.name,
        path=path,
        settings=settings,
        crs=map_crs,
        stations=stations,
        control_points=tuple(point for point, _ in boreholes),
        control_extra=tuple(extra for _, extra in boreholes),
        inputs=(path, *(path.parent / source.table for source in sources.values())),
        warnings=tuple(problems.messages("warning")),
    )


def _read(
    section: str, source: TableSource, campaign: Path, crs: CRS | None, problems: Problems
) -> Placed | None:
    label, schema, contents = _TABLES[section]
    try:
        table = read_table(campaign.parent / source.table, schema, source.columns, problems)
        own_crs = parse_crs(table.crs or source.crs, f"{campaign.name}: {section}.crs")
    except InputError as error:
        problems.error(str(error))
        return None
    needs = ((label,), ("x and y", "lon and lat"), contents)
    found = [require_columns(table, section, problems, *choices) for choices in needs]
    return read_positions(table, label, own_crs or crs, problems) if all(found) else None
