"""Map layers in Zarr, and the Cloud-Optimized GeoTIFFs made from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import rasterio.shutil
import zarr
from rasterio.windows import Window

from mzone.core.arrays import Floats
from mzone.mapping.grid import TILE, Grid, Tile

NODATA = -9999.0


@dataclass(frozen=True)
class Layer:
    description: str
    units: str
    resampling: str = "AVERAGE"


LAYERS = {
    "depth": Layer("Depth to bedrock below ground, median estimate", "m"),
    "depth_p05": Layer("Depth to bedrock below ground, 5th percentile", "m"),
    "depth_p95": Layer("Depth to bedrock below ground, 95th percentile", "m"),
    "bedrock_elevation": Layer("Elevation of the bedrock", "m"),
    "period": Layer("H/V peak period", "s"),
    "amplitude": Layer("H/V peak amplitude", "1"),
    "quality": Layer(
        "Quality: 0 good, 1 far from data, 2 relation extrapolated, 3 both", "1", "NEAREST"
    ),
}


def create_grid(store: Path, grid: Grid, crs: pyproj.CRS, layers: Iterable[str]) -> None:
    """Lay out the ``grid`` group by the CF conventions, with empty layers for tiles to fill."""
    group = zarr.open_group(store, path="grid", mode="a")
    unit_m = crs.axis_info[0].unit_conversion_factor
    for axis, centres_m in (("x", grid.x_m), ("y", grid.y_m)):
        attributes: dict[str, Any] = {
            "standard_name": f"projection_{axis}_coordinate",
            "axis": axis.upper(),
            "units": "m" if unit_m == 1 else f"{unit_m!r} m",
        }
        group.create_array(
            axis, data=centres_m / unit_m, dimension_names=(axis,), attributes=attributes
        )
    transform = (grid.west_m, grid.cell_m, 0, grid.north_m, 0, -grid.cell_m)
    reference = crs.to_cf() | {"GeoTransform": " ".join(repr(float(v / unit_m)) for v in transform)}
    group.create_array("crs", shape=(), dtype="int32", dimension_names=(), attributes=reference)
    for name in layers:
        layer = LAYERS[name]
        group.create_array(
            name,
            shape=grid.shape,
            chunks=(TILE, TILE),
            dtype="float32",
            fill_value=np.nan,
            dimension_names=("y", "x"),
            attributes={
                "long_name": layer.description,
                "units": layer.units,
                "grid_mapping": "crs",
            },
        )


def write_tile(store: Path, tile: Tile, layers: Mapping[str, Floats]) -> None:
    for name, values in layers.items():
        zarr.open_array(store, path=f"grid/{name}", mode="r+")[tile] = values


def write_geotiff(store: Path, name: str, target: Path, run_id: str) -> None:
    """Copy one layer out of the store, a row of tiles at a time."""
    layer = zarr.open_array(store, path=f"grid/{name}", mode="r")
    reference = zarr.open_array(store, path="grid/crs", mode="r").attrs
    height, width = layer.shape
    plain = target.with_suffix(".plain.tif")
    with rasterio.Env(GDAL_CACHEMAX=128, GDAL_PAM_ENABLED="NO"):
        with rasterio.open(
            plain,
            "w",
            driver="GTiff",
            height=height,
            width=width,
            count=1,
            dtype="float32",
            nodata=NODATA,
            crs=reference["crs_wkt"],
            transform=rasterio.Affine.from_gdal(
                *map(float, str(reference["GeoTransform"]).split())
            ),
            tiled=True,
        ) as raster:
            for top in range(0, height, TILE):
                rows = np.asarray(layer[top : top + TILE])
                window = Window(0, top, width, len(rows))
                raster.write(np.nan_to_num(rows, nan=NODATA), 1, window=window)
            raster.set_band_description(1, LAYERS[name].description)
            raster.set_band_unit(1, LAYERS[name].units)
            raster.update_tags(MZONE_RUN_ID=run_id)
        rasterio.shutil.copy(
            plain,
            target,
            driver="COG",
            compress="DEFLATE",
            predictor="YES",
            resampling=LAYERS[name].resampling,
        )
    plain.unlink()


def geotiff_run_id(path: Path) -> str | None:
    """The run that wrote a GeoTIFF; None if mzone did not."""
    try:
        with rasterio.open(path, driver="GTiff") as raster:
            return raster.tags().get("MZONE_RUN_ID")
    except rasterio.errors.RasterioIOError:
        return None
