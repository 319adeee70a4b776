"""The ``stations`` and ``calibration`` groups of the store."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from mzone.campaign import Campaign
from mzone.campaign.positions import metres_per_unit
from mzone.core.arrays import Floats
from mzone.hv.result import HvCurves, HvResult
from mzone.hv.sesame import CLARITY, RELIABILITY
from mzone.io.files import plain
from mzone.pipeline.depths import Z_95, Depths

_CURVES: dict[str, Callable[[HvCurves], Floats]] = {
    "hv": lambda curves: curves.mean.value,
    "hv_sigma": lambda curves: curves.mean.sigma,
    "hv_diffuse": lambda curves: curves.diffuse,
}


def stations_dataset(campaign: Campaign, results: Sequence[HvResult], depths: Depths) -> xr.Dataset:
    stations, peaks = campaign.stations, depths.peaks
    x, y = (peaks.xy_m / metres_per_unit(campaign.crs)).T
    factor = np.exp(Z_95 * np.hypot(depths.own_sigma, depths.relation_sigma))
    columns = {
        "station": _text([station.name for station in stations]),
        "x": x,
        "y": y,
        "status": _text([result.status for result in results]),
        "flags": _text([";".join(result.flags) for result in results]),
        "pick_source": _text([result.pick_source for result in results]),
        "f0_hz": _numbers([result.f0_hz for result in results]),
        "t0_s": _numbers([1 / result.f0_hz for result in results]),
        "a0": _numbers([result.a0 for result in results]),
        "depth_m": _numbers(depths.depth_m),
        "depth_p05_m": _numbers(depths.depth_m / factor),
        "depth_p95_m": _numbers(depths.depth_m * factor),
        "message": _text([result.message for result in results]),
        "f0_sigma_hz": _numbers(peaks.f0_sigma_hz),
        "sesame_reliable": _text([_yes_no(r.sesame and r.sesame.reliable) for r in results]),
        "sesame_clear": _text([_yes_no(r.sesame and r.sesame.clear) for r in results]),
        "window_s": _numbers([r.curves.window_s if r.curves else np.nan for r in results]),
        "windows_kept": _numbers([r.curves.windows_kept if r.curves else np.nan for r in results]),
        "windows_total": _numbers(
            [r.curves.windows_total if r.curves else np.nan for r in results]
        ),
        "elevation_m": _numbers([station.elevation_m for station in stations]),
        "zone": _text(peaks.zones),
        "line": _text([station.line for station in stations]),
        "source": _text([";".join(filter(None, (v.source for v in s.visits))) for s in stations]),
    }
    arrays = _curve_arrays(campaign, results) | _sesame_arrays(results)
    return _dataset("station", columns, [station.extra for station in stations], arrays)


def calibration_dataset(campaign: Campaign, depths: Depths) -> xr.Dataset:
    pairs, unit_m = depths.pairs, metres_per_unit(campaign.crs)
    by_zone = {relation.zone: relation for relation in depths.relations}
    predicted_m = np.array(
        [
            by_zone.get(pair.zone, by_zone[""]).depth_m(np.array(pair.f0_hz)) if by_zone else np.nan
            for pair in pairs
        ]
    )
    depth_m = np.array([pair.point.depth_m for pair in pairs])
    columns = {
        "name": _text([pair.point.name for pair in pairs]),
        "kind": _text([pair.point.kind for pair in pairs]),
        "x": np.array([pair.point.x_m / unit_m for pair in pairs]),
        "y": np.array([pair.point.y_m / unit_m for pair in pairs]),
        "depth_m": _numbers(depth_m),
        "lower_bound": np.array([pair.point.lower_bound for pair in pairs], dtype=bool),
        "zone": _text([pair.zone for pair in pairs]),
        "station": _text([pair.station for pair in pairs]),
        "offset_m": _numbers([pair.offset_m for pair in pairs]),
        "f0_hz": _numbers([pair.f0_hz for pair in pairs]),
        "relation_depth_m": _numbers(predicted_m),
        "residual_m": _numbers(depth_m - predicted_m),
        "message": _text([pair.note for pair in pairs]),
    }
    relations = [
        {
            "zone": relation.zone or None,
            "family": relation.family,
            "formula": relation.formula,
            "parameters": relation.parameters,
            "range": dict(zip(("t0_min_s", "t0_max_s"), relation.period_range_s, strict=True)),
            "control_points": relation.count,
            "sigma": relation.sigma,
        }
        for relation in depths.relations
    ]
    dataset = _dataset("control_point", columns, campaign.control_extra, {})
    return dataset.assign_attrs(summary=plain({"relations": relations}))


def _dataset(
    dimension: str,
    columns: dict[str, Any],
    extra: Sequence[Mapping[str, str]],
    arrays: dict[str, Any],
) -> xr.Dataset:
    """The attribute ``columns`` lists each table column's title and variable, in order."""
    titles = {name: name for name in columns}
    taken = {*columns, *arrays, dimension}
    for title in dict.fromkeys(title for row in extra for title in row):
        shown = title
        while shown.lower() in taken:
            shown = f"input_{shown}"
        # A variable is a folder in the store, so its name must be safe as one.
        variable = shown if shown.isascii() and shown.isidentifier() and shown[0] != "_" else ""
        variable = variable or f"input_{len(titles)}"
        while variable.lower() in taken:
            variable += "_"
        taken |= {shown.lower(), variable.lower()}
        titles[shown] = variable
        columns[variable] = _text([row.get(title, "") for row in extra])
    variables = {name: (dimension, values) for name, values in columns.items()}
    return xr.Dataset(
        variables | arrays, attrs={"columns": [list(pair) for pair in titles.items()]}
    )


def _curve_arrays(campaign: Campaign, results: Sequence[HvResult]) -> dict[str, Any]:
    axis = campaign.settings.hv.for_science().frequency_axis()
    missing = np.full(len(axis), np.nan)
    arrays: dict[str, Any] = {"frequency_hz": ("frequency_hz", axis)}
    for name, take in _CURVES.items():
        rows = [take(result.curves) if result.curves else missing for result in results]
        arrays[name] = (("station", "frequency_hz"), _numbers(rows))
    return arrays


def _sesame_arrays(results: Sequence[HvResult]) -> dict[str, Any]:
    tests = RELIABILITY + CLARITY
    arrays: dict[str, Any] = {"sesame_test": ("sesame_test", _text(tests))}
    for part in ("value", "threshold", "passed"):
        rows = [
            [getattr(r.sesame.criteria[test], part) if r.sesame else np.nan for test in tests]
            for r in results
        ]
        arrays[f"sesame_{part}"] = (("station", "sesame_test"), _numbers(rows))
    return arrays


def _text(values: Sequence[str]) -> np.ndarray:
    return np.array(values, dtype=np.dtypes.StringDType())


def _numbers(values: Any) -> Floats:
    return np.array(values, dtype=np.float32)


def _yes_no(passed: object) -> str:
    return "" if passed is None else "yes" if passed else "no"
