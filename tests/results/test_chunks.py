import zlib

import numpy as np
import pytest

from simcore.results.chunks import compress, shuffle

RANDOM = np.random.default_rng(1)
SHAPES = {
    "constant": np.ones,
    "smooth": lambda count: 1e3 * np.sin(np.arange(count) / 777),
    "noise": lambda count: 1e3 * RANDOM.normal(size=count),
}


def packed(values):
    planes = np.zeros((values.itemsize, len(values)), "u1")
    assert shuffle(values, values.dtype, planes)
    return compress(planes)


@pytest.mark.parametrize("kind", ["f4", "f8", "i2"])
@pytest.mark.parametrize("count", [1, 1000, 16384, 70001])
@pytest.mark.parametrize("shape", SHAPES)
def test_zlib_undoes_it(kind, count, shape):
    values = SHAPES[shape](count).astype(kind)
    planes = np.frombuffer(zlib.decompress(packed(values)), "u1").reshape(values.itemsize, -1)
    assert planes.T.tobytes() == values.tobytes()


@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_nearly_as_small_as_zlib_makes_it(shape):
    values = SHAPES[shape](65536).astype("f4")
    plain = zlib.compress(values.view("u1").reshape(-1, 4).T.tobytes(), 1)
    assert len(packed(values)) < 1.3 * len(plain) + 500


@pytest.mark.parametrize(
    ("kind", "value"), [("f4", np.nan), ("f4", -np.inf), ("f4", 1e39), ("f8", np.nan)]
)
def test_what_would_not_be_finite_in_the_file_is_found(kind, value):
    values = np.ones(100)
    values[37] = value
    assert not shuffle(values, np.dtype(kind), np.zeros((8, 100), "u1"))
