"""Lines and polygons from a grid. Positions are (column, row), from the grid's outer corner."""

from collections.abc import Sequence
from itertools import pairwise

import contourpy
import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from mzone.core.arrays import Floats


class Contours:
    """They run out to the edge of the cells that have a value, as the raster does."""

    def __init__(self, cells: Floats) -> None:
        padded = np.pad(cells.astype(float), 1, constant_values=np.nan)
        nearest = distance_transform_edt(
            np.isnan(padded), return_distances=False, return_indices=True
        )
        rows, columns = (np.arange(size) - 0.5 for size in padded.shape)
        self._footprint = _footprint(np.isfinite(padded))
        shapely.prepare(self._footprint)
        # Negated, so that a value on a limit falls in the class above it.
        self._tracer = contourpy.contour_generator(
            columns, rows, -padded[tuple(nearest)], line_type="Separate", fill_type="OuterOffset"
        )

    def lines(self, level: float) -> list[shapely.Geometry]:
        traced = [shapely.LineString(points) for points in self._tracer.lines(-level)]
        return [
            part
            for line in traced
            for part in shapely.get_parts(
                shapely.line_merge(shapely.MultiLineString(self._clipped(line, "LineString")))
            )
        ]

    def classes(self, limits: Sequence[float]) -> list[list[shapely.Geometry]]:
        """The polygons under the first limit, between each two, and from the last up."""
        return [self._between(low, high) for low, high in pairwise([-np.inf, *limits, np.inf])]

    def _between(self, low: float, high: float) -> list[shapely.Geometry]:
        polygons = []
        for points, offsets in zip(*self._tracer.filled(-high, -low), strict=True):
            shell, *holes = np.split(points, offsets[1:-1])
            if len(shell) > 3:
                polygon = shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3])
                polygons += self._clipped(
                    shapely.make_valid(polygon, method="structure"), "Polygon"
                )
        return polygons

    def _clipped(self, shape: shapely.Geometry, kind: str) -> list[shapely.Geometry]:
        inside = shape if self._footprint.contains(shape) else self._footprint.intersection(shape)
        parts = shapely.get_parts(shapely.get_parts(inside))
        return [part for part in parts if part.geom_type == kind and part.length > 1e-6]


def _footprint(padded: np.ndarray) -> shapely.Geometry:
    edges = np.diff(padded.astype(np.int8), axis=1)
    (rows, starts), (_, ends) = np.nonzero(edges == 1), np.nonzero(edges == -1)
    return shapely.union_all(shapely.box(starts, rows - 1, ends, rows))
