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
from simcore.core.jit import kernel
from simcore.core.memory import LINE
from simcore.core.threads import Share
from simcore.core.types import Floats
from simcore.physics.constants import DAY_S
from simcore.physics.special import as_float
from simcore.results.chunks import Stream
from simcore.results.deflate import FILTERS
from simcore.results.format import FORMAT_NAME, FORMAT_VERSION, SERIES, TABLES
from simcore.results.guarded import GuardedFile
from simcore.results.netcdf import attach, coordinate
from simcore.results.tables import Rows, Table, column_attributes
from simcore.terrain.horizon import Route

#: A series' name, and its index along each dimension after time.
Column = tuple[str, tuple[int, ...]]

MAX_VALUES = 10**11
# Campaigns need 0.5 to 2 bytes a value once compressed.
_BYTES_PER_VALUE = 1.0
_BUFFER_VALUES, _TIMES_AT_ONCE = 2**23, 2**16
# Long chunks cost the fewest calls, but take memory, and the last is compressed with nothing else
# left to do. So a chunk holds this much of the campaign, within these numbers of records.
_CHUNK_S, _SHORT_RECORDS, _CHUNK_RECORDS = 64 * DAY_S, 2**16, 500_000


@dataclass(frozen=True)
class Layout:
    """The shape of a result."""

    start: str
    record_s: float
    records: int
    sites: list[str]
    spacecraft: list[str]
    routes: Sequence[Route]
    #: The columns of a group arrive together.
    groups: list[list[Column]]
    days: int
    #: What is known at the start, for `meta`.
    documents: Mapping[str, Any]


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


@kernel()
def _fill_times(time_s: Floats, first: int, record_s: float) -> None:
    for i in range(len(time_s)):
        time_s[i] = (first + as_float(i)) * record_s


class Writer:
    """The file names its format only in `finish`, so an unfinished one cannot pass for a result."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._layout, self._raw = layout, GuardedFile(path)
        self._file = h5py.File(self._raw, "w")
        #: How the columns of a series share out their compressing, if there are threads.
        self.share: Share | None = None
        #: Empty until `lay_out`.
        self.streams: list[Stream] = []

    def lay_out(self) -> None:
        """Make and describe the datasets. The first records bring it on, beside the next scans."""
        if self.streams:
            return
        file, layout = self._file, self._layout
        columns = [column for group in layout.groups for column in group]
        wanted = max(int(_CHUNK_S / layout.record_s), _SHORT_RECORDS)
        longest = min(wanted, _CHUNK_RECORDS, max(_BUFFER_VALUES // len(columns), 256))
        # Of equal length, so that the last is not mostly padding.
        chunk = math.ceil(layout.records / math.ceil(layout.records / longest))
        chunk = min(chunk + -chunk % LINE, layout.records)
        axes = {
            "time": _time_axis(file, layout, chunk),
            "site": coordinate(file, "site", layout.sites),
            "spacecraft": coordinate(file, "spacecraft", layout.spacecraft),
        }
        datasets = {name: _series(file, name, axes, chunk) for name in dict(columns)}
        self._time = Stream(self._raw, [(axes["time"], ())])
        self._series = [
            Stream(self._raw, [(datasets[name], index) for name, index in group])
            for group in layout.groups
        ]
        self._tables = {
            name: Table(self._raw, file.create_group(name), columns)
            for name, columns in TABLES.items()
        }
        for index, route in enumerate(layout.routes):
            _write_route(file.create_group(f"horizons/{index}"), layout.sites[index], route)
        days = np.arange(layout.days)
        day = coordinate(file, "day", days, long_name="days of 86,400 s from the start")
        self._daily = file.create_dataset("daily_energy_wh", (len(days), len(layout.sites)), "f8")
        attach(self._daily, [day, axes["site"]], units="W h")
        for name, document in layout.documents.items():
            _write_document(file, name, document)
        file.attrs.update(Conventions="CF-1.10", start=layout.start, record_s=layout.record_s)
        tables = (stream for table in self._tables.values() for stream in table.streams)
        self.streams = [self._time, *self._series, *tables]
        # Or all of this would be written at the end.
        file.flush()

    def append_series(self, *groups: tuple[NDArray[Any], range]) -> None:
        """The next records of each group: a row for each of its columns, and the part to take."""
        self.lay_out()
        for stream, (values, part) in zip(self._series, groups, strict=True):
            stream.append(values, part, self.share)
        first, end = len(self._time), len(self._series[0])
        last = end == self._layout.records
        if last or end - first >= _TIMES_AT_ONCE:
            time_s = np.empty((1, end - first))
            _fill_times(time_s[0], first, self._layout.record_s)
            self._time.append(time_s)
        if last:
            for stream in (self._time, *self._series):
                stream.close(self.share)

    def append_rows(self, table: str, rows: Rows) -> None:
        self._tables[table].append(rows)

    def sync(self) -> None:
        """Put every written chunk on disk."""
        self._file.flush()
        self._raw.sync()

    def check(self) -> None:
        """Raise the failure of any write so far."""
        self._raw.check()

    def finish(self, daily_wh: Floats, summary: Mapping[str, Any]) -> None:
        """Add what is known only at the end. No other thread has work left, so it is little."""
        file = self._file
        if len(self._time) < self._layout.records:
            raise RuntimeError(f"the series end at {len(self._time)} of {self._layout.records}")
        for table in self._tables.values():
            table.close()
        self._daily[...] = daily_wh
        _write_document(file, "summary", summary)
        file.attrs.update(format=FORMAT_NAME, format_version=FORMAT_VERSION)
        file.close()
        self._raw.check()
        self._raw.close()

    def abandon(self) -> None:
        """Let go of the file, whatever state it is in."""
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            self._file.close()
        self._raw.close()


def _time_axis(file: h5py.File, layout: Layout, chunk: int) -> h5py.Dataset:
    time = file.create_dataset("time", (layout.records,), "f8", chunks=(chunk,), **FILTERS)
    # CF's calendar has no leap seconds.
    origin = layout.start.removesuffix("Z").replace(":60", ":59")
    time.make_scale("time")
    time.attrs.update(
        units=f"seconds since {origin}", calendar="proleptic_gregorian", standard_name="time"
    )
    return time


def _series(
    file: h5py.File, name: str, axes: Mapping[str, h5py.Dataset], chunk: int
) -> h5py.Dataset:
    dimensions, units, method, long_name = SERIES[name]
    own = [axes[dimension] for dimension in dimensions]
    shape, chunks = tuple(map(len, own)), (chunk,) + (1,) * (len(own) - 1)
    dataset = file.create_dataset(name, shape, "f4", chunks=chunks, fillvalue=np.nan, **FILTERS)
    described = {"units": units, "long_name": long_name, "cell_methods": f"time: {method}"}
    attach(dataset, own, **described, _FillValue=np.float32(np.nan))
    return dataset


def _write_document(file: h5py.File, name: str, document: Any) -> None:
    text = json.dumps(document, allow_nan=False, ensure_ascii=False)
    file.create_dataset(f"meta/{name}", data=text, dtype=h5py.string_dtype())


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
        attach(group.create_dataset(name, data=values), [start], **column_attributes(name))
