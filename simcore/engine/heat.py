"""A receiver's temperature and electric output over a block."""

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Records
from simcore.engine.arrays import extremes
from simcore.physics import thermal
from simcore.physics.thermal import Thermal


@equation
def _is_passive(node: Thermal) -> bool:
    return node.heater_w == 0.0 and node.cooling_w == 0.0 and node.engine_w_k == 0.0


@kernel(fast=True, inner=True)
def _try_explicit(
    node: Thermal, optical_w: Floats, sun_w: Floats, step_s: float, kelvin: Floats
) -> bool:
    """Step explicitly with no test inside the loop, then check that every step was entitled to."""
    per_watt_k, now_k = step_s / node.heat_capacity_j_k, kelvin[0]
    if per_watt_k * thermal.conductance_w_k(node, now_k) >= thermal.EXPLICIT_STIFFNESS:
        return False
    after_k = kelvin[1:]
    for i in range(len(optical_w)):
        now_k += per_watt_k * thermal.passive_heat_w(node, now_k, optical_w[i], sun_w[i])
        after_k[i] = now_k
    gentle = 0
    for i in range(len(optical_w)):
        stiffness = per_watt_k * thermal.radiative_conductance_w_k(node, kelvin[i])
        small = abs(after_k[i] - kelvin[i]) < thermal.EXPLICIT_RISE_K
        gentle += small & (stiffness < thermal.EXPLICIT_STIFFNESS)
    return gentle == len(optical_w)


@kernel(fast=True, inner=True)
def run_heat(
    node: Thermal,
    site: Records,
    optical_w: Floats,
    sun_w: Floats,
    step_s: float,
    kelvin: Floats,
    at_k: Floats,
    electric_w: Floats,
    control_w: Floats,
) -> None:
    """Fill the temperature at each step's start, the output, and the heater's and cooler's draw."""
    count = len(optical_w)
    kelvin[0] = site.temperature_k
    if _is_passive(node) and _try_explicit(node, optical_w, sun_w, step_s, kelvin):
        at_k = kelvin
    else:
        for i in range(count):
            kelvin[i + 1], at_k[i] = thermal.thermal_step(
                node, kelvin[i], optical_w[i], sun_w[i], step_s
            )
    radiated_w, absorbed_w = 0.0, 0.0
    for i in range(count):
        electric_w[i] = thermal.cell_efficiency(node, at_k[i]) * optical_w[i]
        radiated_w += thermal.radiated_w(node.radiator_w_k4, at_k[i], node.environment_k)
        absorbed_w += sun_w[i]
        control_w[i] = 0.0
    site.radiated_j += radiated_w * step_s
    site.absorbed_j += absorbed_w * step_s
    if not _is_passive(node):
        heater_w, cooling_w, drawn_w = 0.0, 0.0, 0.0
        for i in range(count):
            heating, cooling = thermal.heater_w(node, at_k[i]), thermal.cooling_w(node, at_k[i])
            electric_w[i] += thermal.engine_power_w(node, at_k[i])
            control_w[i] = heating + cooling / node.cooling_cop
            heater_w, cooling_w = heater_w + heating, cooling_w + cooling
            drawn_w += thermal.engine_heat_w(node, at_k[i])
        site.heater_j += heater_w * step_s
        site.cooling_j += cooling_w * step_s
        site.engine_heat_j += drawn_w * step_s
        site.control_j += (heater_w + cooling_w / node.cooling_cop) * step_s
    lowest_k, highest_k = extremes(kelvin[: count + 1])
    site.temperature_k = kelvin[count]
    site.lowest_k, site.peak_k = min(site.lowest_k, lowest_k), max(site.peak_k, highest_k)
