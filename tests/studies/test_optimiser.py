import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simcore.studies.sizing.optimiser import Problem, Verdict, lightest


def rising(random, shape):
    """An array that never falls along any axis."""
    values = random.exponential(size=shape) * (random.random(shape) < 0.3)
    for axis in range(len(shape)):
        values = values.cumsum(axis)
    return values


@given(
    st.lists(st.integers(1, 7), min_size=1, max_size=4),
    st.integers(0, 2**32),
    st.integers(1, 5),
    st.booleans(),
)
def test_it_matches_brute_force_on_any_monotone_problem(shape, seed, width, hints):
    random = np.random.default_rng(seed)
    mass, gain, danger = (rising(random, shape) for _ in range(3))
    serves = gain >= np.quantile(gain, random.random()) + 1e-9
    barred, allowed = danger > np.quantile(danger, 0.8), random.random(shape) < 0.8

    def judge(points):
        least = [int((~serves[point[:-1]]).sum()) * hints for point in points]
        return [Verdict(serves[p], allowed[p], k) for p, k in zip(points, least, strict=True)]

    problem = Problem(mass.__getitem__, barred.__getitem__, judge, width)
    found = lightest(problem, [((0,) * len(shape), tuple(size - 1 for size in shape))])
    good = serves & allowed & ~barred
    assert (found is not None) == good.any()
    if found:
        assert good[found]
        assert mass[found] == mass[good].min()


def test_it_tests_a_small_part_of_a_large_lattice():
    sizes, judged = 1.12 ** np.arange(40), []

    def judge(points):
        judged.extend(points)
        return [Verdict(sizes[list(point)].prod() >= 1000.0) for point in points]

    def mass(point):
        return float(sizes[list(point)] @ (1.0, 2.0, 4.0))

    found = lightest(Problem(mass, lambda _: False, judge), [((0, 0, 0), (39, 39, 39))])
    everything = list(itertools.product(range(40), repeat=3))
    assert len(judged) < len(everything) / 50
    assert mass(found) == min(mass(point) for point in everything if sum(point) >= 61)
