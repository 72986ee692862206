"""The compiled propagator: Gauss–Legendre collocation of order 32, solved by Picard iteration.

A step's sixteen nodes are evaluated together. The point masses are cheap and are iterated to
convergence; the harmonics and solar pressure are held meanwhile, and need about three updates.
"""

import functools
import math

import numpy as np
from numpy.polynomial import legendre

from simcore.core.jit import kernel
from simcore.core.types import Floats
from simcore.orbits.gravity import LANES, harmonics, useful_degree
from simcore.physics.constants import (
    EARTH_RADIUS_M,
    LIGHT_SPEED_M_S,
    MOON_GM_KM3_S2,
    MOON_RADIUS_KM,
    SUN_RADIUS_M,
)
from simcore.physics.sunlight import disc_visible_fraction, solar_irradiance_w_m2

# DE440's values.
EARTH_GM_KM3_S2 = 398_600.435507
SUN_GM_KM3_S2 = 132_712_440_041.279419

#: Why `integrate` stopped.
DONE, FULL, OUT_OF_BAND, IMPACT, LOST = range(5)

# Rows of the work array, each a quantity at the nodes. The first fifteen are the environment's.
_EARTH, _SUN, _TO_PA = 0, 3, 6
_POSITION, _TOTAL, _HELD, _HELD_AT, _FIXED, _NEXT = 15, 18, 21, 24, 27, 30
WORK_SHAPE = (31, LANES)

# A step is this share of the time in which the orbit turns or falls by its own radius. The
# nearest singularity in complex time is then far enough away for sixteen nodes to be exact.
_STEP_FRACTION = 0.4
# The most that the highest harmonic may turn in a step; the quadrature fails near 4 · LANES.
_HARMONIC_TURN_RAD = 2.5 * LANES
_LONGEST_STEP_S = 43_200.0


@functools.cache
def collocation_rule(outputs: int) -> Floats:
    """Weights on the accelerations at the nodes, for a step of length one.

    Row 0 holds the nodes, and row 1 + j what node j adds to each node's position. Two rows follow
    for each of the evenly spaced `outputs`: its position's weights, then its velocity's.
    """
    nodes = legendre.leggauss(LANES)[0]
    series = np.linalg.inv(legendre.legvander(nodes, LANES - 1))
    once, twice = (legendre.legint(series, times, lbnd=-1, scl=0.5) for times in (1, 2))
    rows = [0.5 * (nodes + 1.0), *legendre.legval(nodes, twice)]
    for end in np.linspace(-1.0, 1.0, outputs + 1)[1:]:
        rows += [legendre.legval(end, twice), legendre.legval(end, once)]
    return np.array(rows)


@kernel(fast=True, inner=True)
def _fill_environment(sky: Floats, piece_s: float, time_s: float, w: Floats, j: int) -> None:
    piece = max(0, min(int(time_s / piece_s), len(sky) - 1))
    elapsed_s = time_s - piece * piece_s
    for row in range(_POSITION):
        value = 0.0
        for k in range(sky.shape[2] - 1, -1, -1):
            value = value * elapsed_s + sky[piece, row, k]
        w[row, j] = value


@kernel(fast=True, inner=True)
def _add_tide(w: Floats, body: int, gm_km3_s2: float) -> None:
    """A body's pull on the spacecraft, less its pull on the Moon."""
    for j in range(LANES):
        x, y, z = w[body, j], w[body + 1, j], w[body + 2, j]
        dx, dy, dz = x - w[_POSITION, j], y - w[_POSITION + 1, j], z - w[_POSITION + 2, j]
        near, far = dx * dx + dy * dy + dz * dz, x * x + y * y + z * z
        near, far = gm_km3_s2 / (near * math.sqrt(near)), gm_km3_s2 / (far * math.sqrt(far))
        w[_TOTAL, j] += near * dx - far * x
        w[_TOTAL + 1, j] += near * dy - far * y
        w[_TOTAL + 2, j] += near * dz - far * z


