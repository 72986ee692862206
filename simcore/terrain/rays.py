"""The horizon of one place, by following great circles over the terrain."""

import math
import os
from typing import Literal, TypeAlias

import numpy as np

from simcore.core.errors import InputError, warn
from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.physics.constants import MOON_RADIUS_M
from simcore.physics.sightline import elevation_tangent, grazing_arc_tangent
from simcore.physics.sphere import local_axes, smooth_horizon_deg
from simcore.terrain.dem import HIGHEST_M
from simcore.terrain.grid import Cylindrical
from simcore.terrain.horizon import AZIMUTHS, Horizon, check_place, check_view, smooth_horizon
from simcore.terrain.nest import DemSources, Terrain
from simcore.terrain.surface import REACH, Ray, Surface, along, ground_at, sample

Units: TypeAlias = Literal["m", "km"] | None
Crs: TypeAlias = Literal["south-polar", "north-polar", "lat-lon"] | None

_NOTHING = -1e30
# A step is at most half a pixel, and at most this share of the distance come.
_STEP_SHARE = 0.04
_GOLDEN = (3.0 - math.sqrt(5.0)) / 2.0
_WORTH_A_WARNING_DEG = 0.05
# Beyond this, a square of latitude and longitude is over 30 times as long as it is wide.
_SLIVER_LATITUDE_DEG = 88.1


@equation
def _look(surface: Surface, ray: Ray, eye_m: float, arc: float) -> tuple[float, float]:
    """The tangent of the terrain's elevation at the tangent `arc`, and the pixel size there."""
    cosine = 1.0 / math.sqrt(1.0 + arc * arc)
    x, y, z = along(ray, cosine, arc * cosine)
    height_m, pixel_m = sample(surface, x, y, z)
    return (elevation_tangent(eye_m, height_m, arc) if pixel_m else _NOTHING), pixel_m


@kernel(inner=True)
def _crest(
    surface: Surface, ray: Ray, eye_m: float, low: float, at: float, high: float, best: float
) -> float:
    """Golden-section search for the top of a crest that three samples bracket."""
    for _ in range(16):
        trial = at + _GOLDEN * (high - at if high - at > at - low else low - at)
        tangent = _look(surface, ray, eye_m, trial)[0]
        if tangent > best:
            low, high = (at, high) if trial > at else (low, at)
            at, best = trial, tangent
        else:
            low, high = (low, trial) if trial > at else (trial, high)
    return best


@kernel(inner=True)
def _follow(surface: Surface, ray: Ray, eye_m: float, first: float) -> tuple[float, float]:
    """The horizon's tangent, and the first arc at which data is missing."""
    best, missing, top_m = _NOTHING, REACH, max(surface.highest_m, HIGHEST_M)
    grazing = grazing_arc_tangent(eye_m, top_m)
    earlier, last, earlier_arc, last_arc, arc = _NOTHING, _NOTHING, first, first, first
    while arc < REACH:
        tangent, pixel_m = _look(surface, ray, eye_m, arc)
        # A crest may hide between samples, by at most a steep slope times the step.
        if earlier <= last > tangent and last + (arc - earlier_arc) / (2.0 * arc) > best:
            best = max(best, _crest(surface, ray, eye_m, earlier_arc, last_arc, arc, last))
        best = max(best, tangent)
        if not pixel_m:
            missing = min(missing, arc)
        if arc > grazing and elevation_tangent(eye_m, top_m, arc) < best:
            break
        earlier, last, earlier_arc, last_arc = last, tangent, last_arc, arc
        step = _STEP_SHARE * arc
        arc += min(step, 0.5 * pixel_m / MOON_RADIUS_M) if pixel_m else 0.05 * step
    return best, missing


@kernel()
def _cast(
    surface: Surface, up: Floats, headings: Floats, eye_m: float, first: float, out: Floats
) -> None:
    for k in range(len(headings)):
        ray = (up[0], up[1], up[2], headings[k, 0], headings[k, 1], headings[k, 2])
        out[0, k], out[1, k] = _follow(surface, ray, eye_m, first)


