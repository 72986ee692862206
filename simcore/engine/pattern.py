"""Capture and peak irradiance of a diffraction pattern, read from a cubic spline.

The spline's axes are the receiver's size (its angular radius squared), the sharpness
1 / (FLOOR + jitter variance), and the bias squared. These change slowly, so steps come in runs that
stay in one cell. Each run turns its cell into a polynomial once, and the loop over its steps then
reads no table and vectorises.

A table is one row of floats. Its header holds the values and places named below. An axis is its
number of cells, its knots, and for each cell four basis functions as cubics in the fraction of the
cell. A bias that cannot change has no cells. Coefficients run by bias, then sharpness, then size.
"""

import math
from typing import NamedTuple, TypeAlias

from numba.np.unsafe.ndarray import to_fixed_tuple

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.arrays import extremes, fill, locate

FLOOR, SIZE_AXIS, SHARPNESS_AXIS, BIAS_AXIS, PEAK_AT, CAPTURE_AT = range(6)
HEADER = 6
_LEAP = 64

Cubic: TypeAlias = tuple[float, float, float, float]
Cubics: TypeAlias = tuple[Cubic, Cubic, Cubic, Cubic]


class _Cell(NamedTuple):
    """Values from `low` to `high` belong here; the outer cells take all that lies beyond them."""

    number: int
    basis_at: int
    start: float
    per_width: float
    low: float
    high: float


@kernel(inner=True)
def _cell(table: Floats, axis: int, value: float) -> _Cell:
    first = int(table[axis]) + 1
    cells = int(table[first - 1])
    at = locate(table, first, first + cells, value)
    return _Cell(
        at - first,
        first + cells + 1 + 16 * (at - first),
        table[at],
        1.0 / (table[at + 1] - table[at]) if cells else 0.0,
        table[at] if at > first else -math.inf,
        table[at + 1] if at + 1 < first + cells else math.inf,
    )


@kernel(fast=True, inner=True)
def _steps_within(cell: _Cell, values: Floats) -> int:
    """How many of the leading values lie in the cell, which holds the first."""
    done = 1
    while done < len(values):
        end = min(done + _LEAP, len(values))
        if not cell.low <= values[end - 1] <= cell.high:
            break
        low, high = extremes(values[done:end])
        if low < cell.low or high > cell.high:
            break
        done = end
    while done < len(values) and cell.low <= values[done] <= cell.high:
        done += 1
    return done


@equation
def _fraction(cell: _Cell, value: float) -> float:
    return min(max((value - cell.start) * cell.per_width, 0.0), 1.0)


@equation
def _four(table: Floats, at: int) -> Cubic:
    four: Cubic = to_fixed_tuple(table[at:], 4)
    return four


@equation
def _sixteen(table: Floats, at: int, stride: int) -> Cubics:
    return (
        _four(table, at),
        _four(table, at + stride),
        _four(table, at + 2 * stride),
        _four(table, at + 3 * stride),
    )


@equation
def _mix(w: Cubic, c: Cubics) -> Cubic:
    """Four cubics, weighted and summed."""
    return (
        w[0] * c[0][0] + w[1] * c[1][0] + w[2] * c[2][0] + w[3] * c[3][0],
        w[0] * c[0][1] + w[1] * c[1][1] + w[2] * c[2][1] + w[3] * c[3][1],
        w[0] * c[0][2] + w[1] * c[1][2] + w[2] * c[2][2] + w[3] * c[3][2],
        w[0] * c[0][3] + w[1] * c[1][3] + w[2] * c[2][3] + w[3] * c[3][3],
    )


@kernel(fast=True, inner=True)
def _turned_product(a: Cubics, b: Cubics) -> Cubics:
    """The matrix product of `a` transposed and `b`."""
    return (
        _mix((a[0][0], a[1][0], a[2][0], a[3][0]), b),
        _mix((a[0][1], a[1][1], a[2][1], a[3][1]), b),
        _mix((a[0][2], a[1][2], a[2][2], a[3][2]), b),
        _mix((a[0][3], a[1][3], a[2][3], a[3][3]), b),
    )


@equation
def _value(c: Cubic, t: float) -> float:
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]))


@kernel(fast=True, inner=True)
def fill_pattern(
    table: Floats,
    area_m2: float,
    size_rad2: Floats,
    jitter_rad2: Floats,
    bias_rad2: Floats,
    work: Floats,
    capture: Floats,
    peak: Floats,
) -> None:
    """Capture, and peak irradiance per watt. `size_rad2`, `bias_rad2` and `work` are spoiled."""
    count, floor_rad2 = len(capture), table[FLOOR]
    bluntest = table[int(table[SHARPNESS_AXIS]) + 1]
    for i in range(count):
        sharpness = 1.0 / (floor_rad2 + jitter_rad2[i])
        # Jitter beyond the table has swamped the pattern, so only ratios to it matter.
        shrink = min(1.0, sharpness * (1.0 / bluntest))
        work[i] = max(sharpness, bluntest)
        size_rad2[i] *= shrink
        bias_rad2[i] *= shrink
    done = 0
    while done < count:
        done += _fill_run(
            table,
            1.0 / area_m2,
            size_rad2[done:count],
            work[done:],
            bias_rad2[done:],
            capture[done:],
            peak[done:],
        )


@kernel(fast=True, inner=True)
def _fill_run(
    table: Floats, per_m2: float, x: Floats, y: Floats, z: Floats, capture: Floats, peak: Floats
) -> int:
    """Fill the leading steps that share a cell, and return their number."""
    columns, rows = (
        int(table[int(table[SIZE_AXIS])]) + 3,
        int(table[int(table[SHARPNESS_AXIS])]) + 3,
    )
    layers = 4 if table[int(table[BIAS_AXIS])] > 0.0 else 1
    in_x, in_y = _cell(table, SIZE_AXIS, x[0]), _cell(table, SHARPNESS_AXIS, y[0])
    in_z = _cell(table, BIAS_AXIS, z[0])
    count = _steps_within(in_y, y[: _steps_within(in_x, x)])
    if layers > 1:
        count = _steps_within(in_z, z[:count])
    basis_x, basis_y = _sixteen(table, in_x.basis_at, 4), _sixteen(table, in_y.basis_at, 4)
    on_axis = _mix(_four(table, int(table[PEAK_AT]) + in_y.number), basis_y)
    for i in range(count):
        size, t = x[i], _fraction(in_y, y[i])
        peak[i] = _value(on_axis, t) * y[i] * size * per_m2
        x[i], y[i] = _fraction(in_x, size), t
    if layers > 1:
        fill(capture[:count], 0.0)
    for layer in range(layers):
        at = int(table[CAPTURE_AT]) + ((in_z.number + layer) * rows + in_y.number) * columns
        by_size = _turned_product(_sixteen(table, at + in_x.number, columns), basis_y)
        patch = _turned_product(basis_x, by_size)
        if layers == 1:
            for i in range(count):
                capture[i] = min(max(_surface(patch, x[i], y[i]), 0.0), 1.0)
            return count
        weight = _four(table, in_z.basis_at + 4 * layer)
        for i in range(count):
            capture[i] += _value(weight, _fraction(in_z, z[i])) * _surface(patch, x[i], y[i])
    for i in range(count):
        capture[i] = min(max(capture[i], 0.0), 1.0)
    return count


@equation
def _surface(c: Cubics, x: float, y: float) -> float:
    return _value((_value(c[0], y), _value(c[1], y), _value(c[2], y), _value(c[3], y)), x)
