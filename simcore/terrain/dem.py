"""An elevation model: a grid, and a way to read any part of it as heights."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from simcore.core.types import PathLike
from simcore.terrain.catalogue import coarse_path, find_dem
from simcore.terrain.grid import Cylindrical, Grid

Heights: TypeAlias = NDArray[np.float32]
#: The first index, and one past the last.
Span: TypeAlias = tuple[int, int]
#: The Moon's highest point, rounded up.
HIGHEST_M = 10_800.0


@dataclass(frozen=True, eq=False)
class Dem:
    """`read(rows, columns, shape)` gives metres above the reference sphere, and NaN in holes."""

    path: Path
    grid: Grid
    read: Callable[[Span, Span, tuple[int, int]], Heights]

    @property
    def is_coarse(self) -> bool:
        return self.path == coarse_path()

    @property
    def name(self) -> str:
        return "the built-in coarse grid" if self.is_coarse else self.path.name


def open_dem(source: PathLike, units: str | None = None, crs: str | None = None) -> Dem:
    """A DEM by path or by name; `units` and `crs` settle what its file leaves open."""
    path = find_dem(source)
    if path == coarse_path():
        return _coarse()
    # Imported here, so that the built-in grid needs no GDAL.
    from simcore.terrain.dem_files import open_dem_file

    return open_dem_file(path, units, crs)


def _smooth_slivers(heights_m: Heights) -> None:
    """Average each row of a global grid over half the distance between rows.

    Near a pole the columns are metres apart, and the noise between them would stand as cliffs.
    """
    for row, values_m in enumerate(heights_m):
        cosine = math.sin(math.pi * (row + 0.5) / len(heights_m))
        if half := int(0.25 / cosine):
            sums_m = np.cumsum(np.pad(values_m, (half + 1, half), mode="wrap"), dtype=float)
            values_m[:] = (sums_m[2 * half + 1 :] - sums_m[: len(values_m)]) / (2 * half + 1)


@functools.cache
def _coarse() -> Dem:
    with np.load(coarse_path()) as archive:
        heights_m = archive["elev_km"] * np.float32(1e3)
    step_deg = 180.0 / len(heights_m)
    _smooth_slivers(heights_m)

    def read(rows: Span, columns: Span, shape: tuple[int, int]) -> Heights:
        picks = (
            (first + (np.arange(count) + 0.5) * (end - first) / count).astype(int)
            for (first, end), count in zip((rows, columns), shape, strict=True)
        )
        return np.asarray(heights_m[np.ix_(*picks)])

    grid = Grid(Cylindrical(), -180.0, 90.0, step_deg, -step_deg, *heights_m.shape)
    return Dem(coarse_path(), grid, read)
