"""The paper's empirical model of a partly filled aperture (Turyshev, section V)."""

import numpy as np

from simcore.core.types import Real

#: The paper gives the sparse grid no β of its own; it takes the nearest, the fill-corrected one.
BETA = {"dense-hex": 1.5, "sparse-grid": 3.5, "fill-corrected": 3.5, "aperiodic": 2.5}
#: The share of a uniformly lit disc's power inside its first dark ring, 1 − J₀²(3.8317).
AIRY_MAIN_LOBE = 0.837785


def fill_factor(elements: Real, element_m: Real, aperture_m: Real) -> Real:
    """F = N d² / D²."""
    return elements * (element_m / aperture_m) ** 2


def fitted_main_lobe(
    fill: Real, sparse: float = 0.25, dense: float = 0.98, knee: float = 0.10, exponent: float = 1.4
) -> Real:
    """η_main = η∞ − (η∞ − η₀) exp(−(F/F_c)^p); the defaults are the published constants."""
    return dense - (dense - sparse) * np.exp(-((fill / knee) ** exponent))


def diffraction_main_lobe(fill: Real) -> Real:
    """What diffraction leaves in the main lobe of a circle that is evenly thinned to `fill`."""
    return AIRY_MAIN_LOBE * fill


def fill_penalty(main_lobe: Real, beta: Real) -> Real:
    """β (1/η_main − 1)."""
    return beta * (1.0 / main_lobe - 1.0)


def effective_m2(
    element_m2: Real, piston_rad: Real, position_m: Real, aperture_m: Real, penalty: Real
) -> Real:
    """M²_eff = M²_subap + σ_φ²/(2π)² + σ_pos²/D² + the fill's penalty."""
    return element_m2 + (piston_rad / (2.0 * np.pi)) ** 2 + (position_m / aperture_m) ** 2 + penalty
