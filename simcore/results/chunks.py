"""Columns that are filled value by value, and written a compressed chunk at a time."""

import math
from array import array
from collections.abc import Sequence
from functools import partial
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simcore.core.threads import Share
from simcore.results.deflate import compress
from simcore.results.guarded import GuardedFile
from simcore.results.planes import Planes


class Stream:
    """Columns of datasets that grow in step, and are written a whole chunk at a time."""

    def __init__(
        self, file: GuardedFile, columns: Sequence[tuple[h5py.Dataset, tuple[int, ...]]]
    ) -> None:
        self._file, self._columns, first = file, columns, columns[0][0]
        self._grows, self._chunk = first.maxshape[0] is None, int(first.chunks[0])
        #: The datasets' final length, once it is known.
        self._length = math.inf
        self._kind, self._planes = first.dtype, Planes(len(columns), self._chunk, first.dtype)
        #: Where each written chunk lies in the file, in the order of writing: offset, then size.
        self.places = array("q")

    def __len__(self) -> int:
        return len(self.places) // (2 * len(self._columns)) * self._chunk + self._planes.filled

    @property
    def pending(self) -> NDArray[Any]:
        """What is not in the file yet."""
        return self._planes.values()

    def append(
        self, values: NDArray[Any], part: range | None = None, share: Share | None = None
    ) -> None:
        """The next values, a row for each column; or only a `part` of each row."""
        planes = self._planes
        start, end = (0, values.shape[1]) if part is None else (part.start, part.stop)
        if values.dtype != self._kind or not values.flags.c_contiguous:
            # What is too large for the file becomes infinite, and is refused below.
            with np.errstate(over="ignore"):
                values = np.ascontiguousarray(values, self._kind)
        while start < end:
            upto = min(end, start + self._chunk - planes.filled)
            if (column := planes.add(values, start, upto)) is not None:
                name = self._columns[column][0].name
                raise FloatingPointError(f"{name} got a value that is not finite")
            if planes.filled == self._chunk:
                works = [partial(compress, each) for each in planes.chunks()]
                # Alone, write each while it is still in the cache.
                for data in share(works) if share else (work() for work in works):
                    self.write_chunk(data)
                planes.clear()
            start = upto

    def write_chunk(self, data: memoryview) -> None:
        """Store the next chunk, already compressed; the columns take turns."""
        chunks, turn = divmod(len(self.places) // 2, len(self._columns))
        dataset, column = self._columns[turn]
        corner = (chunks * self._chunk, *column)
        if self._grows:
            dataset.id.set_extent((min(corner[0] + self._chunk, self._length),))
        self.places.extend((self._file.write_chunk(dataset, corner, data), len(data)))

    def close(self, share: Share | None = None) -> None:
        """Write the last, partial chunk."""
        # Known before, since HDF5 would compress the chunk again to cut a dataset short.
        self._length = length = len(self)
        self.append(np.zeros((len(self._columns), -length % self._chunk), self._kind), None, share)
        for dataset, _ in self._columns:
            if length != len(dataset):
                raise RuntimeError(f"{dataset.name} got {length} of {len(dataset)} values")
