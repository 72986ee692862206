"""A result's tables, which grow row by row."""

from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simcore.results.chunks import Stream
from simcore.results.deflate import FILTERS
from simcore.results.format import CODES, INDEX_COLUMNS, UNITS
from simcore.results.guarded import GuardedFile
from simcore.results.netcdf import attach, unlimited_dimension

Rows = Mapping[str, NDArray[Any]]
_GROWING = {"maxshape": (None,), "chunks": (2**12,)}


class Table:
    """A dataset for each column. Those of one type share a stream, which saves calls."""

    def __init__(self, file: GuardedFile, group: h5py.Group, names: Sequence[str]) -> None:
        self._row = unlimited_dimension(group, "row")
        self._kinds: dict[str, dict[str, h5py.Dataset]] = {}
        for name in names:
            kind = "i2" if name in INDEX_COLUMNS else "f8" if name.endswith(("_s", "_wh")) else "f4"
            dataset = group.create_dataset(name, (0,), kind, **_GROWING, **FILTERS)
            attach(dataset, [self._row], **column_attributes(name))
            self._kinds.setdefault(kind, {})[name] = dataset
        self.streams = [
            Stream(file, [(dataset, ()) for dataset in columns.values()])
            for columns in self._kinds.values()
        ]

    def append(self, rows: Rows) -> None:
        for stream, columns in zip(self.streams, self._kinds.values(), strict=True):
            stream.append(np.array([rows[name] for name in columns]))

    def close(self) -> None:
        self._row.id.set_extent((len(self.streams[0]),))
        for stream in self.streams:
            stream.close()


def column_attributes(name: str) -> dict[str, Any]:
    """What a column's name says about it."""
    if name in CODES:
        return {
            "flag_values": np.arange(len(CODES[name]), dtype="i2"),
            "flag_meanings": " ".join(CODES[name]),
        }
    if name in INDEX_COLUMNS:
        return {"long_name": f"index into /{name}"}
    return {"units": next(units for end, units in UNITS.items() if name.endswith(end))}
