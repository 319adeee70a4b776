"""The arrays stage: each site to its curves, a profile and a control point, through the cache."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, nan
from typing import Any

import numpy as np

from mzone.array.layout import ArraySettings, LayoutResult, Picked
from mzone.campaign import Campaign
from mzone.campaign.arrays import ArraySite
from mzone.core.control import ControlPoint
from mzone.core.curve import Dispersion
from mzone.core.errors import OutageError
from mzone.core.model import Layer, LayeredModel
from mzone.earth.basement import Profile
from mzone.hv.result import HvResult
from mzone.hv.settings import HvSettings
from mzone.inversion.ensemble import Problem, invert
from mzone.inversion.summary import summarise
from mzone.inversion.targets import Target, dispersion_target, peak_target
from mzone.io import storage
from mzone.io.cache import Cache, DamagedEntryError, digest
from mzone.io.files import plain
from mzone.io.packing import pack, unpack
from mzone.mapping.surface import Z_95
from mzone.pipeline.array_records import MeasuredSite, measure_site
from mzone.pipeline.problems import hv_targets, pose
from mzone.pipeline.progress import Progress
from mzone.pipeline.stored import CLASSES, HV_VERSION
from mzone.pipeline.workers import Workers

# Raise these with every change that can alter a site's curves, or its inversion.
ARRAY_VERSION = INVERSION_VERSION = 1

# H/V is fitted in this band about its peak.
_HV_BAND = (0.5, 7.0)
_HV_THEORY = 0.05
# In ln f: how far the profile's peak may be from the observed one.
_PEAK_MISS = 0.2
# The error, as a share of the depth, of an array that may stand over steep bedrock.
_DOUBTED_SIGMA = 0.6
_DOUBTS = {
    "directional": "its centre's H/V changes with direction",
    "peak_mismatch": "its profile does not give the observed H/V peak",
    "poor_fit": "no flat layers fit its curves",
}


@dataclass(frozen=True)
class ArrayOutcome:
    """``sites`` is what the results keep of each."""

    points: list[ControlPoint]
    sites: list[dict[str, Any]]
    warnings: list[str]


class ArrayStage:
    def __init__(
        self, campaign: Campaign, cache: Cache, workers: Workers, progress: Progress
    ) -> None:
        self._campaign, self._cache, self._workers, self._progress = (
            campaign,
            cache,
            workers,
            progress,
        )
        self._measured: dict[str, MeasuredSite] = {}

    def troubles(self, names: Sequence[str] | None = None) -> dict[str, list[str]]:
        """The notes of those sites that lack some file. They are not cached, since that may pass."""
        sites = [site for site in self._campaign.arrays if names is None or site.name in names]
        self._measure(sites)
        return {
            site.name: list(found.notes)
            for site in sites
            if not (found := self._measured[site.name]).whole
        }

    def run(self, results: Sequence[HvResult]) -> ArrayOutcome:
        campaign, outcome = self._campaign, ArrayOutcome([], [], [])
        self._measure(campaign.arrays)
        stations = {
            station.name: result for station, result in zip(campaign.stations, results, strict=True)
        }
        centres = {
            site.name: stations.get(site.station) or self._measured[site.name].centre
            for site in campaign.arrays
        }
        usable = [
            site for site in campaign.arrays if "rayleigh" in self._measured[site.name].curves
        ]
        summaries = self._invert(
            {site.name: self._problem(site, centres[site.name]) for site in usable}
        )
        for site in campaign.arrays:
            notes, summary = list(self._measured[site.name].notes), summaries.get(site.name)
            if summary is None:
                notes.append("It has no dispersion curve, and so gives no control point.")
            else:
                outcome.points.append(
                    point := _control_point(site, summary, centres[site.name], campaign)
                )
                summary = summary | {"flags": list(point.flags)}
                if doubts := [why for flag, why in _DOUBTS.items() if flag in point.flags]:
                    notes.append(
                        f"It has little weight, since {' and '.join(doubts)}. The bedrock may be steep there."
                    )
            outcome.sites.append({"site": site.name, "notes": notes, "inversion": summary})
            outcome.warnings.extend(f"Array {site.name}: {note}" for note in notes)
        return outcome

    def _measure(self, sites: Sequence[ArraySite]) -> None:
        if not (wanted := [site for site in sites if site.name not in self._measured]):
            return
        settings = self._campaign.settings
        terms = (
            ArraySettings(settings.array.method, settings.array.fmin_hz, settings.array.fmax_hz),
            ("rayleigh", "love") if settings.array.love else ("rayleigh",),
            replace(settings.hv.for_science(), seed=settings.seed),
        )
        jobs = [(site, [self._campaign.stamps[file] for file in site.inputs]) for site in wanted]
        with (
            self._progress.timed("arrays"),
            self._progress.stage("Array sites", len(jobs)) as advance,
        ):
            packed = self._workers.run_each(_measure_cached, jobs, advance, terms, self._cache)
        for site, raw in zip(wanted, packed, strict=True):
            self._measured[site.name] = unpack(raw, (*CLASSES, MeasuredSite, LayoutResult, Picked))

    def _problem(self, site: ArraySite, centre: HvResult | None) -> Problem:
        settings, curves = self._campaign.settings, self._measured[site.name].curves
        targets = [dispersion_target(Dispersion(curves["rayleigh"], settings.array.wave))]
        if "love" in curves:
            targets.append(dispersion_target(Dispersion(curves["love"], "love")))
        if centre and centre.status == "peak" and settings.inversion.hv_model != "none":
            targets += self._hv_targets(centre)
        return pose(targets, None if site.bounds is None else np.array(site.bounds), settings)

    def _hv_targets(self, centre: HvResult) -> list[Target]:
        settings, band_hz = (
            self._campaign.settings,
            (_HV_BAND[0] * centre.f0_hz, _HV_BAND[1] * centre.f0_hz),
        )
        if (curves := centre.curves) is None:
            return [peak_target(centre.f0_hz, settings.calibration.peak_model)]
        if np.isnan(curves.diffuse).all():  # An imported curve.
            return hv_targets(curves.mean, settings.hv.horizontal, settings, band_hz)
        error = np.hypot(_HV_THEORY, curves.mean.sigma / np.sqrt(curves.windows_kept))
        return hv_targets(
            replace(curves.mean, value=curves.diffuse, sigma=error), "diffuse", settings, band_hz
        )

    def _invert(self, problems: Mapping[str, Problem]) -> dict[str, dict[str, Any]]:
        speeds = (
            self._campaign.settings.bedrock_vs_m_s,
            self._campaign.settings.engineering_vs_m_s,
        )
        keys = {
            name: digest("inversion", INVERSION_VERSION, pack(problem).hex(), speeds)
            for name, problem in problems.items()
        }
        held = {name: _look_up(self._cache, key) for name, key in keys.items()}

        def mapper(function: Any, jobs: Sequence[Any]) -> list[Any]:
            with self._progress.stage("Inversion", len(jobs)) as advance:
                return self._workers.run_each(function, jobs, advance)

        if wanted := [name for name, raw in held.items() if not raw]:
            with self._progress.timed("inversion"):
                for name, ensemble in zip(
                    wanted, invert([problems[n] for n in wanted], mapper), strict=True
                ):
                    held[name] = json.dumps(plain(summarise(ensemble, *speeds))).encode()
                    self._cache.put(keys[name], held[name])
        return {name: json.loads(raw) for name, raw in held.items()}


def _look_up(cache: Cache, key: str) -> bytes:
    with suppress(DamagedEntryError):
        return cache.get(key) or b""
    return b""


def _measure_cached(
    job: tuple[ArraySite, list[str]],
    terms: tuple[ArraySettings, tuple[str, ...], HvSettings],
    cache: Cache,
) -> bytes:
    site, stamps = job
    key = digest("array", ARRAY_VERSION, HV_VERSION, list(site.layouts.items()), stamps, terms)
    if held := _look_up(cache, key):
        return held
    try:
        measured = measure_site(site, *terms)
    except OutageError:
        raise
    except Exception as error:  # Even our own bug must cost only this site.
        measured = MeasuredSite(
            (), {}, None, (f"mzone met an unexpected {error!r}. Please report it.",), False
        )
    packed = pack(replace(measured, layouts=()))
    if measured.whole and stamps == [storage.stamp(file) for file in site.inputs]:
        cache.put(key, packed)
    return packed


def _control_point(
    site: ArraySite, summary: Mapping[str, Any], centre: HvResult | None, campaign: Campaign
) -> ControlPoint:
    settings, flags, depth_m = campaign.settings, list(summary["flags"]), summary["depth_m"]
    names = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")
    model = LayeredModel(
        tuple(Layer(*(layer[name] for name in names)) for layer in summary["layers"])
    )
    f0_hz = centre.f0_hz if centre else nan
    if centre and centre.direction and centre.direction.polarised:
        flags.append("directional")
    if f0_hz > 0 and not summary["lower_bound"] and depth_m > 0:
        profile = Profile.of(model, settings.bedrock_vs_m_s, settings.model.rules())
        if (
            not abs(np.log(profile.peak_hz(depth_m, settings.calibration.peak_model) / f0_hz))
            < _PEAK_MISS
        ):
            flags.append("peak_mismatch")
    sigma_m = hypot(
        0.03 * depth_m, ((summary["depth_p95_m"] or depth_m) - summary["depth_p05_m"]) / (2 * Z_95)
    )
    doubted = bool(_DOUBTS.keys() & flags)
    rock = (
        layer.vs_m_s
        for layer, top_m in zip(model.layers, model.tops_m, strict=True)
        if top_m > depth_m - 1e-3
    )
    return ControlPoint(
        name=site.name,
        x_m=site.x_m,
        y_m=site.y_m,
        depth_m=depth_m,
        depth_sigma_m=hypot(sigma_m, _DOUBTED_SIGMA * depth_m * doubted),
        lower_bound=summary["lower_bound"],
        bedrock_vs_m_s=nan if summary["lower_bound"] else next(rock, nan),
        kind="array",
        zone=site.zone or campaign.ground.zone_at(site.x_m, site.y_m),
        station=site.station,
        f0_hz=nan if site.station else f0_hz,
        f0_sigma_hz=centre.f0_sigma_hz if centre and not site.station else nan,
        # A bound has no error to widen, so a doubted one is only compared.
        validate=doubted and summary["lower_bound"],
        flags=tuple(flags),
        profile=model,
    )
