"""Who beams to whom, and why the others do not."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Records
from simcore.engine.beam import link_at
from simcore.engine.geometry import look_rad
from simcore.engine.params import (
    ABSORBED_W,
    ARRAY_W,
    EMPTIEST_BATTERY,
    LOAD_W,
    PRIORITY,
    SOLAR_W,
    UNPROTECTED,
    Plant,
    Profiles,
    Reason,
    Sky,
    battery_of,
    laser_of,
    optics_of,
    receiver_of,
    rules_of,
    thermal_of,
    throughput,
)
from simcore.engine.profiles import profile_at
from simcore.engine.state import Logs, State
from simcore.physics.power import laser_power_w
from simcore.physics.thermal import allowed_optical_w

_NEVER = 2**62


@kernel(inner=True)
def schedule(
    plant: Plant, sky: Sky, profiles: Profiles, state: State, logs: Logs, rows: Floats
) -> None:
    """Keep the links that are still dwelling, then hand out the free beams, best link first."""
    clock, rules = state.clock[0], rules_of(plant)
    for craft in state.crafts:
        craft.chosen, craft.weakest_w = 0, math.inf
    for site in state.sites:
        site.chosen, site.planned_w, site.planned_optical_w, site.planned_w_m2 = 0, 0.0, 0.0, 0.0
    for link in state.links:
        link.chosen = 0
    if rules.steps_per_decision > 0.0:
        _decide(plant, sky, profiles, state, rows)
        steps = int(rules.steps_per_decision)
        settled = _is_settled(plant, state)
        clock.next_decision = _NEVER if settled else (clock.step // steps + 1) * steps
    else:
        for index, link in enumerate(state.links):
            if link.status == 0:
                _choose(plant, state, index)
    for link in state.links:
        if link.beam >= 0 and not link.chosen:
            beam = state.beams[link.beam]
            switch_off(sky, state, logs, beam)
            beam.site, beam.locked_s, link.beam = -1, clock.time_s, -1
    for row in range(len(state.crafts)):
        _assign(plant, state, row)


@kernel(inner=True)
def _decide(plant: Plant, sky: Sky, profiles: Profiles, state: State, rows: Floats) -> None:
    now_s, rules, sites = state.clock[0].time_s, rules_of(plant), len(state.sites)
    horizon_s = rules.steps_per_decision * rules.step_s
    for index, site in enumerate(state.sites):
        limit_k = receiver_of(plant, index).max_temperature_k
        if limit_k < math.inf:
            sun_w = profile_at(profiles, ABSORBED_W, index, now_s)
            node = thermal_of(plant, index)
            site.allowed_w = allowed_optical_w(node, site.temperature_k, limit_k, sun_w, horizon_s)
    for row, craft in enumerate(state.crafts):
        supply_w = _supply_w(plant, profiles, state, row, horizon_s)
        for beam in state.beams[craft.first_beam : craft.end_beam]:
            index = row * sites + beam.site
            dwells = beam.site >= 0 and now_s < beam.locked_s and state.links[index].status == 0
            if dwells and supply_w > 0.0 and state.sites[beam.site].allowed_w > 0.0:
                _appraise(plant, sky, profiles, state, index, supply_w, rows)
                _choose(plant, state, index)
        if _has_free_beam(craft):
            for index in range(row * sites, (row + 1) * sites):
                if state.links[index].status == 0 and not state.links[index].chosen:
                    _appraise(plant, sky, profiles, state, index, supply_w, rows)
    while True:
        best = _best_link(plant, profiles, state)
        if best < 0:
            break
        _choose(plant, state, best)


@equation
def _supply_w(plant: Plant, profiles: Profiles, state: State, row: int, horizon_s: float) -> float:
    """The laser power that a spacecraft can keep up until the next decision."""
    laser, battery = laser_of(plant, row), battery_of(plant, row)
    if not laser.supply_limited:
        return laser.power_w
    stored_w = (state.stores[row].charge_j - battery.floor_j) / horizon_s
    bus_w = profile_at(profiles, ARRAY_W, row, state.clock[0].time_s)
    bus_w += min(stored_w * battery.discharge_efficiency, battery.max_discharge_w)
    return float(min(max(laser_power_w(bus_w, laser.aux_w, laser.efficiency), 0.0), laser.power_w))


@kernel(inner=True)
def _appraise(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    state: State,
    index: int,
    supply_w: float,
    rows: Floats,
) -> None:
    """The light that the link would bring from `supply_w`, and its worth from the whole laser."""
    craft, site = divmod(index, len(state.sites))
    receiver, link = receiver_of(plant, site), state.links[index]
    capture, peak = link_at(plant, sky, profiles, index, state.clock[0].time_s, rows)
    gain = throughput(optics_of(plant, craft), receiver)
    link.optical_w = supply_w * gain * capture
    link.peak_w_m2 = supply_w * gain * peak * receiver.concentration
    link.worth_w = laser_of(plant, craft).power_w * gain * capture * receiver.nominal_efficiency


@equation
def _choose(plant: Plant, state: State, index: int) -> None:
    link, column = state.links[index], index % len(state.sites)
    craft, site = state.crafts[index // len(state.sites)], state.sites[column]
    link.chosen, craft.chosen, site.chosen = 1, craft.chosen + 1, site.chosen + 1
    craft.weakest_w = min(craft.weakest_w, link.worth_w)
    # Counted at the smallest share, so that the order in which links are chosen cannot matter.
    share = 1.0 / (craft.end_beam - craft.first_beam)
    site.planned_w += link.optical_w * receiver_of(plant, column).nominal_efficiency * share
    site.planned_optical_w += link.optical_w * share
    site.planned_w_m2 += link.peak_w_m2 * share


@equation
def _site_has_room(plant: Plant, state: State, index: int) -> bool:
    site, receiver = state.sites[index], receiver_of(plant, index)
    within = site.planned_optical_w < site.allowed_w and site.planned_w_m2 < receiver.max_peak_w_m2
    return bool(within and site.chosen < receiver.max_beams)


@equation
def _has_free_beam(craft: Records) -> bool:
    return bool(craft.chosen < craft.end_beam - craft.first_beam)


@equation
def _rank(plant: Plant, profiles: Profiles, state: State, site: int) -> float:
    """The policy's first criterion; delivered power settles equal ranks."""
    rules, store = rules_of(plant), len(state.crafts) + site
    if rules.policy == PRIORITY:
        return receiver_of(plant, site).priority
    if rules.policy != EMPTIEST_BATTERY:
        return 0.0
    battery, planned_w = battery_of(plant, store), state.sites[site].planned_w
    if battery.capacity_j <= battery.floor_j:
        # With nothing stored, a site is empty while its load is unmet, and full otherwise.
        now_s = state.clock[0].time_s
        supplied_w = planned_w + profile_at(profiles, SOLAR_W, site, now_s)
        return 0.0 if supplied_w < profile_at(profiles, LOAD_W, site, now_s) else -1.0
    ahead_s = max(rules.dwell_s, rules.steps_per_decision * rules.step_s)
    usable_j = state.stores[store].charge_j - battery.floor_j + planned_w * ahead_s
    return float(-usable_j / (battery.capacity_j - battery.floor_j))


