"""Compressing chunks ourselves, in the form of HDF5's standard shuffle and deflate filters."""

from typing import Any

import h5py
import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

#: Dataset options that tell every HDF5 reader how to undo `compress`.
FILTERS = {"shuffle": True, "compression": "gzip", "compression_opts": 1}


def compress(values: NDArray[Any]) -> bytes:
    """One whole chunk."""
    planes = values.view(np.uint8).reshape(-1, values.itemsize).T
    return bytes(isal_zlib.compress(planes.tobytes(), 1))


class Stream:
    """One column of a dataset, appended to in order and written a whole chunk at a time."""

    def __init__(self, dataset: h5py.Dataset, column: tuple[int, ...] = ()) -> None:
        self._dataset, self._column = dataset, column
        self._grows = dataset.maxshape[0] is None
        self._buffer = np.zeros(dataset.chunks[0], dataset.dtype)
        self._filled = 0
        #: Where each written chunk lies in the file: its offset and its size.
        self.places: list[tuple[int, int]] = []

    def __len__(self) -> int:
        return len(self.places) * len(self._buffer) + self._filled

    @property
    def pending(self) -> NDArray[Any]:
        """The values that are not in the file yet."""
        return self._buffer[: self._filled]

    def append(self, values: NDArray[Any]) -> None:
        while len(values):
            taken = values[: len(self._buffer) - self._filled]
            self._buffer[self._filled : self._filled + len(taken)] = taken
            self._filled += len(taken)
            values = values[len(taken) :]
            if self._filled == len(self._buffer):
                self._flush()

    def _flush(self) -> None:
        if not np.isfinite(self._buffer).all():
            raise FloatingPointError(f"{self._dataset.name} holds a value that is not finite")
        self.write_chunk(compress(self._buffer))
        self._filled = 0

    def write_chunk(self, data: bytes) -> None:
        """Store the next chunk, already compressed."""
        corner = (len(self.places) * len(self._buffer), *self._column)
        if self._grows:
            self._dataset.resize((corner[0] + len(self._buffer),))
        self._dataset.id.write_direct_chunk(corner, data)
        self.places.append(
            (self._dataset.id.get_chunk_info_by_coord(corner).byte_offset, len(data))
        )

    def close(self) -> None:
        """Write the last, partial chunk."""
        length = len(self)
        if self._filled:
            self._buffer[self._filled :] = 0
            self._flush()
        if self._grows:
            self._dataset.resize((length,))
        elif length != len(self._dataset):
            raise RuntimeError(f"{self._dataset.name} got {length} of {len(self._dataset)} values")
