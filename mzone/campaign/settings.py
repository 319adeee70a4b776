"""Every key of ``campaign.toml``, with its default and its range. None stands for "auto"."""

from datetime import UTC, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    model_validator,
)

from mzone.campaign.paths import FileFinder
from mzone.core.smoothing import Smoothing
from mzone.depth.families import FAMILIES
from mzone.depth.fitting import Fit
from mzone.depth.published import Published
from mzone.depth.relation import Relation
from mzone.earth.rules import Rules
from mzone.hv.settings import Horizontal, HvSettings
from mzone.inversion.genetic import Genetic
from mzone.io.catalog import published_relations
from mzone.io.records import ReadOptions
from mzone.io.tables import TableOptions
from mzone.quake.window import QuakeSettings
from mzone.shaking.stochastic import Crust


def _not_absurd(value: float) -> float:
    if not 1e-6 <= value <= 1e15:
        raise ValueError("that is too extreme to be meant")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0), AfterValidator(_not_absurd)]
_AUTO = (
    BeforeValidator(lambda value: None if value == "auto" else value),
    PlainSerializer(lambda value: "auto" if value is None else value),
)
AutoOrPositive = Annotated[Positive | None, *_AUTO]
Time = Annotated[
    datetime,
    Field(strict=True),
    AfterValidator(lambda time: time if time.tzinfo else time.replace(tzinfo=UTC)),
]
CrsName = Annotated[str, BeforeValidator(lambda v: f"EPSG:{v}" if type(v) is int else v)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class TableSource(Section):
    table: str
    crs: CrsName | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"table": value} if isinstance(value, str) else value


class HvSection(Section):
    window_s: AutoOrPositive = None
    overlap: Annotated[Number, Field(ge=0, le=0.9)] = 0.0
    smoothing: Smoothing = "konno-ohmachi"
    bandwidth: AutoOrPositive = None
    fmin_hz: AutoOrPositive = None
    fmax_hz: AutoOrPositive = None
    search_min_hz: AutoOrPositive = None
    search_max_hz: AutoOrPositive = None
    horizontal: Horizontal = "quadratic"
    reject: Literal["auto", "none"] = "auto"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for low in ("fmin_hz", "search_min_hz"):
            for high in ("fmax_hz", "search_max_hz"):
                if (getattr(self, low) or 0) >= (getattr(self, high) or float("inf")):
                    raise ValueError(f"{low} must be below {high}")
        if self.smoothing == "konno-ohmachi" and self.bandwidth and self.bandwidth < 5:
            raise ValueError(
                "the bandwidth of Konno-Ohmachi smoothing is its constant b, usually 40 and at "
                'least 5; for a bandwidth in Hz set smoothing = "parzen"'
            )
        return self

    def for_science(self) -> HvSettings:
        return HvSettings(**dict(self))


def _rule(*names: str, low: float, high: float) -> AfterValidator:
    def check(value: Any) -> Any:
        if not (value in names or (type(value) in (int, float) and low < value <= high)):
            raise ValueError(f"choose {' or '.join(names)}, or a number from {low:g} to {high:g}")
        return value

    return AfterValidator(check)


class ModelSection(Section):
    vp: Annotated[Any, _rule("kitsunezaki", "brocher", low=1.16, high=50)] = Rules.vp
    density: Annotated[Any, _rule("kobayashi", "gardner", low=500, high=10_000)] = Rules.density
    water_table_m: Annotated[Annotated[Number, Field(ge=0)] | None, *_AUTO] = None

    def rules(self) -> Rules:
        return Rules(self.vp, self.density, self.water_table_m or 0.0)


def _check_relation(value: Any) -> Any:
    names = ("auto", *FAMILIES, "profile", *published_relations())
    if isinstance(value, dict):
        numbers = all(type(number) in (int, float) for number in value.values())
        if not (
            set(value) == {"a", "b"} and numbers and 0 < value["a"] < 1e5 and -5 < value["b"] < 0
        ):
            raise ValueError(
                "D = a f0^b needs a positive a and a negative b, as in { a = 96, b = -1.388 }"
            )
    elif value not in names:
        raise ValueError(f"choose one of {', '.join(names)}, or give {{ a = 96, b = -1.388 }}")
    return value


