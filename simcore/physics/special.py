"""Special functions in plain arithmetic: a call into the maths library stops a loop vectorising."""

import math

import numpy as np

from simcore.core.jit import equation

# exp(-40) is below the spacing of doubles near one.
SATURATION = 40.0


@equation
def as_float(index: int) -> float:
    """A loop's index, below 2³¹. Without AVX-512, 64-bit integers are converted one by one."""
    return float(np.int32(index))


@equation
def one_minus_exp(x: float) -> float:
    """1 − exp(−x) for x ≥ 0, to a relative error of 1e-10."""
    y = min(x, SATURATION) * (1 / 32)
    tail = 1 / 24 - y * (1 / 120 - y * (1 / 720 - y * (1 / 5040)))
    value = y * (1.0 - y * (1 / 2 - y * (1 / 6 - y * tail)))
    for _ in range(5):
        value *= 2.0 - value  # doubles the argument
    return value


@equation
def exp_minus(x: float) -> float:
    """exp(−x) for x from 0 to 256, to a relative error of 1e-10 up to 100 and 1e-7 beyond."""
    y = x * (1 / 2048)
    tail = 1 / 24 - y * (1 / 120 - y * (1 / 720 - y * (1 / 5040)))
    value = 1.0 - y * (1.0 - y * (1 / 2 - y * (1 / 6 - y * tail)))
    for _ in range(11):
        value *= value
    return value


@equation
def arctan2(y: float, x: float) -> float:
    """The angle of (x, y) in (−π, π], within 1e-8 rad."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    # Turning by 45° keeps the series' argument under tan(22.5°).
    turn = small > 0.41421356237 * large
    t = (small - large if turn else small) / ((small + large if turn else large) + 1e-300)
    square = t * t
    series = 0.0
    for k in range(8, -1, -1):
        series = 1.0 / (2 * k + 1) - square * series
    angle = t * series + (math.pi / 4 if turn else 0.0)
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0.0 else angle
    return -angle if y < 0.0 else angle


@equation
def horner(c: tuple[float, ...], t: float) -> tuple[float, float]:
    """A polynomial of eight terms, lowest first, and its slope."""
    value, slope = c[7] * t + c[6], c[7]
    value, slope = value * t + c[5], slope * t + value
    value, slope = value * t + c[4], slope * t + value
    value, slope = value * t + c[3], slope * t + value
    value, slope = value * t + c[2], slope * t + value
    value, slope = value * t + c[1], slope * t + value
    return value * t + c[0], slope * t + value
