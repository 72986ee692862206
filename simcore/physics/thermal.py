"""The receiver's heat balance and its temperature-dependent efficiency (Turyshev, section VI)."""

import math
from typing import NamedTuple

from simcore.core.jit import equation
from simcore.core.types import Real
from simcore.physics.constants import STEFAN_BOLTZMANN_W_M2_K4

# A heater or cooler goes from off to full over this band, which keeps the balance continuous.
THERMOSTAT_BAND_K = 1.0


class Thermal(NamedTuple):
    """One lumped node. With no heat capacity there is no model, and `efficiency` is constant."""

    efficiency: float
    heat_capacity_j_k: float = 0.0
    radiator_w_k4: float = 0.0
    environment_k: float = 0.0
    reference_k: float = 0.0
    efficiency_per_k: float = 0.0
    max_efficiency: float = 1.0
    heater_w: float = 0.0
    heater_below_k: float = 0.0
    cooling_w: float = 0.0
    cooling_above_k: float = 0.0
    cooling_cop: float = math.inf
    engine_w_k: float = 0.0
    engine_sink_k: float = 0.0
    carnot_fraction: float = 0.0


def radiator_w_k4(emissivity: Real, area_m2: Real) -> Real:
    """εσA."""
    return emissivity * STEFAN_BOLTZMANN_W_M2_K4 * area_m2


@equation
def radiated_w(radiator_w_k4: Real, temperature_k: Real, environment_k: Real) -> Real:
    """εσA · (T⁴ − T_env⁴)."""
    square, environment = temperature_k * temperature_k, environment_k * environment_k
    return radiator_w_k4 * (square * square - environment * environment)


def radiator_area_m2(
    waste_w: Real, emissivity: Real, temperature_k: Real, environment_k: Real
) -> Real:
    """The area that rejects `waste_w` in the steady state."""
    return waste_w / radiated_w(radiator_w_k4(emissivity, 1.0), temperature_k, environment_k)


@equation
def cell_efficiency(node: Thermal, temperature_k: float) -> float:
    """Linear in temperature, clamped to [0, max_efficiency]."""
    linear = node.efficiency + node.efficiency_per_k * (temperature_k - node.reference_k)
    return min(max(linear, 0.0), node.max_efficiency)


@equation
def _thermostat(excess_k: float) -> float:
    return min(max(excess_k / THERMOSTAT_BAND_K, 0.0), 1.0)


@equation
def heater_w(node: Thermal, temperature_k: float) -> float:
    """Heat added below the heater's set point."""
    return node.heater_w * _thermostat(node.heater_below_k - temperature_k)


@equation
def cooling_w(node: Thermal, temperature_k: float) -> float:
    """Heat removed above the cooler's set point."""
    return node.cooling_w * _thermostat(temperature_k - node.cooling_above_k)


@equation
def engine_heat_w(node: Thermal, temperature_k: float) -> float:
    """Heat that a thermal engine draws from the absorber."""
    return node.engine_w_k * max(temperature_k - node.engine_sink_k, 0.0)


@equation
def engine_power_w(node: Thermal, temperature_k: float) -> float:
    """A fixed fraction of Carnot's efficiency, times the heat drawn."""
    carnot = 1.0 - node.engine_sink_k / max(temperature_k, 1e-9)
    return node.carnot_fraction * carnot * engine_heat_w(node, temperature_k)


@equation
def is_passive(node: Thermal) -> bool:
    """Whether it has no heater, cooler or engine."""
    return node.heater_w == 0.0 and node.cooling_w == 0.0 and node.engine_w_k == 0.0


@equation
def passive_heat_w(node: Thermal, temperature_k: float, optical_w: float, sun_w: float) -> float:
    """Waste heat and sunlight, less what is radiated."""
    waste_w = (1.0 - cell_efficiency(node, temperature_k)) * optical_w
    lost_w: float = radiated_w(node.radiator_w_k4, temperature_k, node.environment_k)
    return waste_w + sun_w - lost_w


