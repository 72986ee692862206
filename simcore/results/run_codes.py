"""A fixed Huffman code for deflate (RFC 1951), and the bits of a run of bytes in it."""

import numpy as np

LONGEST_COPY, _END = 258, 256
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
HEADER_BYTES = np.frombuffer(_HEADER.to_bytes(_HEADER_BITS // 8 + 1, "little")[:-1], np.uint8)
OPENING = _HEADER >> 8 * len(HEADER_BYTES), _HEADER_BITS % 8
# The block's end, and the three bits that start an empty stored one, which ends on a byte.
CLOSING = _joined(_CODES[_END], (0, 3))
_COPIES = [
    _joined(_CODES[_END + 1 + kind], (extra, bits), (0, 1))
    for kind, bits in enumerate(_EXTRA_BITS)
    for extra in range(2**bits)
]
LONGEST = _joined(_CODES[-1], (0, 1))
BYTE_CODES = np.array([code for code, _ in _CODES[:_END]])
#: Runs up to this long are looked up whole, and take at most 52 bits.
LONGEST_RUN = 6 * LONGEST_COPY


def _run(length: int) -> tuple[int, int, int]:
    copies, rest = divmod(length - 1, LONGEST_COPY)
    # A copy is at least three long, so a short rest repeats the byte.
    count, last = (rest + 1, []) if rest < 3 else (1, [_COPIES[rest - 3]])
    return _joined(*[(1, 9)] * count)[0], *_joined((0, 9 * count), *last, *[LONGEST] * copies)


#: By a run's length less one: the factor on its byte's code, the bits to add, and their number.
RUNS = np.array([_run(length + 1) for length in range(LONGEST_RUN)]).T.copy()
