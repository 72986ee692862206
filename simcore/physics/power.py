"""Solar arrays, lasers and batteries (Turyshev, section II)."""

import math
from typing import NamedTuple

from simcore.core.jit import equation
from simcore.core.types import Real


class Battery(NamedTuple):
    """A store with losses and limits; the default holds nothing."""

    capacity_j: float = 0.0
    floor_j: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    max_charge_w: float = math.inf
    max_discharge_w: float = math.inf


def array_power_w(irradiance_w_m2: Real, area_m2: Real, efficiency: Real) -> Real:
    """I · A · η_pv, with the cosine of incidence already in the irradiance."""
    return irradiance_w_m2 * area_m2 * efficiency


@equation
def laser_power_w(array_w: Real, aux_w: Real, laser_efficiency: Real) -> Real:
    """(P_array − P_aux) · η_ℓ: what the array alone can sustain."""
    return (array_w - aux_w) * laser_efficiency


def laser_waste_heat_w(optical_w: Real, laser_efficiency: Real) -> Real:
    """P_tx · (1/η_ℓ − 1)."""
    return optical_w * (1.0 / laser_efficiency - 1.0)


@equation
def battery_output_w(battery: Battery, charge_j: float, duration_s: float) -> float:
    """The most power that the battery can give for so long."""
    usable_j = (charge_j - battery.floor_j) * battery.discharge_efficiency
    return min(usable_j / duration_s, battery.max_discharge_w)


@equation
def battery_demand(battery: Battery, net_w: float) -> tuple[float, float]:
    """The part of a surplus or deficit within the rate limits: at the bus, and in the cells."""
    bus_w = min(max(net_w, -battery.max_discharge_w), battery.max_charge_w)
    gain = battery.charge_efficiency if bus_w > 0.0 else 1.0 / battery.discharge_efficiency
    return bus_w, bus_w * gain


@equation
def battery_step(
    battery: Battery, charge_j: float, net_w: float, step_s: float
) -> tuple[float, float]:
    """The new charge, and the power that the battery could not take (+) or give (−)."""
    bus_w, cells_w = battery_demand(battery, net_w)
    wanted_j = charge_j + cells_w * step_s
    # Branches, not sums, so that a battery within its limits leaves exactly nothing over.
    if wanted_j > battery.capacity_j:
        room_w = (battery.capacity_j - charge_j) / (step_s * battery.charge_efficiency)
        return battery.capacity_j, net_w - room_w
    if wanted_j < battery.floor_j:
        left_w = (charge_j - battery.floor_j) * battery.discharge_efficiency / step_s
        return battery.floor_j, net_w + left_w
    return wanted_j, net_w - bus_w
