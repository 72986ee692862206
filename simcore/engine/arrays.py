"""Small loops and look-ups that the kernels share."""

import math
from collections.abc import Callable
from typing import Any, cast

from llvmlite.ir import FunctionType
from numba import float64
from numba.extending import intrinsic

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


def _reducible(name: str) -> Callable[[float, float], float]:
    """LLVM's own minimum or maximum, which, unlike Python's, it can vectorise over a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = arguments[0].type
        function = builder.module.declare_intrinsic(
            name, [double], FunctionType(double, [double] * 2)
        )
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    typed = intrinsic(lambda context, a, b: (float64(float64, float64), generate))
    return cast(Callable[[float, float], float], typed)


_lesser, _greater = _reducible("llvm.minnum"), _reducible("llvm.maxnum")


@kernel(inner=True)
def accumulate(values: Floats) -> None:
    """Running sums in place, four at a time so that only one addition in four waits on another."""
    whole, so_far = len(values) & ~3, 0.0
    for group in range(whole >> 2):
        four = values[4 * group : 4 * group + 4]
        one, two = four[0], four[0] + four[1]
        three, all_four = two + four[2], two + (four[2] + four[3])
        four[0], four[1], four[2] = so_far + one, so_far + two, so_far + three
        four[3] = so_far = so_far + all_four
    for i in range(whole, len(values)):
        values[i] = so_far = so_far + values[i]


@kernel(fast=True, inner=True)
def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest value."""
    low = high = values[0]
    for i in range(len(values)):
        low, high = _lesser(low, values[i]), _greater(high, values[i])
    return low, high
