"""The stateless link, and the Sun and Earth, for a block of map cells at once.

The engine proper follows one link through many steps. Here the loops run across cells instead, and
time moves in leaps: short near the block's horizons, long well above or below them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.jit_extremes import greater, lesser
from simcore.core.types import Floats
from simcore.engine.beam import COSINE, CROSS_SPEED_M2_S2, RANGE_M2, VARIANCE_RAD2, fill_beam
from simcore.engine.geometry import (
    Vector,
    cross_speed_squared,
    dot,
    minus,
    motion_at,
    norm,
    position_m,
)
from simcore.engine.params import (
    Plant,
    Sky,
    is_fixed,
    laser_of,
    optics_of,
    receiver_of,
    rules_of,
    throughput,
)
from simcore.physics.sightline import disc_above_line
from simcore.physics.special import arctan2

#: Rows of the totals.
ENERGY_J, VISIBLE_S, LONGEST_GAP_S, _GAP_S = range(4)
TOTALS = 4
#: Rows of the scratch array; the rest hold the strongest links' energies.
_CLEARANCE, _PLACE, _SINE, _POWER, _PEAK, _HEAD, _TAIL, _ENERGY = range(8)
WORK_ROWS = 8
# How far a line of sight turns in one leap: with an interlock, whose edge is not interpolated;
# near the horizon; and clear of both.
_INTERLOCK_RAD, _FINE_RAD, _COARSE_RAD = math.radians(0.4), math.radians(1.0), math.radians(4.0)
# A link is followed from this far below the horizons to this far above, so no leap jumps them.
_GUARD_RAD = 1.25 * _FINE_RAD


class Cells(NamedTuple):
    """Neighbouring cells. Vectors are in MOON_ME, as (3, cells)."""

    #: From the Moon's centre to each antenna.
    distance_m: Floats
    #: The directions of the map's +x and +y axes, of the zenith, and of a fixed receiver.
    right: Floats
    ahead: Floats
    up: Floats
    normal: Floats
    #: Sines of the horizon, clockwise from `ahead` and closed: (azimuths + 1, cells).
    horizon: NDArray[np.float32]
    #: A sphere that holds every antenna, and the range of all the horizons.
    centre_m: Vector
    radius_m: float
    lowest_rad: float
    highest_rad: float


@equation
def _of(vectors: Floats, cell: int) -> Vector:
    return vectors[0, cell], vectors[1, cell], vectors[2, cell]


@equation
def _sight_m(cells: Cells, place_m: Vector, cell: int) -> Vector:
    (x, y, z), distance_m = _of(cells.up, cell), cells.distance_m[cell]
    return minus(place_m, (x * distance_m, y * distance_m, z * distance_m))


@equation
def _margins_rad(cells: Cells, place_m: Vector, least_rad: float) -> tuple[float, float]:
    """By how much a place is surely below every horizon, and surely above; or negative."""
    sight = minus(place_m, cells.centre_m)
    sine = dot(sight, cells.centre_m) / (norm(sight) * norm(cells.centre_m))
    elevation = math.asin(min(max(sine, -1.0), 1.0))
    parallax = math.asin(min(cells.radius_m / norm(sight), 1.0))
    spread = 2.0 * parallax if parallax > 1.0 else parallax
    spread += 1.01 * cells.radius_m / norm(cells.centre_m)
    below = max(cells.lowest_rad, least_rad) - elevation - spread
    return below, elevation - spread - max(cells.highest_rad, least_rad)


@kernel(fast=True, inner=True)
def _fill_clearance(cells: Cells, place_m: Vector, least_sine: float, work: Floats) -> None:
    """The sine of a place's elevation less that of the horizon under it."""
    places, sines, clearance = work[_PLACE], work[_SINE], work[_CLEARANCE]
    azimuths, count = cells.horizon.shape[0] - 1, cells.horizon.shape[1]
    # Each loop reads few arrays; with more, the compiler gives up proving that none overlap.
    for i in range(count):
        places[i] = dot(place_m, _of(cells.right, i))
    for i in range(count):
        # Turned by half a circle, so that the angle needs no wrapping.
        angle = arctan2(-places[i], -dot(place_m, _of(cells.ahead, i)))
        places[i] = min(max(0.5 + angle * (0.5 / math.pi), 0.0), 1.0 - 1e-12) * azimuths
    for i in range(count):
        sight = _sight_m(cells, place_m, i)
        sines[i] = dot(sight, _of(cells.up, i)) / norm(sight)
    for i in range(count):
        band = np.uint32(places[i])
        left, right = cells.horizon[band, i], cells.horizon[band + np.uint32(1), i]
        clearance[i] = sines[i] - max(left + (places[i] - band) * (right - left), least_sine)


