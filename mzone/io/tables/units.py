"""The units that headers and cells may state."""

import re
import unicodedata

from mzone.io.tables.schema import Column

_LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "masl", "mbgl", "mbgs"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot", "usft", "ftus"), 0.3048),
    "km": 1000.0,
    "cm": 0.01,
}
_BY_SUFFIX = {
    "_m_s": {"m/s": 1.0, "mps": 1.0, "m/sec": 1.0, "km/s": 1000.0, "ft/s": 0.3048, "fps": 0.3048},
    "_kg_m3": {"kg/m3": 1.0, "g/cm3": 1000.0, "g/cc": 1000.0, "t/m3": 1000.0},
    "_hz": {"hz": 1.0, "hertz": 1.0},
    "_deg": dict.fromkeys(("deg", "degree", "degrees", "°", "dd"), 1.0),
    "_m": _LENGTHS,
    "_s": {**dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0), "ms": 0.001},
}
ALL_UNITS = frozenset(unit for units in _BY_SUFFIX.values() for unit in units)


def stem(column: Column) -> str:
    """The column's name without its unit."""
    return column.name.removesuffix(_suffix(column))


def units_of(column: Column) -> dict[str, float]:
    """The size of each unit that suits the column, in the column's own."""
    if column.kind == "coordinate":
        return _LENGTHS
    if column.kind in ("longitude", "latitude"):
        return _BY_SUFFIX["_deg"] | {"wgs84": 1.0, "dms": 1.0}
    if column.kind == "time":
        return {"utc": 1.0}
    return _BY_SUFFIX.get(_suffix(column), {})


def _suffix(column: Column) -> str:
    return next((suffix for suffix in _BY_SUFFIX if column.name.endswith(suffix)), "")


def split_unit(title: str) -> tuple[str, str]:
    """A header in lower case without its unit, and the unit.

    >>> split_unit("Depth [ft bgl]"), split_unit("vs_km_s"), split_unit("f0 (std)")
    (('depth', 'ft'), ('vs', 'km/s'), ('f0 (std)', ''))
    """
    text = unicodedata.normalize("NFKC", title).casefold().strip()
    if bracket := re.fullmatch(r"(.*?)[(\[]\s*(?:in\s+)?([^\s,;)\]]+)[^)\]]*[)\]]\W*", text, re.S):
        if bracket[2] in ALL_UNITS or bracket[2] in ("wgs84", "dms", "utc"):
            return bracket[1].strip(), bracket[2]
        return text, ""
    for pattern in (r"[a-z]+[_/ ][a-z0-9]+", r"[a-z°]+"):
        tail = re.fullmatch(rf"(.+?)(?:\s+in)?[\s_,/.-]+({pattern})", text, re.S)
        if tail and (unit := re.sub("[_ ]", "/", tail[2])) in ALL_UNITS:
            return tail[1], unit
    return text, ""
