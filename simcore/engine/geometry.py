"""Positions from tracks, and directions and horizons as a site sees them."""

import math
from typing import TypeAlias

from numba.np.unsafe.ndarray import to_fixed_tuple

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.arrays import locate, next_start_s
from simcore.engine.params import Receiver, Sky, Station, is_fixed, station_of
from simcore.physics.constants import MOON_SPIN_RAD_S
from simcore.physics.special import arctan2, as_float, horner

Vector: TypeAlias = tuple[float, float, float]
#: Azimuth and elevation, in radians.
Look: TypeAlias = tuple[float, float]
Terms: TypeAlias = tuple[float, ...]
Piece: TypeAlias = tuple[Terms, Terms, Terms]


@equation
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@equation
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@equation
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@equation
def cross_norm(a: Vector, b: Vector) -> float:
    return norm((a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]))


@equation
def angle_rad(a: Vector, b: Vector) -> float:
    return math.atan2(cross_norm(a, b), dot(a, b))


@equation
def piece_of(sky: Sky, index: int) -> Piece:
    rows = sky.coefficients[index]
    return to_fixed_tuple(rows[0], 8), to_fixed_tuple(rows[1], 8), to_fixed_tuple(rows[2], 8)


@equation
def motion(piece: Piece, since_s: float) -> tuple[Vector, Vector]:
    """Position and velocity in MOON_ME, `since_s` into a piece."""
    x, vx = horner(piece[0], since_s)
    y, vy = horner(piece[1], since_s)
    z, vz = horner(piece[2], since_s)
    return (x, y, z), (vx, vy, vz)


@equation
def piece_at(sky: Sky, track: int, time_s: float) -> int:
    """The track's piece at a time; outside the span, its nearest."""
    pieces = sky.slot_pieces[track]
    slot = min(max(int(time_s * sky.slots_per_s) - sky.first_slot, 0), len(pieces) - 2)
    return locate(sky.piece_start_s, pieces[slot], pieces[slot + 1] + 1, time_s)


@equation
def motion_at(sky: Sky, track: int, time_s: float) -> tuple[Vector, Vector]:
    index = piece_at(sky, track, time_s)
    return motion(piece_of(sky, index), time_s - sky.piece_start_s[index])


@equation
def position_m(sky: Sky, track: int, time_s: float) -> Vector:
    return motion_at(sky, track, time_s)[0]


@equation
def station_at(sky: Sky, site: int, time_s: float) -> tuple[Station, float]:
    """Where the site stands, and until when."""
    end = sky.first_station[site + 1]
    index = locate(sky.station_start_s, sky.first_station[site], end, time_s)
    return station_of(sky, index), next_start_s(sky.station_start_s, index, end)


@equation
def antenna_m(station: Station) -> Vector:
    return station.x_m, station.y_m, station.z_m


@equation
def local(station: Station, vector: Vector) -> Vector:
    """East, north and up."""
    return (
        dot((station.east_x, station.east_y, station.east_z), vector),
        dot((station.north_x, station.north_y, station.north_z), vector),
        dot((station.up_x, station.up_y, station.up_z), vector),
    )


@equation
def normal(receiver: Receiver) -> Vector:
    return receiver.normal_east, receiver.normal_north, receiver.normal_up


@equation
def rough_azimuth_elevation_rad(seen: Vector) -> Look:
    """`azimuth_elevation_rad` within 1e-8 rad, in arithmetic that vectorises."""
    return math.pi - arctan2(seen[0], -seen[1]), arctan2(seen[2], norm((seen[0], seen[1], 0.0)))


@equation
def azimuth_elevation_rad(seen: Vector) -> Look:
    """Of a local vector; azimuth is in [0, 2π]."""
    azimuth = math.atan2(seen[0], seen[1])
    elevation = math.atan2(seen[2], math.sqrt(seen[0] * seen[0] + seen[1] * seen[1]))
    return (azimuth + 2.0 * math.pi if azimuth < 0.0 else azimuth), elevation


@kernel(inner=True)
def look_rad(sky: Sky, track: int, site: int, time_s: float) -> Look:
    """Azimuth and elevation of a track."""
    station = station_at(sky, site, time_s)[0]
    sight = minus(position_m(sky, track, time_s), antenna_m(station))
    return azimuth_elevation_rad(local(station, sight))


@equation
def horizon_rad(sky: Sky, station: Station, azimuth_rad: float) -> float:
    """The horizon's elevation at an azimuth in (−2π, 4π)."""
    count, first = int(station.azimuths), int(station.horizon_at)
    place = azimuth_rad * (count / (2.0 * math.pi)) + count
    below = int(place)
    at = below - count * ((below >= count) + (below >= 2 * count) + (below >= 3 * count))
    left = sky.horizons_rad[first + at]
    right = sky.horizons_rad[first + (at + 1 if at + 1 < count else 0)]
    return float(left + (place - below) * (right - left))


@equation
def cross_speed_squared(sight: Vector, velocity: Vector) -> float:
    """The square of the speed across the line of sight, against the site and in inertial axes."""
    vx, vy, vz = velocity
    relative = (vx - MOON_SPIN_RAD_S * sight[1], vy + MOON_SPIN_RAD_S * sight[0], vz)
    return max(dot(relative, relative) - dot(relative, sight) ** 2 / dot(sight, sight), 0.0)


@kernel(fast=True, inner=True)
def sight_at(sky: Sky, craft: int, site: int, time_s: float) -> tuple[float, float]:
    """Range, and speed across the line of sight."""
    place, velocity = motion_at(sky, craft, time_s)
    sight = minus(place, antenna_m(station_at(sky, site, time_s)[0]))
    return norm(sight), math.sqrt(cross_speed_squared(sight, velocity))


@equation
def next_run(
    sky: Sky, craft: int, site: int, time_s: float, step_s: float, most: int
) -> tuple[Piece, float, Station, int]:
    """The piece, the time into it and the station at `time_s`, and for how many steps they hold."""
    index, end = piece_at(sky, craft, time_s), sky.first_piece[craft + 1]
    station, until_s = station_at(sky, site, time_s)
    until_s = min(until_s, next_start_s(sky.piece_start_s, index, end))
    count = max(math.ceil(min((until_s - time_s) / step_s, most)), 1)
    return piece_of(sky, index), time_s - sky.piece_start_s[index], station, count


@kernel(fast=True, inner=True)
def fill_geometry(
    sky: Sky,
    craft: int,
    site: int,
    receiver: Receiver,
    first_s: float,
    step_s: float,
    range_m2: Floats,
    cross_speed_m2_s2: Floats,
    cosine: Floats,
) -> None:
    """At `first_s + i * step_s`: range², inertial speed² across the beam, cosine of incidence."""
    done = 0
    while done < len(range_m2):
        time_s = first_s + done * step_s
        piece, since_s, station, count = next_run(
            sky, craft, site, time_s, step_s, len(range_m2) - done
        )
        ranges, speeds, cosines = range_m2[done:], cross_speed_m2_s2[done:], cosine[done:]
        for i in range(count):
            place, velocity = motion(piece, since_s + as_float(i) * step_s)
            sight = minus(place, antenna_m(station))
            ranges[i] = dot(sight, sight)
            speeds[i] = cross_speed_squared(sight, velocity)
            cosines[i] = 1.0
        if is_fixed(receiver):
            for i in range(count):
                place = motion(piece, since_s + as_float(i) * step_s)[0]
                sight = minus(place, antenna_m(station))
                cosines[i] = max(dot(normal(receiver), local(station, sight)) / norm(sight), 0.0)
        done += count
