"""From the rows of a text ephemeris to a trajectory, refusing what cannot be interpolated."""

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from simcore.core.errors import InputError, blaming, suggest, warn
from simcore.core.numbers import Marks, parse_number
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.epochs import to_et
from simcore.orbits.frames import to_moon_icrf
from simcore.orbits.hermite import Arc
from simcore.orbits.piecewise import SLACK_S, Leg, Piecewise, gap_error, span_text
from simcore.physics.constants import MOON_RADIUS_KM

#: A step this many times longer than those around it is a gap.
GAP_RATIO = 5.0
#: Interpolation errors above this draw a warning; above this share of the altitude, a refusal.
WARN_ERROR_KM = 0.1
REFUSE_ERROR_FRACTION = 0.01
_FARTHEST_KM = 1e10
# No polynomial follows an orbit this far round the Moon in one step.
_WIDEST_STEP_RAD = 2.0


@dataclass
class Segment:
    """A file's states in its own centre, frame and time system, in km and km/s."""

    target: str
    centre: str
    frame: str
    time_system: str
    #: The file's own limits on where the states may be used, as `read_epoch` gives them.
    useable_start: tuple[float, float] | None = None
    useable_stop: tuple[float, float] | None = None
    _rows: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, line: int, epoch: tuple[float, float], state: Sequence[float]) -> None:
        self._rows.extend((line, *epoch, *state))

    def rows(self) -> Floats:
        """Line number, the epoch's two parts and the state, as (n, 9)."""
        return np.frombuffer(self._rows).reshape(-1, 9)


def read_number(text: str) -> float:
    """A finite number, with a decimal point or comma and an E or Fortran's D."""
    try:
        value = float(text)
    except ValueError:
        value = parse_number(text, Marks(decimal=","))
    if not abs(value) < _FARTHEST_KM:
        raise InputError(f"{text[:40]!r} is no usable number; give states in km and km/s")
    return value


def choose_target(source: str, names: Sequence[str], target: str | None) -> str:
    """The one object that a file holds, or else the one asked for."""
    known = {name.upper(): name for name in names}
    if target is None and len(known) > 1:
        raise InputError(f"{source} holds {', '.join(known.values())}; choose one with target")
    if target is not None and target.upper() not in known:
        raise InputError(f"{source} holds no {target!r}; for target, {suggest(target, names)}")
    return names[0] if target is None else known[target.upper()]


def join_segments(
    source: str, segments: Sequence[Segment], target: str | None, start_et: float, end_et: float
) -> Piecewise:
    """The trajectory of one object, checked over the campaign's span."""
    name = choose_target(source, [segment.target for segment in segments], target)
    legs, arcs = [], []
    for segment in segments:
        if segment.target.upper() != name.upper():
            continue
        with blaming(source):
            first_et, last_et = (
                to_et(np.array([epoch]), segment.time_system)[0] if epoch else default
                for epoch, default in (
                    (segment.useable_start, -math.inf),
                    (segment.useable_stop, math.inf),
                )
            )
            runs = list(_arcs(segment))
        for arc in runs:
            leg = Leg(max(arc.et[0], first_et), min(arc.et[-1], last_et), _thinned(arc).at)
            if leg.start_et < leg.stop_et:
                legs.append(leg)
                arcs.append((arc, max(leg.start_et, start_et), min(leg.stop_et, end_et)))
    trajectory = Piecewise(source, legs)
    trajectory.require(start_et, end_et)
    for arc, *used_et in arcs:
        _check_gaps(source, arc, *used_et)
    errors = [_interpolation_error(source, _thinned(arc), *used_et) for arc, *used_et in arcs]
    error_km, when_et = max(errors)
    if error_km > WARN_ERROR_KM:
        warn(
            f"{source} interpolates to only about {error_km:.2g} km near "
            f"{spice.et_to_utc(when_et)}; shorten its step, or start a new segment at a manoeuvre"
        )
    return trajectory


