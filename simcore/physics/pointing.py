"""The parts of the pointing error that follow the geometry of a pass."""

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.constants import LIGHT_SPEED_M_S


@equation
def jitter_variance_rad2(
    platform_rad2: Real, lag_s: Real, position_m: Real, cross_speed_m2_s2: Real, range_m2: Real
) -> Real:
    """σ² per axis: the platform's own, lag × line-of-sight rate, and position error / range."""
    return platform_rad2 + (lag_s * lag_s * cross_speed_m2_s2 + position_m * position_m) / range_m2


@equation
def point_ahead_rad(cross_speed_m_s: Real) -> Real:
    """2v⊥/c: the angle between the beacon's apparent direction and the aim point."""
    return cross_speed_m_s * (2.0 / LIGHT_SPEED_M_S)


@equation
def bias_squared_rad2(static_rad: Real, uncorrected: Real, cross_speed_m2_s2: Real) -> Real:
    """The static bias and the uncorrected point-ahead in quadrature, their angle being unknown."""
    per_speed = point_ahead_rad(uncorrected)
    return static_rad * static_rad + per_speed * per_speed * cross_speed_m2_s2
