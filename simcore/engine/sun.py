"""The visible fraction of the Sun's disc, at a spacecraft and over a site's horizon."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.geometry import (
    Vector,
    angle_rad,
    antenna_m,
    cross_norm,
    dot,
    horizon_rad,
    local,
    minus,
    norm,
    position_m,
    rough_azimuth_elevation_rad,
    station_at,
)
from simcore.engine.leaps import Finding, Flight, lasts_s
from simcore.engine.params import Sky, Station
from simcore.physics.constants import EARTH_RADIUS_M, MOON_RADIUS_M, MOON_SPIN_RAD_S, SUN_RADIUS_M
from simcore.physics.sunlight import disc_visible_fraction, solar_irradiance_w_m2

MOON, EARTH = 0, 1
LIT, PARTIAL, TOTAL = 0, 1, 2
# The shortest look ahead; a graze of a shadow briefer than this can pass unseen.
SHADOW_PROBE_S = 5.0
# A shadow's edges lie within this share of the body's radius, and this angle, of its cylinder.
_EDGE_SHARE, _EDGE_RAD = 0.001, 0.005
# More than the rate at which a shadow turns in MOON_ME.
_SWEEP_RAD_S = 1.5 * MOON_SPIN_RAD_S
# The disc is cut into this many upright strips, each against the horizon at its own azimuth.
_STRIPS = 12
_STRIP_ANGLES = tuple(math.pi * (k + 1) / (_STRIPS + 1) for k in range(_STRIPS))
_STRIP_OFFSETS = tuple(math.cos(angle) for angle in _STRIP_ANGLES)
_STRIP_HEIGHTS = tuple(math.sin(angle) for angle in _STRIP_ANGLES)


@equation
def _sun_m(sky: Sky, time_s: float) -> Vector:
    return position_m(sky, len(sky.first_piece) - 3, time_s)


@equation
def _body(sky: Sky, body: int, time_s: float) -> tuple[Vector, float]:
    if body == MOON:
        return (0.0, 0.0, 0.0), MOON_RADIUS_M
    return position_m(sky, len(sky.first_piece) - 2, time_s), EARTH_RADIUS_M


@equation
def _discs_rad(to_sun: Vector, to_body: Vector, radius_m: float) -> tuple[float, float, float]:
    body_rad = math.asin(min(1.0, radius_m / norm(to_body)))
    return math.asin(SUN_RADIUS_M / norm(to_sun)), body_rad, angle_rad(to_sun, to_body)


@equation
def _edge_m(radius_m: float, along_m: float) -> float:
    """More than half the penumbra's width, so far behind a body."""
    return _EDGE_SHARE * radius_m + _EDGE_RAD * abs(along_m)


@kernel(inner=True)
def past_body(sky: Sky, body: int, time_s: float, place: Vector, to_sun: Vector) -> float:
    """The share of the Sun that the Moon or the Earth leaves in view."""
    centre, radius_m = _body(sky, body, time_s)
    to_body = minus(centre, place)
    along_m, far_m2 = dot(to_body, to_sun) / norm(to_sun), dot(to_body, to_body)
    # Well outside the penumbra no angle is needed.
    if along_m < 0.0 and far_m2 > (radius_m + _edge_m(radius_m, 0.0)) ** 2:
        return 1.0
    if far_m2 - along_m**2 > (radius_m + _edge_m(radius_m, along_m)) ** 2:
        return 1.0
    return disc_visible_fraction(*_discs_rad(to_sun, to_body, radius_m))


@equation
def _of_sine(sine: float) -> complex:
    return complex(math.sqrt(max(1.0 - sine * sine, 0.0)), min(sine, 1.0))


@equation
def _off_the_edge_s(flight: Flight, to_body: Vector, to_sun: Vector, radius_m: float) -> float:
    """For how long the spacecraft stays well outside the shadow's cylinder, or well inside it."""
    share = dot(to_body, to_sun) / dot(to_sun, to_sun)
    inward = minus(to_body, (share * to_sun[0], share * to_sun[1], share * to_sun[2]))
    across_m, along_m, speed_m_s = norm(inward) + 1e-3, share * norm(to_sun), flight.top_speed_m_s
    margin_m = abs(across_m - radius_m) - _edge_m(radius_m, along_m)
    if margin_m <= 0.0:
        return 0.0
    closing_m_s, most_s = dot(flight.velocity_m_s, inward) / across_m, flight.smooth_s
    bend_m_s2 = flight.top_acceleration_m_s2 + _SWEEP_RAD_S * speed_m_s
    if across_m < radius_m:
        # From inside, the edge also curves towards it, and the body may come between.
        closing_m_s, bend_m_s2 = -closing_m_s, bend_m_s2 + speed_m_s * speed_m_s / across_m
        most_s = min(most_s, abs(along_m) / speed_m_s)
    closing_m_s += _EDGE_RAD * speed_m_s + _SWEEP_RAD_S * norm(to_body)
    return min(lasts_s(margin_m, closing_m_s, bend_m_s2), most_s)


