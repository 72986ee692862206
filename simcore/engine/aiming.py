"""Moving the beams to the links that were chosen: retargeting, acquisition and dwell."""

import math

from simcore.core.jit import kernel
from simcore.engine.logbook import switch_off
from simcore.engine.params import Plant, Sky, optics_of, rules_of
from simcore.engine.state import Logs, State


@kernel(inner=True)
def move_beams(plant: Plant, sky: Sky, state: State, logs: Logs) -> None:
    """A beam that is let go keeps the time of that in `locked_s`."""
    for beam in state.beams:
        link = state.links[beam.craft * len(state.sites) + max(beam.site, 0)]
        if beam.site >= 0 and not link.chosen:
            switch_off(sky, state, logs, beam)
            beam.site, beam.locked_s, link.beam = -1, state.clock[0].time_s, -1
    for row in range(len(state.crafts)):
        _assign(plant, state, row)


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
