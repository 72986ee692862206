"""The bilinear surface of nested DEMs, as compiled code reads it."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from simcore.core.jit import equation, kernel, unsigned
from simcore.core.types import Floats, Real
from simcore.physics.special import arctan2
from simcore.physics.sphere import local_axes
from simcore.terrain.dem import Heights
from simcore.terrain.grid import Grid, Stereographic

#: The tangent of the angle at the Moon's centre beyond which no terrain can show: about 600 km.
REACH = 0.36
#: A hole, for fast arithmetic that knows no NaN: so deep that any share of it sinks a sample.
PIT_M = -1e18
#: A place and a heading from it, as unit vectors.
Ray: TypeAlias = tuple[float, float, float, float, float, float]

# A layer's row: its three axes, then these.
_COLUMN, _ROW, _COLUMNS, _ROWS, _START, _PIXEL_M, _IS_STEREOGRAPHIC = 9, 11, 13, 14, 15, 16, 17
_LAYER_SIZE = 18
Layer: TypeAlias = tuple[float, ...]


class Surface(NamedTuple):
    """Layers in order of precedence; their heights lie one after another in `heights_m`."""

    layers: Floats
    heights_m: Heights
    highest_m: float


def pack_surface(patches: Sequence[tuple[Grid, Heights]]) -> Surface:
    """Join grids and their heights."""
    layers, start = np.empty((len(patches), _LAYER_SIZE)), 0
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
    joined_m[np.isnan(joined_m)] = PIT_M
    return Surface(layers, joined_m, float(joined_m.max(initial=PIT_M)))


@equation
def is_ground(height_m: Real) -> Real:
    """Whether a height is real, and holds no share of a hole."""
    return height_m > -1e5


@equation
def _layer(surface: Surface, index: int) -> Layer:
    """As a tuple, which stays in registers while a loop writes to arrays."""
    layer: Layer = to_fixed_tuple(surface.layers[index], _LAYER_SIZE)
    return layer


@equation
def _in_layer(layer: Layer, x: float, y: float, z: float, is_flat: bool) -> tuple[float, float]:
    """The fractional row and column of a unit vector."""
    east = x * layer[0] + y * layer[1] + z * layer[2]
    north = x * layer[3] + y * layer[4] + z * layer[5]
    out = x * layer[6] + y * layer[7] + z * layer[8]
    if is_flat:
        shrink = 1.0 / max(1.0 + out, 1e-18)
        u, v = (east * shrink, north * shrink) if out > -0.999 else (1e9, 1e9)
    else:
        u, v = arctan2(east, out), arctan2(north, math.sqrt(east * east + out * out))
    return layer[_ROW] + layer[_ROW + 1] * v, layer[_COLUMN] + layer[_COLUMN + 1] * u


@equation
def _cell(index: float, count: float) -> tuple[int, int, float]:
    """The pixel before, the step to the next, and the share of the way; edges extend outwards."""
    index = min(max(index, 0.0), count - 1.0)
    # Rounding must not bring in a neighbour, which may be a hole.
    before = int(index + 1e-6)
    share = index - before
    return before, int(share > 1e-6), share


@equation
def _bilinear_m(layer: Layer, heights_m: Heights, row: float, column: float) -> float:
    columns, rows = layer[_COLUMNS], layer[_ROWS]
    if not (-0.5 <= column <= columns - 0.5 and -0.5 <= row <= rows - 0.5):
        return PIT_M
    left, beside, across = _cell(column, columns)
    top, below, down = _cell(row, rows)
    at = unsigned(int(layer[_START]) + top * int(columns) + left)
    under, right = at + unsigned(below * int(columns)), unsigned(beside)
    upper_m = (1.0 - across) * heights_m[at] + across * heights_m[at + right]
    lower_m = (1.0 - across) * heights_m[under] + across * heights_m[under + right]
    return float((1.0 - down) * upper_m + down * lower_m)


@equation
def sample(surface: Surface, x: float, y: float, z: float) -> tuple[float, float]:
    """The height towards a unit vector and the size of the pixel that gave it, or PIT_M and 0."""
    for index in range(len(surface.layers)):
        layer = _layer(surface, index)
        row, column = _in_layer(layer, x, y, z, layer[_IS_STEREOGRAPHIC] > 0.0)
        height_m = _bilinear_m(layer, surface.heights_m, row, column)
        if is_ground(height_m):
            return height_m, layer[_PIXEL_M]
    return PIT_M, 0.0


@kernel(fast=True, inner=True)
def sample_ray(surface: Surface, ray: Ray, arcs: Floats, work: Floats, heights_m: Floats) -> None:
    """`sample` along a great circle, a layer at a time so that the projection vectorises.

    The rows of `arcs` are their cosines and sines; `work` has two rows as long.
    """
    cosines, sines, rows, columns, missing = arcs[0], arcs[1], work[0], work[1], arcs.shape[1]
    for k in range(len(cosines)):
        heights_m[k] = PIT_M
    for index in range(len(surface.layers)):
        layer = _layer(surface, index)
        is_flat = layer[_IS_STEREOGRAPHIC] > 0.0
        for k in range(len(cosines) if is_flat else 0):
            x, y, z = along(ray, cosines[k], sines[k])
            rows[k], columns[k] = _in_layer(layer, x, y, z, True)
        for k in range(0 if is_flat else len(cosines)):
            x, y, z = along(ray, cosines[k], sines[k])
            rows[k], columns[k] = _in_layer(layer, x, y, z, False)
        for k in range(len(cosines)):
            if not is_ground(heights_m[k]):
                heights_m[k] = _bilinear_m(layer, surface.heights_m, rows[k], columns[k])
                missing -= is_ground(heights_m[k])
        if missing == 0:
            return


@equation
def along(ray: Ray, cosine: float, sine: float) -> tuple[float, float, float]:
    """The unit vector at an arc along a ray."""
    x, y, z, to_x, to_y, to_z = ray
    return x * cosine + to_x * sine, y * cosine + to_y * sine, z * cosine + to_z * sine


@kernel()
def _sample_all(surface: Surface, up: Floats, heights_m: Floats, pixels_m: Floats) -> None:
    for i in range(len(up)):
        heights_m[i], pixels_m[i] = sample(surface, up[i, 0], up[i, 1], up[i, 2])


def ground_at(surface: Surface, up: Floats) -> tuple[Floats, Floats]:
    """`sample` for unit vectors (..., 3), with NaN for the height of a hole."""
    flat = np.ascontiguousarray(up, dtype=float).reshape(-1, 3)
    heights_m, pixels_m = np.empty(len(flat)), np.empty(len(flat))
    _sample_all(surface, flat, heights_m, pixels_m)
    heights_m[pixels_m == 0.0] = np.nan
    return heights_m.reshape(up.shape[:-1]), pixels_m.reshape(up.shape[:-1])