@kernel(fast=True)
def survey_body(
    sky: Sky, track: int, radius_m: float, cells: Cells, time_s: Floats, work: Floats, seen: Floats
) -> None:
    """Add to `seen` the share of a body's disc that is above each horizon at each time."""
    clearance, sines = work[_CLEARANCE], work[_SINE]
    for now_s in time_s:
        place_m = position_m(sky, track, now_s)
        size_rad = radius_m / norm(place_m)
        below, above = _margins_rad(cells, place_m, -math.pi)
        if above > size_rad:
            for i in range(len(seen)):
                seen[i] += 1.0
        elif below < size_rad:
            _fill_clearance(cells, place_m, -1.0, work)
            for i in range(len(seen)):
                if abs(clearance[i]) < size_rad:
                    level = math.sqrt(max(1.0 - sines[i] * sines[i], 1e-12))
                    seen[i] += disc_above_line(clearance[i] / (level * size_rad))
                else:
                    seen[i] += clearance[i] > 0.0


@kernel(fast=True, inner=True)
def _fill_power(
    plant: Plant,
    link: tuple[int, int],
    platform_rad2: float,
    cells: Cells,
    state: tuple[Vector, Vector],
    rows: Floats,
    work: Floats,
) -> None:
    """Electric power from the whole laser, whether or not terrain is in the way."""
    (craft, site), count = link, cells.horizon.shape[1]
    receiver, optics, rules = receiver_of(plant, site), optics_of(plant, craft), rules_of(plant)
    range_m2, speed, cosine = rows[RANGE_M2], rows[CROSS_SPEED_M2_S2], rows[COSINE]
    variance, power_w = rows[VARIANCE_RAD2], work[_POWER, :count]
    for i in range(count):
        sight = _sight_m(cells, state[0], i)
        range_m2[i] = dot(sight, sight)
    for i in range(count):
        speed[i] = cross_speed_squared(_sight_m(cells, state[0], i), state[1])
    for i in range(count):
        cosine[i], variance[i] = 1.0, platform_rad2
    for i in range(count if is_fixed(receiver) else 0):
        sight = _sight_m(cells, state[0], i)
        cosine[i] = max(dot(sight, _of(cells.normal, i)) / norm(sight), 0.0)
    fill_beam(optics, plant.patterns[craft], receiver.area_m2, rows, power_w, work[_PEAK, :count])
    whole_w = laser_of(plant, craft).power_w * throughput(optics, receiver)
    whole_w, least_cosine = whole_w * receiver.nominal_efficiency, math.cos(receiver.acceptance_rad)
    for i in range(count):
        is_barred = (cosine[i] < least_cosine) | (variance[i] > rules.max_jitter_rad**2)
        is_barred |= speed[i] > optics.max_slew_rad_s**2 * range_m2[i]
        is_barred |= whole_w * power_w[i] < rules.min_useful_w
        power_w[i] = 0.0 if is_barred else whole_w * power_w[i]


@kernel(fast=True, inner=True)
def _add_leap(before: Floats, work: Floats, count: int, beams: int) -> None:
    """One link's mean power since `before`, with rises and sets placed by interpolation."""
    was, now, was_w, now_w = before[0], work[_CLEARANCE], before[1], work[_POWER]
    head, tail, mean_w = work[_HEAD], work[_TAIL], work[_PEAK]
    for i in range(count):
        crossing = abs(was[i]) / (abs(was[i]) + abs(now[i]) + 1e-300)
        start, end = 0.0 if was[i] > 0.0 else crossing, 1.0 if now[i] > 0.0 else crossing
        mean_w[i] = (end - start) * (was_w[i] + (now_w[i] - was_w[i]) * 0.5 * (start + end))
        head[i] = greater(head[i], end if was[i] > 0.0 else 0.0)
        tail[i] = greater(tail[i], 1.0 - start if now[i] > 0.0 else 0.0)
    for i in range(0 if beams else count):
        work[_ENERGY, i] += mean_w[i]
    for rank in range(beams):
        kept_w = work[_ENERGY + rank]
        for i in range(count):
            kept_w[i], mean_w[i] = greater(kept_w[i], mean_w[i]), lesser(kept_w[i], mean_w[i])


