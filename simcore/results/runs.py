"""Deflate (RFC 1951) for bytes that come in runs: a run is one byte, and a copy from one back.

On such bytes it is quicker than ISA-L, which searches for its copies, and leaves a little more.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel, unsigned
from simcore.core.memory import address
from simcore.core.types import Ints
from simcore.results import run_codes as codes
from simcore.results.planes import TILE, WRITTEN, Bytes
from simcore.results.run_codes import LONGEST_COPY, LONGEST_RUN, Bits

# After this many bytes a run is cut, early enough for the windows that it may yet cross.
_CUT_AFTER = LONGEST_RUN - 3 * 64
_BYTES = types.uint8[::1]


@intrinsic  # type: ignore[untyped-decorator]
def _differing(_: Any, data: Any, at: Any) -> Any:
    """Bit i says whether `data[at + i]` differs from the next; 65 bytes must be there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, first = ir.VectorType(ir.IntType(8), 64), values[1]
        these, following = (
            builder.load(address(context, builder, _BYTES, values[0], place, vector), align=1)
            for place in (first, builder.add(first, first.type(1)))
        )
        return builder.bitcast(builder.icmp_unsigned("!=", these, following), ir.IntType(64))

    return types.int64(_BYTES, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def _ones(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic  # type: ignore[untyped-decorator]
def _store(_: Any, out: Any, at: Any, word: Any) -> Any:
    """Eight bytes, lowest first, at any place."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, at, word = values
        builder.store(word, address(context, builder, _BYTES, array, at, word.type), align=1)
        return context.get_dummy_value()

    return types.none(_BYTES, types.int64, types.int64), emit


@equation
def _put(out: Bytes, at: int, held: Bits, more: Bits) -> tuple[int, Bits]:
    """Add up to 56 bits to those held, and move past the bytes that they fill."""
    value, width = held[0] | more[0] << held[1], held[1] + more[1]
    _store(out, at, value)
    return at + (width >> 3), (value >> (width & 56), width & 7)


@equation
def _run_bits(byte: Any, count: Any) -> Bits:
    """A run of at most `LONGEST_RUN`."""
    kind = unsigned(count - 1)
    code = codes.BYTE_CODES[unsigned(byte)] * codes.RUNS[0, kind] | codes.RUNS[1, kind]
    return code, codes.RUNS[2, kind]


@equation
def _last_changes(data: Bytes, first: int) -> Any:
    """`_differing`, where fewer bytes are left."""
    lacking = first + 65 - len(data)
    if lacking <= min(first, 63):
        return _differing(data, first - lacking) >> lacking & ~(-1 << 64 - lacking)
    bits = 0
    for i in range(first, len(data) - 1):
        bits |= (data[i] != data[i + 1]) << i - first
    return bits


@equation
def _list(ends: NDArray[np.int32], at: int, first: int, bits: int) -> int:
    """Add the places of the bits that are set, and return the list's new length."""
    count = at + _ones(bits)
    # Some at a time and past the last, since a branch on each would often be guessed wrong.
    while at < count:
        for k in range(4):
            ends[unsigned(at + k)], bits = first + trailing_zeros(bits), bits & bits - 1
        at += 4
    return int(count)


@equation
def _find_ends(data: Bytes, ends: NDArray[np.int32]) -> int:
    """List the last byte of each run in a tile, and count them. Long runs are cut."""
    count, last, due = 0, len(data) - 1, _CUT_AFTER
    for window in range(last >> 6):
        first = 64 * window
        bits = _differing(data, first) | (first > due)
        if bits:
            count, due = _list(ends, count, first, bits), first + _CUT_AFTER
    return _list(ends, count, last & -64, _last_changes(data, last & -64) | 1 << (last & 63))


@equation
def _put_tile(
    data: Bytes, ends: NDArray[np.int32], out: Bytes, at: int, held: Bits
) -> tuple[int, Bits]:
    before = np.int64(-1)
    for run in range(_find_ends(data, ends)):
        last = np.int64(ends[unsigned(run)])
        at, held = _put(out, at, held, _run_bits(data[unsigned(last)], last - before))
        before = last
    return at, held


@kernel(inner=True)
def put_runs(data: Bytes, tiles: Ints, ends: NDArray[np.int32], out: Bytes, at: int) -> int:
    """Write a plane at `out[at]` as blocks that end on a byte, and return where they end."""
    for k in range(len(codes.HEADER_BYTES)):
        out[at + k] = codes.HEADER_BYTES[k]
    at, held, start = at + len(codes.HEADER_BYTES), codes.OPENING, 0
    for tile, byte in enumerate(tiles):
        stop = min((tile + 1) * TILE, len(data))
        if byte == WRITTEN:
            (at, held), start = _put_tile(data[start:stop], ends, out, at, held), stop
        elif stop == len(data) or tiles[tile + 1] != byte:
            copies, rest = divmod(stop - start - 1, LONGEST_COPY)
            (at, held), start = _put(out, at, held, _run_bits(byte, rest + 1)), stop
            for _ in range(copies):
                at, held = _put(out, at, held, codes.LONGEST)
    at, held = _put(out, at, held, codes.CLOSING)
    return _put(out, at, held, (0xFFFF0000 << (-held[1] & 7), 32 + (-held[1] & 7)))[0]