def trace(
    terrain: Terrain, lat_deg: float, lon_deg: float, mast_m: float, azimuths: int
) -> tuple[Horizon, Floats]:
    """A horizon, and by azimuth the distance at which missing terrain could raise it, or inf."""
    east, north, up = local_axes(lat_deg, lon_deg)
    surface = terrain.around(up)
    ground_m, pixel_m = map(float, ground_at(surface, up))
    if not pixel_m:
        raise InputError(
            f"latitude {lat_deg:g}°, longitude {lon_deg:g}° is outside {terrain.names}, or in a "
            "hole; check lat_deg and lon_deg, or add a DEM that covers it, such as coarse"
        )
    _warn_of_slivers(terrain, lat_deg, pixel_m)
    azimuth = np.linspace(0.0, 2.0 * np.pi, azimuths, endpoint=False)[:, None]
    # Nothing nearer than a twentieth of the mast can show; with no mast, the slope underfoot does.
    first = max(min(0.05 * mast_m, 0.25 * pixel_m), 1e-4 * pixel_m) / MOON_RADIUS_M
    eye_m, found = ground_m + mast_m, np.empty((2, azimuths))
    _cast(surface, up, np.sin(azimuth) * east + np.cos(azimuth) * north, eye_m, first, found)
    tangent, missing = found
    elevation_deg = np.where(
        tangent > _NOTHING, np.degrees(np.arctan(tangent)), smooth_horizon_deg(mast_m)
    )
    at_risk = _could_rise(eye_m, missing, elevation_deg)
    horizon = Horizon(lat_deg, lon_deg, ground_m, mast_m, elevation_deg)
    return horizon, np.where(at_risk, missing * MOON_RADIUS_M, np.inf)


def _warn_of_slivers(terrain: Terrain, lat_deg: float, pixel_m: float) -> None:
    for dem in terrain.dems if abs(lat_deg) > _SLIVER_LATITUDE_DEG else ():
        is_underfoot = math.isclose(dem.grid.pixel_m, pixel_m)
        if is_underfoot and isinstance(dem.grid.projection, Cylindrical) and not dem.is_coarse:
            warn(
                f"{dem.name} is in latitude and longitude, so this near a pole its pixels are "
                "slivers whose noise can stand as cliffs; use a polar DEM"
            )


def _could_rise(eye_m: float, arc: Floats, elevation_deg: Floats) -> Floats:
    """Whether the Moon's highest ground, at or beyond the tangent `arc`, would show."""
    worst = np.maximum(arc, grazing_arc_tangent(eye_m, HIGHEST_M))
    limit_deg = np.degrees(np.arctan(elevation_tangent(eye_m, HIGHEST_M, worst)))
    return np.asarray((arc < REACH) & (limit_deg > elevation_deg + _WORTH_A_WARNING_DEG))


def warn_if_short(terrain: Terrain, ends_m: Floats, seen_from: str) -> None:
    """Warn if terrain that the DEMs lack could raise a horizon; `ends_m` is from `trace`."""
    if (short := np.isfinite(ends_m)).any():
        warn(
            f"the terrain in {terrain.names} ends {ends_m.min() / 1e3:.3g} km from {seen_from}, "
            f"and what lies beyond could raise the horizon in {max(short.mean(), 0.01):.0%} of "
            "directions; add a wider DEM, such as coarse"
        )


def site_horizon(
    dem: DemSources,
    lat_deg: float,
    lon_deg: float,
    *,
    mast_m: float = 2.0,
    azimuths: int = AZIMUTHS,
    dem_units: Units = None,
    dem_crs: Crs = None,
) -> Horizon:
    """The horizon on the true sphere, from `mast_m` above the bilinear terrain.

    `dem` lists files, fetched products or `"coarse"`, in any order; at each point the finest that
    has data is used, and an empty list is a smooth sphere. `dem_units` and `dem_crs` apply to
    files that leave their unit or their body open.
    """
    check_place(lat_deg, lon_deg)
    check_view(mast_m, azimuths)
    if not isinstance(dem, str | os.PathLike) and not dem:
        return smooth_horizon(lat_deg, lon_deg, mast_m, azimuths)
    terrain = Terrain(dem, dem_units, dem_crs)
    horizon, ends_m = trace(terrain, lat_deg, lon_deg, mast_m, azimuths)
    warn_if_short(terrain, ends_m, f"latitude {lat_deg:g}°, longitude {lon_deg:g}°")
    return horizon
