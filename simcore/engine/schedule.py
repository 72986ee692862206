"""Who beams to whom."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Records
from simcore.engine.beam import link_at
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
from simcore.engine.spacecraft import affordable_w
from simcore.engine.state import State
from simcore.physics.power import battery_output_w
from simcore.physics.thermal import allowed_optical_w

_NEVER = 2**62


@kernel(inner=True)
def schedule(plant: Plant, sky: Sky, profiles: Profiles, state: State, rows: Floats) -> None:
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
        clock.next_decision = _NEVER
        for index, link in enumerate(state.links):
            if link.status == 0:
                _choose(plant, state, index)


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
        if has_free_beam(craft):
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
    laser = laser_of(plant, row)
    if not laser.supply_limited:
        return laser.power_w
    stored_w = battery_output_w(battery_of(plant, row), state.stores[row].charge_j, horizon_s)
    array_w = profile_at(profiles, ARRAY_W, row, state.clock[0].time_s)
    return affordable_w(laser, array_w + stored_w)


@equation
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
def site_has_room(plant: Plant, state: State, index: int) -> bool:
    site, receiver = state.sites[index], receiver_of(plant, index)
    within = site.planned_optical_w < site.allowed_w and site.planned_w_m2 < receiver.max_peak_w_m2
    return bool(within and site.chosen < receiver.max_beams)


@equation
def has_free_beam(craft: Records) -> bool:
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
    best, best_rank, best_w = -1, -math.inf, (-1.0, -1.0)
    sites, least_w = len(state.sites), rules_of(plant).min_useful_w
    for site in range(sites):
        rank = _rank(plant, profiles, state, site)
        if rank < best_rank or not site_has_room(plant, state, site):
            continue
        efficiency = receiver_of(plant, site).nominal_efficiency
        for row, craft in enumerate(state.crafts):
            link = state.links[row * sites + site]
            if link.status != 0 or link.chosen or not has_free_beam(craft):
                continue
            # One more beam thins the spacecraft's others too.
            if craft.chosen and min(craft.weakest_w, link.worth_w) < least_w * (craft.chosen + 1):
                continue
            # A spacecraft with no power waits on the link that would be best if it had some.
            share = 1.0 / (craft.chosen + 1)
            share_w = (link.optical_w * efficiency * share, link.worth_w * share)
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