@kernel(fast=True, inner=True)
def _sweep(state: Floats, step_s: float, rule: Floats, w: Floats) -> float:
    """One Picard iteration; returns the sum of the nodes' movements."""
    for j in range(LANES):
        x, y, z = w[_POSITION, j], w[_POSITION + 1, j], w[_POSITION + 2, j]
        squared = x * x + y * y + z * z
        pull = MOON_GM_KM3_S2 / (squared * math.sqrt(squared))
        w[_TOTAL, j], w[_TOTAL + 1, j] = w[_HELD, j] - pull * x, w[_HELD + 1, j] - pull * y
        w[_TOTAL + 2, j] = w[_HELD + 2, j] - pull * z
    _add_tide(w, _EARTH, EARTH_GM_KM3_S2)
    _add_tide(w, _SUN, SUN_GM_KM3_S2)
    moved_km = 0.0
    for axis in range(3):
        for j in range(LANES):
            w[_NEXT, j] = 0.0
        for node in range(LANES):
            push = w[_TOTAL + axis, node]
            for j in range(LANES):
                w[_NEXT, j] += push * rule[1 + node, j]
        for j in range(LANES):
            new = state[axis] + step_s * (state[3 + axis] * rule[0, j] + step_s * w[_NEXT, j])
            moved_km += abs(new - w[_POSITION + axis, j])
            w[_POSITION + axis, j] = new
    return moved_km


@kernel(fast=True, inner=True)
def _lit(x: float, y: float, z: float, radius_km: float, w: Floats, j: int) -> float:
    """The share of the Sun that a body at (x, y, z) from the spacecraft leaves in view."""
    sx, sy, sz = w[_FIXED, j], w[_FIXED + 1, j], w[_FIXED + 2, j]
    body_km, sun_km = math.sqrt(x * x + y * y + z * z), math.sqrt(sx * sx + sy * sy + sz * sz)
    cosine = (x * sx + y * sy + z * sz) / (body_km * sun_km)
    return disc_visible_fraction(
        math.asin(SUN_RADIUS_M / 1e3 / sun_km),
        math.asin(min(1.0, radius_km / body_km)),
        math.acos(max(-1.0, min(1.0, cosine))),
    )