@kernel(fast=True, inline=True)
def shadow_status(sky: Sky, body: int, flight: Flight, time_s: float) -> Finding:
    """LIT, PARTIAL or TOTAL in one body's shadow."""
    place = flight.place_m
    centre, radius_m = _body(sky, body, time_s)
    to_body = minus(centre, place)
    to_sun = minus(_sun_m(sky, time_s), place)
    # Each angle is a point on the unit circle, so that none needs trigonometry.
    scale = 1.0 / (norm(to_sun) * norm(to_body))
    apart = complex(dot(to_sun, to_body) * scale, cross_norm(to_sun, to_body) * scale)
    star, disc = _of_sine(SUN_RADIUS_M / norm(to_sun)), _of_sine(radius_m / norm(to_body))
    from_limb = apart * disc.conjugate()
    outer, inner = from_limb * star.conjugate(), from_limb * star
    status, margin = LIT, 0.8
    if from_limb.real > 0.0 or apart.real > 0.0:
        status = LIT if outer.imag >= 0.0 else PARTIAL if inner.imag > 0.0 else TOTAL
        margin = min(abs(outer.imag), abs(inner.imag), margin)
    # The shadow's edge is about a tangent's length times the margin away, and turns with the Sun.
    gap_m = norm(to_body) * disc.real * margin
    far_s = 0.8 * gap_m / (flight.top_speed_m_s + _SWEEP_RAD_S * norm(to_body))
    hold_s = max(far_s, _off_the_edge_s(flight, to_body, to_sun, radius_m), SHADOW_PROBE_S)
    return Finding(status, hold_s, (outer.imag, inner.imag))


@kernel()
def craft_sunlight(sky: Sky, craft: int, time_s: Floats, out: Floats) -> None:
    """Rows of `out`: visible fraction, irradiance before eclipse, cosine from the zenith."""
    for i in range(len(time_s)):
        place = position_m(sky, craft, time_s[i])
        to_sun = minus(_sun_m(sky, time_s[i]), place)
        out[0, i] = 1.0
        for body in range(2):
            out[0, i] *= past_body(sky, body, time_s[i], place, to_sun)
        out[1, i] = solar_irradiance_w_m2(norm(to_sun))
        out[2, i] = dot(place, to_sun) / (norm(place) * norm(to_sun))


@kernel(fast=True, inner=True)
def _over_horizon(sky: Sky, station: Station, seen: Vector, sun_rad: float) -> float:
    azimuth, elevation = rough_azimuth_elevation_rad(seen)
    if elevation - sun_rad > station.highest_rad:
        return 1.0
    if elevation + sun_rad < station.lowest_rad:
        return 0.0
    width_rad = sun_rad / max(math.sqrt(max(1.0 - seen[2] * seen[2], 0.0)), 0.01)
    centre = horizon_rad(sky, station, azimuth)
    if abs(elevation - centre) > sun_rad + width_rad * station.steepest:
        return 1.0 if elevation > centre else 0.0
    lit, whole = 0.0, 0.0
    for strip in range(_STRIPS):
        half = _STRIP_HEIGHTS[strip]
        edge = horizon_rad(sky, station, azimuth + width_rad * _STRIP_OFFSETS[strip])
        lit += half * min(max(half + (elevation - edge) / sun_rad, 0.0), 2.0 * half)
        whole += half * 2.0 * half
    return min(lit / whole, 1.0)


@kernel(fast=True, inner=True)
def site_fraction(sky: Sky, station: Station, time_s: float) -> tuple[float, float, Vector]:
    """The Sun's visible fraction, its distance, and its direction as east, north and up."""
    to_sun = minus(_sun_m(sky, time_s), antenna_m(station))
    far_m = norm(to_sun)
    seen = local(station, (to_sun[0] / far_m, to_sun[1] / far_m, to_sun[2] / far_m))
    fraction = _over_horizon(sky, station, seen, SUN_RADIUS_M / far_m)
    if fraction > 0.0:
        fraction *= past_body(sky, EARTH, time_s, antenna_m(station), to_sun)
    return fraction, far_m, seen


@kernel(fast=True)
def site_sunlight(sky: Sky, site: int, time_s: Floats, out: Floats) -> None:
    """Rows of `out`: visible fraction, irradiance before shadow, then east, north and up."""
    for i in range(len(time_s)):
        fraction, far_m, seen = site_fraction(sky, station_at(sky, site, time_s[i])[0], time_s[i])
        out[0, i], out[1, i] = fraction, solar_irradiance_w_m2(far_m)
        out[2, i], out[3, i], out[4, i] = seen
