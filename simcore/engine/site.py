"""A site over a stretch: its beams add, pass the dust, become power and feed the load."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine import record
from simcore.engine.arrays import extremes, fill, total
from simcore.engine.heat import run_heat
from simcore.engine.params import (
    ABSORBED_W,
    LOAD_W,
    SOLAR_W,
    UNPROTECTED,
    Plant,
    Profiles,
    Receiver,
    battery_of,
    laser_of,
    optics_of,
    receiver_of,
    thermal_of,
    throughput,
)
from simcore.engine.profiles import fill_profile
from simcore.engine.record import Stretch, Tape
from simcore.engine.spacecraft import is_firing
from simcore.engine.state import CAPTURE, PEAK, POWER, State, Work
from simcore.engine.storage import run_battery, settle_battery, size_battery
from simcore.physics.constants import DAY_S
from simcore.physics.dust import dust_transmission
from simcore.physics.special import as_float

_OPTICAL, _PEAK, _ELECTRIC, _SUN, _KELVIN, _AT_KELVIN, _CONTROL, _LOAD, _CHARGE, _LEFT = range(10)
# Over this much optical depth an exponential is within 1e-9 of its chord.
_STRAIGHT_DEPTH = 8e-5


@equation
def dust_age_s(receiver: Receiver, time_s: float) -> float:
    """Time since the last cleaning, or since the campaign's start."""
    return max(time_s - receiver.cleaning_s * math.floor(time_s / receiver.cleaning_s), 0.0)


@equation
def faint_peak_per_m2(plant: Plant, state: State) -> float:
    """Up to this peak for each watt, a lone link can neither set a record nor do damage.

    It only rises, so a thread that reads the state a little early is safe.
    """
    receiver = receiver_of(plant, 0)
    if len(state.links) > 1 or receiver.protection != UNPROTECTED:
        return -math.inf
    most_w = laser_of(plant, 0).power_w * throughput(optics_of(plant, 0), receiver)
    harmless_w_m2 = min(state.sites[0].peak_w_m2, receiver.damage_w_m2) * (1.0 - 1e-9)
    return float(harmless_w_m2 / max(most_w * receiver.concentration, 1e-300))


@equation
def _gather(plant: Plant, state: State, work: Work, index: int, stretch: Stretch) -> float:
    """Add up the site's beams, before dust; return their energy."""
    site, receiver, count = state.sites[index], receiver_of(plant, index), stretch.steps
    optical_w, peak_w_m2 = work.rows[_OPTICAL, :count], work.rows[_PEAK, :count]
    fill(peak_w_m2, 0.0)
    for slot, beam in enumerate(state.beams):
        if beam.site != index or not is_firing(beam, stretch.start_s):
            continue
        gain, rows = throughput(optics_of(plant, beam.craft), receiver), work.beams[slot]
        power_w, capture, peak = rows[POWER, :count], rows[CAPTURE], rows[PEAK]
        emitted_w, captured_w = 0.0, 0.0
        for i in range(count):
            emitted_w += power_w[i]
            captured_w += power_w[i] * capture[i]
            optical_w[i] += power_w[i] * capture[i] * gain
            peak_w_m2[i] += power_w[i] * peak[i] * (gain * receiver.concentration)
        link = state.links[beam.craft * len(state.sites) + index]
        link.emitted_j += emitted_w * stretch.step_s
        link.captured_j += captured_w * stretch.step_s
        beam.emitted_j += emitted_w * stretch.step_s
        beam.captured_j = captured_w * gain * stretch.step_s
        beam.peak_w = max(beam.peak_w, extremes(power_w)[1])
    highest_w_m2 = extremes(peak_w_m2)[1]
    site.peak_w_m2 = max(site.peak_w_m2, highest_w_m2)
    # A protected receiver sits on its limit, give or take rounding.
    limit_w_m2 = receiver.damage_w_m2 * (1.0 + 1e-9)
    if highest_w_m2 > limit_w_m2:
        over = 0
        for i in range(count):
            over += peak_w_m2[i] > limit_w_m2
        site.damage_s += over * stretch.step_s
    return total(optical_w) * stretch.step_s


@kernel(fast=True, inner=True)
def dim(
    receiver: Receiver, lofting_w: float, first_s: float, step_s: float, optical_w: Floats
) -> None:
    """Pass the light at `first_s + i * step_s` through the dust, which it lofts above a power."""
    last = len(optical_w) - 1
    age_s, length_s = dust_age_s(receiver, first_s), last * step_s
    if (
        receiver.fouling_per_s * length_s < _STRAIGHT_DEPTH
        and age_s + length_s < receiver.cleaning_s
    ):
        start = dust_transmission(receiver.fouling_per_s, age_s, 0.0)
        end = dust_transmission(receiver.fouling_per_s, age_s + length_s, 0.0)
        slope, lofted = (
            (end - start) / max(last, 1),
            dust_transmission(0.0, 0.0, receiver.lofting_depth),
        )
        for i in range(len(optical_w)):
            optical_w[i] *= (start + slope * as_float(i)) * (
                lofted if optical_w[i] > lofting_w else 1.0
            )
        return
    for i in range(len(optical_w)):
        age_s = dust_age_s(receiver, first_s + as_float(i) * step_s)
        lofted = receiver.lofting_depth if optical_w[i] > lofting_w else 0.0
        optical_w[i] *= dust_transmission(receiver.fouling_per_s, age_s, lofted)