@kernel(inner=True)
def _best_link(plant: Plant, profiles: Profiles, state: State) -> int:
    best, best_rank, best_w = -1, -math.inf, -1.0
    sites, least_w = len(state.sites), rules_of(plant).min_useful_w
    for site in range(sites):
        rank = _rank(plant, profiles, state, site)
        if rank < best_rank or not _site_has_room(plant, state, site):
            continue
        efficiency = receiver_of(plant, site).nominal_efficiency
        for row, craft in enumerate(state.crafts):
            link = state.links[row * sites + site]
            if link.status != 0 or link.chosen or not _has_free_beam(craft):
                continue
            # One more beam thins the spacecraft's others too.
            if craft.chosen and min(craft.weakest_w, link.worth_w) < least_w * (craft.chosen + 1):
                continue
            share_w = link.optical_w * efficiency / (craft.chosen + 1)
            if rank > best_rank or share_w > best_w:
                best, best_rank, best_w = row * sites + site, rank, share_w
    return best


@kernel(inner=True)
def _is_settled(plant: Plant, state: State) -> bool:
    """Whether every decision until the next event must come out the same."""
    shares_matter = rules_of(plant).min_useful_w > 0.0
    for index, link in enumerate(state.links):
        if link.status != 0:
            continue
        row, site = divmod(index, len(state.sites))
        receiver = receiver_of(plant, site)
        crowded = receiver.protection != UNPROTECTED and state.sites[site].chosen > 1
        thinned = shares_matter and state.crafts[row].chosen > 1
        if not link.chosen or crowded or thinned or receiver.max_temperature_k < math.inf:
            return False
    return True


