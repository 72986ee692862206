"""Stateless quantities, sampled where the results want them."""

import math

from simcore.core.jit import kernel
from simcore.core.types import Floats, Ints
from simcore.engine.beam import CROSS_SPEED_M2_S2, VARIANCE_RAD2, fill_link
from simcore.engine.geometry import (
    antenna_m,
    local,
    minus,
    motion,
    next_run,
    norm,
    sight_at,
)
from simcore.engine.params import SUNLIT, Plant, Profiles, Sky, receiver_of
from simcore.engine.profiles import fill_profile
from simcore.engine.site import dust_age_s
from simcore.engine.state import BLOCK
from simcore.physics.dust import dust_transmission
from simcore.physics.pointing import point_ahead_rad
from simcore.physics.special import arctan2

RANGE_M, AZIMUTH_DEG, ELEVATION_DEG, JITTER_URAD, POINT_AHEAD_URAD, CAPTURE = range(6)
LINK_SAMPLES = 6
_RANGE_POINTS = 32


@kernel(fast=True, inner=True)
def _fill_look(
    sky: Sky, craft: int, site: int, first_s: float, every_s: float, out: Floats, at: int, end: int
) -> None:
    start = at
    while at < end:
        time_s = first_s + (at - start) * every_s
        piece, since_s, station, count = next_run(sky, craft, site, time_s, every_s, end - at)
        range_m, azimuth, elevation = (
            out[RANGE_M, at:],
            out[AZIMUTH_DEG, at:],
            out[ELEVATION_DEG, at:],
        )
        for i in range(count):
            place = motion(piece, since_s + i * every_s)[0]
            east, north, up = local(station, minus(place, antenna_m(station)))
            range_m[i] = norm((east, north, up))
            azimuth[i] = 180.0 - math.degrees(arctan2(east, -north))
            elevation[i] = math.degrees(arctan2(up, norm((east, north, 0.0))))
        at += count


@kernel(fast=True)
def sample_link(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    site: int,
    crafts: Ints,
    first_s: float,
    every_s: float,
    rows: Floats,
    out: Floats,
) -> None:
    """Column `i` of `out`: the link from `crafts[i]` at `first_s + i * every_s`."""
    at = 0
    while at < len(crafts):
        end = at + 1
        while end < min(len(crafts), at + BLOCK) and crafts[end] == crafts[at]:
            end += 1
        time_s, link = first_s + at * every_s, crafts[at] * len(plant.receivers) + site
        _fill_look(sky, crafts[at], site, time_s, every_s, out, at, end)
        jitter, variance = out[JITTER_URAD, at:end], rows[VARIANCE_RAD2]
        fill_link(plant, sky, profiles, link, time_s, every_s, rows, out[CAPTURE, at:end], jitter)
        ahead, speed = out[POINT_AHEAD_URAD, at:end], rows[CROSS_SPEED_M2_S2]
        for i in range(end - at):
            ahead[i] = 1e6 * point_ahead_rad(math.sqrt(speed[i]))
            jitter[i] = 1e6 * math.sqrt(max(variance[i], 0.0))
        at = end


@kernel(fast=True)
def sample_site(
    plant: Plant, profiles: Profiles, site: int, first_s: float, every_s: float, out: Floats
) -> None:
    """Rows of `out`: the Sun's mean visible fraction, and the transmission of settled dust."""
    fill_profile(profiles, SUNLIT, site, first_s, every_s, out[0])
    receiver, dust = receiver_of(plant, site), out[1]
    for i in range(len(dust)):
        age_s = dust_age_s(receiver, first_s + i * every_s)
        dust[i] = dust_transmission(receiver.fouling_per_s, age_s, 0.0)


@kernel()
def measure_passes(
    sky: Sky, craft: int, site: int, start_s: Floats, end_s: Floats, out: Floats
) -> None:
    """Rows of `out`: least, mean and greatest range; greatest speed across the beam, and slew."""
    for index in range(len(start_s)):
        length_s = end_s[index] - start_s[index]
        points = _RANGE_POINTS * (1 + int(length_s / 7200.0))
        least, most, mean, before, last, speed, slew = math.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(points + 1):
            now, across = sight_at(sky, craft, site, start_s[index] + length_s * k / points)
            mean += now * (1.0 if k == 0 or k == points else 4.0 if k % 2 else 2.0)  # Simpson
            least, most = min(least, now), max(most, now)
            speed, slew = max(speed, across), max(slew, across / now)
            if k > 1 and last < min(before, now):
                # The closest approach lies between samples: take the parabola's vertex.
                shift = 0.5 * (before - now) / (before - 2.0 * last + now)
                time_s = start_s[index] + length_s * (k - 1 + shift) / points
                near, across = sight_at(sky, craft, site, time_s)
                least, speed, slew = min(least, near), max(speed, across), max(slew, across / near)
            before, last = last, now
        out[0, index], out[1, index], out[2, index] = least, mean / (3.0 * points), most
        out[3, index], out[4, index] = speed, slew
