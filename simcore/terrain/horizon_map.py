"""The horizon of every cell of a region, tile by tile and on several threads."""

import shutil
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simcore.core.errors import InputError
from simcore.core.files import atomic_output, check_output
from simcore.core.threads import thread_count
from simcore.core.types import PathLike
from simcore.terrain.grid import Grid, lat_lon_deg
from simcore.terrain.horizon import check_view
from simcore.terrain.nest import DemSources, Terrain
from simcore.terrain.raster import raster_bytes, write_ground, write_horizons
from simcore.terrain.rays import Crs, Units, trace, warn_if_short
from simcore.terrain.region import plan_region
from simcore.terrain.surface import ground_at
from simcore.terrain.sweep import sweep_tile
from simcore.terrain.tile import Tile, build_tile

MAX_MAP_AZIMUTHS = 3600
MAX_RASTER_BYTES = 10**12
_CHECKED_AZIMUTHS = 36


def tile_bands(
    tile: Tile, azimuths: int, pool: Executor, threads: int
) -> Iterator[NDArray[np.int16]]:
    """A tile's bands in order, with only a few in memory at a time."""
    if threads == 1:
        # The caller writes each band; with a worker beside it, that would be two threads.
        yield from (sweep_tile(tile, 360.0 * band / azimuths) for band in range(azimuths))
        return
    pending: deque[Future[NDArray[np.int16]]] = deque()
    for band in range(azimuths):
        pending.append(pool.submit(sweep_tile, tile, 360.0 * band / azimuths))
        if len(pending) > 2 * threads:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def check_reach(terrain: Terrain, grid: Grid, mast_m: float) -> None:
    """Warn if the DEMs end too near the map's corners, sides or middle."""
    ends_m = []
    for row in {0, grid.rows // 2, grid.rows - 1}:
        for column in {0, grid.columns // 2, grid.columns - 1}:
            up = grid.directions(row, column)
            if ground_at(terrain.around(up), up)[1]:
                lat_deg, lon_deg = map(float, lat_lon_deg(up))
                ends_m.append(trace(terrain, lat_deg, lon_deg, mast_m, _CHECKED_AZIMUTHS)[1])
    warn_if_short(terrain, np.array(ends_m), "the map")


def horizon_map(
    dem: DemSources,
    output: PathLike,
    *,
    bounds_km: Sequence[float] | None = None,
    lat_deg: float | None = None,
    lon_deg: float | None = None,
    radius_km: float | None = None,
    cell_m: float | None = None,
    azimuths: int = 360,
    mast_m: float = 2.0,
    dem_units: Units = None,
    dem_crs: Crs = None,
    threads: int | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Write the horizon raster of a region as a GeoTIFF, and return its size and extent.

    The region is `bounds_km` (xmin, ymin, xmax, ymax in the finest stereographic DEM's map), or
    the square of `radius_km` about a place, or else the whole finest DEM. Cells are the DEM's
    pixels unless `cell_m` is given. The other arguments are as for `site_horizon` and `run`.
    """
    check_view(mast_m, azimuths, MAX_MAP_AZIMUTHS)
    threads, target = thread_count(threads), check_output(output, force)
    if target.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{target} will be a GeoTIFF; end its name in .tif")
    terrain = Terrain(dem, dem_units, dem_crs)
    terrain.protect(target)
    region = plan_region(terrain, bounds_km, lat_deg, lon_deg, radius_km, cell_m)
    grid, done, grounded = region.grid, 0, 0
    _check_room(target, raster_bytes(grid, azimuths))
    check_reach(terrain, grid, mast_m)
    names = [each.path.name for each in terrain.dems]
    with atomic_output(target, force) as scratch, ThreadPoolExecutor(threads) as pool:
        with write_horizons(scratch, grid, azimuths, mast_m, names) as write:
            for row, column, cells in region.tiles():
                tile = build_tile(terrain, region, cells, mast_m)
                for band, counts in enumerate(tile_bands(tile, azimuths, pool, threads)):
                    write(band, row, column, counts)
                    done += counts.size
                    if progress:
                        progress(done / (grid.rows * grid.columns * azimuths))
        with write_ground(scratch, grid) as write_heights:
            for row, column, cells in region.tiles():
                ground_m = terrain.ground_m(cells)
                write_heights(row, column, ground_m)
                grounded += int(np.isfinite(ground_m).sum())
        # GDAL only logs some failures to write, such as a full disk when it closes a file.
        if scratch.stat().st_size < raster_bytes(grid, azimuths):
            raise InputError(f"{target} could not be written whole; free some space")
        if not grounded:
            raise InputError(f"the region holds only holes in {terrain.names}; move it")
    return {
        **describe_grid(grid),
        "azimuths": azimuths,
        "mast_m": mast_m,
        "hole_fraction": 1.0 - grounded / (grid.rows * grid.columns),
    }


def describe_grid(grid: Grid) -> dict[str, Any]:
    """A map's size and extent."""
    left, low = grid.xy(grid.rows - 0.5, -0.5)
    right, high = grid.xy(-0.5, grid.columns - 0.5)
    return {
        "rows": grid.rows,
        "columns": grid.columns,
        "cell_m": float(grid.dx),
        "bounds_km": [round(float(edge) / 1e3, 6) for edge in (left, low, right, high)],
    }


def _check_room(target: Path, size: int) -> None:
    free = shutil.disk_usage(target.parent).free
    if size > min(free, MAX_RASTER_BYTES):
        room = "the limit is" if size > MAX_RASTER_BYTES else f"{target.parent} has"
        raise InputError(
            f"the raster needs {size / 1e9:,.1f} GB and {room} "
            f"{(MAX_RASTER_BYTES if size > MAX_RASTER_BYTES else free) / 1e9:,.1f} GB; "
            "shrink the region, raise --cell-m or lower --azimuths"
        )
