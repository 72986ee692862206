"""Divergence, spot size, capture and peak irradiance (Turyshev, sections IV and VI)."""

import math

import numpy as np

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.special import SATURATION, one_minus_exp

# Up to these offsets, five and nine terms of a series leave a relative error under 1e-8.
TINY_OFFSET, SMALL_OFFSET = 0.125, 0.5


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
def slightly_biased_capture(fill: float, offset: float, terms: int) -> float:
    """`biased_capture` as a power series in the offset, whose terms are Laguerre polynomials."""
    centred, held = gaussian_capture(fill), min(fill, SATURATION)
    power, before, laguerre, total = -offset, 0.0, 1.0, -offset
    for k in range(1, terms):
        before, laguerre = laguerre, (2.0 - held * (1.0 / k)) * laguerre - before
        power *= offset * (-k / ((k + 1.0) * (k + 1.0)))
        total += power * laguerre
    return centred + (1.0 - centred) * held * total


@equation
def marcum_terms(offset: float) -> int:
    """How many calls of `marcum_term` leave an error under 1e-9."""
    return int(offset + 6.5 * math.sqrt(offset)) + 8


@equation
def marcum_term(
    k: int, fill: float, offset: float, weight: float, poisson: float, gamma: float
) -> tuple[float, float, float]:
    """The next factors of 1 − Q₁ = Σ weight · gamma, a Poisson mixture of gamma functions.

    Term zero has the weight exp(−offset), the poisson exp(−fill) and the centred capture as gamma.
    """
    poisson *= fill * (1.0 / k)
    return weight * (offset * (1.0 / k)), poisson, max(gamma - poisson, 0.0)


@equation
def biased_capture(fill: float, offset: float) -> float:
    """1 − Q₁(2bd/w, 2r/w), with `fill` = 2r²/w² and `offset` = 2(bd)²/w²; within 1e-8."""
    gap = math.sqrt(2.0 * fill) - math.sqrt(2.0 * offset)
    if abs(gap) > 8.0:
        return 1.0 if gap > 0.0 else 0.0
    if offset <= 200.0:
        weight, poisson, gamma = math.exp(-offset), math.exp(-fill), -math.expm1(-fill)
        total = weight * gamma
        for k in range(1, marcum_terms(offset) + 1):
            weight, poisson, gamma = marcum_term(k, fill, offset, weight, poisson, gamma)
            total += weight * gamma
        return min(1.0, total)
    # Far off centre the rim is almost straight: integrate the chord across the beam.
    total = 0.0
    for k in range(-7, 8):
        chord = math.sqrt(2.0 * fill - k * k) - math.sqrt(2.0 * offset)
        total += math.exp(-0.5 * k * k) * 0.5 * math.erfc(-chord / math.sqrt(2.0))
    return min(1.0, total / math.sqrt(2.0 * math.pi))
