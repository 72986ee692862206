"""Why each site has no beam, and the rows of the beam plan and of the gaps between beams."""

from simcore.core.jit import equation, kernel
from simcore.core.types import Records
from simcore.engine.geometry import look_rad
from simcore.engine.params import Plant, Reason, Sky
from simcore.engine.schedule import has_free_beam, site_has_room
from simcore.engine.state import Logs, State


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
        wanted = has_free_beam(craft) or state.sites[site].chosen == 0
        full = wanted and not site_has_room(plant, state, site)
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