@kernel(fast=True, inner=True)
def _book(work: Floats, beams: int, dark_s: float, leap_s: float, totals: Floats) -> None:
    """Add a leap, and the time before it in which nothing was in view; then clear the rows."""
    head, tail, gap_s, longest_s = work[_HEAD], work[_TAIL], totals[_GAP_S], totals[LONGEST_GAP_S]
    energy_j, visible_s, count = totals[ENERGY_J], totals[VISIBLE_S], totals.shape[1]
    for rank in range(max(beams, 1)):
        mean_w = work[_ENERGY + rank]
        for i in range(count):
            energy_j[i] += mean_w[i] * leap_s
            mean_w[i] = 0.0
    for i in range(count):
        hidden_s, until_s = max(1.0 - head[i] - tail[i], 0.0) * leap_s, gap_s[i] + dark_s
        open_s = hidden_s + (0.0 if head[i] > 0.0 else until_s)
        longest_s[i] = greater(longest_s[i], max(until_s, open_s))
        gap_s[i] = 0.0 if tail[i] > 0.0 else open_s
        visible_s[i] += leap_s - hidden_s
    for i in range(count):
        head[i], tail[i] = 0.0, 0.0


@kernel(fast=True)
def survey_links(
    plant: Plant,
    sky: Sky,
    site: int,
    jitter_rad2: Floats,
    cells: Cells,
    bounds_s: tuple[float, float],
    rows: Floats,
    work: Floats,
    last: Floats,
    totals: Floats,
) -> None:
    """Add one span to `totals`.

    `work` is zero, with WORK_ROWS and a row for each spacecraft. `last` is (spacecraft, 3, cells),
    for each link's clearance and power a leap ago, and whether they were looked at.
    """
    receiver, rules, crafts = receiver_of(plant, site), rules_of(plant), len(plant.lasers)
    beams = int(receiver.max_beams) if receiver.max_beams < crafts else 0
    least_rad, count, (time_s, end_s) = receiver.min_elevation_rad, totals.shape[1], bounds_s
    has_edges = receiver.acceptance_rad < 1.57 or rules.min_useful_w > 0.0
    has_edges |= rules.max_jitter_rad < math.inf
    leap_s, dark_s = 0.0, 0.0
    while True:
        next_s, is_open = end_s - time_s, False
        for craft in range(crafts):
            if laser_of(plant, craft).beams == 0.0:
                continue
            state = motion_at(sky, craft, time_s)
            below, above = _margins_rad(cells, state[0], least_rad)
            range_m = norm(minus(state[0], cells.centre_m))
            range_m, top_m_s = (
                max(range_m - cells.radius_m, 0.2 * range_m),
                sky.top_speed_m_s[craft],
            )
            was_open, last[craft, 2, 0] = last[craft, 2, 0] > 0.0, below < _GUARD_RAD
            if below >= _GUARD_RAD:
                next_s = min(next_s, 0.5 * min(below, 1.0) * range_m / top_m_s)
                continue
            turn_rad = min(max(0.7 * above, _FINE_RAD), _COARSE_RAD)
            if has_edges or optics_of(plant, craft).max_slew_rad_s * range_m < top_m_s:
                turn_rad = _INTERLOCK_RAD
            next_s = min(next_s, turn_rad * range_m / max(norm(state[1]), 0.2 * top_m_s))
            if above > _GUARD_RAD:
                for i in range(count):
                    work[_CLEARANCE, i] = 1.0
            else:
                _fill_clearance(cells, state[0], math.sin(least_rad), work)
            _fill_power(plant, (craft, site), jitter_rad2[craft], cells, state, rows, work)
            if was_open and leap_s > 0.0:
                _add_leap(last[craft], work, count, beams)
                is_open = True
            for i in range(count):
                last[craft, 0, i], last[craft, 1, i] = work[_CLEARANCE, i], work[_POWER, i]
        if is_open or time_s >= end_s:
            _book(work, beams, dark_s, leap_s, totals)
            dark_s = 0.0
        else:
            dark_s += leap_s
        if time_s >= end_s:
            return
        is_last = max(next_s, 1e-3) >= end_s - time_s
        leap_s = end_s - time_s if is_last else max(next_s, 1e-3)
        time_s = end_s if is_last else time_s + leap_s
