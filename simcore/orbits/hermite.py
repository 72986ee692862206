"""A run of states with no manoeuvre in it, interpolated as in an SPK segment of type 13."""

from typing import NamedTuple

import numpy as np

from simcore.core.jit import kernel
from simcore.core.types import Floats, plain_floats


class Arc(NamedTuple):
    """`states` (km, km/s) at rising epochs. One polynomial passes through `window` of them."""

    et: Floats
    states: Floats
    window: int = 4

    def at(self, et: Floats, columns: int = 6) -> Floats:
        """States as (n, 6), or positions alone as (n, 3)."""
        values = np.empty((len(et), columns))
        work = np.empty((2 * min(self.window, len(self.et)), 4))
        known_et, states, et = map(plain_floats, (self.et, self.states, et))
        _interpolate(known_et, states, et, work, values)
        return values


@kernel()
def _interpolate(known_et: Floats, states: Floats, et: Floats, work: Floats, out: Floats) -> None:
    terms, count = len(work), len(known_et)
    window, low, fitted = terms // 2, 0, -1
    for row in range(len(et)):
        t = et[row]
        if not known_et[low] <= t < known_et[low + 1]:
            low, high = 0, count - 1
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if known_et[middle] <= t else (low, middle)
        first = max(0, min(low + 1 - window // 2, count - window))
        if first != fitted:
            # Newton's divided differences, each epoch taken twice; column 3 holds the epochs.
            fitted = first
            for k in range(terms):
                work[k, 3] = known_et[first + k // 2]
                for axis in range(3):
                    work[k, axis] = states[first + k // 2, axis]
            for order in range(1, terms):
                for k in range(terms - 1, order - 1, -1):
                    if order == 1 and k % 2:
                        for axis in range(3):
                            work[k, axis] = states[first + k // 2, 3 + axis]
                    else:
                        per_s = 1.0 / (work[k, 3] - work[k - order, 3])
                        for axis in range(3):
                            work[k, axis] = (work[k, axis] - work[k - 1, axis]) * per_s
        for axis in range(3):
            value, slope = 0.0, 0.0
            for k in range(terms - 1, -1, -1):
                slope = slope * (t - work[k, 3]) + value
                value = value * (t - work[k, 3]) + work[k, axis]
            out[row, axis] = value
            if out.shape[1] == 6:
                out[row, 3 + axis] = slope
