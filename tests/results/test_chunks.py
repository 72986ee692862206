"""Our own shuffle and deflate, undone by zlib."""

import zlib
from itertools import pairwise

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore.results.chunks import Stream
from simcore.results.deflate import FILTERS, compress
from simcore.results.guarded import GuardedFile
from simcore.results.planes import TILE, WRITTEN, Chunk, Planes

SHAPES = {
    "constant": lambda count: np.full(count, -3.0),
    "smooth": lambda count: 1e3 * np.sin(np.arange(count) / 777),
    "slow": lambda count: 300 + np.sin(np.arange(count) / 77777),
    "late jump": lambda count: 7.0 - 1e3 * (np.arange(count) >= 0.9 * count),
    "noise": lambda count: 1e3 * np.random.default_rng(1).normal(size=count),
}


def packed(values):
    planes = Planes(1, len(values), values.dtype)
    assert planes.add(values[None], 0, len(values)) is None
    return compress(*planes.chunks())


def shuffled(values):
    return values.view("u1").reshape(len(values), -1).T.tobytes()


@pytest.mark.parametrize("kind", ["f4", "f8", "i2"])
@pytest.mark.parametrize("count", [1, 2, 1000, 16384, 70001])
@pytest.mark.parametrize("shape", SHAPES)
def test_zlib_undoes_it(kind, count, shape):
    values = SHAPES[shape](count).astype(kind)
    assert zlib.decompress(packed(values)) == shuffled(values)


@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_nearly_as_small_as_zlib_makes_it(shape):
    values = SHAPES[shape](65536).astype("f4")
    assert len(packed(values)) < 1.3 * len(zlib.compress(shuffled(values), 1)) + 500


def check_as_runs(data):
    """A plane that is said never to change is taken run by run, whatever it holds."""
    tiles = np.full((4, -(-len(data) // TILE)), WRITTEN)
    stream = compress(Chunk(np.tile(data, (4, 1)), tiles, np.zeros(4)))
    assert zlib.decompress(stream) == data.tobytes() * 4


def test_runs_of_every_length_and_byte():
    lengths = np.arange(1, 1900)
    check_as_runs(np.repeat((lengths % 256).astype("u1"), lengths))


@pytest.mark.parametrize("count", [1400, 1471, 1472, 1473, 1548, 1549, 1600, 3000, TILE, TILE + 1])
@pytest.mark.parametrize("first", [0, 1, 63, 64, 65])
def test_long_runs_within_a_tile(first, count):
    check_as_runs(np.where(np.arange(count) < first, 7, 255).astype("u1"))


@pytest.mark.parametrize("count", [*range(1, 70), 127, 128, 129, TILE, TILE + 1, 500_000])
def test_runs_at_their_worst(count):
    check_as_runs((255 - np.arange(count) % 2).astype("u1"))


@given(
    st.lists(st.tuples(st.integers(0, 255), st.integers(1, 5) | st.integers(250, 800)), min_size=2)
)
def test_any_runs(runs):
    values, lengths = zip(*runs, strict=True)
    check_as_runs(np.repeat(np.array(values, "u1"), lengths))


@given(st.lists(st.integers(0, 20000), max_size=5), st.sampled_from(["f4", "f8"]))
def test_columns_may_arrive_in_any_parts(cuts, kind):
    values = np.array([make(20000) for make in SHAPES.values()]).astype(kind)
    planes, edges = Planes(len(values), 20000, np.dtype(kind)), sorted({0, *cuts, 20000})
    planes.add(values[::-1].copy(), 0, 20000)
    planes.clear()
    for start, end in pairwise(edges):
        planes.add(values, start, end)
        np.testing.assert_array_equal(planes.values(), values[:, :end])


NEAR_TILES = st.builds(lambda k, off: k * TILE + off, st.integers(1, 5), st.integers(-2, 2))


@given(
    st.lists(st.tuples(NEAR_TILES, st.sampled_from([0, 1, 2, -1.5, 300])), max_size=6),
    st.lists(NEAR_TILES, max_size=3),
    NEAR_TILES,
    st.sampled_from(["f4", "f8", "i2"]),
)
def test_jumps_and_parts_at_the_edges_of_tiles(jumps, cuts, count, kind):
    values, planes = np.zeros((1, count), kind), Planes(1, count, np.dtype(kind))
    for at, value in sorted(jumps):
        values[0, at:] = value
    # What an earlier chunk left in a tile that is not written must not show.
    planes.add(SHAPES["noise"](count).astype(kind)[None], 0, count)
    planes.clear()
    for start, end in pairwise(sorted({0, count, *(cut for cut in cuts if cut < count)})):
        planes.add(values, start, end)
    assert zlib.decompress(compress(*planes.chunks())) == shuffled(values[0])


@pytest.mark.parametrize(
    ("kind", "value"), [("f4", np.nan), ("f4", -np.inf), ("f4", 1e39), ("f8", np.nan)]
)
@pytest.mark.parametrize("at", [0, 37, 4999])
def test_what_would_not_be_finite_in_the_file_is_refused(tmp_path, kind, value, at):
    values = np.ones((3, 5000))
    values[1, at] = value
    with GuardedFile(tmp_path / "a.h5") as raw, h5py.File(raw, "w") as file:
        made = [file.create_dataset(k, (5000,), kind, chunks=(5000,), **FILTERS) for k in "abc"]
        with pytest.raises(FloatingPointError, match="/b got"):
            Stream(raw, [(dataset, ()) for dataset in made]).append(values)
