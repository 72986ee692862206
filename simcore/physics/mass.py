"""The masses of beaming, of solar panels with storage, and of fission (Turyshev, II and V)."""

import numpy as np

from simcore.core.types import Real


def equivalent_power_w(energy_wh_per_day: Real) -> Real:
    """P_eq = E_day / 24 h."""
    return energy_wh_per_day / 24.0


def bridging_energy_wh(energy_wh_per_day: Real, gap_h: Real) -> Real:
    """ΔE: what a steady load draws over a time with no supply."""
    return equivalent_power_w(energy_wh_per_day) * gap_h


def aperture_mass_kg(aperture_m: Real, areal_kg_m2: Real) -> Real:
    """A phased array's structure and optics, charged by the area of its outline."""
    return areal_kg_m2 * np.pi * aperture_m * aperture_m / 4.0


def battery_mass_kg(capacity_wh: Real, battery_kg_kwh: Real) -> Real:
    """(ΔE / kWh) · m_bat."""
    return 1e-3 * capacity_wh * battery_kg_kwh


def panel_mass_kg(
    energy_wh_per_day: Real, insolation_wh_m2_per_day: Real, efficiency: Real, panel_kg_m2: Real
) -> Real:
    """E_day · m_PV / (η_PV · H_site)."""
    return energy_wh_per_day / (efficiency * insolation_wh_m2_per_day) * panel_kg_m2


def fission_mass_kg(energy_wh_per_day: Real, fission_kg_kw: Real) -> Real:
    """α_fis · P_eq."""
    return 1e-3 * fission_kg_kw * equivalent_power_w(energy_wh_per_day)


def laser_draw_w(optical_w: Real, aux_w: Real, laser_efficiency: Real) -> Real:
    """P_tx / η_ℓ + P_aux: what a spacecraft draws while it beams."""
    return optical_w / laser_efficiency + aux_w
