"""Sunlight: its strength, and how much of the disc a body leaves in view."""

import math

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.constants import AU_M, SOLAR_IRRADIANCE_W_M2


@equation
def solar_irradiance_w_m2(distance_m: Real) -> Real:
    """1361 W/m² at 1 au, by the inverse square."""
    return SOLAR_IRRADIANCE_W_M2 * (AU_M / distance_m) ** 2


@equation
def disc_visible_fraction(sun_rad: float, body_rad: float, separation_rad: float) -> float:
    """The share of the Sun's disc outside a body's disc, from angular radii and separation."""
    if separation_rad >= sun_rad + body_rad:
        return 1.0
    if separation_rad <= abs(body_rad - sun_rad):
        return max(0.0, 1.0 - (body_rad / sun_rad) ** 2)
    # The lens is two circular segments on a common chord.
    to_chord = (separation_rad**2 + sun_rad**2 - body_rad**2) / (2.0 * separation_rad)
    lens = _segment(sun_rad, to_chord) + _segment(body_rad, separation_rad - to_chord)
    return min(1.0, max(0.0, 1.0 - lens / (math.pi * sun_rad**2)))


@equation
def _segment(radius: float, to_chord: float) -> float:
    half_chord = math.sqrt(max(0.0, (radius - to_chord) * (radius + to_chord)))
    return radius * radius * math.atan2(half_chord, to_chord) - to_chord * half_chord
