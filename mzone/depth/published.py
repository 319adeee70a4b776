"""A relation that comes from outside the survey."""

from dataclasses import dataclass
from math import nan


@dataclass(frozen=True)
class Published:
    """D = a f0^b, with the depths that its authors had (NaN where they gave none)."""

    name: str
    a: float
    b: float
    depth_min_m: float = nan
    depth_max_m: float = nan
    source: str = ""
