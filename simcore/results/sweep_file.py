"""The sweep file. Whatever is written here stays readable in every later release."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.quantities import split_key
from simcore.core.tables import write_table
from simcore.core.types import PathLike
from simcore.results import netcdf
from simcore.results.guarded import GuardedFile
from simcore.results.sweep_table import GROUPS, SweepTable

FORMAT_NAME = "simcore sweep"
FORMAT_VERSION = 1
#: Each group's dimension, and what its figures' names start with.
_LAYOUT = {
    "campaign": (None, ""),
    "sites": ("site", ""),
    "spacecraft": ("spacecraft", "spacecraft_"),
}
_CF_UNITS = {"Wh": "W h", "°": "degree", "µrad": "microradian", "%": "1", "": "1"}


def is_sweep(path: PathLike) -> bool:
    """Whether the file was written by a sweep."""
    try:
        with h5py.File(path, "r") as file:
            return bool(file.attrs.get("format") == FORMAT_NAME)
    except OSError:
        return False


def write_sweep(path: Path, table: SweepTable, meta: Mapping[str, Any], force: bool) -> None:
    with atomic_output(path, force) as scratch, GuardedFile(scratch) as stream:
        with h5py.File(stream, "w", track_order=True) as file:
            file.attrs.update(
                format=FORMAT_NAME, format_version=FORMAT_VERSION, Conventions="CF-1.8"
            )
            _write_cases(file, table)
            group = file.create_group("meta")
            for name, document in {"plan": table.plan, **meta}.items():
                group[name] = json.dumps(document)
        stream.sync()


def _write_cases(file: h5py.File, table: SweepTable) -> None:
    case = netcdf.coordinate(file, "case", np.arange(len(table)))

    def text(name: str, values: Any, **attributes: str) -> None:
        cells = [value.encode(errors="replace").replace(b"\0", b"") for value in values]
        data = file.create_dataset(name, data=cells, dtype=h5py.string_dtype())
        netcdf.attach(data, [case], **attributes)

    for group, (dimension, prefix) in _LAYOUT.items():
        members = list(table.figures[group])
        axes = [case, netcdf.coordinate(file, dimension, members)] if dimension else [case]
        for name in table.names(group):
            values = np.column_stack([table.values(group, member, name) for member in members])
            data = file.create_dataset(
                prefix + name,
                data=values if dimension else values[:, 0],
                fillvalue=np.nan,
                compression="gzip" if values.size > 1000 else None,
            )
            words = split_key(name)[0]
            netcdf.attach(data, axes, long_name=words, units=_units(name), _FillValue=np.nan)
    text("status", np.where(table.finished, "finished", "failed"), long_name="finished or failed")
    text("reason", table.reasons, long_name="why the case failed")
    text("warnings", map("\n".join, table.warnings), long_name="the case's warnings, one a line")
    text("digest", table.digests, long_name="hash of the case's scenario, files and code")
    labels = []
    for key, values in table.settings.items():
        # A site's name may hold a slash or a space, which a variable's name cannot.
        name = re.sub(r"[^\w.*-]|^\W", "_", key)
        while name in file or name == "meta":
            name += "_"
        if values.dtype == object:
            text(name, values, scenario_key=key)
        else:
            netcdf.attach(file.create_dataset(name, data=values), [case], scenario_key=key)
        labels.append(name)
    file.attrs["coordinates"] = " ".join(labels)


def _units(name: str) -> str:
    unit = split_key(name)[1] + "/d" * name.endswith("_per_day")
    first, *under = (_CF_UNITS.get(part, part).replace("²", "2") for part in unit.split("/"))
    return " ".join([first, *(f"{part.rstrip('2')}-{1 + part.endswith('2')}" for part in under)])


@contextmanager
def open_sweep(path: PathLike) -> Iterator[h5py.File]:
    """The file, once it is known to be a sweep that this release can read."""
    if not Path(path).is_file():
        raise InputError(f"no sweep at {path}; check the path")
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != FORMAT_NAME:
                raise InputError(f"{path} is not a sweep; name a file written by simcore sweep")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, newer than {FORMAT_VERSION}; "
                    "upgrade simcore"
                )
            yield file
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is damaged or is not HDF5; run the sweep again") from error


def read_document(file: h5py.File, name: str) -> dict[str, Any]:
    return dict(json.loads(file["meta"][name][()]))


def read_sweep(path: PathLike) -> SweepTable:
    with open_sweep(path) as file:
        keyed = [file[name] for name in file.attrs["coordinates"].split()]
        table = SweepTable(
            read_document(file, "plan"),
            {
                data.attrs["scenario_key"]: (data.asstr() if data.dtype == object else data)[:]
                for data in keyed
            },
            file["status"].asstr()[:] == "finished",
            list(file["reason"].asstr()[:]),
            [text.split("\n") if text else [] for text in file["warnings"].asstr()[:]],
            list(file["digest"].asstr()[:]),
        )
        for name, data in file.items():
            if "_FillValue" in data.attrs:
                axis = data.dims[1][0].name.strip("/") if data.ndim == 2 else None
                group = next(group for group in GROUPS if _LAYOUT[group][0] == axis)
                members = file[axis].asstr()[:] if axis else [""]
                for member, values in zip(members, data[:].reshape(len(table), -1).T, strict=True):
                    own = table.figures[group].setdefault(member, {})
                    own[name.removeprefix(_LAYOUT[group][1])] = values
    return table


def write_csv(path: Path, table: SweepTable, force: bool) -> None:
    """A row for each case and site."""
    names, sites = table.names("sites"), list(table.figures["sites"])
    values = [np.column_stack([table.values("sites", s, name) for name in names]) for s in sites]
    settings = [column.tolist() for column in table.settings.values()]

    def rows() -> Iterator[list[object]]:
        for case, finished in enumerate(table.finished):
            for site, own in zip(sites, values, strict=True):
                cells = [None if value != value else value for value in own[case].tolist()]
                yield [
                    *(case, *(column[case] for column in settings), site),
                    *("finished" if finished else "failed", *cells, table.reasons[case]),
                ]

    write_table(path, ["case", *table.settings, "site", "status", *names, "reason"], rows(), force)