@equation
def active_heat_w(node: Thermal, temperature_k: float) -> float:
    """The heater, less the cooler and the engine."""
    removed_w = cooling_w(node, temperature_k) + engine_heat_w(node, temperature_k)
    return heater_w(node, temperature_k) - removed_w


@equation
def net_heat_w(node: Thermal, temperature_k: float, optical_w: float, sun_w: float) -> float:
    """C dT/dt."""
    heat_w = passive_heat_w(node, temperature_k, optical_w, sun_w)
    return heat_w if is_passive(node) else heat_w + active_heat_w(node, temperature_k)


@equation
def conductance_w_k(node: Thermal, temperature_k: float) -> float:
    """How fast the losses grow with temperature."""
    slope = 4.0 * node.radiator_w_k4 * temperature_k**3
    if temperature_k > node.engine_sink_k:
        slope += node.engine_w_k
    if 0.0 < node.heater_below_k - temperature_k < THERMOSTAT_BAND_K:
        slope += node.heater_w / THERMOSTAT_BAND_K
    if 0.0 < temperature_k - node.cooling_above_k < THERMOSTAT_BAND_K:
        slope += node.cooling_w / THERMOSTAT_BAND_K
    return slope


@equation
def thermal_step(
    node: Thermal, start_k: float, optical_w: float, sun_w: float, step_s: float
) -> tuple[float, float]:
    """The temperature at the step's end, and the one at which the step's heat flows count.

    It solves C ΔT = dt · heat(T + θ ΔT) with θ = (1 + z) / (2 + z), z being the step
    over the time constant. That is second order, conserves energy and damps by 1 / (1 + z + z²/2),
    so it is stable and free of ringing for any heat capacity and step. Where a thermostat makes θ
    jump, or the step would pass the balance, θ is backward Euler's 1, which can do neither.
    """
    per_watt_k = step_s / node.heat_capacity_j_k
    heat_w, end_k, at_k = net_heat_w(node, start_k, optical_w, sun_w), start_k, start_k
    for least_theta in (0.0, 1.0):
        low_k, high_k = (start_k, math.inf) if heat_w > 0.0 else (0.0, start_k)
        at_k, theta, solved = start_k, 1.0, False
        for _ in range(200 if least_theta else 30):
            stiffness = per_watt_k * conductance_w_k(node, at_k)
            theta = max((1.0 + stiffness) / (2.0 + stiffness), least_theta)
            miss_k = start_k + theta * per_watt_k * net_heat_w(node, at_k, optical_w, sun_w) - at_k
            change_k = miss_k / (1.0 + theta * stiffness)
            solved = abs(change_k) < 1e-13 * at_k
            if solved:
                break
            low_k, high_k = (at_k, high_k) if miss_k > 0.0 else (low_k, at_k)
            at_k = min(at_k + change_k, 2.0 * at_k + 10.0)
            if not low_k < at_k < high_k:
                at_k = 0.5 * (low_k + high_k)
        end_k = start_k + (at_k - start_k) / theta
        if solved and end_k > 0.0 and heat_w * net_heat_w(node, end_k, optical_w, sun_w) >= 0.0:
            break
    return end_k, at_k


@equation
def allowed_optical_w(
    node: Thermal, now_k: float, limit_k: float, sun_w: float, horizon_s: float
) -> float:
    """The most light that cannot take the node past `limit_k` within `horizon_s`."""
    from_k = min(now_k, limit_k)
    # Either the limit is a steady state, or the headroom outlasts the horizon.
    steady_w = -net_heat_w(node, limit_k, 0.0, sun_w)
    headroom_w = node.heat_capacity_j_k * (limit_k - now_k) / horizon_s
    brief_w = headroom_w - net_heat_w(node, from_k, 0.0, sun_w)
    waste_w = max(steady_w, brief_w) if now_k <= limit_k else brief_w
    efficiency = min(cell_efficiency(node, from_k), cell_efficiency(node, limit_k))
    return max(waste_w, 0.0) / max(1.0 - efficiency, 1e-9)
