"""The line of sight between two points above the lunar sphere."""

import math

import numpy as np

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.constants import MOON_RADIUS_M

#: The Sun's greatest declination in the mean-Earth frame, 1.59°, and its greatest radius.
SUN_BAND_DEG = 1.59 + 0.272
# Single precision, so that it does not widen the arithmetic around it.
_HALF_CURVATURE = np.float32(0.5 / MOON_RADIUS_M)


@equation
def elevation_tangent(eye_m: Real, height_m: Real, arc_tangent: Real) -> Real:
    """The tangent of a point's elevation, from both heights and the arc between them.

    The arc is the angle at the Moon's centre. With r and r₀ the two radii this is
    (r cos a − r₀) / (r sin a), arranged so that no two large numbers cancel.
    """
    square = arc_tangent * arc_tangent
    drop_m = (MOON_RADIUS_M + eye_m) * square / (1.0 + (1.0 + square) ** 0.5)
    return (height_m - eye_m - drop_m) / ((MOON_RADIUS_M + height_m) * arc_tangent)


@equation
def grazing_arc_tangent(eye_m: float, height_m: float) -> float:
    """The tangent of the arc at which level ground at `height_m` stands highest; 0 from below."""
    above_m = max(eye_m - height_m, 0.0)
    radius_m = MOON_RADIUS_M + height_m
    return float((above_m * (2.0 * radius_m + above_m)) ** 0.5 / radius_m)


@equation
def nearby_elevation_tangent(rise_m: Real, run_m: Real, per_run: Real) -> Real:
    """`elevation_tangent` to second order in the level distance `run_m` = 1 / `per_run`."""
    return rise_m * per_run - run_m * _HALF_CURVATURE


@equation
def straightened_m(height_m: Real, arc_secant: Real) -> Real:
    """A height v such that lines of sight are straight in the plane of (tan a, v).

    A line in polar form is 1/r = A cos a + B sin a, so sec a / r is linear in tan a. Convex
    hulls can then be kept as on flat ground, with the sphere's curvature exact.
    """
    return -MOON_RADIUS_M * MOON_RADIUS_M * arc_secant / (MOON_RADIUS_M + height_m)


@equation
def straightened_elevation_tangent(
    eye_m: Real, here: tuple[float, float], point: tuple[float, float]
) -> Real:
    """`elevation_tangent` of a `point` (tan a, v), from an eye whose arc has (tan a, sec a)."""
    (arc_tangent, secant), (to_tangent, to_v_m) = here, point
    rise = secant + to_v_m * (MOON_RADIUS_M + eye_m) * (1.0 / MOON_RADIUS_M**2)
    return arc_tangent + rise * (secant / (to_tangent - arc_tangent))


@equation
def disc_above_line(clearance: float) -> float:
    """The share of a disc above a straight horizon that its centre clears by so many radii."""
    if abs(clearance) >= 1.0:
        return 1.0 if clearance > 0.0 else 0.0
    return 0.5 + (math.asin(clearance) + clearance * math.sqrt(1.0 - clearance**2)) / math.pi


def is_never_lit(lat_deg: Real, azimuth_deg: Real, horizon_deg: Real) -> Real:
    """Whether no part of the Sun can ever clear a horizon; azimuths run along axis 0.

    The Sun keeps within a band about the Moon's equator, so the sky must lie wholly to one side.
    """
    lat, azimuth, horizon = np.radians(lat_deg), np.radians(azimuth_deg), np.radians(horizon_deg)
    sine = np.sin(lat) * np.sin(horizon) + np.cos(lat) * np.cos(horizon) * np.cos(azimuth)
    nearest = np.minimum((np.sign(lat) * sine).min(axis=0), np.abs(np.sin(lat)))
    return nearest > math.sin(math.radians(SUN_BAND_DEG))