@kernel(inner=True)
def _assign(plant: Plant, state: State, row: int) -> None:
    """Give the spacecraft's newly chosen links their beams, the soonest ready to the strongest."""
    craft, rules, now_s = state.crafts[row], rules_of(plant), state.clock[0].time_s
    links = state.links[row * len(state.sites) : (row + 1) * len(state.sites)]
    while True:
        slot, site, best = -1, -1, (math.inf, 0.0, 0.0)
        for other in range(craft.first_beam, craft.end_beam):
            beam = state.beams[other]
            for column, link in enumerate(links if beam.site < 0 else links[:0]):
                if link.chosen and link.beam < 0:
                    # First a beam that points there already, then the one that is longest idle.
                    idle_since_s = beam.locked_s if beam.last_site >= 0 else -1.0
                    fit = (0.0 if beam.last_site == column else 1.0, idle_since_s, -link.worth_w)
                    if fit < best:
                        slot, site, best = other, column, fit
        if slot < 0:
            return
        beam = state.beams[slot]
        ready_s = now_s
        if beam.last_site >= 0 and beam.last_site != site:
            ready_s = max(now_s, beam.locked_s + rules.retarget_s)
        ready_s += optics_of(plant, row).acquisition_s
        if beam.last_site == site:
            # Losing the link on the way there does not shorten the move.
            ready_s = max(ready_s, beam.ready_s)
        # A beam that cost time to aim must deliver before it can be taken away.
        least_s = rules.steps_per_decision * rules.step_s if ready_s > now_s else 0.0
        beam.site, beam.last_site, links[site].beam = site, site, slot
        beam.ready_s, beam.locked_s = ready_s, ready_s + max(rules.dwell_s, least_s)


@kernel(inner=True)
def switch_off(sky: Sky, state: State, logs: Logs, beam: Records) -> None:
    """End the beam's row of the plan, if it is firing."""
    clock = state.clock[0]
    if beam.on and clock.time_s > beam.since_s:
        row = logs.beams[clock.beams_logged]
        row.spacecraft, row.site, row.start_s, row.end_s = (
            beam.craft,
            beam.site,
            beam.since_s,
            clock.time_s,
        )
        row.emitted_j, row.peak_w = beam.emitted_j, beam.peak_w
        row.azimuth_rad, row.elevation_rad = beam.azimuth_rad, beam.elevation_rad
        row.end_azimuth_rad, row.end_elevation_rad = look_rad(
            sky, beam.craft, beam.site, clock.time_s
        )
        clock.beams_logged += 1
    beam.on = 0


@equation
def _end_outage(state: State, logs: Logs, index: int) -> None:
    clock, site = state.clock[0], state.sites[index]
    if site.reason != 0 and clock.time_s > site.since_s:
        row = logs.outages[clock.outages_logged]
        row.site, row.reason, row.start_s, row.end_s = (
            index,
            site.reason,
            site.since_s,
            clock.time_s,
        )
        clock.outages_logged += 1
    site.since_s = clock.time_s


@equation
def _link_reason(plant: Plant, state: State, row: int, site: int) -> int:
    link, craft = state.links[row * len(state.sites) + site], state.crafts[row]
    if link.status != 0:
        return int(link.status)
    if link.beam < 0:
        wanted = _has_free_beam(craft) or state.sites[site].chosen == 0
        full = wanted and not _site_has_room(plant, state, site)
        return Reason.RECEIVER_LIMIT.value if full else Reason.SERVING_OTHERS.value
    if state.beams[link.beam].ready_s > state.clock[0].time_s:
        return Reason.ACQUIRING.value
    if state.sites[site].allowed_w <= 0.0:
        return Reason.RECEIVER_LIMIT.value
    return Reason.BEAMING.value if craft.live else Reason.NO_POWER.value


@kernel(inner=True)
def explain(plant: Plant, sky: Sky, state: State, logs: Logs) -> None:
    """Bring each site's and spacecraft's reason up to date, and log what has ended."""
    now_s = state.clock[0].time_s
    for craft in state.crafts:
        craft.reason = Reason.NOT_IN_VIEW.value
    for index, site in enumerate(state.sites):
        nearest, serving = Reason.NOT_IN_VIEW.value, site.serving
        for row, craft in enumerate(state.crafts):
            reason = _link_reason(plant, state, row, index)
            if reason < nearest or (reason == nearest and row == site.serving):
                nearest, serving = reason, row
            craft.reason = min(craft.reason, reason)
            slot = state.links[row * len(state.sites) + index].beam
            if slot >= 0 and reason != 0:
                switch_off(sky, state, logs, state.beams[slot])
            elif slot >= 0 and not state.beams[slot].on:
                beam = state.beams[slot]
                beam.on, beam.since_s, beam.emitted_j, beam.peak_w = 1, now_s, 0.0, 0.0
                beam.azimuth_rad, beam.elevation_rad = look_rad(sky, row, index, now_s)
        site.serving = serving
        if nearest != site.reason:
            _end_outage(state, logs, index)
            site.reason = nearest


@equation
def close_logs(sky: Sky, state: State, logs: Logs) -> None:
    """End every open row, at the campaign's end."""
    for beam in state.beams:
        switch_off(sky, state, logs, beam)
    for index in range(len(state.sites)):
        _end_outage(state, logs, index)
