"""A run of states with no manoeuvre in it, interpolated as in an SPK segment of type 13."""

from typing import NamedTuple, TypeAlias

import numpy as np

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, plain_floats

Window: TypeAlias = tuple[int, ...]
# Up to this many states ahead, walking is quicker than searching.
_NEAR = 8


class Arc(NamedTuple):
    """`states` (km, km/s) at rising epochs. One polynomial passes through `window` of them."""

    et: Floats
    states: Floats
    window: int = 4

    def at(self, et: Floats, columns: int = 6) -> Floats:
        """States as (n, 6), or positions alone as (n, 3)."""
        values = np.empty((len(et), columns))
        window = tuple(range(min(self.window, len(self.et))))
        known_et, states, et = map(plain_floats, (self.et, self.states, et))
        _interpolate(known_et, states, et, window, values)
        return values


@equation
def _vanishing(known_et: Floats, window: Window, own: int, et: float) -> tuple[float, float]:
    """The polynomial that is zero at each of the window's other epochs, and its slope."""
    value, slope = 1.0, 0.0
    for k in range(len(window)):
        if k != own:
            value, slope = value * (et - known_et[k]), slope * (et - known_et[k]) + value
    return value, slope


@kernel()
def _interpolate(known_et: Floats, states: Floats, et: Floats, window: Window, out: Floats) -> None:
    """Lagrange's form. `window` is a tuple so that its length is compiled in, and loops unroll."""
    size, count, low = len(window), len(known_et), 0
    for row in range(len(et)):
        t = et[row]
        if not known_et[low] <= t < known_et[min(low + _NEAR, count - 1)]:
            low = min(max(np.searchsorted(known_et, t, "right") - 1, 0), count - 2)
        while low < count - 2 and known_et[low + 1] <= t:
            low += 1
        first = max(0, min(low + 1 - size // 2, count - size))
        epochs, rows, near = known_et[first:], states[first:], states[low]
        x = y = z = vx = vy = vz = 0.0
        for k in range(size):
            value, slope = _vanishing(epochs, window, k, t)
            own, own_slope = _vanishing(epochs, window, k, epochs[k])
            scale, since = 1.0 / own, t - epochs[k]
            weight, tilt = (value * scale) ** 2, -2.0 * own_slope * scale
            # From the nearest state, which keeps the digits.
            state = rows[k]
            dx, dy, dz = state[0] - near[0], state[1] - near[1], state[2] - near[2]
            ux, uy, uz = state[3] + tilt * dx, state[4] + tilt * dy, state[5] + tilt * dz
            dx, dy, dz = dx + ux * since, dy + uy * since, dz + uz * since
            x, y, z = x + weight * dx, y + weight * dy, z + weight * dz
            if out.shape[1] == 6:
                rate = 2.0 * value * slope * scale * scale
                vx += rate * dx + weight * ux
                vy += rate * dy + weight * uy
                vz += rate * dz + weight * uz
        out[row, 0], out[row, 1], out[row, 2] = near[0] + x, near[1] + y, near[2] + z
        if out.shape[1] == 6:
            out[row, 3], out[row, 4], out[row, 5] = vx, vy, vz
