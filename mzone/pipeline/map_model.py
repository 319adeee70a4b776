"""Everything that is needed to give any cell of any map its value, and fitting it to a survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from mzone.campaign import Campaign
from mzone.core.arrays import Floats, Integers, Mask
from mzone.depth.relation import Relation
from mzone.hv.repeats import UNSTATED_F0_SIGMA
from mzone.hv.result import HvResult
from mzone.io.terrain import Dem
from mzone.mapping.coverage import station_spacing_m
from mzone.mapping.elevation import prefer_elevation
from mzone.mapping.faults import with_faults
from mzone.mapping.kriging import Kriging
from mzone.mapping.relation_error import RelationError
from mzone.mapping.scale import PositiveField, fit_positive
from mzone.mapping.surface import Surface, build_surface
from mzone.mapping.variogram import fit_variogram
from mzone.pipeline.depths import Depths, convert
from mzone.pipeline.extent import Extent

FAR_FROM_DATA, EXTRAPOLATED = 1, 2
_AMPLITUDE_SIGMA, _ELEVATION_SIGMA_M = 0.1, 0.3
_MOST_OUTCROP_POINTS = 2000


@dataclass(frozen=True)
class MapModel:
    """``data`` are the places measured, and ``relations`` the relation that serves each."""

    extent: Extent
    data: KDTree
    relations: Sequence[Relation]
    relation_of: Integers
    period: PositiveField
    amplitude: Kriging | None
    surface: Surface | None
    outcrops: shapely.Geometry | None
    dem: Dem | None
    bedrock: Kriging | None
    by_elevation: bool

    @property
    def layer_names(self) -> list[str]:
        has_ground = self.dem is not None or self.bedrock is not None
        names = (
            ["depth", "depth_p05", "depth_p95", *["bedrock_elevation"] * has_ground]
            if self.surface
            else []
        )
        return [*names, "period", *["amplitude"] * (self.amplitude is not None), "quality"]

    def covers(self, xy_m: Floats) -> Mask:
        shapely.prepare(self.extent.outline)
        inside = shapely.intersects_xy(self.extent.outline, *xy_m.T)
        distance_m, _ = self.data.query(
            xy_m[inside], distance_upper_bound=self.extent.max_distance_m
        )
        inside[inside] = np.isfinite(distance_m) | self._on_outcrop(xy_m[inside])
        return inside

    def datum_m(self, xy_m: Floats) -> Floats:
        """What the surface's field is measured from."""
        return self.dem.at(xy_m) if self.dem and self.by_elevation else np.zeros(len(xy_m))

    def layers(self, xy_m: Floats) -> dict[str, Floats]:
        rock = self._on_outcrop(xy_m)
        layers = {"period": np.where(rock, 0, self.period.median(xy_m))}
        if self.amplitude is not None:
            layers["amplitude"] = np.where(rock, 1, np.exp(self.amplitude.predict(xy_m)[0]))
        distance_m, nearest = self.data.query(xy_m)
        quality = FAR_FROM_DATA * (distance_m > self.extent.max_distance_m / 2)
        for number, relation in enumerate(self.relations):
            served = (self.relation_of[nearest] == number) & (layers["period"] > 0)
            quality += EXTRAPOLATED * (served & relation.extrapolated(layers["period"]))
        layers["quality"] = np.where(rock, 0.0, quality)
        if self.surface is not None:
            datum_m = self.datum_m(xy_m)
            depths_m = self.surface.depths_m(xy_m, np.nan_to_num(datum_m))
            for name, depth_m in zip(("depth", "depth_p05", "depth_p95"), depths_m, strict=True):
                layers[name] = np.where(rock, 0, np.where(np.isnan(datum_m), np.nan, depth_m))
            if self.dem is not None:
                layers["bedrock_elevation"] = (
                    datum_m if self.by_elevation else self.dem.at(xy_m)
                ) - layers["depth"]
            elif self.bedrock is not None:
                drilled_deeper_m = layers["depth"] - self.surface.field.median(xy_m)
                layers["bedrock_elevation"] = self.bedrock.predict(xy_m)[0] - drilled_deeper_m
        return layers

    def _on_outcrop(self, xy_m: Floats) -> Mask:
        if self.outcrops is None:
            return np.zeros(len(xy_m), dtype=bool)
        shapely.prepare(self.outcrops)
        return shapely.intersects_xy(self.outcrops, *xy_m.T)


