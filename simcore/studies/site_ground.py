"""Where a site map gets its ground and horizons: from DEMs, or from a horizon raster."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.terrain.grid import Grid, Stereographic
from simcore.terrain.horizon import AZIMUTHS, Horizon
from simcore.terrain.horizon_map import tile_bands
from simcore.terrain.nest import Terrain
from simcore.terrain.raster import open_horizon_raster
from simcore.terrain.rays import trace
from simcore.terrain.region import Region
from simcore.terrain.surface import ground_at
from simcore.terrain.tile import build_tile

# Bounds the horizons in memory at one time, in values.
_PATCH_VALUES = 50_000_000


@dataclass(frozen=True)
class Patch:
    """Part of a map. Its horizons are (azimuths, rows, columns), in counts of STEP_DEG."""

    row: int
    column: int
    grid: Grid
    ground_m: Floats
    slope_deg: Floats
    counts: NDArray[np.int16]


def _slope_deg(across_m: Floats, along_m: Floats, run_m: Floats | float) -> Floats:
    return np.asarray(np.degrees(np.arctan(np.hypot(across_m, along_m) / run_m)))


@dataclass(frozen=True)
class DemGround:
    terrain: Terrain
    region: Region
    mast_m: float
    azimuths: int

    @property
    def grid(self) -> Grid:
        return self.region.grid

    @property
    def names(self) -> list[str]:
        return [dem.name for dem in self.terrain.dems]

    @property
    def finest(self) -> str:
        return self.region.dem_path.name

    def patches(self, pool: Executor, threads: int) -> Iterator[Patch]:
        for row, column, cells in self.region.tiles(int((_PATCH_VALUES / self.azimuths) ** 0.5)):
            tile = build_tile(self.terrain, self.region, cells, self.mast_m)
            counts = np.empty((self.azimuths, *cells.shape), np.int16)
            for band, values in enumerate(tile_bands(tile, self.azimuths, pool, threads)):
                counts[band] = values
            ground_m, pixel_m = ground_at(tile.surface, cells.centres())
            # Across one of the DEM's pixels each way, however large the map's cells are.
            reach = np.maximum(pixel_m, 1e-3) / cells.pixel_m
            rows, columns = np.indices(cells.shape)
            rises_m = []
            for down, right in ((reach, 0.0), (0.0, reach)):
                ends_m = [
                    ground_at(tile.surface, cells.directions(rows + k * down, columns + k * right))[
                        0
                    ]
                    for k in (-1, 1)
                ]
                rises_m.append(_central(ends_m[0], ground_m, ends_m[1]))
            run_m = reach * cells.dx * _scale(cells)
            yield Patch(
                row, column, cells, ground_m, _slope_deg(rises_m[0], rises_m[1], run_m), counts
            )

    def horizon(self, lat_deg: float, lon_deg: float, mast_m: float) -> Horizon:
        """By exact rays."""
        return trace(self.terrain, lat_deg, lon_deg, mast_m, AZIMUTHS)[0]


def _scale(cells: Grid) -> Floats:
    assert isinstance(cells.projection, Stereographic)
    return cells.projection.ground_per_map(*cells.xy(*np.indices(cells.shape)))


def _central(before_m: Floats, own_m: Floats, after_m: Floats) -> Floats:
    """The rise per step; one-sided beside a hole or an edge."""
    one_sided_m = np.where(np.isnan(after_m), own_m - before_m, after_m - own_m)
    return np.nan_to_num(
        np.where(np.isnan(after_m - before_m), one_sided_m, (after_m - before_m) / 2)
    )


class RasterGround:
    def __init__(self, path: Path) -> None:
        self._raster = raster = open_horizon_raster(path)
        if raster.mast_m is None or not raster.has_ground:
            raise InputError(f"{path} holds no ground heights, which a map needs; give --dem")
        self.grid, self.mast_m, self.names = raster.grid, raster.mast_m, [path.name]
        self.finest = raster.finest

    def patches(self, _pool: Executor, _threads: int) -> Iterator[Patch]:
        ground_m = np.pad(self._raster.read_ground_m(), 1, constant_values=np.nan)
        inner_m = ground_m[1:-1, 1:-1]
        slope_deg = _slope_deg(
            _central(ground_m[:-2, 1:-1], inner_m, ground_m[2:, 1:-1]),
            _central(ground_m[1:-1, :-2], inner_m, ground_m[1:-1, 2:]),
            self.grid.dx * _scale(self.grid),
        )
        for row, column, counts in self._raster.blocks():
            shape = counts.shape[1:]
            part = np.s_[row : row + shape[0], column : column + shape[1]]
            cells = self.grid.window(row, column, *shape)
            yield Patch(row, column, cells, inner_m[part], slope_deg[part], counts)

    def horizon(self, lat_deg: float, lon_deg: float, mast_m: float) -> Horizon:
        place = np.array([lat_deg]), np.array([lon_deg])
        ground_m, elevation_deg = self._raster.ground_m(*place), self._raster.elevation_deg(*place)
        return Horizon(lat_deg, lon_deg, float(ground_m[0]), mast_m, elevation_deg[0])


Ground = DemGround | RasterGround
