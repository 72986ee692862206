"""Whether a link may fire: terrain and the interlocks that depend on geometry alone.

Each test also says for how long its answer must hold, from its signed clearance and the
spacecraft's motion. A link far from any limit is therefore looked at very seldom.
"""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.beam import CROSS_SPEED_M2_S2, RANGE_M2, VARIANCE_RAD2, link_at
from simcore.engine.geometry import (
    Look,
    Vector,
    angle_rad,
    antenna_m,
    azimuth_elevation_rad,
    cross_norm,
    dot,
    horizon_rad,
    local,
    minus,
    norm,
    normal,
    position_m,
    station_at,
)
from simcore.engine.leaps import Finding, Flight, lasts_s
from simcore.engine.params import (
    Plant,
    Profiles,
    Reason,
    Sky,
    Station,
    is_fixed,
    laser_of,
    optics_of,
    receiver_of,
    rules_of,
    throughput,
)
from simcore.physics.constants import MOON_RADIUS_M, MOON_SPIN_RAD_S

# The shortest look ahead; a glimpse or a blockage briefer than this can pass unseen.
ANGLE_PROBE_S = 0.25
KEEP_OUT_PROBE_S = 0.001
# Jitter, slew rate and power have no hard bound on their rate, so they are polled.
_POLL_FRACTION, _LONGEST_POLL_S, _JITTER_POLL_S = 0.02, 600.0, 10.0
# No terrain lies this low, so a line that comes nearer the centre is surely blocked.
_SOLID_RADIUS_M = MOON_RADIUS_M - 10e3


@equation
def _turn_rad(margin_rad: float, elevation_rad: float) -> float:
    """The least turn of the line of sight that uses up a margin in azimuth."""
    level = math.cos(min(abs(elevation_rad) + 0.1, 0.5 * math.pi))
    return min(0.1, margin_rad * level / (level + 1.0))


@equation
def _turning_s(turn_rad: float, crossing_s: float) -> float:
    """The least time for the line of sight to turn so far; the series is just under the sine."""
    turn_rad = min(turn_rad, 1.4)
    return crossing_s * turn_rad * (1.0 - turn_rad * turn_rad * (1.0 / 6.0))


@equation
def _terrain(
    sky: Sky, station: Station, lowest_rad: float, flight: Flight, seen: Vector, look: Look
) -> tuple[float, float]:
    """The angle above the horizon, and for how long it keeps its sign."""
    (azimuth, elevation), speed_m_s = look, flight.top_speed_m_s
    clearance = elevation - max(horizon_rad(sky, station, azimuth), lowest_rad)
    # Above or below the whole skyline, the azimuth does not matter.
    above = elevation - max(station.highest_rad, lowest_rad)
    beyond = max(above, max(station.lowest_rad, lowest_rad) - elevation, 0.0)

    (east, north, up), moving = seen, local(station, flight.velocity_m_s)
    level_m2 = east * east + north * north + 1e-6
    level_m, range_m2 = math.sqrt(level_m2), level_m2 + up * up
    rising = (moving[2] * level_m2 - up * (east * moving[0] + north * moving[1])) / level_m
    closing = (-rising if clearance > 0.0 else rising) / range_m2
    swinging = abs(north * moving[0] - east * moving[1]) / level_m2
    # Neither angle's rate changes faster while the spacecraft keeps 3/4 of its level distance.
    per_m = 1.0 / (0.75 * level_m)
    bend = per_m * (flight.top_acceleration_m_s2 + 2.0 * speed_m_s * speed_m_s * per_m)
    steep = station.steepest
    near_s = max(
        lasts_s(beyond, closing, bend) if beyond > 0.0 else 0.0,
        lasts_s(abs(clearance), closing + steep * swinging, (1.0 + steep) * bend),
    )
    near_s = min(near_s, flight.smooth_s, 0.25 * level_m / speed_m_s)
    return clearance, max(near_s, _turning_s(beyond, math.sqrt(range_m2) / speed_m_s))


@equation
def _sector(sector: Floats, look: Look) -> tuple[bool, float]:
    azimuth, elevation = look
    around = abs((azimuth - sector[1] + math.pi) % (2.0 * math.pi) - math.pi) - sector[2]
    upward = abs(elevation - sector[3]) - sector[4]
    sideways = math.inf if sector[2] >= math.pi else _turn_rad(abs(around), elevation)
    if around <= 0.0 and upward <= 0.0:
        return True, min(sideways, -upward)
    return False, max(sideways if around > 0.0 else 0.0, upward)


@equation
def _cone(
    sight: Vector, offset: Vector, radius_m: float, tangent: float, speed_m_s: float, own_m_s: float
) -> tuple[bool, float]:
    """Whether a thing at `offset` from the site is in the cone about the beam, and for how long."""
    range_m = norm(sight)
    along_m = range_m - dot(offset, sight) / range_m
    margin_m = cross_norm(offset, sight) / range_m - radius_m - tangent * along_m
    turning_m_s = 2.0 * norm(offset) * speed_m_s / range_m
    rate_m_s = (turning_m_s + 2.0 * own_m_s) * (1.0 + tangent) + tangent * speed_m_s
    hold_s = min(abs(margin_m) / (rate_m_s + 1e-30), 0.5 * range_m / speed_m_s)
    return margin_m <= 0.0, max(hold_s, KEEP_OUT_PROBE_S)


