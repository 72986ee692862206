"""The few netCDF-4 conventions that make an HDF5 file open in xarray."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable."


def coordinate(group: h5py.Group, name: str, values: Any, **attributes: str) -> h5py.Dataset:
    """A dimension with its values: numbers, or names as text."""
    is_text = len(values) > 0 and isinstance(values[0], str)
    dataset = group.create_dataset(
        name, data=values, dtype=h5py.string_dtype() if is_text else None
    )
    dataset.attrs.update(attributes)
    dataset.make_scale(name)
    return dataset


def bare_dimension(group: h5py.Group, name: str, length: int) -> h5py.Dataset:
    """A dimension with no values."""
    dataset = group.create_dataset(name, (length,), "f4")
    dataset.make_scale(f"{_BARE_DIMENSION}{length:10d}")
    return dataset


def attach(dataset: h5py.Dataset, dimensions: Sequence[h5py.Dataset], **attributes: Any) -> None:
    """Name a dataset's axes and describe it."""
    for axis, dimension in enumerate(dimensions):
        dataset.dims[axis].attach_scale(dimension)
    dataset.attrs.update(attributes)


class GuardedFile(io.FileIO):
    """A file that keeps a failed write from HDF5, which may crash when closing after one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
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
