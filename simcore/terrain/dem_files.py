"""DEM files as they arrive: finding out what their numbers mean, and reading them as heights."""

import itertools
import re
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import MaskFlags

from simcore.core.errors import InputError, suggest, warn
from simcore.core.types import Floats
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.catalogue import companions
from simcore.terrain.dem import Dem, Heights, Span
from simcore.terrain.geofiles import ASSUMED, body_radius_m, is_lunar, open_raster, read_grid

_METRES = {"m": 1.0, "km": 1e3}
_UNIT_NAME = re.compile(r"(?P<kilo>k|kilo)?(m|meters?|metres?)")
_LABEL_UNIT = re.compile(rb'^\s*UNIT\s*=\s*"?(\w+)', re.MULTILINE | re.IGNORECASE)
# No lunar terrain lies this far from the reference sphere, so such a value is a fill value.
_RELIEF_M = 20_000.0
# What programs write for no data, when the file fails to say so.
_FILLS = (-9999.0, -99999.0, -32767.0, -32768.0, 32767.0, 65535.0)
_PROBE_SIDE, _SURVEY_SIDE = 64, 2048
_OPTION = "--dem-units (dem_units in a scenario)"


def open_dem_file(path: Path, units: str | None, crs: str | None) -> Dem:
    """A GeoTIFF, or a PDS label or its image."""
    for option, value, choices in (("dem_units", units, _METRES), ("dem_crs", crs, ASSUMED)):
        if value is not None and value not in choices:
            raise InputError(f"{option} is {value!r}; {suggest(value, choices)}")
    if path.suffix.lower() == ".img":
        path = (*companions(path), path)[0]
    with open_raster(path) as dataset:
        if dataset.count != 1:
            raise InputError(f"{path} has {dataset.count} bands; a DEM has one band of heights")
        grid = read_grid(dataset, path, crs)
        _check_length(dataset, path)
        unit_m, datum_m = _meaning(dataset, path, units)
        radius_m = body_radius_m(dataset)
        if is_lunar(dataset) and not datum_m and abs(radius_m - MOON_RADIUS_M) > 1.0:
            warn(
                f"{path.name} names a radius of {radius_m:.0f} m; its heights are taken as above "
                f"{MOON_RADIUS_M:.0f} m, so give it an offset if they are not"
            )

    def read(rows: Span, columns: Span, shape: tuple[int, int]) -> Heights:
        with open_raster(path) as dataset:
            heights_m = _values(dataset, rows, columns, shape)
        is_fill = heights_m == _FILLS[0]
        with np.errstate(over="ignore"):
            heights_m *= unit_m
        heights_m -= datum_m
        if (wild := is_fill | (np.abs(heights_m) > _RELIEF_M)).any():
            warn(f"{path.name} holds values that no lunar terrain has; they are taken as holes")
            heights_m[wild] = np.nan
        return heights_m.astype(np.float32)

    return Dem(path, grid, read)


def _check_length(dataset: Any, path: Path) -> None:
    """A window may miss the place where a download broke off."""
    if dataset.driver == "PDS" and Path(image := dataset.files[-1]).suffix.lower() == ".img":
        needed = dataset.width * dataset.height * np.dtype(dataset.dtypes[0]).itemsize
        if (size := Path(image).stat().st_size) < needed:
            raise InputError(
                f"{image} has {size:,} bytes where {path.name} needs {needed:,}; get it again"
            )


def _values(dataset: Any, rows: Span, columns: Span, shape: tuple[int, int]) -> Floats:
    """With scale and offset applied. GDAL takes a smaller `shape` from overviews if it can."""
    part = {"window": (rows, columns), "out_shape": shape}
    stored = dataset.read(1, **part)
    values: Floats = stored.astype(float)
    # GDAL's mask for a no-data value would read the file a second time.
    if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
        values[dataset.read_masks(1, **part) == 0] = np.nan
    if dataset.nodata is not None:
        with np.errstate(over="ignore"):
            values[stored == dataset.nodata] = np.nan
    with np.errstate(over="ignore"):
        values *= dataset.scales[0]
    values += dataset.offsets[0]
    return values


def _stated_unit_m(dataset: Any, path: Path) -> float | None:
    name = dataset.units[0] or ""
    if not name and dataset.driver == "PDS":
        with path.open("rb") as label:
            found = _LABEL_UNIT.search(label.read(2**16))
        name = found[1].decode() if found else ""
    if known := _UNIT_NAME.fullmatch(name.strip().lower()):
        return 1e3 if known["kilo"] else 1.0
    if name.strip().lower() in ("", "unknown", "none", "n"):
        return None
    raise InputError(f"{path} holds values in {name!r}; convert them to metres or kilometres")


def _probe(dataset: Any) -> Floats:
    """A few small windows: enough to tell the unit of most DEMs without reading them."""
    sides = [min(_PROBE_SIDE, size) for size in dataset.shape]
    spans = (
        {(int(first), int(first) + side) for first in np.linspace(0, size - side, 4)}
        for size, side in zip(dataset.shape, sides, strict=True)
    )
    windows = itertools.product(next(spans), next(spans))
    return np.array(
        [_values(dataset, rows, columns, (sides[0], sides[1])) for rows, columns in windows]
    )


def _survey(dataset: Any) -> Floats:
    shape = (min(dataset.height, _SURVEY_SIDE), min(dataset.width, _SURVEY_SIDE))
    return _values(dataset, (0, dataset.height), (0, dataset.width), shape)


def _readings(values: Floats, units_m: list[float]) -> list[tuple[float, float]]:
    """Each unit and datum under which the values are lunar terrain, fill values apart."""
    values = values[(np.abs(values) < 2.0 * MOON_RADIUS_M) & ~np.isin(values, _FILLS)]
    fits = {
        (unit_m, datum_m): int((np.abs(values * unit_m - datum_m) <= _RELIEF_M).sum())
        for unit_m in units_m
        for datum_m in (0.0, MOON_RADIUS_M)
    }
    if fits.get((1.0, MOON_RADIUS_M)):
        return [(1.0, MOON_RADIUS_M)]
    least = max(*fits.values(), 0.9 * len(values), 1)
    return [reading for reading, count in fits.items() if count >= least]


def _meaning(dataset: Any, path: Path, units: str | None) -> tuple[float, float]:
    """Metres per unit, and what to subtract: the Moon's radius if the values are radii."""
    stated_m = _stated_unit_m(dataset, path)
    units_m = [stated_m] if stated_m else list(_METRES.values())
    if not stated_m and dataset.offsets[0] and abs(dataset.offsets[0] * 1e3 - MOON_RADIUS_M) < 1e3:
        units_m = [1e3]
    elif not stated_m and dataset.scales[0] == 1.0 and "int" in dataset.dtypes[0]:
        units_m = [1.0]
    for look in (_probe, _survey):
        values = look(dataset)
        if len(readings := _readings(values, units_m)) == 1:
            return readings[0]
    if not np.isfinite(values).any():
        raise InputError(f"{path} holds no heights, only holes; use another DEM")
    span = f"{path} holds values from {np.nanmin(values):g} to {np.nanmax(values):g}"
    if not readings:
        raise InputError(
            f"{span}, which are neither lunar heights nor radii; correct its unit, scale and offset"
        )
    if units:
        return next(reading for reading in readings if reading[0] == _METRES[units])
    if not np.nan_to_num(values).any():
        return readings[0]
    raise InputError(f"{span}, which could be metres or kilometres; set {_OPTION} to m or km")