@kernel(fast=True, inner=True)
def _hold(table: Floats, degree: int, pressure_m2_kg: float, w: Floats, scratch: Floats) -> None:
    """The harmonics and solar pressure at the nodes as they now stand."""
    for axis in range(3):
        for j in range(LANES):
            w[_HELD_AT + axis, j] = w[_POSITION + axis, j]
            w[_FIXED + axis, j] = w[_HELD + axis, j] = 0.0
    for k in range(9):
        for j in range(LANES):
            w[_FIXED + k // 3, j] += w[_TO_PA + k, j] * w[_POSITION + k % 3, j]
    harmonics(table, degree, w[_FIXED : _FIXED + 3], scratch)
    for k in range(9):
        for j in range(LANES):
            w[_HELD + k % 3, j] += w[_TO_PA + k, j] * w[_FIXED + k // 3, j]
    for j in range(LANES if pressure_m2_kg else 0):
        x, y, z = w[_POSITION, j], w[_POSITION + 1, j], w[_POSITION + 2, j]
        squared = 0.0
        for axis in range(3):
            w[_FIXED + axis, j] = w[_SUN + axis, j] - w[_POSITION + axis, j]
            squared += w[_FIXED + axis, j] ** 2
        sun_km = math.sqrt(squared)
        push_km_s2 = pressure_m2_kg * solar_irradiance_w_m2(1e3 * sun_km) / LIGHT_SPEED_M_S / 1e3
        push_km_s2 *= _lit(-x, -y, -z, MOON_RADIUS_KM, w, j)
        x, y, z = w[_EARTH, j] - x, w[_EARTH + 1, j] - y, w[_EARTH + 2, j] - z
        push_km_s2 *= _lit(x, y, z, EARTH_RADIUS_M / 1e3, w, j)
        for axis in range(3):
            w[_HELD + axis, j] -= push_km_s2 * w[_FIXED + axis, j] / sun_km


@kernel(fast=True, inner=True)
def _step_s(state: Floats, table: Floats, w: Floats) -> float:
    """From the state alone, so that the result varies smoothly with it; zero inside the Earth."""
    radius = speed = climb = earth = 0.0
    for axis in range(3):
        radius += state[axis] ** 2
        speed += state[3 + axis] ** 2
        climb += state[axis] * state[3 + axis]
        earth += (w[_EARTH + axis, 0] - state[axis]) ** 2
    radius, speed, earth = math.sqrt(radius), math.sqrt(speed), math.sqrt(earth)
    if earth < EARTH_RADIUS_M / 1e3:
        return 0.0
    climb /= radius
    turn = max(speed, math.sqrt(MOON_GM_KM3_S2 / radius)) / radius
    rate = max(turn, (speed + math.sqrt(EARTH_GM_KM3_S2 / earth)) / earth) / _STEP_FRACTION
    rate = max(rate, useful_degree(table, radius) * turn / _HARMONIC_TURN_RAD)
    # The harmonics diverge underground, so no step may end more than 10 km down.
    room = radius - MOON_RADIUS_KM + 10.0
    sink = abs((speed**2 - climb**2) / radius - MOON_GM_KM3_S2 / radius**2)
    return 1.0 / max(rate, 2.0 * abs(climb) / room, math.sqrt(sink / room), 1.0 / _LONGEST_STEP_S)


@kernel(fast=True, inner=True)
def _radii_km(w: Floats) -> tuple[float, float]:
    least, most = 1e300, 0.0
    for j in range(LANES):
        squared = w[_POSITION, j] ** 2 + w[_POSITION + 1, j] ** 2 + w[_POSITION + 2, j] ** 2
        least, most = min(least, squared), max(most, squared)
    return math.sqrt(least), math.sqrt(most)


@kernel()
def integrate(
    rows: Floats,
    end_s: float,
    floor_km: float,
    ceiling_km: float,
    table: Floats,
    pressure_m2_kg: float,
    sky: Floats,
    piece_s: float,
    rule: Floats,
    w: Floats,
    scratch: Floats,
) -> tuple[int, int]:
    """Continue from `rows[0]`, a state and its time; returns the rows filled and the reason.

    `sky` holds the Earth, the Sun and the turn to MOON_PA as polynomials of `piece_s` each. It
    stops after a step in which the radius left the band from `floor_km` to `ceiling_km`.
    """
    outputs, count = (len(rule) - 1 - LANES) // 2, 1
    while count + outputs <= len(rows):
        state = rows[count - 1]
        time_s = state[6]
        _fill_environment(sky, piece_s, time_s, w, 0)
        step_s, left_s = _step_s(state, table, w), end_s - time_s
        if not step_s > 0.0:
            return count, LOST
        last = left_s <= step_s
        # Halving the remainder avoids a sliver of a last step.
        step_s = left_s if last else min(step_s, 0.5 * left_s)
        for j in range(LANES):
            _fill_environment(sky, piece_s, time_s + step_s * rule[0, j], w, j)
            for axis in range(3):
                w[_POSITION + axis, j] = state[axis] + step_s * rule[0, j] * state[3 + axis]
                w[_HELD + axis, j] = w[_HELD_AT + axis, j] = 0.0
        size_km = abs(state[0]) + abs(state[1]) + abs(state[2])
        for update in range(12):
            for _ in range(40):
                if _sweep(state, step_s, rule, w) < (1e-13 if update else 1e-6) * size_km:
                    break
            least_km, most_km = _radii_km(w)
            moved_km = 0.0
            for axis in range(3):
                moved_km += abs(w[_POSITION + axis, LANES - 1] - w[_HELD_AT + axis, LANES - 1])
            if update and moved_km < 1e-9 * size_km:
                break
            _hold(table, useful_degree(table, least_km), pressure_m2_kg, w, scratch)
        for k in range(outputs):
            share, row = (k + 1) / outputs, rows[count + k]
            for axis in range(3):
                shift = boost = 0.0
                for j in range(LANES):
                    shift += rule[1 + LANES + 2 * k, j] * w[_TOTAL + axis, j]
                    boost += rule[2 + LANES + 2 * k, j] * w[_TOTAL + axis, j]
                row[axis] = state[axis] + step_s * (share * state[3 + axis] + step_s * shift)
                row[3 + axis] = state[3 + axis] + step_s * boost
            row[6] = time_s + share * step_s
            least_km = min(least_km, math.sqrt(row[0] ** 2 + row[1] ** 2 + row[2] ** 2))
        count += outputs
        if least_km < MOON_RADIUS_KM:
            return count, IMPACT
        if last:
            rows[count - 1, 6] = end_s
            return count, DONE
        if least_km < floor_km or most_km > ceiling_km:
            return count, OUT_OF_BAND
    return count, FULL
