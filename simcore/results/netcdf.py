"""The few netCDF-4 conventions that make an HDF5 file open in xarray."""

from collections.abc import Sequence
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


def unlimited_dimension(group: h5py.Group, name: str) -> h5py.Dataset:
    """A dimension with no values, which is as long as what is attached to it."""
    dataset = group.create_dataset(name, (0,), "f4", maxshape=(None,))
    dataset.make_scale(f"{_BARE_DIMENSION}{0:10d}")
    return dataset


def attach(dataset: h5py.Dataset, dimensions: Sequence[h5py.Dataset], **attributes: Any) -> None:
    """Name a dataset's axes and describe it."""
    for axis, dimension in enumerate(dimensions):
        h5py.h5ds.attach_scale(dataset.id, dimension.id, axis)
    dataset.attrs.update(attributes)
