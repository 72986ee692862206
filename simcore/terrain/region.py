"""The grid of a map: which projection, where, how fine, and in what tiles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simcore.core.errors import InputError, check_range
from simcore.core.types import Floats
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.dem import Dem
from simcore.terrain.grid import (
    NORTH_POLAR,
    SOUTH_POLAR,
    Cylindrical,
    Grid,
    Projection,
    Stereographic,
    direction,
    lat_lon_deg,
)
from simcore.terrain.horizon import check_place
from simcore.terrain.nest import Terrain

MAX_MAP_CELLS = 2_000_000_000
MAX_CELL_M = 20_000.0
#: From the centre of the map's projection: about 45° of arc.
MAX_OFFSET_KM = 1500.0
#: The side of a block of cells in a raster file.
BLOCK = 128
_MOST_STRIDE, _TILE_PIXELS = 32, 1024
# A straight line on the map turns away from a great circle; across a tile, by at most this.
_TURN_RAD = math.radians(0.25)
_POLAR_DEG = 70.0

Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Region:
    """Square cells with +y up; the terrain is followed at `stride` pixels to a cell."""

    grid: Grid
    stride: int
    #: Whether those are a DEM's own pixels, so that nothing is resampled.
    is_native: bool
    #: The DEM whose pixels set the cells.
    dem_path: Path

    def tiles(self, most_cells: float = math.inf) -> Iterator[tuple[int, int, Grid]]:
        """The first row and column of each tile, and its cells."""
        grid = self.grid
        turn_m = 2.0 * MOON_RADIUS_M**2 * _TURN_RAD / _offset_m(grid.projection, _box(grid))
        side = int(min(most_cells, _TILE_PIXELS / self.stride, max(turn_m / grid.dx, 8)))
        # Even tiles of whole blocks, since a block that two tiles share is written twice.
        unit = BLOCK if side >= BLOCK else 1
        blocks = (math.ceil(size / unit) for size in grid.shape)
        rows, columns = (unit * math.ceil(n / math.ceil(n / (side // unit))) for n in blocks)
        for row in range(0, grid.rows, rows):
            for column in range(0, grid.columns, columns):
                shape = min(rows, grid.rows - row), min(columns, grid.columns - column)
                yield row, column, grid.window(row, column, *shape)


def _box(grid: Grid) -> Box:
    (left, right), (low, high) = (
        sorted((start, start + step * count))
        for start, step, count in ((grid.x0, grid.dx, grid.columns), (grid.y0, grid.dy, grid.rows))
    )
    return left, low, right, high


def _offset_m(on: Projection, box: Box) -> float:
    """From the projection's centre to the farthest corner."""
    return math.hypot(
        max(abs(x - on.false_x) for x in box[0::2]), max(abs(y - on.false_y) for y in box[1::2])
    )


def _probes(on: Projection, box: Box) -> Floats:
    shares = (np.arange(9) + 0.5) / 9
    x, y = (low + shares * (high - low) for low, high in (box[0::2], box[1::2]))
    return on.to_sphere(x, y[:, None]).reshape(-1, 3)


def _covered(dem: Dem, up: Floats) -> float:
    """The share of these directions that lie within a DEM's edges."""
    rows, columns = dem.grid.locate(up)
    inside = np.abs(rows - (dem.grid.rows - 1) / 2) <= dem.grid.rows / 2 + 1e-6
    inside &= np.abs(columns - (dem.grid.columns - 1) / 2) <= dem.grid.columns / 2 + 1e-6
    return float(inside.mean())


def _projection_at(terrain: Terrain, lat_deg: float, lon_deg: float) -> Stereographic:
    for dem in terrain.dems:
        on = dem.grid.projection
        if isinstance(on, Stereographic) and _covered(dem, direction(lat_deg, lon_deg)):
            return on
    if abs(lat_deg) >= _POLAR_DEG:
        return SOUTH_POLAR if lat_deg < 0.0 else NORTH_POLAR
    return Stereographic(lat_deg, lon_deg)


def _enclosing(terrain: Terrain, on: Cylindrical, box: Box) -> tuple[Stereographic, Box]:
    """A stereographic box around one of latitude and longitude."""
    x, y = (np.linspace(low, high, 33) for low, high in (box[0::2], box[1::2]))
    up = on.to_sphere(x, y[:, None]).reshape(-1, 3)
    projection = _projection_at(terrain, *map(float, lat_lon_deg(up.mean(axis=0))))
    x, y = projection.to_map(up)
    return projection, (x.min(), y.min(), x.max(), y.max())


