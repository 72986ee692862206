"""Compressing chunks ourselves, in the form of HDF5's standard shuffle and deflate filters."""

import struct
from array import array
from collections.abc import Sequence
from typing import Any, TypeAlias

import h5py
import numpy as np
from isal import igzip_lib, isal_zlib
from numpy.typing import NDArray

from simcore.core.jit import kernel
from simcore.core.types import Floats, Ints, plain_floats
from simcore.results.guarded import GuardedFile

#: Dataset options that tell every HDF5 reader how to undo `compress`.
FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1}
_ZLIB_HEADER = b"\x78\x01"
_PROBE_BYTES, _STORED_BYTES = 2048, 2**16 - 1
# The lowest byte, and then the next, is noise if a quick deflate of a sample leaves this much.
_NOISE_RATIOS = (0.4, 0.95)


Planes: TypeAlias = NDArray[np.uint8]


@kernel()
def _split_singles(values: Floats, planes: Planes, at: int) -> bool:
    first, second, third, fourth = planes[0, at:], planes[1, at:], planes[2, at:], planes[3, at:]
    unbounded = 0
    for i in range(len(values)):
        word = np.float32(values[i]).view(np.uint32)
        first[i], second[i], third[i], fourth[i] = word, word >> 8, word >> 16, word >> 24
        unbounded |= word & 0x7F800000 == 0x7F800000
    return unbounded == 0


@kernel()
def _split_doubles(words: Ints, planes: Planes, at: int) -> None:
    for byte in range(8):
        plane = planes[byte, at:]
        for i in range(len(words)):
            plane[i] = words[i] >> 8 * byte


def shuffle(values: NDArray[Any], kind: np.dtype[Any], planes: Planes, at: int = 0) -> bool:
    """Put byte k of each value, as `kind`, in `planes[k, at:]`. Says whether all are finite."""
    if kind == np.float32:
        return _split_singles(plain_floats(values), planes, at)
    if kind == np.float64:
        _split_doubles(plain_floats(values).view(np.int64), planes, at)
    else:
        planes[:, at : at + len(values)] = values.astype(kind)[:, None].view(np.uint8).T
    return bool(np.isfinite(values).all())


def _is_noise(plane: Planes, least: float) -> bool:
    def ratio(at: int) -> float:
        return len(igzip_lib.compress(plane[at : at + _PROBE_BYTES].data, 0)) / _PROBE_BYTES

    ends = (0, len(plane) - _PROBE_BYTES)
    return len(plane) >= 8 * _PROBE_BYTES and all(ratio(at) > least for at in ends)


def compress(planes: Planes) -> bytes:
    """One whole shuffled chunk, as a zlib stream.

    A float's last digits take the longest to deflate and hardly shrink, so they are only stored.
    """
    noisy = 0
    while noisy < len(_NOISE_RATIOS) and _is_noise(planes[noisy], _NOISE_RATIOS[noisy]):
        noisy += 1
    parts: list[Any] = [_ZLIB_HEADER]
    stored = planes[:noisy].ravel()
    for at in range(0, len(stored), _STORED_BYTES):
        block = stored[at : at + _STORED_BYTES].data
        parts += [struct.pack("<BHH", 0, len(block), len(block) ^ 0xFFFF), block]
    parts.append(igzip_lib.compress(planes[noisy:].ravel().data, 1))
    return b"".join([*parts, struct.pack(">I", isal_zlib.adler32(planes.ravel().data))])


class Stream:
    """Columns of datasets that grow in step, and are written a whole chunk at a time."""

    def __init__(
        self, file: GuardedFile, columns: Sequence[tuple[h5py.Dataset, tuple[int, ...]]]
    ) -> None:
        self._file, self._columns, first = file, columns, columns[0][0]
        self._grows, self._chunk = first.maxshape[0] is None, int(first.chunks[0])
        self._kind = first.dtype
        self._buffer = np.zeros((len(columns), self._kind.itemsize, self._chunk), np.uint8)
        self._filled = 0
        #: Where each written chunk lies in the file, in the order of writing: offset, then size.
        self.places = array("q")

    def __len__(self) -> int:
        return len(self.places) // (2 * len(self._columns)) * self._chunk + self._filled

    @property
    def pending(self) -> Planes:
        """What is not in the file yet."""
        return self._buffer[..., : self._filled]

    @pending.setter
    def pending(self, planes: Planes) -> None:
        self._filled = planes.shape[2]
        self._buffer[..., : self._filled] = planes

    def append(self, values: NDArray[Any]) -> None:
        """The next values, a row for each column."""
        while values.size:
            taken = values[:, : self._chunk - self._filled]
            for (dataset, _), row, planes in zip(self._columns, taken, self._buffer, strict=True):
                if not shuffle(row, self._kind, planes, self._filled):
                    raise FloatingPointError(f"{dataset.name} got a value that is not finite")
            self._filled += taken.shape[1]
            values = values[:, taken.shape[1] :]
            if self._filled == self._chunk:
                self._flush()

    def _flush(self) -> None:
        for planes in self._buffer:
            self.write_chunk(compress(planes))
        self._filled = 0

    def write_chunk(self, data: bytes) -> None:
        """Store the next chunk, already compressed; the columns take turns."""
        chunks, turn = divmod(len(self.places) // 2, len(self._columns))
        dataset, column = self._columns[turn]
        corner = (chunks * self._chunk, *column)
        if self._grows:
            dataset.resize((corner[0] + self._chunk,))
        self.places.extend((self._file.write_chunk(dataset, corner, data), len(data)))

    def close(self) -> None:
        """Write the last, partial chunk."""
        length = len(self)
        if self._filled:
            self._buffer[..., self._filled :] = 0
            self._flush()
        for dataset, _ in self._columns:
            if self._grows:
                dataset.resize((length,))
            elif length != len(dataset):
                raise RuntimeError(f"{dataset.name} got {length} of {len(dataset)} values")
