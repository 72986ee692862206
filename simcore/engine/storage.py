"""A battery over a block, in orbit or on the surface."""

from simcore.core.jit import kernel
from simcore.core.types import Floats, Records
from simcore.engine.arrays import accumulate, copy, extremes, fill, total
from simcore.physics.power import Battery, battery_demand, battery_step


@kernel(fast=True, inner=True)
def _stays_within(
    battery: Battery, net_w: Floats, step_s: float, charge_j: Floats, left_w: Floats
) -> bool:
    """Step a battery that is never full or empty, which vectorises; say whether that held."""
    after_j = charge_j[1:]
    for i in range(len(net_w)):
        bus_w, cells_w = battery_demand(battery, net_w[i])
        after_j[i], left_w[i] = cells_w * step_s, net_w[i] - bus_w
    accumulate(charge_j)
    lowest_j, highest_j = extremes(charge_j)
    return bool(battery.floor_j <= lowest_j and highest_j <= battery.capacity_j)


@kernel(inner=True)
def run_battery(
    battery: Battery, start_j: float, net_w: Floats, step_s: float, charge_j: Floats, left_w: Floats
) -> None:
    """The charge at each step's start and at the end, and what the battery left over or short."""
    count = len(net_w)
    lowest_w, highest_w = extremes(net_w)
    full = start_j >= battery.capacity_j and lowest_w >= 0.0
    if full or (start_j <= battery.floor_j and highest_w <= 0.0):
        fill(charge_j[: count + 1], start_j)
        copy(left_w[:count], net_w)
        return
    charge_j[0] = start_j
    if _stays_within(battery, net_w, step_s, charge_j[: count + 1], left_w):
        return
    for i in range(count):
        start_j, left_w[i] = battery_step(battery, start_j, net_w[i], step_s)
        charge_j[i + 1] = start_j


@kernel(fast=True, inner=True)
def settle_battery(
    battery: Battery, store: Records, net_w: Floats, step_s: float, charge_j: Floats, left_w: Floats
) -> None:
    """Enter the steps of `run_battery` in the store's books."""
    charging, discharging = (
        1.0 - battery.charge_efficiency,
        1.0 - 1.0 / battery.discharge_efficiency,
    )
    spilled_w, short_w, lost_w, short_steps = 0.0, 0.0, 0.0, 0
    for i in range(len(net_w)):
        flow_w = net_w[i] - left_w[i]
        lost_w += flow_w * (charging if flow_w > 0.0 else discharging)
        spilled_w += max(left_w[i], 0.0)
        short_w += max(-left_w[i], 0.0)
        short_steps += left_w[i] < 0.0
    store.spilled_j += spilled_w * step_s
    store.short_j += short_w * step_s
    store.short_s += short_steps * step_s
    store.lost_j += lost_w * step_s
    store.charge_j = charge_j[len(net_w)]
    store.lowest_j = min(store.lowest_j, extremes(charge_j[: len(net_w) + 1])[0])


@kernel(fast=True, inner=True)
def size_battery(
    battery: Battery, store: Records, net_w: Floats, step_s: float, gain_j: Floats
) -> None:
    """Follow a bottomless battery: its deepest draw is the size that never runs out."""
    short_w, gain_j = 0.0, gain_j[: len(net_w)]
    for i in range(len(net_w)):
        bus_w, cells_w = battery_demand(battery, net_w[i])
        gain_j[i] = cells_w * step_s
        short_w += max(bus_w - net_w[i], 0.0)
    store.rate_short_j += short_w * step_s
    least_j, most_j = extremes(gain_j)
    if least_j >= 0.0 or most_j <= 0.0:
        # While the charge moves one way, only where it ends matters.
        gain_j[0] = total(gain_j)
        gain_j = gain_j[:1]
    drawdown_j, worst_j = store.drawdown_j, store.worst_drawdown_j
    deficit_j, worst_deficit_j = store.deficit_j, store.worst_deficit_j
    for i in range(len(gain_j)):
        drawdown_j, deficit_j = max(drawdown_j - gain_j[i], 0.0), deficit_j - gain_j[i]
        worst_j, worst_deficit_j = max(worst_j, drawdown_j), max(worst_deficit_j, deficit_j)
    store.drawdown_j, store.worst_drawdown_j = drawdown_j, worst_j
    store.deficit_j, store.worst_deficit_j = deficit_j, worst_deficit_j
