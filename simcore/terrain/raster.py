"""The horizon raster: a GeoTIFF with one band for each direction.

Band k + 1 looks along k · 360° / N clockwise from the map's +y axis, in degrees once its scale is
applied. The file's second page holds the ground's height. Any GeoTIFF with such bands can be read.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError

from simcore.core.errors import InputError
from simcore.core.types import Floats, Ints
from simcore.core.version import __version__
from simcore.terrain.geofiles import gdal_settings, geotiff_profile, open_raster, read_grid
from simcore.terrain.grid import Grid, direction
from simcore.terrain.horizon import AZIMUTHS, HOLE, STEP_DEG
from simcore.terrain.region import BLOCK

FORMAT_VERSION = 1
_GROUND = "ground_m"

#: Takes a band from 0, the first row and column, and counts of STEP_DEG.
BandWriter = Callable[[int, int, int, NDArray[np.int16]], None]


def _layout(grid: Grid) -> dict[str, Any]:
    rows, columns = (min(BLOCK, -(-size // 16) * 16) for size in grid.shape)
    return geotiff_profile(grid) | {"tiled": True, "blockysize": rows, "blockxsize": columns}


def raster_bytes(grid: Grid, azimuths: int) -> int:
    """The size of the file without its headers."""
    layout = _layout(grid)
    rows, columns = (
        -(-size // layout[key]) * layout[key]
        for size, key in zip(grid.shape, ("blockysize", "blockxsize"), strict=True)
    )
    return int(rows * columns * (2 * azimuths + 4))


@contextmanager
def _create(path: Path, **profile: Any) -> Iterator[Any]:
    try:
        with gdal_settings(), rasterio.open(path, "w", **profile) as dataset:
            yield dataset
    except RasterioError as error:
        raise InputError(f"cannot write the raster in {path.parent}; free some space") from error


@contextmanager
def write_horizons(
    path: Path, grid: Grid, azimuths: int, mast_m: float, dem_names: Sequence[str]
) -> Iterator[BandWriter]:
    """Create the first page. It is not compressed, which would take longer than the sweep."""
    profile = _layout(grid) | {"count": azimuths, "dtype": "int16", "nodata": HOLE}
    with _create(path, interleave="band", bigtiff="if_safer", **profile) as dataset:
        dataset.scales, dataset.units = [STEP_DEG] * azimuths, ["degree"] * azimuths
        dataset.descriptions = [f"{360 * k / azimuths:g} deg from +y" for k in range(azimuths)]
        dataset.update_tags(
            SIMCORE_FORMAT="horizon-raster",
            SIMCORE_FORMAT_VERSION=FORMAT_VERSION,
            SIMCORE_VERSION=__version__,
            MAST_M=repr(float(mast_m)),
            DEMS=json.dumps(list(dem_names)),
        )

        def write(band: int, row: int, column: int, counts: NDArray[np.int16]) -> None:
            window = ((row, row + counts.shape[0]), (column, column + counts.shape[1]))
            dataset.write(counts, band + 1, window=window)

        yield write


@contextmanager
def write_ground(path: Path, grid: Grid) -> Iterator[Callable[[int, int, Floats], None]]:
    """Add the second page; yields a function of the first row and column, and the heights."""
    profile = _layout(grid) | {"count": 1, "dtype": "float32", "nodata": np.nan}
    with _create(path, append_subdataset=True, **profile) as dataset:
        dataset.descriptions, dataset.units = [_GROUND], ["metre"]

        def write(row: int, column: int, ground_m: Floats) -> None:
            window = ((row, row + ground_m.shape[0]), (column, column + ground_m.shape[1]))
            dataset.write(ground_m.astype(np.float32), 1, window=window)

        yield write


@dataclass(frozen=True)
class HorizonRaster:
    """`mast_m` and the ground are missing from a file that another program wrote."""

    path: Path
    grid: Grid
    mast_m: float | None
    has_ground: bool
    #: The file name of the finest DEM that it was made from.
    finest: str

    def cells(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Ints, Ints]:
        """The row and column that hold each place."""
        rows, columns = self.grid.locate(direction(lat_deg, lon_deg))
        edges = [
            (index, size - 1) for index, size in zip((rows, columns), self.grid.shape, strict=True)
        ]
        outside = np.any(
            [np.abs(index - last / 2) > last / 2 + 0.500001 for index, last in edges], 0
        )
        self._refuse(outside, lat_deg, lon_deg, "outside")
        row, column = (np.floor(index + 0.5).clip(0, last).astype(int) for index, last in edges)
        return row, column

    def _refuse(self, wrong: Any, lat_deg: Floats, lon_deg: Floats, where: str) -> None:
        if wrong.any():
            raise InputError(
                f"latitude {lat_deg[wrong][0]:g}°, longitude {lon_deg[wrong][0]:g}° is {where} "
                f"{self.path}; check the coordinates, or make a raster that covers them"
            )

    def ground_m(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """The ground's height in each place's cell."""
        with open_raster(self.path, page=2) as dataset:
            ground_m = _read_cells(dataset, *self.cells(lat_deg, lon_deg))[:, 0]
        self._refuse(~np.isfinite(ground_m), lat_deg, lon_deg, "in a hole of")
        return ground_m

    def read_ground_m(self) -> Floats:
        """The height of every cell."""
        with open_raster(self.path, page=2) as dataset:
            return np.asarray(dataset.read(1), dtype=float)

    def blocks(self) -> Iterator[tuple[int, int, NDArray[np.int16]]]:
        """The first row and column of each block of one of our files, and its bands as stored."""
        with open_raster(self.path) as dataset:
            for _, window in dataset.block_windows(1):
                yield window.row_off, window.col_off, dataset.read(window=window)

    def elevation_deg(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """The horizon of each place's cell, at even steps from that place's true north."""
        rows, columns = self.cells(lat_deg, lon_deg)
        with open_raster(self.path) as dataset:
            stored_deg = _read_cells(dataset, rows, columns)
        self._refuse(~np.isfinite(stored_deg).all(axis=1), lat_deg, lon_deg, "in a hole of")
        if np.abs(stored_deg).max() > 90.0:
            raise InputError(f"{self.path} holds elevations past 90°; give its bands their scale")
        # Turning the samples onto finer ones keeps the peaks between them.
        bands = stored_deg.shape[1]
        count = bands * max(AZIMUTHS // bands, 1)
        band_deg, azimuth_deg = (np.arange(n) * 360.0 / n for n in (bands, count))
        turns_deg = self.grid.north_azimuth_deg(rows, columns, lat_deg, lon_deg)
        return np.array(
            [
                np.interp(azimuth_deg - turn_deg, band_deg, cell_deg, period=360.0)
                for turn_deg, cell_deg in zip(turns_deg, stored_deg, strict=True)
            ]
        )


def _read_cells(dataset: Any, rows: Ints, columns: Ints) -> Floats:
    """Every band's value at each cell, reading each small block of cells once."""
    values = np.empty((len(rows), dataset.count))
    blocks = (rows // 32) * dataset.width + columns // 32
    for block in np.unique(blocks):
        down, across = rows[blocks == block], columns[blocks == block]
        window = [(int(index.min()), int(index.max()) + 1) for index in (down, across)]
        stored = dataset.read(window=tuple(window))[:, down - down.min(), across - across.min()].T
        values[blocks == block] = np.where(stored == dataset.nodata, np.nan, stored)
    return np.asarray(values * dataset.scales + dataset.offsets)


def open_horizon_raster(path: Path, crs: str | None = None) -> HorizonRaster:
    with open_raster(path) as dataset:
        tags, grid, pages = dataset.tags(), read_grid(dataset, path, crs), len(dataset.subdatasets)
        is_ours = "SIMCORE_FORMAT_VERSION" in tags
        if dataset.count < 2 and not is_ours:
            raise InputError(f"{path} has one band, like a DEM; name it under dem, not horizon")
    try:
        version = int(tags.get("SIMCORE_FORMAT_VERSION", FORMAT_VERSION))
        mast_m = float(tags["MAST_M"]) if is_ours else None
        finest = str(json.loads(tags.get("DEMS", '[""]'))[0])
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{path} has damaged tags; make it again") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} is a horizon raster of format {version}; upgrade simcore")
    return HorizonRaster(path, grid, mast_m, is_ours and pages > 1, finest)
