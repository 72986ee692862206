"""The file under HDF5, which watches its writes."""

import contextlib
import ctypes
import functools
import io
import os
import sys
from pathlib import Path
from typing import Any

import h5py

# How much is handed to the disk at a time.
_FEWEST_BYTES, _MOST_BYTES = 2**20, 2**25
_KEEP_SIZE = 1


@functools.cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def _portion(size: int) -> int:
    return min(max(size // 8, _FEWEST_BYTES), _MOST_BYTES)


class GuardedFile(io.FileIO):
    """A file that keeps a failed write from HDF5, which may crash when closing after one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        self._awaited: memoryview | None = None
        self._landed_at = -1
        self._handed_over = (0, 0)

    def write_chunk(self, dataset: h5py.Dataset, corner: tuple[int, ...], data: memoryview) -> int:
        """Store a compressed chunk, and say where in the file it lies."""
        self._awaited, self._landed_at = data, -1
        dataset.id.write_direct_chunk(corner, data)
        self._awaited = None
        self.check()
        self._hand_over(self.tell())
        # HDF5 answers by walking all of the dataset's chunks, so it is asked only as a last resort.
        if self._landed_at < 0:
            return int(dataset.id.get_chunk_info_by_coord(corner).byte_offset)
        return self._landed_at

    def _hand_over(self, end: int) -> None:
        """Let the disk start on what is written, so that a sync has little left to wait for."""
        if end - self._handed_over[1] < _portion(end) or sys.platform != "linux":
            return
        # The part before is on disk by now, and is dropped from memory.
        start, self._handed_over = self._handed_over[0], (self._handed_over[1], end)
        with contextlib.suppress(OSError):
            os.posix_fadvise(self.fileno(), start, end - start, os.POSIX_FADV_DONTNEED)
        # Room that is taken at once is quicker to write to, and HDF5's truncating gives back the
        # rest. Where this fails, `os.posix_fallocate` would write to every page instead.
        room = map(ctypes.c_int64, (end, _portion(end) * 5 // 4))
        _libc().fallocate(self.fileno(), _KEEP_SIZE, *room)

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done, awaited = 0, self._awaited
        # A chunk ends with its checksum.
        if awaited and len(view) == len(awaited) and view[-16:] == awaited[-16:]:
            self._landed_at = self.tell()
        try:
            while done < len(view) and self._failure is None:
                done += super().write(view[done:])
        except OSError as error:
            self._failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def check(self) -> None:
        """Raise the first failure, if there was one."""
        if self._failure:
            raise self._failure

    def sync(self) -> None:
        self.check()
        os.fsync(self.fileno())
