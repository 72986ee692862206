"""Polynomials through a few even samples, which stand in for many more of a smooth series."""

import math
from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine import lanes
from simcore.engine.arrays import fill
from simcore.engine.lanes import WIDTH
from simcore.physics.special import as_float

#: The samples span the series from end to end. Those that the terms do not need check the fit.
NODES, _TERMS = 16, 10
_POWERS = polynomial.polyvander(np.linspace(-1.0, 1.0, NODES), _TERMS - 1)
# By sample: what it adds to each coefficient of the least-squares fit, and then to each part of
# the residual, along orthogonal patterns that no such polynomial makes.
_SHARES = np.hstack([np.linalg.pinv(_POWERS).T, np.linalg.svd(_POWERS)[0][:, _TERMS:]]).flatten()


@kernel(fast=True, inner=True)
def fit(samples: Floats, work: Floats) -> float:
    """Leave the polynomial in `work`, and return a bound on how far it misses any sample."""
    low = high = lanes.spread(0.0)
    for node in range(NODES):
        change = lanes.spread(samples[node] - samples[0])
        low += lanes.load(_SHARES, NODES * node) * change
        high += lanes.load(_SHARES, NODES * node + WIDTH) * change
    lanes.store(work, 0, low)
    lanes.store(work, WIDTH, high)
    work[0] += samples[0]
    missed = 0.0
    for k in range(_TERMS, NODES):
        missed += work[k] * work[k]
    return math.sqrt(missed)


@equation
def evaluate(work: Floats, count: int, highest: float, out: NDArray[Any]) -> None:
    """The polynomial, up to `highest`, at `count` even points; it may spoil what follows them."""
    c, spacing = to_fixed_tuple(work, _TERMS), 2.0 / (count - 1)
    if c[1] == 0.0 and c[2] == 0.0 and c[3] == 0.0:
        fill(out[:count], c[0])
        return
    # Whole vectors, with even and odd terms apart, so that little waits on anything else.
    for i in range(min(count + 2 * WIDTH - 1 & -2 * WIDTH, len(out))):
        x = as_float(i) * spacing - 1.0
        square = x * x
        even = c[0] + square * (c[2] + square * (c[4] + square * (c[6] + square * c[8])))
        odd = c[1] + square * (c[3] + square * (c[5] + square * (c[7] + square * c[9])))
        out[i] = min(even + x * odd, highest)