@equation
def _shielded(
    craft: Vector, thing: Vector, radius_m: float, speed_m_s: float
) -> tuple[bool, float]:
    """Whether the Moon's bulk lies between a spacecraft and a thing, and for how long."""
    path = minus(craft, thing)
    share = min(max(dot(craft, path) / (dot(path, path) + 1e-30), 0.0), 1.0)
    nearest = minus(craft, (share * path[0], share * path[1], share * path[2]))
    margin_m = norm(nearest) + radius_m - _SOLID_RADIUS_M
    return margin_m < 0.0, max(abs(margin_m) / speed_m_s, KEEP_OUT_PROBE_S)


@kernel(inner=True)
def _endangers(
    craft: Vector,
    antenna: Vector,
    speed_m_s: float,
    thing: Vector,
    own_m_s: float,
    radius_m: float,
    tangent: float,
) -> tuple[bool, float]:
    """Whether the beam can reach a thing, before the receiver or past it, and for how long."""
    hidden, hidden_s = _shielded(craft, thing, radius_m, max(speed_m_s, own_m_s))
    sight, offset = minus(craft, antenna), minus(thing, antenna)
    inside, cone_s = _cone(sight, offset, radius_m, tangent, speed_m_s, own_m_s)
    if inside and not hidden:
        return True, min(cone_s, hidden_s)
    return False, max(hidden_s if hidden else 0.0, 0.0 if inside else cone_s)


@kernel(inner=True)
def _keep_outs(
    plant: Plant, sky: Sky, craft: int, place: Vector, antenna: Vector, time_s: float
) -> tuple[bool, float]:
    speed_m_s = sky.top_speed_m_s[craft]
    clear_s, tangent = math.inf, rules_of(plant).spacecraft_cone_tan
    for asset in plant.assets:
        thing = (asset[0], asset[1], asset[2])
        barred, for_s = _endangers(place, antenna, speed_m_s, thing, 0.0, asset[3], asset[4])
        if barred:
            return True, for_s
        clear_s = min(clear_s, for_s)
    for other in range(len(plant.lasers) if tangent > 0.0 else 0):
        if other != craft:
            thing, own_m_s = position_m(sky, other, time_s), sky.top_speed_m_s[other]
            barred, for_s = _endangers(place, antenna, speed_m_s, thing, own_m_s, 0.0, tangent)
            if barred:
                return True, for_s
            clear_s = min(clear_s, for_s)
    return False, clear_s


@kernel(inline=True)
def link_status(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    link: int,
    flight: Flight,
    time_s: float,
    rows: Floats,
) -> Finding:
    """The Reason that bars the link, or BEAMING."""
    craft, site = divmod(link, len(plant.receivers))
    receiver, optics, rules = receiver_of(plant, site), optics_of(plant, craft), rules_of(plant)
    if laser_of(plant, craft).beams == 0.0:
        return Finding(Reason.NOT_IN_VIEW.value, math.inf, (0.0, 0.0))
    station, moves_s = station_at(sky, site, time_s)
    sight = minus(flight.place_m, antenna_m(station))
    seen, range_m = local(station, sight), norm(sight)
    look = azimuth_elevation_rad(seen)

    clearance, hold_s = _terrain(sky, station, receiver.min_elevation_rad, flight, seen, look)
    reason, turn, beyond = Reason.NOT_IN_VIEW.value if clearance <= 0.0 else 0, math.inf, 0.0
    if reason == 0 and is_fixed(receiver):
        beyond = angle_rad(normal(receiver), seen) - receiver.acceptance_rad
        reason, turn = Reason.RECEIVER_ANGLE.value if beyond >= 0.0 else 0, abs(beyond)
    for sector in plant.sectors:
        if reason == 0 and sector[0] == site:
            barred, margin = _sector(sector, look)
            reason, turn = Reason.SECTOR.value if barred else 0, min(turn, margin)
    crossing_s = range_m / sky.top_speed_m_s[craft]
    if turn < math.inf:
        hold_s = min(hold_s, _turning_s(turn, crossing_s))
    hold_s = min(max(hold_s, ANGLE_PROBE_S), moves_s - time_s + 1e-6)
    if reason == 0 and (len(plant.assets) > 0 or rules.spacecraft_cone_tan > 0.0):
        barred, for_s = _keep_outs(plant, sky, craft, flight.place_m, antenna_m(station), time_s)
        reason, hold_s = Reason.KEEP_OUT.value if barred else 0, min(hold_s, for_s)

    watches_jitter = rules.max_jitter_rad < math.inf
    # From farther than this, not even the top speed reaches the slew limit.
    slewing_m = flight.top_speed_m_s / max(optics.max_slew_rad_s - MOON_SPIN_RAD_S, 1e-30)
    polled = watches_jitter or rules.min_useful_w > 0 or range_m < 1.1 * slewing_m
    if reason == 0 and not polled and slewing_m > 0.0:
        hold_s = min(hold_s, max((range_m - slewing_m) / flight.top_speed_m_s, ANGLE_PROBE_S))
    if reason == 0 and polled:
        capture = link_at(plant, sky, profiles, link, time_s, rows)[0]
        optical_w = laser_of(plant, craft).power_w * throughput(optics, receiver) * capture
        if rows[CROSS_SPEED_M2_S2, 0] > optics.max_slew_rad_s**2 * rows[RANGE_M2, 0]:
            reason = Reason.SLEW_RATE.value
        elif rows[VARIANCE_RAD2, 0] > rules.max_jitter_rad**2:
            reason = Reason.JITTER.value
        elif optical_w * receiver.nominal_efficiency < rules.min_useful_w:
            reason = Reason.TOO_WEAK.value
        poll_s = min(
            _POLL_FRACTION * crossing_s, _JITTER_POLL_S if watches_jitter else _LONGEST_POLL_S
        )
        hold_s = min(hold_s, max(poll_s, ANGLE_PROBE_S))
    return Finding(reason, hold_s, (clearance, beyond))
