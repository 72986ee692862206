"""How far from a beam's axis the irradiance stays above an exposure limit."""

import numpy as np

from simcore.core.types import Floats, Real
from simcore.physics.beam import gaussian_peak_per_m2, top_hat_peak_per_m2
from simcore.physics.constants import MOON_RADIUS_M


def hazard_radius_m(power_w: Real, spot_m2: Floats, limit_w_m2: Real, top_hat: bool) -> Floats:
    """w √(½ ln(I₀ / E)) for a Gaussian beam, and w for a top-hat; zero if I₀ is below E."""
    if top_hat:
        return np.where(power_w * top_hat_peak_per_m2(spot_m2) >= limit_w_m2, np.sqrt(spot_m2), 0.0)
    excess = np.maximum(power_w * gaussian_peak_per_m2(spot_m2) / limit_w_m2, 1.0)
    return np.asarray(np.sqrt(0.5 * spot_m2 * np.log(excess)))


def worst_spot_m2(power_w: float, limit_w_m2: float, top_hat: bool) -> float:
    """The w² of the largest hazard radius: where the peak is e times the limit, or just on it."""
    per_m2 = top_hat_peak_per_m2(1.0 + 1e-12) if top_hat else gaussian_peak_per_m2(1.0) / np.e
    return float(power_w * per_m2 / limit_w_m2)


def ground_reach_m(radius_m: Floats, elevation_rad: Real, mast_m: float) -> Floats:
    """How far from the mast's foot a beam of that radius lights a smooth Moon.

    The beam passes the receiver and lands behind it, stretched by 1 / sin(elevation). One that
    only grazes the surface is given the distance over which it can.
    """
    sine, cosine = np.sin(elevation_rad), np.cos(elevation_rad)
    edge_m = radius_m + mast_m * cosine
    room = sine * sine - 2.0 * edge_m * cosine / MOON_RADIUS_M
    landing_m = 2.0 * edge_m / np.maximum(sine + np.sqrt(np.maximum(room, 0.0)), 1e-12)
    grazing_m = np.sqrt(2.0 * MOON_RADIUS_M) * (np.sqrt(mast_m) + np.sqrt(radius_m))
    return np.where(radius_m > 0.0, np.where((sine > 0.0) & (room >= 0.0), landing_m, grazing_m), 0)
