"""What a caller asks of a table, and what it gets back."""

from dataclasses import dataclass
from math import nan
from typing import Any, Literal


@dataclass(frozen=True)
class Column:
    """A column that we understand. The end of ``name`` gives its unit, as in ``depth_m``.

    ``aliases`` are other headers that mean the same, and ``words`` what may stand in a cell in
    place of a value. A ``bound`` is a number that may be written ``>45``.
    """

    name: str
    kind: Literal["text", "number", "bound", "flag", "longitude", "latitude", "time"] = "number"
    aliases: tuple[str, ...] = ()
    words: tuple[str, ...] = ()


class AtLeast(float):
    """A number that is only a lower bound."""


@dataclass(frozen=True)
class Row:
    """``values`` holds our columns where the cell is not empty; ``extra`` the rest, as typed."""

    where: str
    values: dict[str, Any]
    extra: dict[str, str]

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def number(self, name: str) -> float:
        value = self.values.get(name)
        return float(value) if isinstance(value, float) else nan


@dataclass(frozen=True)
class Table:
    """``crs`` is that of a GIS file, whose geometry is given as the columns ``x`` and ``y``."""

    name: str
    rows: tuple[Row, ...]
    columns: frozenset[str]
    extra_columns: tuple[str, ...]
    crs: str | None = None
