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
from simcore.core.types import Ints
from simcore.results.planes import TILE, WRITTEN, Bytes

_LONGEST_COPY, _END = 258, 256
# Bits in the code of each byte, of the block's end, and of each class of a copy's length.
_WIDTHS = [9] * 256 + [8] + [5] * 8 + [6] * 8 + [7] * 3 + [8] * 9 + [4]
_EXTRA_BITS = [0] * 8 + [bits for bits in range(1, 6) for _ in range(4)]
#: The bits that are sent first are the lowest: a value, and how many bits it takes.
Bits = tuple[int, int]


def _joined(*parts: Bits) -> Bits:
    value, width = 0, 0
    for part, more in parts:
        value, width = value | part << width, width + more
    return value, width


def _codes(widths: list[int]) -> list[Bits]:
    """The canonical Huffman code, whose highest bits are sent first."""
    codes, code, last = [(0, 0)] * len(widths), 0, 0
    for width, symbol in sorted((width, symbol) for symbol, width in enumerate(widths)):
        code, last = code << width - last, width
        codes[symbol], code = (int(f"{code:0{width}b}"[::-1], 2), width), code + 1
    return codes


_CODES, _NIBBLES = _codes(_WIDTHS), _codes([4] * 16)
# A block with its own codes: 286 of bytes and lengths, and two of distances, of one bit each.
# Their widths are sent as nibbles, after those of the three repeat codes, which are unused.
_HEADER, _HEADER_BITS = _joined(
    *[(0b100, 3), (len(_WIDTHS) - 257, 5), (1, 5), (15, 4), (0, 9)],
    *[(4, 3)] * 16,
    *(_NIBBLES[width] for width in [*_WIDTHS, 1, 1]),
)
_HEADER_BYTES = np.frombuffer(_HEADER.to_bytes(_HEADER_BITS // 8 + 1, "little")[:-1], np.uint8)
_OPENING = _HEADER >> 8 * len(_HEADER_BYTES), _HEADER_BITS % 8
# The block's end, and the three bits that start an empty stored one, which ends on a byte.
_CLOSING = _joined(_CODES[_END], (0, 3))
_COPIES = [
    _joined(_CODES[_END + 1 + kind], (extra, bits), (0, 1))
    for kind, bits in enumerate(_EXTRA_BITS)
    for extra in range(2**bits)
]
_LONGEST = _joined(_CODES[-1], (0, 1))
_BYTE_CODES = np.array([code for code, _ in _CODES[:_END]])
# Runs up to this long are looked up whole.
_LONGEST_RUN = 6 * _LONGEST_COPY


def _run(length: int) -> tuple[int, int, int]:
    """The factor on the code of a run's byte, the bits to add to that, and their number."""
    copies, rest = divmod(length - 1, _LONGEST_COPY)
    # A copy is at least three long, so a short rest repeats the byte.
    count, last = (rest + 1, []) if rest < 3 else (1, [_COPIES[rest - 3]])
    bits = _joined((0, 9 * count), *last, *[_LONGEST] * copies)
    return _joined(*[(1, 9)] * count)[0], *bits


_FACTORS, _RESTS, _RUN_WIDTHS = (
    np.array(column, kind)
    for column, kind in zip(
        zip((0, 0, 0), *map(_run, range(1, _LONGEST_RUN + 1)), strict=True),
        ("i4", "i8", "i1"),
        strict=True,
    )
)


def _address(context: Any, builder: Any, array: Any, at: Any, kind: Any) -> Any:
    start = context.make_array(types.uint8[::1])(context, builder, array).data
    return builder.bitcast(builder.gep(start, [at]), kind.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def _differing(_: Any, data: Any, at: Any) -> Any:
    """Bit i says whether `data[at + i]` differs from the next; 65 bytes must be there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, first = ir.VectorType(ir.IntType(8), 64), values[1]
        these, following = (
            builder.load(_address(context, builder, values[0], place, vector), align=1)
            for place in (first, builder.add(first, first.type(1)))
        )
        return builder.bitcast(builder.icmp_unsigned("!=", these, following), ir.IntType(64))

    return types.int64(types.uint8[::1], types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def _ones(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic  # type: ignore[untyped-decorator]
def _store(_: Any, out: Any, at: Any, word: Any) -> Any:
    """Eight bytes, lowest first, at any place."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, *values[:2], values[2].type), align=1)
        return context.get_dummy_value()

    return types.none(types.uint8[::1], types.int64, types.int64), emit


@equation
def _put(out: Bytes, at: int, held: Bits, more: Bits) -> tuple[int, Bits]:
    """Add up to 56 bits to those held, and move past the bytes that they fill."""
    value, width = held[0] | more[0] << held[1], held[1] + more[1]
    _store(out, at, value)
    return at + (width >> 3), (value >> (width & 56), width & 7)


@equation
def _run_bits(byte: Any, count: int) -> Bits:
    """A run of at most `_LONGEST_RUN`; one of no length takes no bits."""
    code = _BYTE_CODES[unsigned(byte)] * _FACTORS[unsigned(count)] | _RESTS[unsigned(count)]
    return code, np.int64(_RUN_WIDTHS[unsigned(count)])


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
    count, last, due = 0, len(data) - 1, _LONGEST_RUN - 128
    for window in range(last >> 6):
        first = 64 * window
        bits = _differing(data, first) | (first > due)
        if bits:
            count, due = _list(ends, count, first, bits), first + _LONGEST_RUN - 192
    return _list(ends, count, last & -64, _last_changes(data, last & -64) | 1 << (last & 63))


@equation
def _put_tile(
    data: Bytes, ends: NDArray[np.int32], out: Bytes, at: int, held: Bits
) -> tuple[int, Bits]:
    before = -1
    for run in range(_find_ends(data, ends)):
        last = np.int64(ends[unsigned(run)])
        at, held = _put(out, at, held, _run_bits(data[unsigned(last)], last - before))
        before = last
    return at, held


@kernel(inner=True)
def put_runs(data: Bytes, tiles: Ints, ends: NDArray[np.int32], out: Bytes, at: int) -> int:
    """Write a plane at `out[at]` as blocks that end on a byte, and return where they end."""
    for k in range(len(_HEADER_BYTES)):
        out[at + k] = _HEADER_BYTES[k]
    at, held, start = at + len(_HEADER_BYTES), _OPENING, 0
    for tile, byte in enumerate(tiles):
        stop = min((tile + 1) * TILE, len(data))
        if byte == WRITTEN:
            (at, held), start = _put_tile(data[start:stop], ends, out, at, held), stop
        elif stop == len(data) or tiles[tile + 1] != byte:
            copies, rest = divmod(stop - start - 1, _LONGEST_COPY)
            (at, held), start = _put(out, at, held, _run_bits(byte, rest + 1)), stop
            for _ in range(copies):
                at, held = _put(out, at, held, _LONGEST)
    at, held = _put(out, at, held, _CLOSING)
    return _put(out, at, held, (0xFFFF0000 << (-held[1] & 7), 32 + (-held[1] & 7)))[0]
