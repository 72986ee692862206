"""Small loops and look-ups that the kernels share."""

import math
from typing import Any

from simcore.core.jit import equation, kernel
from simcore.core.jit_extremes import greater, lesser
from simcore.core.types import Floats
from simcore.engine import lanes
from simcore.engine.lanes import WIDTH


@equation
def locate(starts: Floats, first: int, end: int, time_s: float) -> int:
    """The last index in [first, end) that starts at or before `time_s`, or else `first`."""
    while end - first > 1:
        middle = (first + end) >> 1
        if starts[middle] <= time_s:
            first = middle
        else:
            end = middle
    return first


@equation
def next_start_s(starts: Floats, index: int, end: int) -> float:
    """When entry `index` gives way to the next."""
    return float(starts[index + 1]) if index + 1 < end else math.inf


@kernel(fast=True, inner=True)
def fill(out: Floats, value: float) -> None:
    for i in range(len(out)):
        out[i] = value


@kernel(fast=True, inner=True)
def copy(out: Floats, values: Floats) -> None:
    for i in range(len(out)):
        out[i] = values[i]


@equation
def ramp(out: Floats, first: float, slope: float, bend: float) -> None:
    """`out[i] = first + slope * i + bend * i * i`."""
    start, rise, turn = lanes.spread(first), lanes.spread(slope), lanes.spread(bend)
    whole, index = len(out) & -WIDTH, lanes.counting(0.0)
    for at in range(0, whole, WIDTH):
        lanes.store(out, at, start + (rise + turn * index) * index)
        index += lanes.spread(WIDTH)
    if whole < len(out):
        lanes.store_rest(out, whole, start + (rise + turn * index) * index)


@equation
def total(values: Floats) -> float:
    even = odd = lanes.spread(0.0)
    whole = len(values) & -2 * WIDTH
    for at in range(0, whole, 2 * WIDTH):
        even, odd = even + lanes.load(values, at), odd + lanes.load(values, at + WIDTH)
    for at in range(whole, len(values), WIDTH):
        even += lanes.load_rest(values, at)
    return float(lanes.added(even + odd))


@equation
def _slide(sums: tuple[Any, ...], ones: Any) -> tuple[Any, ...]:
    """From the lanes before: in each lane the sum of the last one, two and four values, and all."""
    twos = ones + lanes.one_back(sums[0], ones)
    fours = twos + lanes.two_back(sums[1], twos)
    return ones, twos, fours, sums[3] + (fours + lanes.four_back(sums[2], fours))


@kernel(inner=True)
def accumulate(values: Floats) -> None:
    """Running sums in place."""
    whole, zero = len(values) & -WIDTH, lanes.spread(0.0)
    sums: tuple[Any, ...] = (zero, zero, zero, zero)
    for at in range(0, whole, WIDTH):
        sums = _slide(sums, lanes.load(values, at))
        lanes.store(values, at, sums[3])
    lanes.store_rest(values, whole, _slide(sums, lanes.load_rest(values, whole))[3])


@kernel(fast=True, inner=True)
def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value."""
    low = high = values[0]
    for i in range(len(values)):
        low, high = lesser(low, values[i]), greater(high, values[i])
    return low, high
