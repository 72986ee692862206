"""A spacecraft's power over a stretch: array, battery and laser."""

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Records
from simcore.engine import record
from simcore.engine.arrays import extremes, fill, total
from simcore.engine.params import ARRAY_W, Laser, Plant, Profiles, battery_of, laser_of
from simcore.engine.profiles import fill_profile
from simcore.engine.record import Stretch, Tape
from simcore.engine.state import ARRAY, CHARGE, DEMAND, LEFT, NET, POWER, State, Work
from simcore.engine.storage import run_battery, settle_battery
from simcore.physics.power import battery_output_w, laser_power_w

# Below this share of its demand a laser counts as off; rounding alone leaves less.
_OFF = 1e-9
_ROUNDING = 1e-6


@equation
def is_firing(beam: Records, time_s: float) -> bool:
    """Whether the beam is aimed and asks for power."""
    return bool(beam.site >= 0 and beam.ready_s <= time_s)


@equation
def _supplied(laser: Laser, demand_w: float, left_w: float) -> float:
    """The share of its demand that the laser gets; the rest of the spacecraft comes first."""
    share = 1.0 + min(left_w, 0.0) * laser.efficiency / max(demand_w, 1e-300)
    return share if share > _OFF and demand_w > 0.0 else 0.0


@equation
def affordable_w(laser: Laser, bus_w: float) -> float:
    """The laser's power when the array and the battery together give `bus_w`."""
    return float(min(max(laser_power_w(bus_w, laser.aux_w, laser.efficiency), 0.0), laser.power_w))


@kernel(fast=True, inner=True)
def cap_beams(
    plant: Plant, profiles: Profiles, state: State, work: Work, index: int, stretch: Stretch
) -> None:
    """Cut the beams to what there can be power for, so that no receiver guards against more."""
    laser, craft = laser_of(plant, index), state.crafts[index]
    array_w = work.crafts[index, ARRAY, : stretch.steps]
    fill_profile(profiles, ARRAY_W, index, stretch.start_s, stretch.step_s, array_w)
    charge_j = state.stores[index].charge_j
    stored_w = battery_output_w(battery_of(plant, index), charge_j, stretch.step_s)
    for slot in range(craft.first_beam, craft.end_beam):
        if is_firing(state.beams[slot], stretch.start_s):
            power_w = work.beams[slot, POWER]
            for i in range(stretch.steps):
                power_w[i] = affordable_w(laser, array_w[i] + stored_w) / craft.active


@equation
def _sum_beams(state: State, work: Work, index: int, time_s: float, out: Floats) -> None:
    fill(out, 0.0)
    for slot in range(state.crafts[index].first_beam, state.crafts[index].end_beam):
        if is_firing(state.beams[slot], time_s):
            power_w = work.beams[slot, POWER]
            for i in range(len(out)):
                out[i] += power_w[i]


@equation
def _net_w(laser: Laser, array_w: float, demand_w: float) -> float:
    """What the array leaves for the battery."""
    return array_w - laser.aux_w - demand_w * (1.0 / laser.efficiency)


@equation
def _plan(
    plant: Plant, profiles: Profiles, state: State, work: Work, index: int, stretch: Stretch
) -> tuple[int, bool]:
    """For how many steps the laser stays as it starts, and if it is on."""
    laser, count, rows = laser_of(plant, index), stretch.steps, work.crafts[index]
    demand_w, array_w, net_w, left_w = rows[DEMAND, :count], rows[ARRAY], rows[NET], rows[LEFT]
    battery, start_j = battery_of(plant, index), state.stores[index].charge_j
    craft = state.crafts[index]
    if laser.supply_limited:
        fill_profile(profiles, ARRAY_W, index, stretch.start_s, stretch.step_s, array_w[:count])
        craft.ample = (
            not craft.guarded
            and start_j >= battery.capacity_j
            and _net_w(laser, extremes(array_w[:count])[0], laser.power_w * (craft.active > 0)) >= 0
        )
        if craft.ample:
            return count, True
    _sum_beams(state, work, index, stretch.start_s, demand_w)
    if not laser.supply_limited:
        return count, True
    for i in range(count):
        net_w[i] = _net_w(laser, array_w[i], demand_w[i])
    run_battery(battery, start_j, net_w[:count], stretch.step_s, rows[CHARGE], left_w)
    if craft.active == 0 or not (craft.guarded or extremes(left_w[:count])[0] < 0.0):
        return count, True
    live = _supplied(laser, demand_w[0], left_w[0]) > 0.0
    for i in range(count):
        share = _supplied(laser, demand_w[i], left_w[i])
        if (share > 0.0) != live:
            return i, live
        # Once the battery has run out, `cap_beams` must look again.
        if craft.guarded and live and share < 1.0 - _ROUNDING:
            return i + 1, live
    return count, live


