"""Finding when a link or a shadow changes state, whatever the campaign's step."""

import math

import numpy as np

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Ints
from simcore.engine.access import link_status
from simcore.engine.params import Plant, Profiles, Sky
from simcore.engine.state import new_scratch
from simcore.engine.sun import shadow_status

_LINK_PRECISION_S, SHADOW_PRECISION_S = 1e-4, 0.02
_LINK = -1


@equation
def _status(
    plant: Plant, sky: Sky, profiles: Profiles, index: int, body: int, time_s: float, rows: Floats
) -> tuple[int, float]:
    if body == _LINK:
        return link_status(plant, sky, profiles, index, time_s, rows)
    return shadow_status(sky, index, body, time_s)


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
    # The state holds at `known_s`. While bisecting, another one is found at `beyond_s`.
    time_s, known_s, beyond_s = start_s, start_s, math.inf
    state, beyond, hold_s, count = -1, -1, 0.0, 0
    while True:
        found, for_s = _status(plant, sky, profiles, index, body, time_s, rows)
        if found != state:
            beyond_s, beyond, hold_s = time_s, found, for_s
        else:
            known_s, hold_s = time_s, for_s if beyond_s == math.inf else hold_s
        if beyond_s - known_s <= precision_s:
            if count < len(states):
                times_s[count], states[count] = 0.5 * (known_s + beyond_s), beyond
            state, known_s, beyond_s, count = beyond, beyond_s, math.inf, count + 1
        if known_s >= end_s:
            return count
        time_s = (
            min(known_s + hold_s, end_s) if beyond_s == math.inf else 0.5 * (known_s + beyond_s)
        )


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
