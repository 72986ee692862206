"""Streaming a campaign into its HDF5 file."""

import contextlib
import json
import math
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.results.chunks import FILTERS, Stream
from simcore.results.format import (
    CODES,
    FORMAT_NAME,
    FORMAT_VERSION,
    INDEX_COLUMNS,
    SERIES,
    TABLES,
    UNITS,
)
from simcore.results.guarded import GuardedFile
from simcore.results.netcdf import attach, bare_dimension, coordinate
from simcore.terrain.horizon import Route

#: A series' name, and its index along each dimension after time.
Column = tuple[str, tuple[int, ...]]
Rows = Mapping[str, NDArray[Any]]

MAX_VALUES = 10**11
# Campaigns need 0.5 to 2 bytes a value once compressed.
_BYTES_PER_VALUE = 1.0
_BUFFER_VALUES = 2**23
_CHUNK_RECORDS = 180_000
_CHUNK_ROWS = 2**12


@dataclass(frozen=True)
class Layout:
    """The shape of a result."""

    start: str
    record_s: float
    records: int
    sites: list[str]
    spacecraft: list[str]
    #: The columns of a group arrive together.
    groups: list[list[Column]]


def check_size(target: Path, records: int, columns: int, resume: bool) -> None:
    """Refuse a result past the limit, or one that the disk is unlikely to hold."""
    values, fix = records * (columns + 1), "raise campaign.record_s or shorten the campaign"
    if values > MAX_VALUES:
        raise InputError(
            f"the result would hold {values:.3g} values, over the limit of {MAX_VALUES:.0e}; {fix}"
        )
    free = shutil.disk_usage(target.parent).free
    if values * _BYTES_PER_VALUE > free:
        raise InputError(
            f"{target} needs about {values * _BYTES_PER_VALUE / 1e9:.3g} GB and the disk has "
            f"{free / 1e9:.3g} GB free; free some space{'' if resume else ', or ' + fix}"
        )


