"""The lightest point of a lattice that passes a test which more of anything never fails.

This is branch and bound on boxes. Nothing in a box passes if its top corner fails, and nothing in
it is lighter than its bottom corner, so one test can rule out the whole box.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Point = tuple[int, ...]
Box = tuple[Point, Point]


class Verdict(NamedTuple):
    #: Must never turn false when an index grows, within one of the starting boxes.
    serves: bool
    #: May follow any rule.
    is_allowed: bool = True
    #: Below this last index, no point at or under this one serves.
    least_last: int = 0


@dataclass(frozen=True)
class Problem:
    """`mass` must never fall, and `is_barred` never turn false, when an index grows."""

    mass: Callable[[Point], float]
    is_barred: Callable[[Point], bool]
    judge: Callable[[Sequence[Point]], Sequence[Verdict]]
    #: Points judged at a time.
    width: int = 1


def lightest(problem: Problem, boxes: Sequence[Box], below: float = math.inf) -> Point | None:
    """The lightest point that serves and is allowed, if one is lighter than `below`."""
    best = None
    evidence = [_Evidence(len(low)) for low, _ in boxes]
    heap = [(problem.mass(low), root, low, high) for root, (low, high) in enumerate(boxes)]
    heapq.heapify(heap)
    while heap:
        batch: list[tuple[int, Point, Point]] = []
        while heap and len(batch) < problem.width:
            _, root, low, high = heapq.heappop(heap)
            if not (top := _trimmed(problem, low, high, below)) or evidence[root].fails(top):
                continue
            # A corner that is sure to serve needs no test, unless it would be the best so far.
            is_candidate = problem.mass(top) < below and not problem.is_barred(top)
            if not is_candidate and evidence[root].serves(top):
                _split(problem, heap, root, low, top)
            else:
                batch.append((root, low, top))
        verdicts = problem.judge([top for _, _, top in batch])
        for (root, low, top), verdict in zip(batch, verdicts, strict=True):
            evidence[root].add(top, verdict)
            if not verdict.serves:
                continue
            if verdict.is_allowed and not problem.is_barred(top) and problem.mass(top) < below:
                best, below = top, problem.mass(top)
            last = min(max(low[-1], verdict.least_last), top[-1])
            _split(problem, heap, root, (*low[:-1], last), top)
    return best


def _moved(point: Point, axis: int, index: int) -> Point:
    return (*point[:axis], index, *point[axis + 1 :])


def _trimmed(problem: Problem, low: Point, high: Point, below: float) -> Point | None:
    """The top corner of what in the box could still win."""

    def is_out(point: Point) -> bool:
        return problem.is_barred(point) or problem.mass(point) >= below

    def last_in(axis: int) -> int:
        indices = range(low[axis], high[axis] + 1)
        return indices[bisect_left(indices, True, key=lambda k: is_out(_moved(low, axis, k))) - 1]

    return None if is_out(low) else tuple(map(last_in, range(len(low))))


def _split(
    problem: Problem,
    heap: list[tuple[float, int, Point, Point]],
    root: int,
    low: Point,
    high: Point,
) -> None:
    """Halve the box along the side that spans the most mass."""
    if sides := [axis for axis in range(len(low)) if low[axis] < high[axis]]:
        axis = max(sides, key=lambda axis: problem.mass(_moved(low, axis, high[axis])))
        middle = (low[axis] + high[axis]) // 2
        for part in ((low, _moved(high, axis, middle)), (_moved(low, axis, middle + 1), high)):
            heapq.heappush(heap, (problem.mass(part[0]), root, *part))


class _Evidence:
    """What the verdicts so far say of other points."""

    def __init__(self, axes: int) -> None:
        self._serving = self._failing = np.zeros((0, axes), int)

    def add(self, point: Point, verdict: Verdict) -> None:
        if verdict.serves:
            self._serving = np.vstack([self._serving, point])
        last = max(verdict.least_last - 1, -1 if verdict.serves else point[-1])
        if last >= 0:
            self._failing = np.vstack([self._failing, (*point[:-1], last)])

    def serves(self, point: Point) -> bool:
        return bool((self._serving <= point).all(axis=1).any())

    def fails(self, point: Point) -> bool:
        return bool((self._failing >= point).all(axis=1).any())