class Law(Section):
    """Vs = v0 (1 + z)^exponent + gradient z."""

    v0_m_s: Annotated[Number, Field(ge=10, le=5000)]
    exponent: Annotated[Number, Field(ge=0, le=1)] = 0.0
    gradient: Annotated[Number, Field(ge=0, le=1000)] = 0.0
    depth_m: Annotated[Number, Field(ge=0.1, le=20_000)] | None = None
    bedrock_vs_m_s: Annotated[Number, Field(ge=100, le=6000)] | None = None


def _check_profile(value: Any) -> Any:
    return value if isinstance(value, str) else Law.model_validate(value)


class CalibrationSection(Section):
    relation: Annotated[Any, AfterValidator(_check_relation)] = "auto"
    fit: Fit = "robust"
    pair_within_m: Positive = 100.0
    profile: Annotated[Any, AfterValidator(_check_profile)] = None
    peak_model: Literal["diffuse", "ellipticity"] = "diffuse"

    def chosen_relation(self) -> str | Relation:
        """A family to fit, or a relation to apply as it is."""
        if isinstance(self.relation, dict):
            return Relation.given(Published("given", self.relation["a"], self.relation["b"]))
        published = published_relations().get(self.relation)
        return Relation.given(published) if published else self.relation


def _check_bounds(bounds: tuple[float, ...]) -> tuple[float, ...]:
    if len(bounds) != 4 or bounds[0] >= bounds[2] or bounds[1] >= bounds[3]:
        raise ValueError("give [west, south, east, north] in the coordinates of the map")
    return bounds


class GridSection(Section):
    cell_m: AutoOrPositive = None
    bounds: Annotated[tuple[Number, ...], AfterValidator(_check_bounds)] | None = None
    max_distance_m: AutoOrPositive = None
    boundary: str | None = None
    like: str | None = None
    dem: str | None = None
    outcrops: str | None = None
    faults: str | None = None
    zones: str | None = None

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        if self.like and self.cell_m:
            raise ValueError("like sets the cell size, so remove cell_m or like")
        return self

    @property
    def has_extent(self) -> bool:
        """Whether the user, and not the stations, set where the map ends."""
        return bool(self.bounds or self.boundary or self.like)


