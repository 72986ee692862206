"""Nested DEMs around a place, read at full resolution near it and ever more coarsely away."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from simcore.core.errors import InputError
from simcore.core.types import Floats, PathLike
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.dem import Dem, Heights, open_dem
from simcore.terrain.grid import Cylindrical, Grid, Stereographic, lat_lon_deg
from simcore.terrain.surface import REACH, Surface, ground_at, pack_surface

#: Pixels from a window's centre to its edge. Halving the resolution this far out moves a crest
#: with 30° flanks by under 0.03°.
HALF_WINDOW = 1280
MAX_DEMS = 64

Patch = tuple[Grid, Heights]
DemSources = PathLike | Sequence[PathLike]


class Terrain:
    """DEMs from the finest to the coarsest; at each point the first that has data counts."""

    def __init__(self, dem: DemSources, units: str | None = None, crs: str | None = None) -> None:
        sources = [dem] if isinstance(dem, str | os.PathLike) else list(dem)
        if not 1 <= len(sources) <= MAX_DEMS:
            raise InputError(f"{len(sources)} DEMs are given; name from 1 to {MAX_DEMS}")
        dems = [open_dem(source, units, crs) for source in sources]
        self.dems = sorted(dems, key=lambda dem: dem.grid.pixel_m)
        self._whole: dict[Dem, Patch] = {}
        self._windows: dict[tuple[Dem, int], tuple[Floats, Patch | None]] = {}
        self._surface: Surface | None = None

    @property
    def names(self) -> str:
        return ", ".join(dem.name for dem in self.dems)

    def around(self, up: Floats) -> Surface:
        """The surface as it must be known to see from near the direction `up`."""
        for dem in self.dems:
            for step in _window_steps(dem.grid):
                # A window still serves an eighth of the way to its edge.
                serves = step * dem.grid.pixel_m * HALF_WINDOW / 8 / MOON_RADIUS_M
                held = self._windows.get((dem, step))
                if not held or np.linalg.norm(up - held[0]) > serves:
                    self._windows[dem, step], self._surface = (up, _window(dem, up, step)), None
        if self._surface is None:
            self._surface = pack_surface([part for dem in self.dems for part in self._patches(dem)])
        return self._surface

    def ground_m(self, cells: Grid) -> Floats:
        """The height at each cell's centre; NaN in a hole."""
        surface = self.around(cells.directions((cells.rows - 1) / 2, (cells.columns - 1) / 2))
        return ground_at(surface, cells.centres())[0]

    def protect(self, output: Path) -> None:
        """Refuse an output that is one of the DEMs, even with --force."""
        if output.exists() and any(output.samefile(dem.path) for dem in self.dems):
            raise InputError(f"{output} is one of the DEMs; choose another output")

    def _patches(self, dem: Dem) -> Iterator[Patch]:
        steps = _window_steps(dem.grid)
        yield from filter(None, (self._windows[dem, step][1] for step in steps))
        if not _is_large(dem.grid, step := 2 ** len(steps)):
            if dem not in self._whole:
                self._whole[dem] = _rows(dem, 0, dem.grid.rows, step, step)
            yield self._whole[dem]


def _is_large(grid: Grid, step: int) -> bool:
    return grid.rows * grid.columns > (2 * HALF_WINDOW * step) ** 2


def _window_steps(grid: Grid) -> list[int]:
    """Pixels to a sample in each window, until the whole grid is small or the reach is covered."""
    steps = [1]
    while _is_large(grid, steps[-1]):
        if steps[-1] * grid.pixel_m * HALF_WINDOW > REACH * MOON_RADIUS_M:
            return steps
        steps.append(2 * steps[-1])
    return steps[:-1]


def _is_global(grid: Grid) -> bool:
    return grid.columns > grid.columns_per_turn - 0.5


