"""The upper convex hull of a profile, kept as a stack with its nearest point on top."""

from simcore.core.jit import equation, unsigned
from simcore.core.types import Floats


@equation
def _is_higher(arcs: Floats, heights: Floats, one: int, other: int, arc: float, eye: float) -> bool:
    """Whether one point of a hull is seen above another."""
    a, b = unsigned(one), unsigned(other)
    return bool((heights[a] - eye) * (arcs[b] - arc) > (heights[b] - eye) * (arcs[a] - arc))


@equation
def push(arcs: Floats, heights: Floats, count: int, arc: float, height: float) -> int:
    """Add a nearer point to an upper hull, and return the hull's new length."""
    while count > 1 and not _is_higher(arcs, heights, count - 1, count - 2, arc, height):
        count -= 1
    arcs[unsigned(count)], heights[unsigned(count)] = arc, height
    return count + 1


@equation
def touch(arcs: Floats, heights: Floats, count: int, at: int, arc: float, eye: float) -> int:
    """Where the tangent from an eye touches the hull: seldom far from where the last one did."""
    at = min(at, count - 1)
    while at + 1 < count and _is_higher(arcs, heights, at + 1, at, arc, eye):
        at += 1
    while at > 0 and _is_higher(arcs, heights, at - 1, at, arc, eye):
        at -= 1
    return at
