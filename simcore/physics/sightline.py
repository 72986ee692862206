"""The line of sight between two points above the lunar sphere."""

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.constants import MOON_RADIUS_M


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
