"""Small loops and look-ups that the kernels share."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats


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


@kernel(fast=True, inner=True)
def total(values: Floats) -> float:
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result


@kernel(fast=True, inner=True)
def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value."""
    low = high = values[0]
    for i in range(len(values)):
        low = values[i] if values[i] < low else low
        high = values[i] if values[i] > high else high
    return low, high
