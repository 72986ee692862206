"""How far ahead a search may leap: bounds on how soon a spacecraft can use up a margin."""

import math
from typing import NamedTuple

from simcore.core.jit import equation
from simcore.engine.arrays import next_start_s
from simcore.engine.geometry import Terms, Vector, motion, norm, piece_at, piece_of
from simcore.engine.params import Sky


class Flight(NamedTuple):
    """A spacecraft at one time. Its speed never passes the top; its acceleration, for a while."""

    place_m: Vector
    velocity_m_s: Vector
    top_speed_m_s: float
    top_acceleration_m_s2: float
    #: Until the track's next piece, which may begin with a burn.
    smooth_s: float


class Finding(NamedTuple):
    """A state, and a time within which it cannot change.

    A gauge goes smoothly through zero where the state changes on its account; it is 0 if unknown.
    """

    state: int
    hold_s: float
    gauges: tuple[float, float]


@equation
def _top_curvature(c: Terms, t: float) -> float:
    """A bound on a piece's second derivative from 0 to `t`."""
    high = 20.0 * abs(c[5]) + t * (30.0 * abs(c[6]) + t * 42.0 * abs(c[7]))
    return 2.0 * abs(c[2]) + t * (6.0 * abs(c[3]) + t * (12.0 * abs(c[4]) + t * high))


@equation
def flight_at(sky: Sky, craft: int, time_s: float) -> Flight:
    index = piece_at(sky, craft, time_s)
    piece, start_s = piece_of(sky, index), sky.piece_start_s[index]
    end_s = min(next_start_s(sky.piece_start_s, index, sky.first_piece[craft + 1]), sky.end_s)
    place_m, velocity_m_s = motion(piece, time_s - start_s)
    t = end_s - start_s
    top = norm(
        (_top_curvature(piece[0], t), _top_curvature(piece[1], t), _top_curvature(piece[2], t))
    )
    return Flight(place_m, velocity_m_s, sky.top_speed_m_s[craft], top, end_s - time_s)


@equation
def lasts_s(margin: float, rate: float, acceleration: float) -> float:
    """How long a margin lasts that shrinks at `rate`, which itself grows at `acceleration`."""
    root = math.sqrt(rate * rate + 2.0 * acceleration * margin)
    return 2.0 * margin / (root + rate) if rate > 0.0 else (root - rate) / (acceleration + 1e-300)
