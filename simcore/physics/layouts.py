"""Where an array's elements stand. A layout is an array of centres, a row of x and y for each."""

import math

import numpy as np
from scipy.spatial import KDTree

from simcore.core.types import Floats

#: Lets an element touch the outline in spite of rounding.
_SLACK = 1.0 + 1e-9
# Places tried for each element. Many more would find the middle of every gap, and so a lattice.
_CANDIDATES = 5


def hex_count(rings: int) -> int:
    """N = 1 + 3k(k + 1)."""
    return 1 + 3 * rings * (rings + 1)


def rings_within(radius_m: float, pitch_m: float) -> int:
    """How many rings of a lattice have their centres within a radius."""
    return int(radius_m * _SLACK / pitch_m)


def hex_layout(rings: int, pitch_m: float) -> Floats:
    """Close-packed rings about one element."""
    a, b = np.mgrid[-rings : rings + 1, -rings : rings + 1].reshape(2, -1)
    centres = pitch_m * np.column_stack([a + 0.5 * b, 0.5 * math.sqrt(3.0) * b])
    return np.asarray(centres[np.abs(a + b) <= rings])


def grid_layout(radius_m: float, pitch_m: float) -> Floats:
    """A square grid, cut to a circle."""
    reach = rings_within(radius_m, pitch_m)
    centres = pitch_m * np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    return np.asarray(centres[np.hypot(*centres.T) <= radius_m * _SLACK], dtype=float)


def scattered(count: int, radius_m: float, random: np.random.Generator) -> Floats:
    """Points drawn evenly over a disc."""
    reach_m, angle = radius_m * np.sqrt(random.random(count)), 2.0 * np.pi * random.random(count)
    return np.column_stack([reach_m * np.cos(angle), reach_m * np.sin(angle)])


def fill_gaps(base_m: Floats, count: int, radius_m: float, apart_m: float, seed: int) -> Floats:
    """`base_m` grown to `count` elements, each put in the widest gap that a random search finds.

    It stops short if no gap leaves the centres `apart_m` apart.
    """
    places_m = scattered(_CANDIDATES * count, radius_m, np.random.default_rng(seed))
    places = KDTree(places_m)
    room_m, added = KDTree(base_m).query(places_m)[0], []
    for _ in range(count - len(base_m)):
        best = int(room_m.argmax())
        if room_m[best] < apart_m:
            break
        added.append(places_m[best])
        near = places.query_ball_point(places_m[best], room_m[best])
        room_m[near] = np.minimum(room_m[near], np.hypot(*(places_m[near] - places_m[best]).T))
    return np.vstack([base_m, *added])


def outline_m(centres_m: Floats, element_m: float) -> float:
    """The diameter of the smallest circle that holds every element."""
    points = centres_m[:, 0] + 1j * centres_m[:, 1]
    points -= points.mean()
    held, middle, radius_m = points[:1], points[0], 0.0
    while abs((farthest := points[np.abs(points - middle).argmax()]) - middle) > radius_m * _SLACK:
        # The new circle passes through the point outside, and one or two of those already held.
        held = np.append(held, farthest)
        others = held[:-1] - farthest
        a, b = (others[index] for index in np.triu_indices(len(others), 1))
        area = (a.conj() * b).imag
        through_two = (a * b * (a - b).conj())[area != 0.0] / (2j * area[area != 0.0])
        middles = farthest + np.concatenate([0.5 * others, through_two])
        reach_m = np.abs(middles[:, None] - held).max(axis=1)
        middle, radius_m = middles[reach_m.argmin()], float(reach_m.min())
    return 2.0 * radius_m + element_m


def closest_pair(centres_m: Floats) -> tuple[int, int, float]:
    """The two nearest of two or more elements, and the distance between their centres."""
    distance_m, index = KDTree(centres_m).query(centres_m, k=2)
    nearest = int(distance_m[:, 1].argmin())
    # Of elements at one place, any may be listed as another's first neighbour.
    first, second = sorted(index[nearest])
    return int(first), int(second), float(distance_m[nearest, 1])