def _bounded(terrain: Terrain, bounds_km: Sequence[float] | None) -> tuple[Stereographic, Box]:
    """Bounds in the finest stereographic DEM's map; with none, in the map of a pole."""
    finest = terrain.dems[0].grid
    if bounds_km is None:
        if isinstance(finest.projection, Stereographic):
            return finest.projection, _box(finest)
        return _enclosing(terrain, finest.projection, _box(finest))
    if len(bounds_km) != 4 or not np.isfinite(bounds_km).all():
        raise InputError("--bounds-km takes four finite numbers; write XMIN YMIN XMAX YMAX")
    box = (1e3 * bounds_km[0], 1e3 * bounds_km[1], 1e3 * bounds_km[2], 1e3 * bounds_km[3])
    if box[0] >= box[2] or box[1] >= box[3]:
        raise InputError("--bounds-km encloses nothing; write XMIN YMIN XMAX YMAX, in that order")
    own = [dem.grid.projection for dem in terrain.dems]
    for on in own:
        if isinstance(on, Stereographic):
            return on, box
    for on in (SOUTH_POLAR, NORTH_POLAR):
        if _covered(terrain.dems[0], _probes(on, box)):
            return on, box
    raise InputError(
        f"{terrain.dems[0].name} is in latitude and longitude, and --bounds-km about either pole "
        "misses it; give --lat, --lon and --radius-km instead"
    )


def plan_region(
    terrain: Terrain,
    bounds_km: Sequence[float] | None,
    lat_deg: float | None,
    lon_deg: float | None,
    radius_km: float | None,
    cell_m: float | None,
    usual_cells: float = math.inf,
) -> Region:
    """Cells over bounds, over a square about a place, or else over the whole finest DEM.

    They lie on the pixels of the finest DEM that covers half the region, or on every n-th of those
    if there would be more than `usual_cells`.
    """
    given = [value is not None for value in (lat_deg, lon_deg, radius_km)]
    if any(given) and (bounds_km is not None or not all(given)):
        raise InputError("give either --bounds-km, or all of --lat, --lon and --radius-km")
    if lat_deg is not None and lon_deg is not None and radius_km is not None:
        check_place(lat_deg, lon_deg)
        check_range("--radius-km", radius_km, 1e-3, MAX_OFFSET_KM)
        on, radius_m = _projection_at(terrain, lat_deg, lon_deg), 1e3 * radius_km
        x, y = map(float, on.to_map(direction(lat_deg, lon_deg)))
        box = (x - radius_m, y - radius_m, x + radius_m, y + radius_m)
    else:
        on, box = _bounded(terrain, bounds_km)
    if not _offset_m(on, box) <= 1e3 * MAX_OFFSET_KM:
        raise InputError(
            f"the region reaches over {MAX_OFFSET_KM:g} km from its map's centre; give smaller "
            "--bounds-km (in kilometres), or --lat, --lon and --radius-km"
        )
    shares = [_covered(dem, _probes(on, box)) for dem in terrain.dems]
    if not any(shares):
        spans = " ".join(f"{edge / 1e3:g}" for edge in _bounded(terrain, None)[1])
        raise InputError(f"the region is outside {terrain.names}; keep within --bounds-km {spans}")
    dem = next(d for d, s in zip(terrain.dems, shares, strict=True) if s >= max(shares) / 2)
    return _on_pixels(on, box, dem, cell_m, usual_cells)


def _on_pixels(
    on: Stereographic, box: Box, dem: Dem, cell_m: float | None, usual_cells: float
) -> Region:
    pixels = dem.grid
    is_native = pixels.projection == on and math.isclose(abs(pixels.dx), abs(pixels.dy))
    pixel_m = abs(pixels.dy) if is_native else pixels.pixel_m
    if cell_m is None:
        side_m = math.sqrt((box[2] - box[0]) * (box[3] - box[1]) / usual_cells)
        cell_m = min(pixel_m * max(math.ceil(side_m / pixel_m), 1), MAX_CELL_M)
    check_range("--cell-m", cell_m, 0.01, MAX_CELL_M)
    stride = round(cell_m / pixel_m)
    is_aligned = is_native and abs(cell_m / pixel_m - stride) < 1e-6 and 1 <= stride <= _MOST_STRIDE
    if not is_aligned:
        # Off a DEM's own grid, its crests fall between pixels; finer ones catch them.
        stride = min(math.ceil(3.0 * cell_m / pixel_m), _MOST_STRIDE)
    x0, y0 = (c - cell_m / 2 for c in pixels.xy(0, 0)) if is_native else (0.0, 0.0)
    (left, right), (low, high) = (
        (math.floor((first - at) / cell_m + 1e-6), math.ceil((last - at) / cell_m - 1e-6))
        for at, (first, last) in ((x0, box[0::2]), (y0, box[1::2]))
    )
    rows, columns = max(high - low, 1), max(right - left, 1)
    if rows * columns > MAX_MAP_CELLS:
        raise InputError(
            f"the map has {rows * columns:,} cells, over the limit of {MAX_MAP_CELLS:,}; "
            "shrink the region or raise --cell-m"
        )
    corner = x0 + left * cell_m, y0 + high * cell_m
    return Region(Grid(on, *corner, cell_m, -cell_m, rows, columns), stride, is_aligned, dem.path)
