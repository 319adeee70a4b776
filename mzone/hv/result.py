"""What is known of a station once its record has been read."""

from dataclasses import dataclass
from math import nan
from typing import Literal

from mzone.core.arrays import Floats
from mzone.core.curve import Curve
from mzone.hv.sesame import Sesame
from mzone.hv.settings import Horizontal

Status = Literal["peak", "flat", "unclear", "excluded", "failed"]


@dataclass(frozen=True)
class HvCurves:
    """``diffuse`` is the pooled-power ratio; ``spectra`` the components' amplitude densities."""

    mean: Curve
    diffuse: Floats
    spectra: Floats
    window_s: float
    windows_kept: float
    windows_total: float


@dataclass(frozen=True)
class HvResult:
    status: Status
    flags: tuple[str, ...] = ()
    message: str = ""
    pick_source: str = ""
    f0_hz: float = nan
    f0_sigma_hz: float = nan
    a0: float = nan
    sesame: Sesame | None = None
    curves: HvCurves | None = None
    window_f0_hz: float = nan
    window_f0_sigma_hz: float = nan


@dataclass(frozen=True)
class ImportedCurve:
    """A curve that another program made, with what its file says of the windows."""

    curve: Curve
    convention: Horizontal = "quadratic"
    window_count: float = nan
    window_f0_hz: float = nan
    window_f0_sigma_hz: float = nan
