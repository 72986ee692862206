"""Finding when a link or a shadow changes state, whatever the campaign's step."""

import math

import numpy as np

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Ints
from simcore.engine.access import link_status
from simcore.engine.leaps import Finding, flight_at
from simcore.engine.params import Plant, Profiles, Sky
from simcore.engine.state import new_scratch
from simcore.engine.sun import shadow_status

_LINK_PRECISION_S, SHADOW_PRECISION_S = 1e-4, 0.02
_LINK = -1
# After so many aims by a gauge, which may jump when a rover does, a bracket is halved.
_AIMS = 5


@equation
def _status(
    plant: Plant, sky: Sky, profiles: Profiles, index: int, body: int, time_s: float, rows: Floats
) -> Finding:
    flight = flight_at(sky, index // len(plant.receivers) if body == _LINK else index, time_s)
    if body == _LINK:
        return link_status(plant, sky, profiles, index, flight, time_s, rows)
    return shadow_status(sky, body, flight, time_s)


@equation
def _aim_s(known: Finding, beyond: Finding, width_s: float, precision_s: float) -> float:
    """How far into a bracket to look: by the first gauge to pass zero, or else halfway."""
    share = math.inf
    for k in range(2):
        if known.gauges[k] * beyond.gauges[k] < 0.0:
            share = min(share, known.gauges[k] / (known.gauges[k] - beyond.gauges[k]))
    if share == math.inf:
        return 0.5 * width_s
    # A little towards the farther end, so that two good aims close the bracket about the change.
    return share * width_s + math.copysign(0.3 * precision_s, 0.5 - share)


@kernel()
def _walk(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    index: int,
    body: int,
    start_s: float,
    end_s: float,
    rows: Floats,
    times_s: Floats,
    states: Ints,
) -> int:
    """Write the first state and each change; return their number, even if they did not all fit."""
    precision_s = _LINK_PRECISION_S if body == _LINK else SHADOW_PRECISION_S
    # `known` holds at `known_s`. While a change is bracketed, another state holds at `beyond_s`.
    time_s, known_s, beyond_s = start_s, start_s, math.inf
    known = beyond = Finding(-1, 0.0, (0.0, 0.0))
    count, aims = 0, 0
    while True:
        found = _status(plant, sky, profiles, index, body, time_s, rows)
        if found.state == known.state:
            known_s, known = time_s, found
        else:
            beyond_s, beyond = time_s, found
        if beyond_s - known_s <= precision_s:
            if count < len(states):
                times_s[count], states[count] = 0.5 * (known_s + beyond_s), beyond.state
            known_s, known, beyond_s, count, aims = beyond_s, beyond, math.inf, count + 1, 0
        if known_s >= end_s:
            return count
        if beyond_s == math.inf:
            time_s = min(known_s + known.hold_s, end_s)
        elif aims < _AIMS:
            time_s, aims = (
                known_s + _aim_s(known, beyond, beyond_s - known_s, precision_s),
                aims + 1,
            )
        else:
            time_s = 0.5 * (known_s + beyond_s)


def _changes(
    plant: Plant, sky: Sky, profiles: Profiles, index: int, body: int, start_s: float, end_s: float
) -> tuple[Floats, Ints]:
    room, rows = 8192, new_scratch()
    while True:
        times_s, states = np.empty(room), np.empty(room, np.int64)
        count = _walk(plant, sky, profiles, index, body, start_s, end_s, rows, times_s, states)
        if count <= room:
            return times_s[:count].copy(), states[:count].copy()
        room = count


def link_changes(
    plant: Plant, sky: Sky, profiles: Profiles, link: int, start_s: float, end_s: float
) -> tuple[Floats, Ints]:
    """The link's Reason at `start_s`, and each later change."""
    return _changes(plant, sky, profiles, link, _LINK, start_s, end_s)


def shadow_changes(
    plant: Plant, sky: Sky, profiles: Profiles, craft: int, body: int, start_s: float, end_s: float
) -> tuple[Floats, Ints]:
    """LIT, PARTIAL or TOTAL in one body's shadow at `start_s`, and each later change."""
    return _changes(plant, sky, profiles, craft, body, start_s, end_s)
