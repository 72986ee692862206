"""Deflating a shuffled chunk ourselves, in a form that HDF5's standard filters undo.

Each plane gets its own run of deflate blocks, made in the quickest way that suits it.
"""

import functools
import struct
from collections.abc import Sequence
from typing import Any

from isal import isal_zlib

from simcore.results.planes import Plane
from simcore.results.runs import deflate_runs, summed

#: Dataset options that tell every HDF5 reader how to undo `compress`.
FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1}
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x01\x00\x00\xff\xff"
_STORED_BYTES, _ADLER_PRIME = 2**16 - 1, 65521
# A 32-bit float's lowest byte, and then the next, is noise if it changes this often.
_NOISE_CHANGES = (0.45, 0.55)
# Where bytes change more often than this, their runs alone would leave too much.
_RUN_CHANGES = 0.25


def _deflated(data: Any) -> bytes:
    """Blocks that end on a byte, so that others may follow."""
    # The larger workspace is the quicker, once there is enough to pay for making it.
    packer = isal_zlib.compressobj(1, wbits=-15, memLevel=9 if len(data) > 2**16 else 4)
    return packer.compress(data) + packer.flush(isal_zlib.Z_SYNC_FLUSH)


@functools.lru_cache(maxsize=1024)
def _repeated(byte: int, count: int) -> bytes:
    return _deflated(bytes([byte]) * count)


def compress(planes: Sequence[Plane], length: int) -> bytes:
    """One whole chunk of `length` values, as a zlib stream.

    A float's last digits take the longest to deflate and hardly shrink, so they are only stored.
    """
    parts: list[Any] = [_ZLIB_HEADER]
    low, high, singles = 1, 0, len(planes) == 4
    for k, plane in enumerate(planes):
        if len(plane.data) == 1:
            blocks = [_repeated(byte := int(plane.tiles[0]), length)]
            low, high = summed(low, high, byte, length)
        elif singles and plane.changes < _RUN_CHANGES:
            blocks, low, high = deflate_runs(plane, low, high)
        else:
            noisy = singles and k < len(_NOISE_CHANGES) and plane.changes > _NOISE_CHANGES[k]
            data = plane.whole().data
            blocks = _stored(data) if noisy else [_deflated(data)]
            high, low = divmod(isal_zlib.adler32(data, high << 16 | low), 2**16)
        parts += blocks
        low, high = low % _ADLER_PRIME, high % _ADLER_PRIME
    return b"".join([*parts, _LAST_BLOCK, struct.pack(">HH", high, low)])


def _stored(data: memoryview) -> list[Any]:
    parts: list[Any] = []
    for at in range(0, len(data), _STORED_BYTES):
        block = data[at : at + _STORED_BYTES]
        parts += [struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block]
    return parts
