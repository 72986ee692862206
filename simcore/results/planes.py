"""Chunks in the making, shuffled as HDF5 stores them: plane k holds byte k of every value."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.memory import address, aligned, prefetch
from simcore.core.types import Floats, Ints

Bytes = NDArray[np.uint8]
#: Most tiles of most planes hold one byte throughout. Only the others are written out.
TILE, WRITTEN = 4096, -1
# The start of each tile is probed for changes.
_PROBE = 128
# Words that `_deal` takes at once, as four vectors.
_HAND = 32


class Chunk(NamedTuple):
    """One column's values, by plane."""

    planes: Bytes
    #: By tile: its one byte, which the plane lacks, or `WRITTEN`.
    tiles: Ints
    #: About how often a byte differs from the one before.
    changes: Floats


class _State(NamedTuple):
    """By column and plane: its bytes, its tiles, and the changes that were found."""

    planes: Bytes
    tiles: Ints
    changes: Ints
    #: Four bytes of each of a tile's values, if that is not their size.
    words: NDArray[np.uint32]
    #: Where the bytes of tiles that do not vary are thrown.
    waste: Bytes
    #: The bits of a float's exponent, or none.
    exponent: NDArray[Any]


@intrinsic  # type: ignore[untyped-decorator]
def _deal(_: Any, words: Any, planes: Any, at: Any) -> Any:
    """Byte k of each of `words[at : at + _HAND]` goes to `planes[k][at:]`.

    Left to itself, LLVM takes four times the instructions on AVX2.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def place(kind: Any, array: Any, offset: int = 0) -> Any:
            start = builder.add(values[2], values[2].type(offset))
            return address(
                context, builder, kind, array, start, ir.VectorType(ir.IntType(8), _HAND)
            )

        def pick(bits: int, first: Any, second: Any, picks: Sequence[int]) -> Any:
            kind = ir.VectorType(ir.IntType(bits), len(picks))
            pair = (builder.bitcast(vector, kind) for vector in (first, second))
            return builder.shuffle_vector(*pair, ir.VectorType(ir.IntType(32), len(picks))(picks))

        # Sort the bytes of every four words, transpose across the vectors, and restore the order.
        by_byte = [half + 4 * i + k for half in (0, 16) for k in range(4) for i in range(4)]
        loaded = (builder.load(place(words, values[0], 8 * k), align=1) for k in range(4))
        a, b, c, d = (pick(8, vector, vector, by_byte) for vector in loaded)
        for k in range(4):
            pairs = [k // 2 * 2 + i for i in (0, 8, 1, 9, 4, 12, 5, 13)]
            fours = [k % 2 + i for i in (0, 4, 2, 6)]
            mixed = pick(64, pick(32, a, b, pairs), pick(32, c, d, pairs), fours)
            plane = place(planes.dtype, builder.extract_value(values[1], k))
            ordered = pick(32, mixed, mixed, [0, 4, 1, 5, 2, 6, 3, 7])
            builder.store(builder.bitcast(ordered, plane.type.pointee), plane, align=1)
        return context.get_dummy_value()

    return types.none(words, planes, types.int64), emit


@equation
def _survey(source: NDArray[Any], exponent: Any) -> tuple[Any, bool]:
    """The bits that vary among some words, and whether all are finite."""
    # Constants of the narrowest types, or the vectors would hold half as much.
    first, narrow = source[0], type(exponent)
    differing, highest = narrow(0), narrow(0)
    for i in range(len(source)):
        word = source[i]
        differing, highest = narrow(differing | word ^ first), max(highest, narrow(word & exponent))
    return differing, exponent == 0 or highest != exponent


@equation
def _split(state: _State, planes: Bytes, tiles: Ints, words: NDArray[np.uint32], to: int) -> None:
    """Share words among four planes; `tiles` says which of them need it."""
    count = len(words)
    four = (
        planes[0, to:] if tiles[0] == WRITTEN else state.waste,
        planes[1, to:] if tiles[1] == WRITTEN else state.waste,
        planes[2, to:] if tiles[2] == WRITTEN else state.waste,
        planes[3, to:] if tiles[3] == WRITTEN else state.waste,
    )
    for at in range(0, count & -_HAND, _HAND):
        _deal(words, four, at)
        prefetch(words, count + at)
        prefetch(words, count + at + _HAND // 2)
    for at in range(count & -_HAND, count):
        for k in range(4):
            four[k][at] = words[at] >> 8 * k


@equation
def _add_to_tile(state: _State, column: int, source: NDArray[Any], to: int) -> bool:
    """Put `source` at `to`, all within one tile. Says whether it was finite."""
    tile, within = divmod(to, TILE)
    planes, tiles = state.planes[column], state.tiles[column, :, tile]
    differing, finite = _survey(source, state.exponent[0])
    if not finite:
        return False
    for k in range(len(planes)):
        byte = np.int64(source[0]) >> 8 * k & 0xFF
        if within == 0:
            tiles[k] = byte
        if tiles[k] != WRITTEN and (tiles[k] != byte or np.int64(differing) >> 8 * k & 0xFF):
            planes[k, to - within : to], tiles[k] = tiles[k], WRITTEN
    for first in range(0, len(planes), 4):
        if min(tiles[first], tiles[first + 1], tiles[first + 2], tiles[first + 3]) == WRITTEN:
            if source.itemsize == 4:
                words = source.view(np.uint32)
            else:
                words = state.words[: len(source)]
                for i in range(len(source)):
                    words[i] = np.int64(source[i]) >> 8 * first
            _split(state, planes[first:], tiles[first:], words, to)
    probe = min(_PROBE, len(source) - 1)
    state.changes[column, -1] += probe
    for k in range(len(planes)):
        plane, changed = planes[k, to:], 0
        for i in range(probe if tiles[k] == WRITTEN else 0):
            changed += plane[i] != plane[i + 1]
        state.changes[column, k] += changed
    return True


@kernel()
def _shuffle(state: _State, values: NDArray[Any], start: int, end: int, filled: int) -> int:
    """Add `values[:, start:end]`. Returns a column that got a value that is not finite, or −1."""
    for column in range(len(values)):
        at, to = start, filled
        while at < end:
            count = min(end - at, TILE - to % TILE)
            if not _add_to_tile(state, column, values[column, at : at + count], to):
                return column
            at, to = at + count, to + count
    return -1


@kernel()
def write_out(data: Bytes, tiles: Ints) -> None:
    """Give a plane the tiles that it lacks."""
    for tile, byte in enumerate(tiles):
        if byte != WRITTEN:
            data[tile * TILE : (tile + 1) * TILE] = byte


class Planes:
    """A chunk of `length` values for each of several columns."""

    def __init__(self, columns: int, length: int, kind: np.dtype[Any]) -> None:
        self.filled, self._kind, planes = 0, kind, max(kind.itemsize, 4)
        self._word = np.dtype(f"u{kind.itemsize}")
        self._state = _State(
            aligned((columns, planes, length), np.uint8),
            np.empty((columns, planes, -(-length // TILE)), np.int64),
            # After the planes comes the number of values that were probed.
            np.zeros((columns, planes + 1), np.int64),
            np.empty(TILE, np.uint32),
            aligned((TILE,), np.uint8),
            np.array([np.inf if kind.kind == "f" else 0], kind).view(self._word),
        )

    def clear(self) -> None:
        self.filled, self._state.changes[:] = 0, 0

    def add(self, values: NDArray[Any], start: int, end: int) -> int | None:
        """Take `values[:, start:end]`. Returns a column with a value that is not finite, if any."""
        column = _shuffle(self._state, values.view(self._word), start, end, self.filled)
        self.filled += end - start
        return None if column < 0 else column

    def chunks(self) -> list[Chunk]:
        """Every column, once it is full."""
        state, size = self._state, self._kind.itemsize
        changes = state.changes[:, :size] / np.maximum(state.changes[:, -1:], 1)
        return list(map(Chunk, state.planes[:, :size], state.tiles[:, :size], changes))

    def values(self) -> NDArray[Any]:
        """The values so far, a row for each column."""
        joined = np.empty((len(self._state.planes), self.filled, self._kind.itemsize), np.uint8)
        for row, (planes, tiles, _) in zip(joined, self.chunks(), strict=True):
            for k, plane in enumerate(planes[:, : self.filled]):
                write_out(plane, tiles[k, : -(-self.filled // TILE)])
                row[:, k] = plane
        return joined.view(self._kind)[..., 0]