@dataclass(frozen=True)
class _Evidence:
    """The places whose period is known. On rock ``f0_hz`` is NaN; ``flat`` marks stations there."""

    xy_m: Floats
    f0_hz: Floats
    f0_sigma_hz: Floats
    zones: list[str]
    flat: Mask


def fit_map_model(
    campaign: Campaign, extent: Extent, results: Sequence[HvResult], depths: Depths
) -> MapModel:
    """Some station must have a peak."""
    evidence, ground, calibration = (
        _evidence(campaign, extent, depths),
        campaign.ground,
        depths.calibration,
    )
    xy_m, period_s = evidence.xy_m, np.nan_to_num(1 / evidence.f0_hz)
    surface, field, by_elevation = None, None, False
    points = [point for point in campaign.control_points if not point.validate]
    drilled_m = np.array([(point.x_m, point.y_m) for point in points]).reshape(-1, 2)
    if calibration.relations:
        converted = convert(calibration, evidence.f0_hz, evidence.f0_sigma_hz, evidence.zones)
        depth_m, sigma_m = np.nan_to_num(
            [converted.depth_m, converted.depth_m * converted.own_sigma]
        )
        field = gridded = fit_positive(xy_m, depth_m, sigma_m, ground.faults, evidence.flat)
        datum_m: Floats = np.zeros(len(points))
        if ground.dem is not None and np.isfinite(at_drilled_m := ground.dem.at(drilled_m)).all():
            better = prefer_elevation(field, depth_m, sigma_m, ground.dem.at(xy_m), evidence.flat)
            if better is not None:
                gridded, datum_m, by_elevation = better, at_drilled_m, True
        columns = (
            np.array([(point.depth_m, point.sigma_m, point.lower_bound) for point in points])
            .reshape(-1, 3)
            .T
        )
        error = _relation_error(depths, gridded.kriging.variogram.noise_factor)
        surface = build_surface(
            gridded, error, drilled_m, datum_m, columns[0], columns[1], columns[2] > 0
        )
    period_sigma_s = period_s * np.nan_to_num(
        evidence.f0_sigma_hz / evidence.f0_hz, nan=UNSTATED_F0_SIGMA
    )
    numbers = {relation.zone: number for number, relation in enumerate(calibration.relations)}
    zones = evidence.zones + [point.zone for point in points] * (surface is not None)
    return MapModel(
        extent,
        KDTree(np.concatenate([xy_m, drilled_m]) if surface else xy_m),
        calibration.relations,
        np.array([numbers.get(zone, 0) for zone in zones]),
        fit_positive(xy_m, period_s, period_sigma_s, ground.faults, evidence.flat, like=field),
        _amplitude(campaign, results, depths),
        surface,
        ground.outcrops,
        ground.dem,
        _bedrock(campaign, depths) if surface and ground.dem is None else None,
        by_elevation,
    )


def _evidence(campaign: Campaign, extent: Extent, depths: Depths) -> _Evidence:
    peaks = depths.peaks
    used = np.flatnonzero(np.isfinite(peaks.f0_hz) | depths.rock)
    rows: list[tuple[Any, ...]] = [
        (*peaks.xy_m[i], peaks.f0_hz[i], peaks.f0_sigma_hz[i], peaks.zones[i]) for i in used
    ]
    seen = {(round(x_m), round(y_m), f0_hz) for x_m, y_m, f0_hz, *_ in rows}
    for point in campaign.control_points:
        # A peak measured at a borehole is a station too, unless the other table has it already.
        if (
            np.isfinite(point.f0_hz)
            and not point.validate
            and (key := (round(point.x_m), round(point.y_m), point.f0_hz)) not in seen
        ):
            rows.append((point.x_m, point.y_m, point.f0_hz, point.f0_sigma_hz, point.zone))
            seen.add(key)
    if campaign.ground.outcrops is not None:
        edges = campaign.ground.outcrops.boundary.intersection(
            extent.outline.buffer(extent.max_distance_m)
        )
        step_m = max(station_spacing_m(peaks.xy_m[used]) / 2, edges.length / _MOST_OUTCROP_POINTS)
        for edge in (part for part in shapely.get_parts(edges) if part.length):
            count = max(3, round(edge.length / step_m))
            along = shapely.line_interpolate_point(
                edge, (np.arange(count) + 0.5) / count, normalized=True
            )
            rows += [(x_m, y_m, np.nan, np.nan, "") for x_m, y_m in shapely.get_coordinates(along)]
    numbers = np.array([row[:4] for row in rows])
    flat = np.append(depths.rock[used], np.zeros(len(rows) - len(used), dtype=bool))
    return _Evidence(numbers[:, :2], numbers[:, 2], numbers[:, 3], [row[4] for row in rows], flat)


