"""Who beams to whom, and why the others do not."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Records
from simcore.engine.beam import link_at
from simcore.engine.geometry import look_rad
from simcore.engine.params import (
    ABSORBED_W,
    EMPTIEST_BATTERY,
    PRIORITY,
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
from simcore.physics.thermal import allowed_optical_w


@kernel(inner=True)
def schedule(
    plant: Plant, sky: Sky, profiles: Profiles, state: State, logs: Logs, rows: Floats
) -> None:
    """Keep the links that are still dwelling, then hand out the free beams, best link first."""
    now_s, rules = state.clock[0].time_s, rules_of(plant)
    contested = rules.steps_per_decision > 0.0
    for craft in state.crafts:
        craft.chosen, craft.weakest_w = 0, math.inf
    for index, site in enumerate(state.sites):
        site.chosen, site.planned_w, site.planned_optical_w, site.planned_w_m2 = 0, 0.0, 0.0, 0.0
        limit_k = receiver_of(plant, index).max_temperature_k
        if limit_k < math.inf:
            horizon_s = rules.steps_per_decision * rules.step_s
            sun_w = profile_at(profiles, ABSORBED_W, index, now_s)
            node = thermal_of(plant, index)
            site.allowed_w = allowed_optical_w(node, site.temperature_k, limit_k, sun_w, horizon_s)
    for index, link in enumerate(state.links):
        link.chosen = 0
        held = link.beam >= 0 and now_s < state.beams[link.beam].locked_s
        if link.status == 0 and (held or not contested):
            if contested:
                _appraise(plant, sky, profiles, state, index, rows)
            _choose(plant, state, index)
    if contested:
        for index, link in enumerate(state.links):
            if link.status == 0 and not link.chosen and _has_room(plant, state, index):
                _appraise(plant, sky, profiles, state, index, rows)
        while True:
            best = _best_link(plant, state)
            if best < 0:
                break
            _choose(plant, state, best)
    for link in state.links:
        if link.beam >= 0 and not link.chosen:
            beam = state.beams[link.beam]
            switch_off(sky, state, logs, beam)
            beam.site, link.beam = -1, -1
    for index, link in enumerate(state.links):
        if link.beam < 0 and link.chosen:
            _assign(plant, state, index)


@kernel(inner=True)
def _appraise(
    plant: Plant, sky: Sky, profiles: Profiles, state: State, index: int, rows: Floats
) -> None:
    """What the link would deliver with the whole laser."""
    craft, site = divmod(index, len(state.sites))
    receiver, link = receiver_of(plant, site), state.links[index]
    capture, peak = link_at(plant, sky, profiles, index, state.clock[0].time_s, rows)
    arriving_w = laser_of(plant, craft).power_w * throughput(optics_of(plant, craft), receiver)
    link.optical_w, link.peak_w_m2 = (
        arriving_w * capture,
        arriving_w * peak * receiver.concentration,
    )
    link.worth_w = link.optical_w * receiver.nominal_efficiency


@equation
def _choose(plant: Plant, state: State, index: int) -> None:
    link = state.links[index]
    craft, site = state.crafts[index // len(state.sites)], state.sites[index % len(state.sites)]
    link.chosen, craft.chosen, site.chosen = 1, craft.chosen + 1, site.chosen + 1
    craft.weakest_w = min(craft.weakest_w, link.worth_w)
    # Counted at the smallest share, so that the order in which links are chosen cannot matter.
    share = 1.0 / (craft.end_beam - craft.first_beam)
    site.planned_w += link.worth_w * share
    site.planned_optical_w += link.optical_w * share
    site.planned_w_m2 += link.peak_w_m2 * share


@equation
def _site_has_room(plant: Plant, state: State, index: int) -> bool:
    site, receiver = state.sites[index], receiver_of(plant, index)
    within = site.planned_optical_w < site.allowed_w and site.planned_w_m2 < receiver.max_peak_w_m2
    return bool(within and site.chosen < receiver.max_beams)


@equation
def _has_room(plant: Plant, state: State, index: int) -> bool:
    craft = state.crafts[index // len(state.sites)]
    free = craft.chosen < craft.end_beam - craft.first_beam
    return free and _site_has_room(plant, state, index % len(state.sites))


@equation
def _rank(plant: Plant, state: State, site: int) -> float:
    """The policy's first criterion; delivered power settles equal ranks."""
    rules, store = rules_of(plant), len(state.crafts) + site
    if rules.policy == PRIORITY:
        return receiver_of(plant, site).priority
    if rules.policy != EMPTIEST_BATTERY:
        return 0.0
    battery = battery_of(plant, store)
    if battery.capacity_j <= battery.floor_j:
        return 0.0 if receiver_of(plant, site).has_load else -1.0
    ahead_s = max(rules.dwell_s, rules.steps_per_decision * rules.step_s)
    usable_j = (
        state.stores[store].charge_j - battery.floor_j + state.sites[site].planned_w * ahead_s
    )
    return float(-usable_j / (battery.capacity_j - battery.floor_j))


@kernel(inner=True)
def _best_link(plant: Plant, state: State) -> int:
    best, best_rank, best_w = -1, -math.inf, 0.0
    sites, least_w = len(state.sites), rules_of(plant).min_useful_w
    for row, craft in enumerate(state.crafts):
        if craft.chosen == craft.end_beam - craft.first_beam:
            continue
        for site in range(sites):
            link = state.links[row * sites + site]
            if link.status != 0 or link.chosen or not _site_has_room(plant, state, site):
                continue
            # One more beam thins the spacecraft's others too.
            if craft.chosen and min(craft.weakest_w, link.worth_w) < least_w * (craft.chosen + 1):
                continue
            rank, share_w = _rank(plant, state, site), link.worth_w / (craft.chosen + 1)
            if rank > best_rank or (rank == best_rank and share_w > best_w):
                best, best_rank, best_w = row * sites + site, rank, share_w
    return best


@kernel(inner=True)
def _assign(plant: Plant, state: State, index: int) -> None:
    row, site = divmod(index, len(state.sites))
    craft, rules, now_s = state.crafts[row], rules_of(plant), state.clock[0].time_s
    # Best is a beam that already points there, then one that has never pointed anywhere.
    slot, best_fit = -1, -1
    for other in range(craft.first_beam, craft.end_beam):
        beam = state.beams[other]
        fit = 2 if beam.last_site == site else 1 if beam.last_site < 0 else 0
        if beam.site < 0 and fit > best_fit:
            slot, best_fit = other, fit
    beam = state.beams[slot]
    wait_s = optics_of(plant, row).acquisition_s + (rules.retarget_s if best_fit == 0 else 0.0)
    # A beam that cost time to aim must deliver before it can be taken away.
    least_s = rules.steps_per_decision * rules.step_s if wait_s > 0.0 else 0.0
    beam.site, beam.last_site, state.links[index].beam = site, site, slot
    beam.ready_s, beam.locked_s = now_s + wait_s, now_s + wait_s + max(rules.dwell_s, least_s)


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
        free = craft.chosen < craft.end_beam - craft.first_beam
        full = (free or state.sites[site].chosen == 0) and not _site_has_room(plant, state, site)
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
