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
from simcore.results.planes import TILE, WRITTEN, Bytes, Plane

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
_HEADER_BYTES = _HEADER.to_bytes(_HEADER_BITS // 8 + 1, "little")[:-1]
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
# By a run's length less one: the factor on its byte's code, the bits to add, and their number.
# A copy is at least three long, so a short run repeats the byte.
_RUNS = np.array(
    [(_joined(*[(1, 9)] * count)[0], 0, 9 * count) for count in (1, 2, 3)]
    + [(1, *_joined((0, 9), copy)) for copy in _COPIES[: _LONGEST_COPY - 3]]
).T.copy()


@intrinsic  # type: ignore[untyped-decorator]
def _differing(_: Any, data: Any, at: Any) -> Any:
    """Bit i says whether `data[at + i]` differs from the next; 65 bytes must be there."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(signature.args[0])(context, builder, values[0]).data
        vector = ir.VectorType(ir.IntType(8), 64).as_pointer()
        places = (builder.gep(start, [builder.add(values[1], values[1].type(k))]) for k in (0, 1))
        these, following = (builder.load(builder.bitcast(p, vector), align=1) for p in places)
        return builder.bitcast(builder.icmp_unsigned("!=", these, following), ir.IntType(64))

    return types.int64(types.uint8[::1], types.int64), emit


@equation
def summed(low: int, high: int, byte: Any, count: int) -> tuple[int, int]:
    """Adler-32's two sums after `count` more of one byte, before they are reduced."""
    return low + byte * count, high + count * low + byte * (count * (count + 1) >> 1)


@equation
def _put(out: NDArray[np.uint32], at: int, held: Bits, more: Bits) -> tuple[int, Bits]:
    """Add up to 31 bits to those held, and move on if they fill a word."""
    value, width = held[0] | more[0] << held[1], held[1] + more[1]
    out[unsigned(at)] = value
    return at + (width >> 5), (value >> (width & 32), width & 31)


@equation
def _put_run(
    out: NDArray[np.uint32], at: int, held: Bits, byte: Any, count: int
) -> tuple[int, Bits]:
    rest, copies = count - 1, 0
    if rest >= _LONGEST_COPY:
        copies, rest = divmod(rest, _LONGEST_COPY)
    kind = unsigned(rest)
    code = _BYTE_CODES[unsigned(byte)] * _RUNS[0, kind] | _RUNS[1, kind]
    at, held = _put(out, at, held, (code, _RUNS[2, kind]))
    for _ in range(copies):
        at, held = _put(out, at, held, _LONGEST)
    return at, held


@equation
def _run_ends(data: Bytes, first: int, stop: int) -> Any:
    """Bit i says whether a run ends with `data[first + i]`; one ends at `stop`."""
    if first + 64 < len(data):
        return _differing(data, first) | (first + 64 == stop) << 63
    ends = 0
    for i in range(first, stop):
        ends |= (i + 1 == stop or data[i] != data[i + 1]) << i - first
    return ends


@kernel()
def _encode(
    data: Bytes, tiles: Ints, low: int, high: int, out: NDArray[np.uint32]
) -> tuple[int, int, int]:
    """Returns the bytes written, and the checksum's sums."""
    at, held, start = 0, _OPENING, 0
    for tile, byte in enumerate(tiles):
        stop = min((tile + 1) * TILE, len(data))
        if byte == WRITTEN:
            for first in range(start, stop, 64):
                ends = _run_ends(data, first, stop)
                while ends:
                    end, ends = first + trailing_zeros(ends) + 1, ends & ends - 1
                    found = np.int64(data[unsigned(start)])
                    low, high = summed(low, high, found, end - start)
                    (at, held), start = _put_run(out, at, held, found, end - start), end
        elif stop == len(data) or tiles[tile + 1] != byte:
            low, high = summed(low, high, byte, stop - start)
            (at, held), start = _put_run(out, at, held, byte, stop - start), stop
    at, held = _put(out, at, held, _CLOSING)
    out[at] = held[0]
    return 4 * at + (held[1] + 7 >> 3), low, high


def deflate_runs(plane: Plane, low: int, high: int) -> tuple[list[Any], int, int]:
    """The parts of blocks that end on a byte, and the checksum's sums after the plane."""
    out = np.empty(len(plane.data) * 9 // 32 + 4, np.uint32)
    size, low, high = _encode(plane.data, plane.tiles, low, high, out)
    return [_HEADER_BYTES, out.view(np.uint8)[:size].data, b"\x00\x00\xff\xff"], low, high
