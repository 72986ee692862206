"""Chunks in the making, shuffled as HDF5 stores them: plane k holds byte k of every value."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.types import Ints

Bytes = NDArray[np.uint8]
# Values are taken a tile at a time, and the start of each is probed for changes.
_TILE, _PROBE = 4096, 128
_SAME = -1


class Plane(NamedTuple):
    """`data` is one byte if all are the same. `changes` is about how often a byte differs."""

    data: Bytes
    changes: float


class _State(NamedTuple):
    """By column: its planes, its first value, and the changes found in each plane or `_SAME`."""

    planes: Bytes
    firsts: NDArray[Any]
    changes: Ints
    #: Where the bytes of planes that do not vary are thrown.
    waste: Bytes
    #: The bits that are all set in a float that is not finite.
    exponent: NDArray[Any]


@intrinsic  # type: ignore[untyped-decorator]
def _word(_: Any, like: Any, value: Any) -> Any:
    """The bits of `value` as it would be stored in the array `like`."""
    word = types.Integer.from_bitwidth(like.dtype.bitwidth, signed=False)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = context.cast(builder, values[1], value, like.dtype)
        return builder.bitcast(stored, context.get_value_type(word))

    return word(like, value), emit


@equation
def _split(state: _State, source: NDArray[Any], column: int, k: int, to: int) -> tuple[Any, bool]:
    """Fill four planes from `k` on. Returns their bits that vary, and whether all is finite."""
    planes, changes, waste = state.planes[column, k:], state.changes[column, k:], state.waste
    one, two, three, four = (
        waste[0] if changes[0] == _SAME else planes[0, to:],
        waste[1] if changes[1] == _SAME else planes[1, to:],
        waste[2] if changes[2] == _SAME else planes[2, to:],
        waste[3] if changes[3] == _SAME else planes[3, to:],
    )
    # Constants of the narrowest types, or the vectors would hold half as much.
    narrow = state.exponent.dtype.type
    shift = 8 * k if narrow(2**32) else 0
    first, exponent = _word(state.firsts, state.firsts[column]), state.exponent[0]
    differing, highest = narrow(0), narrow(0)
    for i in range(len(source)):
        word = _word(state.firsts, source[i])
        differing, highest = narrow(differing | word ^ first), max(highest, narrow(word & exponent))
        part = np.uint32(word >> shift)
        one[i], two[i], three[i], four[i] = part, part >> 8, part >> 16, part >> 24
    return np.uint32(differing >> shift), exponent == 0 or highest != exponent


@kernel()
def _shuffle(state: _State, values: NDArray[Any], start: int, end: int, filled: int) -> int:
    """Add `values[:, start:end]`. Returns a column that got a value that is not finite, or −1.

    A plane is written only once it varies, which half of them never do.
    """
    for column in range(len(values)):
        if filled == 0:
            state.firsts[column] = values[column, start]
        planes, changes = state.planes[column], state.changes[column]
        first = np.int64(_word(state.firsts, state.firsts[column]))
        for at in range(start, end, _TILE):
            source, to = values[column, at : min(at + _TILE, end)], filled + at - start
            k = 0
            while k < len(planes):
                differing, finite = _split(state, source, column, k, to)
                if not finite:
                    return column
                again = False
                for j in range(k, k + 4):
                    if changes[j] == _SAME and differing >> 8 * (j - k) & 0xFF:
                        changes[j], again, plane = 0, True, planes[j]
                        for i in range(to):
                            plane[i] = first >> 8 * j
                k += 0 if again else 4
            probe = min(_PROBE, len(source) - 1)
            changes[-1] += probe
            for k in range(len(planes)):
                plane, changed = planes[k, to:], 0
                for i in range(probe if changes[k] != _SAME else 0):
                    changed += plane[i] != plane[i + 1]
                changes[k] += changed
    return -1


class Planes:
    """A chunk of `length` values for each of several columns."""

    def __init__(self, columns: int, length: int, kind: np.dtype[Any]) -> None:
        self.filled, self._kind, planes = 0, kind, max(kind.itemsize, 4)
        self._state = _State(
            np.empty((columns, planes, length), np.uint8),
            np.zeros(columns, kind),
            # After the planes comes the number of values that were probed.
            np.empty((columns, planes + 1), np.int64),
            np.empty((4, _TILE + 64), np.uint8),
            np.array([np.inf if kind.kind == "f" else 0], kind).view(f"u{kind.itemsize}"),
        )
        self.clear()

    def clear(self) -> None:
        self.filled, self._state.changes[:, :-1], self._state.changes[:, -1] = 0, _SAME, 0

    def add(self, values: NDArray[Any], start: int, end: int) -> int | None:
        """Take `values[:, start:end]`. Returns a column with a value that is not finite, if any."""
        column = _shuffle(self._state, values, start, end, self.filled)
        self.filled += end - start
        return None if column < 0 else column

    def of(self, column: int) -> list[Plane]:
        """The planes of a column's values so far."""
        first = self._state.firsts[column : column + 1].view(np.uint8)
        *changes, probed = self._state.changes[column].tolist()
        return [
            Plane(first[k : k + 1], 0.0)
            if changes[k] == _SAME
            else Plane(self._state.planes[column, k, : self.filled], changes[k] / max(probed, 1))
            for k in range(len(first))
        ]

    def values(self) -> NDArray[Any]:
        """The values so far, a row for each column."""
        joined = np.empty((len(self._state.planes), self.filled, self._kind.itemsize), np.uint8)
        for column, row in enumerate(joined):
            for k, plane in enumerate(self.of(column)):
                row[:, k] = plane.data
        return joined.view(self._kind)[..., 0]
