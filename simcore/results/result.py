"""Reading a result file."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from simcore.core.errors import InputError, suggest
from simcore.core.types import PathLike
from simcore.results.format import FORMAT_NAME, FORMAT_VERSION, TABLES
from simcore.terrain.horizon import Horizon

if TYPE_CHECKING:
    import xarray


class Result:
    """A finished campaign's file. Nothing stays open between calls."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        with self._open() as file:
            name, version = file.attrs.get("format"), file.attrs.get("format_version")
        if name != FORMAT_NAME:
            raise InputError(
                f"{path} is not a finished campaign; name a file written by simcore run"
            )
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, newer than {FORMAT_VERSION}; upgrade simcore"
            )

    def __repr__(self) -> str:
        return f"Result({str(self.path)!r})"

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        if not self.path.is_file():
            raise InputError(f"no result at {self.path}; check the path")
        try:
            with h5py.File(self.path, "r") as file:
                yield file
        except (OSError, KeyError) as error:
            raise InputError(
                f"{self.path} is damaged or is not HDF5; run the campaign again"
            ) from error

    def _document(self, name: str) -> dict[str, Any]:
        with self._open() as file:
            return dict(json.loads(file["meta"][name][()]))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures that `simcore run --json` prints."""
        return self._document("summary")

    @cached_property
    def scenario(self) -> dict[str, Any]:
        """The scenario with every default filled in; `load_scenario` takes it."""
        return self._document("scenario")

    @cached_property
    def provenance(self) -> dict[str, Any]:
        """`input_sha256` and `versions`."""
        return {name: self._document(name) for name in ("input_sha256", "versions")}

    def dataset(self) -> "xarray.Dataset":
        """The time series, read lazily; close it, or use it in a `with` block."""
        import xarray  # slow to import, and a run does not need it

        return xarray.open_dataset(self.path, engine="h5netcdf", decode_timedelta=False)

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """`passes`, `beams`, `outages` or `eclipses` by column, in order of start."""
        if name not in TABLES:
            raise InputError(f"no table is named {name!r}; {suggest(name, TABLES)}")
        with self._open() as file:
            order = np.argsort(file[name]["start_s"][:], kind="stable")
            columns = {key: data[:][order] for key, data in file[name].items() if key != "row"}
            for key, values in columns.items():
                if meanings := file[name][key].attrs.get("flag_meanings"):
                    columns[key] = np.array(meanings.split(), object)[values]
                elif key in ("site", "spacecraft"):
                    columns[key] = file[key].asstr()[:][values]
        return {key: columns[key] for key in TABLES[name] if key in columns}

    def horizons(self, site: str) -> dict[float, Horizon]:
        """A site's horizon from each time on, in seconds; a fixed site has one, from 0."""
        names = list(self.summary["sites"])
        if site not in names:
            raise InputError(f"no site is named {site!r}; {suggest(site, names)}")
        with self._open() as file:
            group = file["horizons"][str(names.index(site))]
            keys = ("start_s", "lat_deg", "lon_deg", "ground_m", "mast_m")
            rows = zip(
                *(group[key][:].tolist() for key in keys),
                group["elevation_deg"][:].astype(float),
                strict=True,
            )
            return {row[0]: Horizon(*row[1:]) for row in rows}