class Writer:
    """The file names its format only in `finish`, so an unfinished one cannot pass for a result."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._layout, self._raw = layout, GuardedFile(path)
        self._file = file = h5py.File(self._raw, "w")
        columns = [column for group in layout.groups for column in group]
        longest = min(_CHUNK_RECORDS, max(_BUFFER_VALUES // len(columns), 256))
        # Of equal length, so that the last is not mostly padding.
        chunk = math.ceil(layout.records / math.ceil(layout.records / longest))
        time = file.create_dataset("time", (layout.records,), "f8", chunks=(chunk,), **FILTERS)
        self._time, self._datasets = Stream(self._raw, [(time, ())]), {}
        sizes = {
            "time": layout.records,
            "site": len(layout.sites),
            "spacecraft": len(layout.spacecraft),
        }
        for name in dict(columns):
            shape = tuple(sizes[dimension] for dimension in SERIES[name].dimensions)
            chunks = (chunk,) + (1,) * (len(shape) - 1)
            self._datasets[name] = file.create_dataset(
                name, shape, "f4", chunks=chunks, fillvalue=np.nan, **FILTERS
            )
        self._series = [
            Stream(self._raw, [(self._datasets[name], index) for name, index in group])
            for group in layout.groups
        ]
        self._tables = {
            (table, name): Stream(self._raw, [(_table_column(file, table, name), ())])
            for table, names in TABLES.items()
            for name in names
        }
        self.streams = [self._time, *self._series, *self._tables.values()]

    def append_series(self, *groups: Floats) -> None:
        """The next records of each group, a row for each of its columns."""
        for stream, values in zip(self._series, groups, strict=True):
            stream.append(values)
        records = np.arange(len(self._time), len(self._series[0]), dtype=float)
        self._time.append(records[None] * self._layout.record_s)

    def append_rows(self, table: str, rows: Rows) -> None:
        for name in TABLES[table]:
            self._tables[table, name].append(rows[name][None])

    def sync(self) -> None:
        """Put every written chunk on disk."""
        self._file.flush()
        self._raw.sync()

    def check(self) -> None:
        """Raise the failure of any write so far."""
        self._raw.check()

    def finish(
        self, daily_wh: Floats, routes: Sequence[Route], documents: Mapping[str, Any]
    ) -> None:
        """Add what is known only at the end; `documents` become JSON text."""
        file, layout = self._file, self._layout
        for stream in self.streams:
            stream.close()
        # CF's calendar has no leap seconds.
        origin = layout.start.removesuffix("Z").replace(":60", ":59")
        file["time"].make_scale("time")
        file["time"].attrs.update(
            units=f"seconds since {origin}", calendar="proleptic_gregorian", standard_name="time"
        )
        coordinate(file, "site", layout.sites)
        coordinate(file, "spacecraft", layout.spacecraft)
        for name in self._datasets:
            dimensions, units, method, long_name = SERIES[name]
            described = {"units": units, "long_name": long_name, "cell_methods": f"time: {method}"}
            attach(
                file[name],
                [file[d] for d in dimensions],
                **described,
                _FillValue=np.float32(np.nan),
            )
        day = coordinate(
            file, "day", np.arange(len(daily_wh)), long_name="days of 86,400 s from the start"
        )
        attach(
            file.create_dataset("daily_energy_wh", data=daily_wh), [day, file["site"]], units="W h"
        )
        for table, names in TABLES.items():
            row = bare_dimension(file[table], "row", len(file[table][names[0]]))
            for name in names:
                attach(file[table][name], [row], **_column_attributes(name))
        for index, route in enumerate(routes):
            _write_route(file.create_group(f"horizons/{index}"), layout.sites[index], route)
        for name, document in documents.items():
            text = json.dumps(document, allow_nan=False, ensure_ascii=False)
            file.create_dataset(f"meta/{name}", data=text, dtype=h5py.string_dtype())
        file.attrs.update(Conventions="CF-1.10", start=layout.start, record_s=layout.record_s)
        file.attrs.update(format=FORMAT_NAME, format_version=FORMAT_VERSION)
        file.close()
        self._raw.check()
        self._raw.close()

    def abandon(self) -> None:
        """Let go of the file, whatever state it is in."""
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            self._file.close()
        self._raw.close()


def _table_column(file: h5py.File, table: str, name: str) -> h5py.Dataset:
    kind = "i2" if name in INDEX_COLUMNS else "f8" if name.endswith(("_s", "_wh")) else "f4"
    growing = {"maxshape": (None,), "chunks": (_CHUNK_ROWS,)}
    return file.create_dataset(f"{table}/{name}", (0,), kind, **growing, **FILTERS)


def _column_attributes(name: str) -> dict[str, Any]:
    if name in CODES:
        return {
            "flag_values": np.arange(len(CODES[name]), dtype="i2"),
            "flag_meanings": " ".join(CODES[name]),
        }
    if name in INDEX_COLUMNS:
        return {"long_name": f"index into /{name}"}
    return {"units": next(units for end, units in UNITS.items() if name.endswith(end))}


def _write_route(group: h5py.Group, site: str, route: Route) -> None:
    group.attrs["site"] = site
    start = coordinate(group, "start_s", np.array(route.start_s), units="s")
    finest = max(route.horizons, key=lambda horizon: len(horizon.elevation_deg))
    azimuth = coordinate(group, "azimuth_deg", finest.azimuth_deg, units="degree")
    elevation_deg = np.array([horizon.at(finest.azimuth_deg) for horizon in route.horizons], "f4")
    attach(
        group.create_dataset("elevation_deg", data=elevation_deg, **FILTERS),
        [start, azimuth],
        units="degree",
    )
    for name in ("lat_deg", "lon_deg", "ground_m", "mast_m"):
        values = [float(getattr(horizon, name)) for horizon in route.horizons]
        attach(group.create_dataset(name, data=values), [start], **_column_attributes(name))