def _check_classes(limits_s: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(limits_s) <= 20 or any(a >= b for a, b in pairwise(limits_s)):
        raise ValueError("give 1 to 20 rising periods that part the classes, as in [0.2, 0.5, 1]")
    return limits_s


class OutputSection(Section):
    period_classes_s: Annotated[tuple[Positive, ...], AfterValidator(_check_classes)] = (
        0.2,
        0.4,
        0.6,
        1.0,
        2.0,
    )
    site_classes: Literal["eurocode8", "nehrp"] = "eurocode8"
    contour_interval_m: AutoOrPositive = None
    report: Annotated[bool, Field(strict=True)] = True
    keep_runs: Annotated[int, Field(strict=True, ge=1)] | None = None
    max_failed_fraction: Annotated[Number, Field(ge=0, le=1)] = 0.2


class LimitsSection(Section):
    max_table_bytes: Positive = TableOptions.max_table_bytes
    max_table_rows: Positive = TableOptions.max_table_rows
    max_archive_bytes: Positive = ReadOptions.max_archive_bytes
    max_archive_members: Positive = ReadOptions.max_archive_members
    max_samples: Positive = ReadOptions.max_samples
    max_grid_cells: Positive = 500e6
    max_record_s: Annotated[Positive, Field(le=1e6)] = 900.0
    max_wait_s: Annotated[Positive, Field(le=1e6)] = 120.0

    def table_options(self, source: TableSource | None = None) -> TableOptions:
        layout = (source.columns, source.sheet) if source else ({}, None)
        return TableOptions(*layout, self.max_table_bytes, self.max_table_rows)


class RecordsSection(Section):
    rate_hz: Positive | None = None
    components: str = ""
    sensor: Annotated[str, BeforeValidator(str)] = ""
    inventory: str | None = None
    north_deg: Number | None = None
    start: Time | None = None
    end: Time | None = None


class RecordSettings(Section):
    """All that a command with records but no campaign can set."""

    records: RecordsSection = RecordsSection()
    hv: HvSection = HvSection()
    limits: LimitsSection = LimitsSection()

    def read_options(self, finder: FileFinder) -> ReadOptions:
        records, limits = self.records, self.limits
        return ReadOptions(
            rate_hz=records.rate_hz,
            components=records.components,
            sensor=records.sensor,
            north_deg=records.north_deg,
            start_s=records.start.timestamp() if records.start else None,
            end_s=records.end.timestamp() if records.end else None,
            inventory=finder.file(records.inventory) if records.inventory else None,
            max_archive_bytes=int(limits.max_archive_bytes),
            max_archive_members=int(limits.max_archive_members),
            max_samples=int(limits.max_samples),
        )


class ArraySection(Section):
    method: Literal["auto", "capon", "beam", "spac"] = "auto"
    fmin_hz: Positive = 0.1
    fmax_hz: Positive = 60.0
    wave: Literal["rayleigh", "effective"] = "rayleigh"
    love: Annotated[bool, Field(strict=True)] = False

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        return self


class QuakeSection(Section):
    fmin_hz: Annotated[Number, Field(ge=0.05, le=20)] = QuakeSettings.fmin_hz
    fmax_hz: Annotated[Number, Field(ge=1, le=50)] = QuakeSettings.fmax_hz
    bandwidth_hz: Annotated[Number, Field(ge=0.05, le=2)] = QuakeSettings.bandwidth_hz
    min_snr: Annotated[Number, Field(ge=0)] = QuakeSettings.min_snr
    min_window_s: Annotated[Number, Field(ge=0.5)] = QuakeSettings.min_window_s
    max_window_s: Annotated[Positive, Field(le=60)] = QuakeSettings.max_window_s
    quakeml: str | None = None

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.fmin_hz + 2 * self.bandwidth_hz > self.fmax_hz:
            raise ValueError("fmin_hz must be two bandwidths or more below fmax_hz")
        if self.min_window_s > self.max_window_s:
            raise ValueError("min_window_s must not be above max_window_s")
        return self

    def for_science(self) -> QuakeSettings:
        return QuakeSettings(**self.model_dump(exclude={"quakeml"}))


class GeneticSection(Section):
    population: Annotated[int, Field(strict=True, ge=10, le=100_000)] = Genetic.population
    generations: Annotated[int, Field(strict=True, ge=1, le=100_000)] = Genetic.generations
    runs: Annotated[int, Field(strict=True, ge=1, le=1000)] = Genetic.runs
    crossover: Annotated[Number, Field(ge=0, le=1)] = Genetic.crossover
    mutation: Annotated[Number, Field(ge=0, le=0.5)] = Genetic.mutation
    constraints: tuple[Literal["ps_p", "rising", "depth"], ...] = ("ps_p", "rising", "depth")


def _check_angles(value: Any) -> Any:
    low, high = value if isinstance(value, list | tuple) and len(value) == 2 else (value, value)
    if not ({type(low), type(high)} <= {int, float} and 1 <= low <= high <= 85):
        raise ValueError("give degrees from 1 to 85: one angle, or a range as in [40, 60]")
    return float(low), float(high)


class ResponseSection(Section):
    profile: Annotated[Any, AfterValidator(_check_profile)] = None
    qs: Annotated[Any, _rule("auto", "none", low=1, high=10_000)] = "auto"
    magnitude: Annotated[Number, Field(ge=3, le=9.5)] = 6.5
    distance_km: Annotated[Number, Field(ge=1, le=1000)] = 30.0
    stress_drop_mpa: Annotated[Number, Field(ge=0.1, le=200)] = 10.0
    damping: Annotated[Number, Field(ge=0.005, le=0.5)] = 0.05
    motions: Annotated[int, Field(strict=True, ge=1, le=5000)] = 20
    source_vs_m_s: Annotated[Number, Field(ge=2000, le=6000)] = Crust.vs_m_s
    source_density_kg_m3: Annotated[Number, Field(ge=2000, le=4000)] = Crust.density_kg_m3
    path_q: Annotated[Number, Field(ge=10, le=1e6)] = Crust.q
    path_q_exponent: Annotated[Number, Field(ge=0, le=1.5)] = Crust.q_exponent
    cutoff_hz: Annotated[Number, Field(ge=1, le=1000)] = Crust.cutoff_hz
    kappa_s: Annotated[Number, Field(ge=0, le=0.3)] = Crust.kappa_s

    def crust(self) -> Crust:
        rock = (self.source_vs_m_s, self.source_density_kg_m3)
        return Crust(*rock, self.path_q, self.path_q_exponent, self.cutoff_hz, self.kappa_s)


class BasinSection(Section):
    method: Literal["auto", "genetic"] = "auto"
    frequencies: Annotated[int, Field(strict=True, ge=4, le=1000)] = 48
    waves: Literal["rayleigh", "mixed"] = "rayleigh"
    radius_m: AutoOrPositive = None
    duration_s: AutoOrPositive = None


class LinesSection(Section):
    """A campaign's ``[basin]``."""

    lines: tuple[Annotated[str, BeforeValidator(str)], ...] = ()
    profile: Annotated[Any, AfterValidator(_check_profile)] = None
    method: Literal["auto", "genetic"] = "auto"
    frequencies: Annotated[int, Field(strict=True, ge=4, le=1000)] = 32
    waves: Literal["rayleigh", "mixed"] = "mixed"
    cell_m: AutoOrPositive = None
    max_depth_m: AutoOrPositive = None
    fmin_hz: AutoOrPositive = None
    fmax_hz: AutoOrPositive = None
    feed_grid: Annotated[bool, Field(strict=True)] = False


class InversionSection(Section):
    search: Literal["auto", "genetic"] = "auto"
    angle_deg: Annotated[Any, AfterValidator(_check_angles)] = (35.0, 65.0)
    qs: Annotated[Number, Field(ge=5, le=1e6)] = 50.0
    layers: Annotated[Annotated[int, Field(strict=True, ge=2, le=20)] | None, *_AUTO] = None
    hv_model: Literal["diffuse", "surface", "none"] = "diffuse"
    hv_min_hz: AutoOrPositive = None
    hv_max_hz: AutoOrPositive = None
    restarts: Annotated[int, Field(strict=True, ge=1, le=1000)] = 4
    members: Annotated[int, Field(strict=True, ge=20, le=100_000)] = 150


class ArrayRecordSettings(RecordSettings):
    array: ArraySection = ArraySection()


class QuakeRecordSettings(RecordSettings):
    crs: CrsName | None = None
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    quake: QuakeSection = QuakeSection()


class ModelSettings(Section):
    """All that a command with a model but no campaign can set."""

    bedrock_vs_m_s: Positive = 800.0
    model: ModelSection = ModelSection()
    limits: LimitsSection = LimitsSection()


class InversionSettings(ModelSettings):
    engineering_vs_m_s: Positive = 400.0
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    calibration: CalibrationSection = CalibrationSection()
    inversion: InversionSection = InversionSection()
    genetic: GeneticSection = GeneticSection()
    quake: QuakeSection = QuakeSection()


class ResponseSettings(ModelSettings):
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    response: ResponseSection = ResponseSection()


class BasinSettings(ModelSettings):
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    basin: BasinSection = BasinSection()


class Settings(RecordSettings):
    name: str = ""
    crs: CrsName | None = None
    stations: TableSource
    boreholes: TableSource | None = None
    arrays: TableSource | None = None
    earthquakes: TableSource | None = None
    bedrock_vs_m_s: Positive = 800.0
    engineering_vs_m_s: Positive = 400.0
    seed: Annotated[int, Field(strict=True, ge=0)] = 0
    calibration: CalibrationSection = CalibrationSection()
    model: ModelSection = ModelSection()
    array: ArraySection = ArraySection()
    inversion: InversionSection = InversionSection()
    genetic: GeneticSection = GeneticSection()
    quake: QuakeSection = QuakeSection()
    response: ResponseSection = ResponseSection()
    basin: LinesSection = LinesSection()
    grid: GridSection = GridSection()
    output: OutputSection = OutputSection()
