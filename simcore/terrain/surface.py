"""The bilinear surface of nested DEMs, as compiled code reads it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.physics.sphere import local_axes
from simcore.terrain.dem import Heights
from simcore.terrain.grid import Grid, Stereographic

#: The tangent of the angle at the Moon's centre beyond which no terrain can show: about 600 km.
REACH = 0.36

# A layer's row: its three axes, then these.
_COLUMN, _ROW, _COLUMNS, _ROWS, _START, _PIXEL_M, _IS_STEREOGRAPHIC = 9, 11, 13, 14, 15, 16, 17


class Surface(NamedTuple):
    """Layers in order of precedence; their heights lie one after another in `heights_m`."""

    layers: Floats
    heights_m: Heights
    highest_m: float


def pack_surface(patches: Sequence[tuple[Grid, Heights]]) -> Surface:
    """Join grids and their heights."""
    layers, start = np.empty((len(patches), _IS_STEREOGRAPHIC + 1)), 0
    for layer, (grid, heights_m) in zip(layers, patches, strict=True):
        on = grid.projection
        if isinstance(on, Stereographic):
            axes, x, scale_x, scale_y = on.axes, on.false_x, 2.0 * on.scale, 2.0 * on.scale
        else:
            # Longitude counts from the grid's middle, which puts the wrap outside it.
            x, scale_x, scale_y = grid.x0 + grid.dx * grid.columns / 2, on.scale_x, on.scale
            axes = local_axes(0.0, on.angles_deg(x, 0.0)[1])
        layer[:] = (
            *axes.ravel(),
            *((x - grid.x0) / grid.dx - 0.5, scale_x / grid.dx),
            *((on.false_y - grid.y0) / grid.dy - 0.5, scale_y / grid.dy),
            *(grid.columns, grid.rows, start, grid.pixel_m, isinstance(on, Stereographic)),
        )
        start += heights_m.size
    joined_m = np.concatenate([np.zeros(0, np.float32), *(h.ravel() for _, h in patches)])
    return Surface(layers, joined_m, float(np.fmax.reduce(joined_m, initial=-1e5)))


@equation
def _cell(index: float, count: float) -> tuple[int, int, float]:
    """The pixel before, the step to the next, and the share of the way; edges extend outwards."""
    index = min(max(index, 0.0), count - 1.0)
    # Rounding must not bring in a neighbour, which may be a hole.
    before = int(index + 1e-6)
    share = index - before
    return before, int(share > 1e-6), share


@kernel(inner=True)
def sample(surface: Surface, x: float, y: float, z: float) -> tuple[float, float]:
    """The height towards a unit vector and the size of the pixel that gave it, or NaN and 0."""
    layers, heights_m = surface.layers, surface.heights_m
    for k in range(len(layers)):
        east = x * layers[k, 0] + y * layers[k, 1] + z * layers[k, 2]
        north = x * layers[k, 3] + y * layers[k, 4] + z * layers[k, 5]
        out = x * layers[k, 6] + y * layers[k, 7] + z * layers[k, 8]
        if layers[k, _IS_STEREOGRAPHIC]:
            if out < -0.999:
                continue
            shrink = 1.0 / (1.0 + out)
            u, v = east * shrink, north * shrink
        else:
            u, v = math.atan2(east, out), math.asin(min(max(north, -1.0), 1.0))
        column = layers[k, _COLUMN] + layers[k, _COLUMN + 1] * u
        row = layers[k, _ROW] + layers[k, _ROW + 1] * v
        columns, rows = layers[k, _COLUMNS], layers[k, _ROWS]
        if not (-0.5 <= column <= columns - 0.5 and -0.5 <= row <= rows - 0.5):
            continue
        left, right, across = _cell(column, columns)
        top, below, down = _cell(row, rows)
        at = int(layers[k, _START]) + top * int(columns) + left
        under = at + below * int(columns)
        upper_m = heights_m[at] + across * (heights_m[at + right] - heights_m[at])
        lower_m = heights_m[under] + across * (heights_m[under + right] - heights_m[under])
        height_m = upper_m + down * (lower_m - upper_m)
        if not math.isnan(height_m):
            return height_m, layers[k, _PIXEL_M]
    return math.nan, 0.0


@kernel()
def _sample_all(surface: Surface, up: Floats, heights_m: Floats, pixels_m: Floats) -> None:
    for i in range(len(up)):
        heights_m[i], pixels_m[i] = sample(surface, up[i, 0], up[i, 1], up[i, 2])


def ground_at(surface: Surface, up: Floats) -> tuple[Floats, Floats]:
    """`sample` for unit vectors (..., 3)."""
    flat = np.ascontiguousarray(up, dtype=float).reshape(-1, 3)
    heights_m, pixels_m = np.empty(len(flat)), np.empty(len(flat))
    _sample_all(surface, flat, heights_m, pixels_m)
    return heights_m.reshape(up.shape[:-1]), pixels_m.reshape(up.shape[:-1])
