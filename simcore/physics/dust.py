"""Dust on the receiver (Turyshev, section IV)."""

from simcore.core.jit import equation
from simcore.physics.special import one_minus_exp


@equation
def dust_transmission(fouling_per_s: float, age_s: float, lofted_depth: float) -> float:
    """exp(−αt − β), with t since the last cleaning and β zero below the lofting threshold."""
    return 1.0 - one_minus_exp(fouling_per_s * age_s + lofted_depth)


def cover_transmission(cover_fraction: float, extinction: float = 1.8) -> float:
    """exp(−Q_ext · f) under grains that cover a fraction f of the area."""
    return dust_transmission(0.0, 0.0, extinction * cover_fraction)