@equation
def _spend(
    plant: Plant, state: State, work: Work, tape: Tape, index: int, stretch: Stretch
) -> None:
    laser, count, rows = laser_of(plant, index), stretch.steps, work.crafts[index]
    craft, store = state.crafts[index], state.stores[index]
    state.reason_s[index, craft.reason] += count * stretch.step_s
    demand_w, left_w, array_w = rows[DEMAND, :count], rows[LEFT], 0.0
    if laser.supply_limited:
        array_w = total(rows[ARRAY, :count]) / count
        craft.array_j += array_w * count * stretch.step_s
        record.add_mean(tape, record.ARRAY_POWER, index, stretch, rows[ARRAY], 1.0)
    if craft.ample:
        # The battery stays full and the laser steady, so no step differs from the mean.
        laser_w = laser.power_w * (craft.active > 0)
        store.spilled_j += _net_w(laser, array_w, laser_w) * count * stretch.step_s
        craft.emitted_j += laser_w * count * stretch.step_s
        record.set_constant(tape, record.CRAFT_CHARGE, index, stretch, store.charge_j)
        record.add_constant(tape, record.LASER, index, stretch, laser_w)
        return
    if laser.supply_limited:
        short_before_s = store.short_s
        battery = battery_of(plant, index)
        settle_battery(battery, store, rows[NET, :count], stretch.step_s, rows[CHARGE], left_w)
        record.set_points(tape, record.CRAFT_CHARGE, index, stretch, rows[CHARGE])
        if store.short_s > short_before_s or not craft.live:
            aux_short_w = 0.0
            for i in range(count):
                aux_short_w += max(-left_w[i] - demand_w[i] / laser.efficiency, 0.0)
            craft.aux_short_j += aux_short_w * stretch.step_s
            for slot in range(craft.first_beam, craft.end_beam):
                power_w = work.beams[slot, POWER]
                for i in range(count):
                    power_w[i] *= _supplied(laser, demand_w[i], left_w[i])
            _sum_beams(state, work, index, stretch.start_s, demand_w)
    if craft.active:
        craft.emitted_j += total(demand_w) * stretch.step_s
        record.add_mean(tape, record.LASER, index, stretch, demand_w, 1.0)


@kernel(fast=True, inline=True)
def plan_supplies(
    plant: Plant, profiles: Profiles, state: State, work: Work, stretch: Stretch
) -> tuple[int, bool]:
    """Try the stretch. Returns the steps until a laser goes on or off, and whether one just has."""
    count, changed = stretch.steps, False
    for index, craft in enumerate(state.crafts):
        steady, live = _plan(plant, profiles, state, work, index, stretch)
        count, changed = min(count, steady), changed or live != craft.live
        craft.live = live
    return count, changed


@kernel(fast=True, inline=True)
def spend_supplies(plant: Plant, state: State, work: Work, tape: Tape, stretch: Stretch) -> None:
    """Book the steps that `plan_supplies` tried, and cut the beams to what there was."""
    for index in range(len(state.crafts)):
        _spend(plant, state, work, tape, index, stretch)
