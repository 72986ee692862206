"""The time loop. It cuts time into stretches at every event, so a step may be split in two."""

import math

from simcore.core.jit import equation, kernel
from simcore.engine.ahead import Ahead, look_ahead, send_for, slot_of
from simcore.engine.aiming import move_beams
from simcore.engine.arrays import copy, fill
from simcore.engine.beam import fill_link
from simcore.engine.logbook import close_logs, explain
from simcore.engine.params import (
    UNPROTECTED,
    Events,
    Plant,
    Profiles,
    Reason,
    Sky,
    laser_of,
    receiver_of,
    rules_of,
)
from simcore.engine.protection import protect
from simcore.engine.record import Stretch, Tape, close_records, open_records
from simcore.engine.schedule import schedule
from simcore.engine.site import faint_peak_per_m2, run_sites
from simcore.engine.spacecraft import cap_beams, is_firing, plan_supplies, spend_supplies
from simcore.engine.state import BLOCK, CAPTURE, PEAK, POWER, Logs, State, Work
from simcore.physics.constants import DAY_S


@equation
def _apply_events(events: Events, state: State, logs: Logs) -> bool:
    clock, changed = state.clock[0], False
    while clock.next_event < len(events.time_s) and events.time_s[clock.next_event] <= clock.time_s:
        index, reason = events.link[clock.next_event], events.reason[clock.next_event]
        link, hidden = state.links[index], Reason.NOT_IN_VIEW.value
        state.sites[index % len(state.sites)].in_view += (reason != hidden) - (
            link.status != hidden
        )
        changed = changed or reason != link.status
        link.status, logs.event_j[clock.next_event] = reason, link.electric_j
        clock.next_event += 1
    return changed