def _arcs(segment: Segment) -> Iterator[Arc]:
    """A repeated row is dropped. Two different states at one epoch are a manoeuvre."""
    rows = segment.rows()
    if not len(rows):
        return
    rows = rows[np.append(True, np.diff(rows[:, 1:], axis=0).any(axis=1))]
    et = to_et(rows[:, 1:3], segment.time_system)
    if (backwards := np.diff(et) < 0.0).any():
        line = int(rows[backwards.argmax() + 1, 0])
        raise InputError(f"the epoch on line {line} is before the last; sort the states by time")
    states = to_moon_icrf(et, rows[:, 3:], segment.centre, segment.frame)
    cuts = np.flatnonzero(np.diff(et) == 0.0) + 1
    for run_et, run in zip(np.split(et, cuts), np.split(states, cuts), strict=True):
        yield Arc(run_et, np.ascontiguousarray(run))


def _thinned(arc: Arc) -> Arc:
    """Without states that crowd a neighbour, whose rounding a polynomial would magnify."""
    steps_s = np.diff(arc.et)
    if len(steps_s) < 2:
        return arc
    around_s = np.pad(steps_s, 1, constant_values=np.inf)
    crowded = np.flatnonzero(steps_s < 0.05 * np.minimum(around_s[:-2], around_s[2:]))
    drop = np.maximum(crowded, 1)
    return Arc(np.delete(arc.et, drop), np.delete(arc.states, drop, 0)) if drop.size else arc


def _used_steps(arc: Arc, start_et: float, end_et: float) -> Floats:
    used = (arc.et[1:] > start_et + SLACK_S) & (arc.et[:-1] < end_et - SLACK_S)
    return np.asarray(np.diff(arc.et) * (used & (start_et < end_et)))


def _check_gaps(source: str, arc: Arc, start_et: float, end_et: float) -> None:
    count = len(arc.et) - 1
    if count < 3:
        return
    padded_s = np.pad(np.diff(arc.et), 3)
    usual_s = np.max([padded_s[k : k + count] for k in (0, 1, 2, 4, 5, 6)], axis=0)
    if (gaps := _used_steps(arc, start_et, end_et) > GAP_RATIO * usual_s + SLACK_S).any():
        raise gap_error(source, *arc.et[gaps.argmax() :][:2])


def _interpolation_error(
    source: str, arc: Arc, start_et: float, end_et: float
) -> tuple[float, float]:
    """The largest error in km, judged against a polynomial of higher degree, and its epoch."""
    steps_s = _used_steps(arc, start_et, end_et)
    used = np.flatnonzero(steps_s)
    if not used.size:
        return 0.0, start_et
    middle_et = arc.et[used] + 0.5 * steps_s[used]
    error_km = np.linalg.norm(
        arc.at(middle_et, 3) - arc._replace(window=arc.window + 2).at(middle_et, 3), axis=1
    )
    radius_km, speed_km_s = np.linalg.norm(arc.states[used].reshape(-1, 2, 3), axis=2).T
    if (inside := radius_km < 0.99 * MOON_RADIUS_KM).any():
        raise InputError(
            f"{source} passes through the Moon at {spice.et_to_utc(arc.et[used[inside][0]])}; "
            "check its centre and units, or end the campaign earlier"
        )
    allowed_km = np.maximum(REFUSE_ERROR_FRACTION * (radius_km - MOON_RADIUS_KM), WARN_ERROR_KM)
    bad = (error_km > allowed_km) | (steps_s[used] * speed_km_s > _WIDEST_STEP_RAD * radius_km)
    if bad.any():
        raise InputError(
            f"{source} cannot be interpolated from {span_text(*arc.et[used[bad][0] :][:2])}: its "
            "states are too far apart or do not fit together; shorten its step, and check that "
            "they are in km and km/s"
        )
    return float(error_km.max()), float(middle_et[error_km.argmax()])
