"""The loops that are vectorised by hand, against NumPy."""

import numpy as np
import pytest
from numba import njit

from simcore.engine.arrays import accumulate, ramp, total


@njit
def apply(values, line):
    added = total(values)
    accumulate(values)
    ramp(line, 3.0, -0.5, 0.25)
    return added


@pytest.mark.parametrize("count", [*range(42), 1023, 1024, 1025])
def test_every_length_and_nothing_beyond_it(count):
    values, rows = np.random.default_rng(count).normal(size=count), np.full((2, count + 20), np.nan)
    inside, index = rows[:, 3 : 3 + count], np.arange(count)
    inside[0] = values
    assert apply(inside[0], inside[1]) == pytest.approx(values.sum(), abs=1e-12)
    np.testing.assert_allclose(inside[0], values.cumsum(), atol=1e-12, rtol=0)
    np.testing.assert_array_equal(inside[1], 3.0 - 0.5 * index + 0.25 * index**2)
    assert np.isnan(rows).sum() == 2 * 20