@kernel(inner=True)
def _credit(
    state: State, tape: Tape, index: int, stretch: Stretch, electric_w: Floats, clean_j: float
) -> None:
    """Book the output: to the site, its day, and its links by their shares of the light."""
    site, electric_j = state.sites[index], total(electric_w) * stretch.step_s
    site.electric_j += electric_j
    site.peak_w = max(site.peak_w, extremes(electric_w)[1])
    state.daily_j[index, int(stretch.start_s / DAY_S)] += electric_j
    record.add_mean(tape, record.ELECTRIC, index, stretch, electric_w, 1.0)
    if clean_j > 0.0:
        for beam in state.beams:
            if beam.site == index and is_firing(beam, stretch.start_s):
                site.last_link, share = (
                    beam.craft * len(state.sites) + index,
                    beam.captured_j / clean_j,
                )
                state.links[site.last_link].electric_j += electric_j * share
                record.add_mean(tape, record.LINK_POWER, site.last_link, stretch, electric_w, share)
    elif site.last_link >= 0:
        # An engine runs on after its beam has gone.
        state.links[site.last_link].electric_j += electric_j
        record.add_mean(tape, record.LINK_POWER, site.last_link, stretch, electric_w, 1.0)


@equation
def _feed_load(
    plant: Plant,
    profiles: Profiles,
    state: State,
    rows: Floats,
    tape: Tape,
    index: int,
    stretch: Stretch,
) -> None:
    site, count, step_s = state.sites[index], stretch.steps, stretch.step_s
    solar_w, net_w = rows[_SUN, :count], rows[_LOAD, :count]
    electric_w, control_w, left_w = rows[_ELECTRIC], rows[_CONTROL], rows[_LEFT, :count]
    fill_profile(profiles, SOLAR_W, index, stretch.start_s, step_s, solar_w)
    fill_profile(profiles, LOAD_W, index, stretch.start_s, step_s, net_w)
    site.solar_j += total(solar_w) * step_s
    site.load_j += total(net_w) * step_s
    for i in range(count):
        net_w[i] = electric_w[i] + solar_w[i] - control_w[i] - net_w[i]
    battery, store = (
        battery_of(plant, len(state.crafts) + index),
        state.stores[len(state.crafts) + index],
    )
    short_before_j = store.short_j
    run_battery(battery, store.charge_j, net_w, step_s, rows[_CHARGE], left_w)
    settle_battery(battery, store, net_w, step_s, rows[_CHARGE], left_w)
    size_battery(battery, store, net_w, step_s, rows[_AT_KELVIN])
    record.add_mean(tape, record.SOLAR, index, stretch, solar_w, 1.0)
    record.set_points(tape, record.SITE_CHARGE, index, stretch, rows[_CHARGE])
    if store.short_j > short_before_j:
        for i in range(count):
            left_w[i] = max(-left_w[i], 0.0)
        record.add_mean(tape, record.UNSERVED, index, stretch, left_w, 1.0)


@equation
def _run_site(
    plant: Plant,
    profiles: Profiles,
    state: State,
    work: Work,
    tape: Tape,
    index: int,
    stretch: Stretch,
) -> None:
    site, receiver, node = state.sites[index], receiver_of(plant, index), thermal_of(plant, index)
    rows, count, clean_j = work.rows, stretch.steps, 0.0
    optical_w, electric_w = rows[_OPTICAL, :count], rows[_ELECTRIC, :count]
    state.reason_s[len(state.crafts) + index, site.reason] += count * stretch.step_s
    site.outage_s = site.outage_s + count * stretch.step_s if site.reason else 0.0
    site.longest_outage_s = max(site.longest_outage_s, site.outage_s)
    if site.in_view:
        record.add_constant(tape, record.VISIBLE, index, stretch, 1.0)
    record.set_constant(tape, record.SERVING, index, stretch, float(site.serving))
    if not (site.active or node.heat_capacity_j_k > 0.0 or receiver.has_load):
        return
    fill(optical_w, 0.0)
    if site.active:
        clean_j = _gather(plant, state, work, index, stretch)
        if receiver.fouling_per_s > 0.0 or receiver.lofting_depth > 0.0:
            lofting_w = receiver.lofting_w_m2 * receiver.area_m2
            middle_s = stretch.start_s + 0.5 * stretch.step_s
            dim(receiver, lofting_w, middle_s, stretch.step_s, optical_w)
        site.clean_j += clean_j
        site.optical_j += total(optical_w) * stretch.step_s
        record.add_mean(tape, record.OPTICAL, index, stretch, optical_w, 1.0)
        if receiver.protection != UNPROTECTED:
            site.forgone_j += total(work.forgone_w[index, :count]) * stretch.step_s
    if node.heat_capacity_j_k > 0.0:
        sun_w, kelvin = rows[_SUN, :count], rows[_KELVIN]
        fill_profile(profiles, ABSORBED_W, index, stretch.start_s, stretch.step_s, sun_w)
        run_heat(
            node,
            site,
            optical_w,
            sun_w,
            stretch.step_s,
            kelvin,
            rows[_AT_KELVIN],
            electric_w,
            rows[_CONTROL],
        )
        record.set_points(tape, record.TEMPERATURE, index, stretch, kelvin)
    else:
        fill(rows[_CONTROL, :count], 0.0)
        for i in range(count):
            electric_w[i] = node.efficiency * optical_w[i]
    if site.active or node.engine_w_k > 0.0:
        _credit(state, tape, index, stretch, electric_w, clean_j)
    if receiver.has_load:
        _feed_load(plant, profiles, state, rows, tape, index, stretch)


@kernel(fast=True, inline=True)
def run_sites(
    plant: Plant, profiles: Profiles, state: State, work: Work, tape: Tape, stretch: Stretch
) -> None:
    """Advance every site. The beams' rows in `work` are final."""
    for index in range(len(state.sites)):
        _run_site(plant, profiles, state, work, tape, index, stretch)
