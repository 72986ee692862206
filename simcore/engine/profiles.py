"""Reading slow inputs, which are straight lines between knots."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.arrays import fill, locate, ramp
from simcore.engine.params import Profiles


@equation
def _knots(profiles: Profiles, kind: int, owner: int) -> tuple[int, int]:
    index = kind * profiles.owners + owner
    return profiles.first_knot[index], profiles.first_knot[index + 1]


@equation
def _line(profiles: Profiles, knot: int) -> tuple[float, float, float]:
    """A segment's start, its value there and its slope."""
    start_s, value = profiles.time_s[knot], profiles.values[knot]
    width_s = profiles.time_s[knot + 1] - start_s
    return start_s, value, (profiles.values[knot + 1] - value) / width_s if width_s > 0.0 else 0.0


@equation
def _segment(profiles: Profiles, first: int, end: int, time_s: float) -> int:
    """The knot that starts the segment at `time_s`. Most profiles are evenly spaced."""
    knots_s = profiles.time_s
    share = (time_s - knots_s[first]) / (knots_s[end - 1] - knots_s[first] + 1e-300)
    knot = min(first + int(min(max(share, 0.0), 1.0) * (end - 1 - first)), end - 2)
    if knots_s[knot] <= time_s < knots_s[knot + 1]:
        return knot
    return locate(knots_s, first, end - 1, time_s)


@kernel(inner=True)
def next_knot_s(profiles: Profiles, kind: int, owner: int, time_s: float) -> float:
    """Until when the profile goes on straight."""
    first, end = _knots(profiles, kind, owner)
    knot = _segment(profiles, first, end, time_s) if end - first > 2 else end
    return float(profiles.time_s[knot + 1]) if knot < end - 2 else math.inf


@kernel(inner=True)
def profile_at(profiles: Profiles, kind: int, owner: int, time_s: float) -> float:
    """The value at one time; a profile with no knots is zero."""
    first, end = _knots(profiles, kind, owner)
    if end - first < 2:
        return float(profiles.values[first]) if end > first else 0.0
    start_s, value, slope = _line(profiles, _segment(profiles, first, end, time_s))
    return value + slope * (time_s - start_s)


@kernel(fast=True, inner=True)
def fill_points(
    profiles: Profiles, kind: int, owner: int, first_s: float, every_s: float, out: Floats
) -> None:
    """The values at `first_s + i * every_s`."""
    first, end = _knots(profiles, kind, owner)
    if end - first < 2:
        fill(out, profiles.values[first] if end > first else 0.0)
        return
    knot, done = _segment(profiles, first, end, first_s), 0
    while done < len(out):
        from_s, value, slope = _line(profiles, knot)
        upto, knot = len(out), knot + 1
        if knot < end - 1:
            upto = max(math.ceil(min((profiles.time_s[knot] - first_s) / every_s, upto)), done)
        ramp(
            out[done:upto],
            value + slope * (first_s + done * every_s - from_s),
            slope * every_s,
            0.0,
        )
        done = upto


@kernel(fast=True, inner=True)
def fill_profile(
    profiles: Profiles, kind: int, owner: int, start_s: float, step_s: float, out: Floats
) -> None:
    """The exact mean over each step, so that no jump is missed however long the steps are."""
    first, end = _knots(profiles, kind, owner)
    if end - first < 2:
        fill(out, profiles.values[first] if end > first else 0.0)
        return
    knot = _segment(profiles, first, end, start_s)
    done = 0
    while done < len(out):
        from_s, value, slope = _line(profiles, knot)
        inside = len(out)
        if knot < end - 2:
            inside = int(min((profiles.time_s[knot + 1] - start_s) / step_s, len(out)))
        run = out[done : max(inside, done)]
        ramp(run, value + slope * (start_s + (done + 0.5) * step_s - from_s), slope * step_s, 0.0)
        done += len(run)
        if done < len(out):
            out[done], knot = _across_knots(profiles, knot, end, start_s + done * step_s, step_s)
            done += 1


@equation
def _across_knots(
    profiles: Profiles, knot: int, end: int, start_s: float, step_s: float
) -> tuple[float, int]:
    """The mean over one step, and the segment in which the step ends."""
    mean, done_s = 0.0, 0.0
    while True:
        from_s, value, slope = _line(profiles, knot)
        to_s = min(profiles.time_s[knot + 1] - start_s, step_s) if knot < end - 2 else step_s
        if to_s > done_s:
            middle = value + slope * (start_s - from_s + 0.5 * (done_s + to_s))
            mean += middle * ((to_s - done_s) / step_s)
            done_s = to_s
        if to_s >= step_s:
            return mean, knot
        knot += 1
