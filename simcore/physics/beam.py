"""Divergence, spot size, capture and peak irradiance (Turyshev, sections IV and VI)."""

import math

import numpy as np

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.special import SATURATION, one_minus_exp

# Up to this offset, eight terms of the Marcum series leave a relative error under 1e-8.
SMALL_OFFSET = 0.5


def divergence_rad(wavelength_m: Real, aperture_m: Real, m2: Real) -> Real:
    """Half-angle divergence θ = M² · 2λ / (πD)."""
    return m2 * 2.0 * wavelength_m / (np.pi * aperture_m)


@equation
def spot_squared_m2(range_m2: Real, divergence_rad: Real, waist_m: Real, jitter_rad2: Real) -> Real:
    """w_eff² = w₀² + (θd)² + (2σd)², with σ per axis; w₀ is D/2 if collimated, 0 if focused."""
    return waist_m * waist_m + (divergence_rad * divergence_rad + 4.0 * jitter_rad2) * range_m2


@equation
def gaussian_peak_per_m2(spot_m2: Real) -> Real:
    """Irradiance on the axis of a Gaussian beam, for each watt in it: 2 / (πw²)."""
    return (2.0 / np.pi) / spot_m2


@equation
def top_hat_peak_per_m2(spot_m2: Real) -> Real:
    """Irradiance inside a top-hat beam, for each watt in it: 1 / (πw²)."""
    return (1.0 / np.pi) / spot_m2


@equation
def disc_fill(peak_per_m2: Real, radius_m2: Real) -> Real:
    """The peak per watt times a disc's area: 2r²/w² for a Gaussian beam."""
    return peak_per_m2 * np.pi * radius_m2


@equation
def gaussian_capture(fill: float) -> float:
    """1 − exp(−2r²/w²). `fill` is the peak per watt times the receiver's area, which is 2r²/w²."""
    return one_minus_exp(fill)


@equation
def top_hat_capture(fill: float) -> float:
    """min(1, A / (πw²)). `fill` is the peak per watt times the receiver's area."""
    return min(1.0, fill)


@equation
def _marcum_series(fill: float, offset: float, centred: float, e_fill: float, terms: int) -> float:
    """exp(offset) · (1 − Q₁): a Poisson mixture of incomplete gamma functions."""
    weight, gamma, poisson, total = 1.0, centred, e_fill, centred
    for k in range(1, terms + 1):
        weight *= offset * (1.0 / k)
        poisson *= fill * (1.0 / k)
        gamma -= poisson
        total += weight * max(gamma, 0.0)
    return total


@equation
def slightly_biased_capture(fill: float, offset: float) -> float:
    """`biased_capture` for an offset up to SMALL_OFFSET, in a form that vectorises."""
    centred = gaussian_capture(fill)
    series = _marcum_series(min(fill, SATURATION), offset, centred, 1.0 - centred, 8)
    return min(1.0, series * (1.0 - one_minus_exp(offset)))


@equation
def biased_capture(fill: float, offset: float) -> float:
    """1 − Q₁(2bd/w, 2r/w), with `fill` = 2r²/w² and `offset` = 2(bd)²/w²; within 1e-8."""
    gap = math.sqrt(2.0 * fill) - math.sqrt(2.0 * offset)
    if abs(gap) > 8.0:
        return 1.0 if gap > 0.0 else 0.0
    if offset <= 200.0:
        terms = int(offset + 7.0 * math.sqrt(offset)) + 8
        series = _marcum_series(fill, offset, -math.expm1(-fill), math.exp(-fill), terms)
        return min(1.0, series * math.exp(-offset))
    # Far off centre the rim is almost straight: integrate the chord across the beam.
    total = 0.0
    for k in range(-7, 8):
        chord = math.sqrt(2.0 * fill - k * k) - math.sqrt(2.0 * offset)
        total += math.exp(-0.5 * k * k) * 0.5 * math.erfc(-chord / math.sqrt(2.0))
    return min(1.0, total / math.sqrt(2.0 * math.pi))