def _read(dem: Dem, row: int, column: int, rows: int, columns: int, shape: Sequence[int]) -> Patch:
    heights_m = dem.read((row, row + rows), (column, column + columns), (shape[0], shape[1]))
    return dem.grid.window(row, column, rows, columns).resized(*shape), heights_m


def _clipped(centre: float, half: float, size: int, step: int) -> tuple[int, int]:
    """The start and length of a span, in whole steps from 0 where the grid allows."""
    first = max(math.floor((centre - half) / step) * step, 0)
    return first, min(math.ceil((centre + half) / step) * step, size) - first


def _window(dem: Dem, up: Floats, step: int) -> Patch | None:
    grid, half = dem.grid, HALF_WINDOW * step
    at_row, at_column = map(float, grid.locate(up))
    row, rows = _clipped(at_row, half, grid.rows, step)
    if rows <= 0:
        return None
    across, half_across = step, float(half)
    if not isinstance(grid.projection, Stereographic):
        # Towards a pole the same distance takes ever more columns, each ever narrower.
        radius, lat = half * grid.pixel_m / MOON_RADIUS_M, math.radians(abs(lat_lon_deg(up)[0]))
        holds_pole = lat + radius >= math.pi / 2
        half_lon = math.pi if holds_pole else math.asin(math.sin(radius) / math.cos(lat))
        half_across = half_lon / (2.0 * math.pi) * grid.columns_per_turn
        across = max(step, int(min(half_across, grid.columns / 2) / (2 * HALF_WINDOW)))
        if holds_pole:
            return _rows(dem, row, rows, step, across)
        if _is_global(grid) and not half_across <= at_column <= grid.columns - half_across:
            return _over_seam(dem, row, rows, step, at_column, half_across, across)
    column, columns = _clipped(at_column, half_across, grid.columns, across)
    if columns <= 0:
        return None
    return _read(dem, row, column, rows, columns, (-(-rows // step), -(-columns // across)))


def _over_seam(
    dem: Dem, row: int, rows: int, step: int, at_column: float, half: float, across: int
) -> Patch:
    """A window of a global grid that takes in both its last columns and its first."""
    turn, height = round(dem.grid.columns_per_turn), -(-rows // step)
    beyond = at_column - turn if at_column > turn / 2 else at_column
    before, after = (max(math.ceil((half + side * beyond) / across), 1) for side in (-1, 1))
    grid, last_m = _read(dem, row, turn - before * across, rows, before * across, (height, before))
    first_m = _read(dem, row, 0, rows, after * across, (height, after))[1]
    return grid.window(0, 0, height, before + after), np.hstack([last_m, first_m])


def _rows(dem: Dem, row: int, rows: int, step: int, across: int) -> Patch:
    """Whole rows; those of a global grid are closed round the seam and over the poles."""
    is_global = _is_global(dem.grid)
    columns = round(dem.grid.columns_per_turn) if is_global else dem.grid.columns
    shape = (-(-rows // step), -(-columns // across))
    grid, heights_m = _read(dem, row, 0, rows, columns, shape)
    if not is_global:
        return grid, heights_m
    assert isinstance(grid.projection, Cylindrical)
    heights_m = np.pad(heights_m, ((0, 0), (1, 1)), mode="wrap")
    caps = []
    for end, outside in ((0, -1), (-1, grid.rows)):
        # A row beyond the pole, such that every meridian meets the last row's mean there.
        beyond_deg = abs(grid.projection.angles_deg(*grid.xy(outside, 0))[0]) - 90.0
        is_polar = abs(beyond_deg / math.degrees(grid.pixel_m / MOON_RADIUS_M) - 0.5) < 0.1
        cap_m = 2.0 * heights_m[end, 1:-1].mean() - heights_m[end]
        caps.append([cap_m] if is_polar else [])
    heights_m = np.vstack([*caps[0], heights_m, *caps[1]])
    return grid.window(-len(caps[0]), -1, *heights_m.shape), heights_m
