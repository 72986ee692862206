"""Deflating a shuffled chunk ourselves, in a form that HDF5's standard filters undo.

Each plane gets its own run of deflate blocks, made in the quickest way that suits it.
"""

from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Ints
from simcore.results.planes import TILE, WRITTEN, Bytes, Chunk, write_out
from simcore.results.runs import put_runs

#: Dataset options that tell every HDF5 reader how to undo `compress`.
FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1}
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x01\x00\x00\xff\xff"
_STORED_BYTES, _ADLER_PRIME = 2**16 - 1, 65521
_WEIGHTS = np.arange(TILE, 0, -1, dtype=np.int16)
# A 32-bit float's lowest byte, and then the next, is noise if it changes this often.
_NOISE_CHANGES = (0.45, 0.55)
# Where bytes change more often than this, their runs alone would leave too much: in a 32-bit
# float, and in the others, which hold times and so repeat themselves.
_RUN_CHANGES, _OTHER_RUN_CHANGES = 0.25, 0.001


@equation
def _checksum(data: Bytes, tiles: Ints, low: int, high: int) -> tuple[int, int]:
    """Adler-32's two sums after a plane, without reading the tiles that hold one byte."""
    for tile, byte in enumerate(tiles):
        own = data[tile * TILE : (tile + 1) * TILE]
        count, weights = len(own), _WEIGHTS[TILE - len(own) :]
        plain, weighted = np.int32(0), np.int32(0)
        if byte == WRITTEN:
            for i in range(count):
                plain = np.int32(plain + own[i])
                weighted = np.int32(weighted + np.int32(own[i]) * weights[i])
        else:
            plain, weighted = np.int32(byte * count), np.int32(byte * count * (count + 1) >> 1)
        high = (high + count * low + int(weighted)) % _ADLER_PRIME
        low = (low + int(plain)) % _ADLER_PRIME
    return low, high


@kernel()
def _put_stored(data: Bytes, out: Bytes, at: int) -> int:
    for first in range(0, len(data), _STORED_BYTES):
        block, own = data[first : first + _STORED_BYTES], out[at + 5 :]
        size = len(block)
        for k, byte in enumerate((0, size, size >> 8, ~size, ~size >> 8)):
            out[at + k] = byte
        for i in range(size):
            own[i] = block[i]
        at += 5 + size
    return at


@kernel()
def _pack(
    planes: Bytes,
    tiles: Ints,
    changes: Floats,
    ends: NDArray[np.int32],
    out: Bytes,
    first: int,
    at: int,
    low: int,
    high: int,
) -> tuple[int, int, int, int]:
    """Write the planes from `first` on, but stop at one that is for ISA-L.

    A float's last digits take the longest to deflate and hardly shrink, so they are only stored.
    """
    singles = len(planes) == 4
    for k in range(first, len(planes)):
        low, high = _checksum(planes[k], tiles[k], low, high)
        if changes[k] < (_RUN_CHANGES if singles else _OTHER_RUN_CHANGES):
            at = put_runs(planes[k], tiles[k], ends, out, at)
            continue
        write_out(planes[k], tiles[k])
        if not (singles and k < len(_NOISE_CHANGES) and changes[k] > _NOISE_CHANGES[k]):
            return k, at, low, high
        at = _put_stored(planes[k], out, at)
    return len(planes), at, low, high


def _deflated(data: Any) -> bytes:
    """Blocks that end on a byte, so that others may follow."""
    # The larger workspace is the quicker, once there is enough to pay for making it.
    packer = isal_zlib.compressobj(1, wbits=-15, memLevel=9 if len(data) > 2**16 else 4)
    return packer.compress(data) + packer.flush(isal_zlib.Z_SYNC_FLUSH)


def _put(out: Bytes, at: int, data: bytes) -> int:
    out.data[at : at + len(data)] = data
    return at + len(data)


def compress(chunk: Chunk) -> memoryview:
    """One whole chunk, as a zlib stream."""
    planes, length = chunk.planes.shape
    # Runs take nine bits a byte at worst, after their header.
    out, ends = np.empty(planes * (length * 9 // 8 + 256), np.uint8), np.empty(TILE + 4, np.int32)
    k, at, low, high = _pack(*chunk, ends, out, 0, _put(out, 0, _ZLIB_HEADER), 1, 0)
    while k < planes:
        blocks = _deflated(plane := chunk.planes[k])
        at = _put(out, at, blocks) if len(blocks) < length else _put_stored(plane, out, at)
        k, at, low, high = _pack(*chunk, ends, out, k + 1, at, low, high)
    return out.data[: _put(out, at, _LAST_BLOCK + (high << 16 | low).to_bytes(4, "big"))]