@kernel(inline=True)
def _cut(plant: Plant, state: State, stop_s: float) -> tuple[Stretch, bool]:
    """The next stretch, and whether it is of whole steps."""
    clock, rules = state.clock[0], rules_of(plant)
    now_s, step, step_s = clock.time_s, clock.step, rules.step_s
    aligned = now_s == step * step_s
    whole = aligned and (step + 1) * step_s <= stop_s
    count, length_s = 1, min((step + 1) * step_s, stop_s) - now_s
    if whole:
        end = min((step // BLOCK + 1) * BLOCK, int(stop_s / step_s) + 1)
        end = min(end, clock.next_decision)
        while end * step_s > stop_s:
            end -= 1
        count, length_s = end - step, step_s
    per_record = int(rules.steps_per_record)
    record, phase = divmod(step, per_record)
    weight = length_s / (per_record * step_s)
    grid = (record, phase, per_record, weight, aligned, whole and per_record == 1)
    return Stretch(now_s, length_s, count, *grid), whole


@kernel(inline=True)
def _aim(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    state: State,
    work: Work,
    ahead: Ahead,
    stretch: Stretch,
    whole: bool,
) -> None:
    """Fill each firing beam's power, capture and peak."""
    for slot, beam in enumerate(state.beams):
        if not is_firing(beam, stretch.start_s):
            continue
        link, rows = beam.craft * len(state.sites) + beam.site, work.beams[slot]
        capture, peak = rows[CAPTURE, : stretch.steps], rows[PEAK, : stretch.steps]
        share_w = laser_of(plant, beam.craft).power_w / state.crafts[beam.craft].active
        fill(rows[POWER, : stretch.steps], share_w)
        if whole and ahead.values.size:
            block, at = divmod(state.clock[0].step, BLOCK)
            values = ahead.values[slot_of(ahead, block), link]
            copy(capture, values[0, at:])
            if ahead.bright[slot_of(ahead, block)]:
                copy(peak, values[1, at:])
            else:
                fill(peak, 0.0)
        else:
            first_s = stretch.start_s + 0.5 * stretch.step_s
            fill_link(plant, sky, profiles, link, first_s, stretch.step_s, work.rows, capture, peak)


@kernel(inline=True)
def _count_beams(plant: Plant, state: State) -> tuple[float, bool]:
    """Count the firing beams. Returns when the next is ready, and whether one just became so."""
    now_s, ready_s, fresh = state.clock[0].time_s, math.inf, False
    for craft in state.crafts:
        craft.active, craft.guarded = 0, 0
    for site in state.sites:
        site.active = 0
    for beam in state.beams:
        if is_firing(beam, now_s):
            state.crafts[beam.craft].active += 1
            state.sites[beam.site].active += 1
            if receiver_of(plant, beam.site).protection != UNPROTECTED:
                state.crafts[beam.craft].guarded = laser_of(plant, beam.craft).supply_limited > 0.0
            fresh = fresh or beam.ready_s == now_s
        elif beam.site >= 0:
            ready_s = min(ready_s, beam.ready_s)
    return ready_s, fresh


@kernel()
def advance(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    events: Events,
    ahead: Ahead,
    state: State,
    work: Work,
    tape: Tape,
    logs: Logs,
    end_s: float,
    last: bool,
    stepping: bool,
) -> bool:
    """Step to `end_s`. Returns False early if the logs need emptying first.

    Unless `stepping` it only fills `ahead`, which any thread may do. That goes through here
    because a second copy of the code would round differently, and the thread count would show.
    """
    clock, rules, crafts = state.clock[0], rules_of(plant), len(state.crafts)
    block = ahead.first_step // BLOCK - 1
    while clock.time_s < end_s if stepping else (block + 1) * BLOCK < ahead.end_step:
        block = clock.step // BLOCK if stepping else block + 1
        if ahead.values.size and ahead.held[slot_of(ahead, block)] != block:
            look_ahead(plant, sky, profiles, ahead, block, faint_peak_per_m2(plant, state))
        if not stepping:
            continue
        room = min(len(logs.beams) - clock.beams_logged, len(logs.outages) - clock.outages_logged)
        if room < 3 * (len(state.beams) + len(state.sites)):
            return False
        changed = _apply_events(events, state, logs) or clock.step >= clock.next_decision
        if changed:
            schedule(plant, sky, profiles, state, work.rows)
            move_beams(plant, sky, state, logs)
        ready_s, fresh = _count_beams(plant, state)
        stop_s = min(end_s, ready_s, (math.floor(clock.time_s / DAY_S) + 1.0) * DAY_S)
        if clock.next_event < len(events.time_s):
            stop_s = min(stop_s, events.time_s[clock.next_event])
        stretch, whole = _cut(plant, state, stop_s)

        # Nothing is booked until every spacecraft has said how long its laser stays on or off.
        _aim(plant, sky, profiles, state, work, ahead, stretch, whole)
        send_for(ahead, block + 1, 0)
        for craft in range(crafts):
            if state.crafts[craft].guarded:
                cap_beams(plant, profiles, state, work, craft, stretch)
        for site in range(len(state.sites)):
            if state.sites[site].active and receiver_of(plant, site).protection != UNPROTECTED:
                protect(plant, state, work, site, stretch)
        count, switched = plan_supplies(plant, profiles, state, work, stretch)
        start_s, step_s, _, record, phase, per_record, weight, aligned, direct = stretch
        grid = (record, phase, per_record, weight, aligned, direct)
        stretch = Stretch(start_s, step_s, count, *grid)
        if changed or fresh or switched:
            explain(plant, sky, state, logs)

        send_for(ahead, block + 1, 1)
        open_records(tape, stretch)
        spend_supplies(plant, state, work, tape, stretch)
        send_for(ahead, block + 1, 2)
        run_sites(plant, profiles, state, work, tape, stretch)
        send_for(ahead, block + 1, 3)
        if (clock.step + count) * rules.step_s <= stop_s:
            clock.step += count
            stop_s = clock.step * rules.step_s
        clock.time_s = stop_s
        close_records(tape, stretch, clock.step // per_record - record)
    if last:
        close_logs(sky, state, logs)
    return True