def _relation_error(depths: Depths, noise_factor: float) -> RelationError:
    calibration, relations = depths.calibration, depths.calibration.relations
    xy_m = depths.peaks.xy_m[np.isfinite(depths.peaks.f0_hz)]
    spacing_m = station_spacing_m(xy_m)
    extent_m = max(float(np.hypot(*np.ptp(xy_m, axis=0))), 3 * spacing_m)
    # Zones share one error model: that of their own relations on average, where they have any.
    own = relations[1:] or relations
    weights = [max(1, relation.count) for relation in own]
    # The map meets the control points again, which would halve an error that they already set.
    line = np.average([r.line_covariance for r in own], 0, weights) * (
        2 if relations[0].count else 1
    )
    middle, scatter, scatter_m = np.average(
        [(r.middle_log_depth, r.scatter, r.scatter_m) for r in own], 0, weights
    )
    # Where the peaks prove better than stated, the misfit that was blamed on them is the ground's.
    trusted = min(1, noise_factor)
    if relations[0].count:
        scatter = np.sqrt(
            scatter**2 + (1 - trusted) * np.nanmedian(calibration.measurement_sigma) ** 2
        )
    error = RelationError(line, middle, scatter, scatter_m, spacing_m / 2, extent_m / 6)
    sound = [
        (
            pair.point.x_m,
            pair.point.y_m,
            predicted_m,
            pair.point.depth_m - predicted_m,
            (sigma * predicted_m) ** 2,
        )
        for pair, predicted_m, sigma, outlier in zip(
            depths.pairs,
            calibration.depth_m,
            calibration.measurement_sigma,
            calibration.outlier,
            strict=True,
        )
        if np.isfinite(predicted_m)
        and not (outlier or pair.point.lower_bound or pair.point.validate)
    ]
    table = np.array(sound).reshape(-1, 5)
    return error.fitted_to(table[:, :2], table[:, 2], table[:, 3], trusted * table[:, 4], extent_m)


def _amplitude(campaign: Campaign, results: Sequence[HvResult], depths: Depths) -> Kriging | None:
    a0 = np.array([result.a0 for result in results])
    if not np.isfinite(a0).any():
        return None
    a0[depths.rock] = campaign.settings.hv.for_science().level
    known = np.isfinite(a0)
    return _plain_kriging(
        depths.peaks.xy_m[known], np.log(a0[known]), _AMPLITUDE_SIGMA, campaign.ground.faults
    )


def _bedrock(campaign: Campaign, depths: Depths) -> Kriging | None:
    """With no DEM, the bedrock's elevation is gridded from the stations', if most have one."""
    depth_m = depths.band_m()[0]
    bedrock_m = np.array([station.elevation_m for station in campaign.stations]) - depth_m
    known = np.isfinite(bedrock_m)
    if 2 * known.sum() <= np.isfinite(depth_m).sum():
        return None
    sigma_m = np.hypot(np.nan_to_num(depth_m * depths.stations.own_sigma), _ELEVATION_SIGMA_M)[
        known
    ]
    return _plain_kriging(
        depths.peaks.xy_m[known], bedrock_m[known], sigma_m, campaign.ground.faults, (0.5, 1.5)
    )


def _plain_kriging(
    xy_m: Floats,
    values: Floats,
    sigma: Floats | float,
    faults: Sequence[Floats],
    smoothnesses: Sequence[float] = (0.5,),
) -> Kriging:
    noise = np.ones(len(values)) * sigma**2
    fitted = fit_variogram(
        with_faults(xy_m, faults),
        values,
        noise,
        4 * float(noise.mean()),
        smoothnesses,
        anisotropy=False,
    )
    return Kriging(xy_m, values, noise, fitted.variogram, faults)
