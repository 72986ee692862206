"""Opening georeferenced files with rasterio, and translating their coordinate systems."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import rasterio
from rasterio.crs import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.grid import (
    NORTH_POLAR,
    SOUTH_POLAR,
    Cylindrical,
    Grid,
    Projection,
    Stereographic,
)

MAX_SIDE = 1_000_000
#: What `dem_crs` may say of a file that names no lunar coordinate system.
ASSUMED: dict[str, Projection] = {
    "south-polar": SOUTH_POLAR,
    "north-polar": NORTH_POLAR,
    "lat-lon": Cylindrical(),
}
# Not VRT, WMS and their like, through which a local file could reach the network.
_DRIVERS = ("GTiff", "PDS", "PDS4", "ISIS3")
_SPHEROID = re.compile(r'(?:SPHEROID|ELLIPSOID)\["[^"]*",\s*([\d.eE+]+)')
_WARP = "reproject it, as with gdalwarp -t_srs IAU_2015:30135"


def gdal_settings() -> Any:
    """GDAL's block cache would otherwise grow to a twentieth of the machine's memory."""
    return rasterio.Env(GDAL_CACHEMAX=64 * 2**20)


@contextmanager
def open_raster(path: Path, page: int = 1) -> Iterator[Any]:
    """A dataset to read; a failure to open or read it becomes an InputError."""
    if not path.is_file():
        raise InputError(f"no file at {path}; check the path")
    with gdal_settings():
        dataset = None
        name = path.absolute() if page == 1 else f"GTIFF_DIR:{page}:{path.absolute()}"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            for driver in _DRIVERS:
                with suppress(RasterioError):
                    dataset = dataset or rasterio.open(name, driver=driver)
        if dataset is None:
            raise InputError(
                f"{path} is not a readable GeoTIFF, or a PDS label with its image beside it; "
                "check the file, or get it again"
            )
        try:
            with dataset:
                yield dataset
        except RasterioError as error:
            raise InputError(f"{path} is damaged or cut short; get it again") from error


def body_radius_m(dataset: Any) -> float:
    """The radius that the file's coordinate system names, or 0."""
    found = _SPHEROID.search(dataset.crs.to_wkt()) if dataset.crs else None
    return float(found[1]) if found else 0.0


def is_lunar(dataset: Any) -> bool:
    return abs(body_radius_m(dataset) - MOON_RADIUS_M) < 5e3


def read_grid(dataset: Any, path: Path, assumed: str | None = None) -> Grid:
    """Where a dataset's cells lie; `assumed` stands in for a system that is not the Moon's."""
    at = dataset.transform
    if at.is_identity or not (at.a and at.e and all(map(math.isfinite, at[:6]))):
        raise InputError(f"{path} does not say where its pixels lie; use a georeferenced copy")
    if at.b or at.d:
        raise InputError(f"{path} has a rotated grid; {_WARP}")
    if max(dataset.shape) > MAX_SIDE:
        raise InputError(f"{path} is over {MAX_SIDE:,} pixels on a side; crop it")
    unit = 1.0
    if is_lunar(dataset):
        unit = dataset.crs.units_factor[1] if dataset.crs.is_projected else 1.0
        projection = _projection(dataset.crs, body_radius_m(dataset), path)
    elif assumed:
        projection = ASSUMED[assumed]
    else:
        radius_km = body_radius_m(dataset) / 1e3
        body = f"a body of radius {radius_km:g} km" if radius_km else "no body"
        raise InputError(
            f"{path} names {body}; if it is of the Moon, set --dem-crs (dem_crs in a scenario) "
            f"to one of: {', '.join(ASSUMED)}"
        )
    if isinstance(projection, Stereographic) and unit != 1.0:
        projection = replace(projection, wkt="")
    grid = Grid(projection, at.c * unit, at.f * unit, at.a * unit, at.e * unit, *dataset.shape)
    if isinstance(projection, Cylindrical):
        ends = (projection.angles_deg(*grid.xy(row, 0))[0] for row in (0, grid.rows - 1))
        if max(map(abs, ends)) > 90.01:
            raise InputError(f"{path} reaches past latitude 90°; check its coordinate system")
    return grid


def _projection(crs: Any, radius_m: float, path: Path) -> Projection:
    terms = crs.to_dict()
    lat_deg, lon_deg = float(terms.get("lat_0", 0.0)), float(terms.get("lon_0", 0.0))
    false_x, false_y = float(terms.get("x_0", 0.0)), float(terms.get("y_0", 0.0))
    if "w" in terms.get("axis", ""):
        raise InputError(f"{path} counts longitude westwards; {_WARP}")
    if crs.is_geographic:
        return Cylindrical()
    if terms.get("proj") == "eqc":
        scale_x = radius_m * math.cos(math.radians(terms.get("lat_ts", 0.0)))
        false_y -= radius_m * math.radians(lat_deg)
        return Cylindrical(lon_deg, scale_x, radius_m, false_x, false_y)
    if terms.get("proj") in ("stere", "sterea"):
        factor = float(terms.get("k", terms.get("k_0", 1.0)))
        if abs(lat_deg) == 90.0 and "lat_ts" in terms:
            factor = (1.0 + abs(math.sin(math.radians(terms["lat_ts"])))) / 2.0
        return Stereographic(lat_deg, lon_deg, radius_m * factor, false_x, false_y, crs.to_wkt())
    raise InputError(f"{path} is neither stereographic nor latitude and longitude; {_WARP}")


def geotiff_profile(grid: Grid) -> dict[str, Any]:
    """What rasterio needs to write a GeoTIFF on a stereographic grid."""
    on = grid.projection
    assert isinstance(on, Stereographic)
    crs = on.wkt or (
        f"+proj=stere +lat_0={on.lat_deg} +lon_0={on.lon_deg} +k={on.scale / MOON_RADIUS_M} "
        f"+x_0={on.false_x} +y_0={on.false_y} +R={MOON_RADIUS_M} +units=m"
    )
    return {
        "driver": "GTiff",
        "height": grid.rows,
        "width": grid.columns,
        "crs": CRS.from_user_input(crs),
        "transform": Affine(grid.dx, 0.0, grid.x0, 0.0, grid.dy, grid.y0),
    }


def write_layer(
    path: Path, grid: Grid, values: Floats, title: str, unit: str, tags: Mapping[str, object]
) -> None:
    """One band of float32, with NaN for no data."""
    profile = geotiff_profile(grid) | {"count": 1, "dtype": "float32", "nodata": math.nan}
    # Made in memory, since GDAL may only log a failure to write, where Python raises it.
    with gdal_settings(), rasterio.MemoryFile() as memory:
        with memory.open(compress="deflate", **profile) as dataset:
            dataset.write(values.astype("float32"), 1)
            dataset.descriptions, dataset.units = [title], [unit]
            dataset.update_tags(**tags)
        path.write_bytes(memory.read())
