"""A tile of a map, with the terrain in and around it laid out for the sweep."""

from typing import NamedTuple

import numpy as np

from simcore.core.types import Floats
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.dem import Heights
from simcore.terrain.grid import Grid, Stereographic
from simcore.terrain.nest import Terrain
from simcore.terrain.region import Region
from simcore.terrain.surface import PIT_M, REACH, Surface, ground_at

#: Pixels within which each cell follows its own ray.
NEAR = 14
MARGIN = NEAR + 3
# Outside the tile, samples lie a pixel apart, or this share of their distance if that is more.
_OUTER_SHARE = 0.02


class Tile(NamedTuple):
    """Square pixels with +y up, and a margin all round; every `stride`-th one is a cell."""

    heights_m: Heights
    #: A pixel's size at the height of its ground.
    pixel_m: Heights
    stride: int
    mast_m: float
    surface: Surface
    #: The projection's axes, and its coordinates over twice its scale: of the first pixel's
    #: centre, and from one pixel to the next.
    axes: Floats
    first_u: float
    first_v: float
    pitch: float
    #: Cosines, sines, tangents and secants of the arcs at which terrain is sampled: beyond the
    #: tile's edge, farthest first; and near each cell, if the pixels are not the DEM's own.
    outer: Floats
    inner: Floats


def build_tile(terrain: Terrain, region: Region, cells: Grid, mast_m: float) -> Tile:
    """Sample the terrain under some of a region's cells."""
    on, stride = cells.projection, region.stride
    assert isinstance(on, Stereographic)
    rows, columns = (
        np.arange(-MARGIN, (n - 1) * stride + 1 + MARGIN) / stride for n in cells.shape
    )
    x, y = cells.xy(rows[:, None], columns)
    surface = terrain.around(cells.directions(rows.mean(), columns.mean()))
    bands = [ground_at(surface, on.to_sphere(x, band)) for band in np.array_split(y, 8)]
    heights_m, sources_m = (np.vstack(part) for part in zip(*bands, strict=True))
    size_m = cells.dx / stride * on.ground_per_map(x, y)
    pixel = float(size_m.mean()) / MOON_RADIUS_M
    outer = [pixel]
    while outer[-1] < REACH:
        outer.append(outer[-1] + max(pixel, _OUTER_SHARE * outer[-1]))
    nominal_m = cells.pixel_m / stride
    is_exact = region.is_native and not np.any((sources_m > 0.0) & (sources_m < 0.99 * nominal_m))
    near = np.concatenate([np.geomspace(0.002, 0.3, 16), np.geomspace(0.35, NEAR, 48)]) * pixel
    return Tile(
        np.nan_to_num(heights_m, nan=PIT_M).astype(np.float32),
        (size_m * (1.0 + np.nan_to_num(heights_m) / MOON_RADIUS_M)).astype(np.float32),
        stride,
        float(mast_m),
        surface,
        on.axes,
        (x[0] - on.false_x) / (2.0 * on.scale),
        (y[0, 0] - on.false_y) / (2.0 * on.scale),
        cells.dx / stride / (2.0 * on.scale),
        _arcs(np.array(outer[::-1])),
        _arcs(near[:0] if is_exact else near),
    )


def _arcs(tangents: Floats) -> Floats:
    secants = np.sqrt(1.0 + tangents**2)
    return np.array([1.0 / secants, tangents / secants, tangents, secants])
