"""Multiple shooting: patch points are moved as little as possible until each flies to the next.

The equations are banded, so the work grows in proportion to the span.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits.propagator import Propagator
from simcore.orbits.threebody import LENGTH_UNIT_KM, TIME_UNIT_S

# Everything here is in the three-body units, in which 1e-12 is 0.4 mm or 1 nm/s.
_UNITS = np.repeat([LENGTH_UNIT_KM, LENGTH_UNIT_KM / TIME_UNIT_S], 3)
_CLOSED = 1e-12
_NUDGE = 1e-8
_SLACKS = (1e-2, 5e-4, 2e-5, 1e-6, 3e-8, 1e-9)
# Drifts that take a year or more are then cheaper to follow than to iron out.
_STEERING_SLACK = 1e-6
_LONGEST_MOVE = 0.04
_SETTLED_MOVE = 0.02
# The derivatives cost six flights, and serve until the points have moved this far.
_STALE_MOVE = 3e-4
_VELOCITY = np.array([0.0, 0.0, 0.0, 1.0, 1.0, 1.0])


class _Chain:
    """Patch points, and the gaps between each one's flight and the next."""

    def __init__(self, propagator: Propagator, times_s: Floats, points: Floats) -> None:
        self._propagator, self._times_s = propagator, times_s.tolist()
        self._slopes: Any = None
        self._stale = self._least_gaps = math.inf
        self.points = self.best_points = points
        self.place(points)

    def _ends(self, points: Floats) -> Floats:
        legs = zip(points * _UNITS, self._times_s, self._times_s[1:], strict=False)
        return np.asarray(np.array([self._propagator.final_state(*leg) for leg in legs]) / _UNITS)

    def place(self, points: Floats) -> None:
        self._stale += np.abs(points - self.points).max()
        self.points, self.gaps = points, self._ends(points) - points[1:]
        if (total := np.abs(self.gaps).sum()) < self._least_gaps:
            self.best_points, self._least_gaps = points, total

    def move(self, pull: Floats | float, gaps: Floats, slack: Floats | float) -> float:
        """Minimise |move − pull|² + |gaps|² / slack to first order; returns the move's length.

        That is infinite if a flight hits the Moon.
        """
        size, shape = self.points.size, (gaps.size, self.points.size)
        if self._stale > _STALE_MOVE:
            nudged = np.stack([self._ends(self.points + d) for d in _NUDGE * np.eye(6)], axis=2)
            blocks = (nudged - (self.gaps + self.points[1:])[:, :, None]) / _NUDGE
            if not np.isfinite(blocks).all():
                return math.inf
            legs = np.arange(len(gaps) + 1)
            flights = sparse.bsr_array((blocks, legs[:-1], legs), shape)
            self._slopes, self._stale = flights - sparse.eye_array(*shape, k=6), 0.0
        give = sparse.diags_array(np.broadcast_to(-slack, gaps.shape).ravel())
        rows = [[sparse.eye_array(size), self._slopes.T], [self._slopes, give]]
        wanted = np.append(np.broadcast_to(pull, self.points.shape), -gaps)
        move = splu(sparse.block_array(rows, format="csc")).solve(wanted)[:size].reshape(-1, 6)
        length = float(np.abs(move).max())
        self.place(self.points + move * _LONGEST_MOVE / max(length, _LONGEST_MOVE))
        return length if np.isfinite(self.gaps).all() else math.inf

    def settle(self, guess: Floats, slack: float) -> bool:
        """Balance the gaps against the distance from `guess`, whose period and shape that keeps."""
        for _ in range(10):
            length = self.move(guess - self.points, self.gaps, slack)
            if length < _SETTLED_MOVE or length == math.inf:
                break
        return length < _SETTLED_MOVE

    def close(self, velocity_slack: float) -> bool:
        """Close all the gaps, or with `velocity_slack` only those in position."""
        closing, before = 1.0 - _VELOCITY * (velocity_slack > 0.0), math.inf
        for _ in range(10):
            widest = np.abs(self.gaps * closing).max()
            if widest < _CLOSED:
                return True
            # A slow drift in phase barely shows in the gaps, and needs exact derivatives.
            if widest > 0.1 * before:
                self._stale = math.inf
            before = widest
            if self.move(0.0, self.gaps * closing, velocity_slack * _VELOCITY) > _LONGEST_MOVE:
                break
        return False


def join_up(propagator: Propagator, times_s: Floats, guess: Floats) -> Floats:
    """States near `guess` that fly into one another; where none do, burns make up the velocity."""
    guess = guess / _UNITS
    chain = _Chain(propagator, times_s, guess)
    # Newton's method alone runs away, so the gaps start cheap and are made ever dearer.
    if not (all(chain.settle(guess, slack) for slack in _SLACKS) and chain.close(0.0)):
        chain.place(chain.best_points)
        if not chain.close(_SLACKS[0]):
            raise InputError(
                "this halo has no close counterpart in the ephemeris model at these dates; "
                'change its size or phase_deg, or use model = "three-body"'
            )
    return np.asarray(chain.points * _UNITS)


def steer(propagator: Propagator, times_s: Floats, wanted: Floats) -> Floats | None:
    """States that follow the slow drift in `wanted`, a nearly joined orbit, by tiny burns."""
    chain = _Chain(propagator, times_s, wanted / _UNITS)
    settled = all(chain.settle(wanted / _UNITS, _STEERING_SLACK) for _ in range(3))
    return np.asarray(chain.points * _UNITS) if settled and chain.close(_SLACKS[0]) else None
