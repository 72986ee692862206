"""A receiver's temperature and electric output over a block."""

from simcore.core.jit import kernel
from simcore.core.types import Floats, Records
from simcore.engine.arrays import accumulate, extremes, ramp, total
from simcore.physics import thermal
from simcore.physics.thermal import Thermal

#: A block is taken in one go only if every step's guessed temperature proves this near its middle.
GUESS_TOLERANCE_K = 0.01
_ATTEMPTS = 4
# The guess moves in groups of steps, each at most this fraction of the time constant.
_GROUP_STEPS, _GROUP_STIFFNESS = 32, 0.05
# A step that moves further may jump a thermostat's band, or a passive node's balance.
_ACTIVE_RISE_K, _PASSIVE_RISE_K = 0.25 * thermal.THERMOSTAT_BAND_K, 5.0
# A guess that runs away is held within this, so that it fails as a number and not as a NaN.
_HOTTEST_GUESS_K = 1e6


@kernel(fast=True, inner=True)
def _guess(
    node: Thermal, optical_w: Floats, sun_w: Floats, step_s: float, now_k: float, at_k: Floats
) -> bool:
    """The temperature in the middle of each step, by a parabola over each group of steps."""
    per_watt_k, done = step_s / node.heat_capacity_j_k, 0
    most_k = _PASSIVE_RISE_K if thermal.is_passive(node) else _ACTIVE_RISE_K
    # The last group's mean temperature and rise, and how many steps ago its middle was.
    mean_k, before_k, ago = now_k, 0.0, 0.0
    while done < len(optical_w):
        stiffness = per_watt_k * thermal.conductance_w_k(node, mean_k)
        if stiffness > _GROUP_STIFFNESS:
            return False
        steps = min(_GROUP_STEPS, len(optical_w) - done)
        while steps * stiffness > _GROUP_STIFFNESS:
            steps >>= 1
        light_w, warmth_w = total(optical_w[done : done + steps]) / steps, sun_w[done + steps // 2]
        # Heat flows as at the group's mean temperature, which the rise a third of the way in gives.
        early_k = per_watt_k * thermal.net_heat_w(node, mean_k, light_w, warmth_w)
        mean_k = now_k + early_k * (0.5 * steps * (1.0 - stiffness * (ago + steps * (1 / 3))))
        rise_k = per_watt_k * thermal.net_heat_w(node, mean_k, light_w, warmth_w)
        if abs(rise_k) > most_k or now_k + rise_k * steps <= 0.0:
            return False
        bend_k = (rise_k - before_k) / (2.0 * ago + steps) if done else -0.5 * stiffness * rise_k
        slope_k = rise_k - bend_k * (steps - 1)
        ramp(at_k[done : done + steps], now_k + 0.5 * slope_k, slope_k, bend_k)
        now_k, before_k, done, ago = now_k + rise_k * steps, rise_k, done + steps, 0.5 * steps
    return True


@kernel(fast=True, inner=True)
def _follow_guess(
    node: Thermal, optical_w: Floats, sun_w: Floats, step_s: float, kelvin: Floats, at_k: Floats
) -> bool:
    """Add up the heat that flows at the guessed temperatures, and say whether the guess held.

    Stepping one by one would wait on the last temperature at every step; this vectorises, and
    conserves energy exactly however good the guess is. A guess that failed is improved.
    """
    per_watt_k, count, after_k = step_s / node.heat_capacity_j_k, len(optical_w), kelvin[1:]
    for i in range(count):
        after_k[i] = per_watt_k * thermal.passive_heat_w(node, at_k[i], optical_w[i], sun_w[i])
    if not thermal.is_passive(node):
        for i in range(count):
            after_k[i] += per_watt_k * thermal.active_heat_w(node, at_k[i])
    accumulate(kelvin[: count + 1])
    held = 0
    for i in range(count):
        held += abs(0.5 * (kelvin[i] + after_k[i]) - at_k[i]) < GUESS_TOLERANCE_K
    if held < count:
        for i in range(count):
            at_k[i] = min(max(0.5 * (kelvin[i] + after_k[i]), 0.0), _HOTTEST_GUESS_K)
    return held == count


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
    held = False
    for _ in range(_ATTEMPTS if _guess(node, optical_w, sun_w, step_s, kelvin[0], at_k) else 0):
        held = held or _follow_guess(node, optical_w, sun_w, step_s, kelvin, at_k)
    if not held:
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
    if not thermal.is_passive(node):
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
