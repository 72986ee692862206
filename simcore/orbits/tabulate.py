"""Any trajectory as arcs of states, for writing to a file."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from simcore.core.types import Floats
from simcore.orbits.hermite import Arc
from simcore.orbits.piecewise import SLACK_S
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S, HOUR_S

TOLERANCE_KM = 1e-5
_LONGEST_ARC_S = 32 * DAY_S
_LONGEST_STEP_S = 4 * HOUR_S
_SHORTEST_STEP_S = 0.5
_MOST_STEPS_PER_ARC = 100_000
_FEWEST_STEPS_PER_ARC = 7


def tabulate(
    trajectory: Trajectory, start_et: float, end_et: float, step_s: float | None = None
) -> Iterator[Arc]:
    """Arcs that end at every break, with states `step_s` apart or as close as they need be."""
    inner_et = [et for et in trajectory.breaks_et if start_et + SLACK_S < et < end_et - SLACK_S]
    longest_s = _MOST_STEPS_PER_ARC * step_s if step_s else _LONGEST_ARC_S
    for first_et, last_et in itertools.pairwise([start_et, *inner_et, end_et]):
        for low_et, high_et in itertools.pairwise(_grid(first_et, last_et, longest_s)):
            if step_s:
                yield _sample(trajectory, _grid(low_et, high_et, step_s))
            else:
                yield _refined(trajectory, low_et, high_et)


def _grid(first_et: float, last_et: float, step_s: float) -> Floats:
    """Whole steps; the last takes up a remainder of under a tenth."""
    steps = max(1, math.ceil((last_et - first_et) / step_s - 0.1))
    return np.append(first_et + step_s * np.arange(steps), last_et)


def _sample(trajectory: Trajectory, et: Floats) -> Arc:
    # The arc's last instant would otherwise belong to what follows a burn.
    return Arc(et, trajectory.states(np.append(et[:-1], np.nextafter(et[-1], -np.inf))))


def _refined(trajectory: Trajectory, low_et: float, high_et: float) -> Arc:
    span_s = high_et - low_et
    fewest = min(_FEWEST_STEPS_PER_ARC, math.ceil(span_s / _SHORTEST_STEP_S))
    steps = max(fewest, math.ceil(span_s / _LONGEST_STEP_S))
    arc = _sample(trajectory, np.linspace(low_et, high_et, steps + 1))
    while True:
        middle_et = 0.5 * (arc.et[:-1] + arc.et[1:])
        middles = trajectory.states(middle_et)
        error_km = np.linalg.norm(arc.at(middle_et, 3) - middles[:, :3], axis=1)
        rough = np.flatnonzero((error_km > TOLERANCE_KM) & (np.diff(arc.et) > _SHORTEST_STEP_S))
        if not rough.size:
            return arc
        arc = Arc(
            np.insert(arc.et, rough + 1, middle_et[rough]),
            np.insert(arc.states, rough + 1, middles[rough], axis=0),
        )
