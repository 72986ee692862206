"""The ranges and rates of each pass, for the table of passes."""

import math

from simcore.core.jit import kernel
from simcore.core.types import Floats
from simcore.engine.geometry import fill_geometry, sight_at
from simcore.engine.params import Plant, Sky, receiver_of

# Simpson's rule takes this many intervals in each leg of a pass.
_POINTS, _LEG_S = 32, 7200.0


@kernel(fast=True)
def measure_passes(
    plant: Plant, sky: Sky, link: int, start_s: Floats, end_s: Floats, rows: Floats, out: Floats
) -> None:
    """Rows of `out`: least, mean and greatest range; greatest speed across the beam, and slew."""
    craft, site = divmod(link, len(plant.receivers))
    receiver, range_m, speed_m2_s2 = receiver_of(plant, site), rows[0, : _POINTS + 1], rows[1]
    for index in range(len(start_s)):
        length_s = end_s[index] - start_s[index]
        legs = 1 + int(length_s / _LEG_S)
        every_s = max(length_s / (legs * _POINTS), 1e-300)
        least, most, mean, before, last, speed, slew = math.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for leg in range(legs):
            first_s = start_s[index] + every_s * _POINTS * leg
            fill_geometry(
                sky, craft, site, receiver, first_s, every_s, range_m, speed_m2_s2, rows[2]
            )
            for k in range(_POINTS + 1):
                speed, slew = max(speed, speed_m2_s2[k]), max(slew, speed_m2_s2[k] / range_m[k])
                range_m[k] = now = math.sqrt(range_m[k])
                mean += now * (1.0 if k == 0 or k == _POINTS else 4.0 if k % 2 else 2.0)
                least, most = min(least, now), max(most, now)
            for k in range(1 if leg else 0, _POINTS + 1):
                now = range_m[k]
                if last < min(before, now):
                    # The closest approach lies between samples: take the parabola's vertex.
                    shift = 0.5 * (before - now) / (before - 2.0 * last + now)
                    near, across = sight_at(sky, craft, site, first_s + every_s * (k - 1 + shift))
                    least, speed = min(least, near), max(speed, across**2)
                    slew = max(slew, (across / near) ** 2)
                before, last = last, now
        out[0, index], out[1, index], out[2, index] = least, mean / (3 * legs * _POINTS), most
        out[3, index], out[4, index] = math.sqrt(speed), math.sqrt(slew)
