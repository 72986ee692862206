"""From a scenario's site to where it stands and the horizon that it sees."""

from pathlib import Path

import numpy as np

from simcore.core.errors import InputError, warn
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.scenario.model import Site
from simcore.terrain.catalogue import COARSE, COARSE_CAVEAT
from simcore.terrain.horizon import AZIMUTHS, Horizon, Route, smooth_horizon
from simcore.terrain.masks import read_mask
from simcore.terrain.nest import Terrain
from simcore.terrain.presets import find_preset
from simcore.terrain.rays import trace, warn_if_short
from simcore.terrain.traverse import read_traverse

_ROVER_AZIMUTHS = 360
_LONGEST_STEP_M = 250.0
# Unless traverse_step_m asks for more; each takes some hundredths of a second.
_TRACED_STOPS = 1000
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def build_route(site: Site, start_et: float, duration_s: float) -> Route:
    """The site's horizons over the campaign. SPICE's kernels are loaded."""
    if site.preset and site.uses_shipped_horizon:
        return Route((0.0,), (find_preset(site.preset).horizon(site.mast_m),))
    if site.horizon and is_raster(site.horizon):
        return _from_raster(site, site.horizon, start_et, duration_s)
    if site.horizon:
        return Route((0.0,), (_from_mask(site, site.horizon),))
    if site.dem == ():
        start_s, *places = _stops(site, start_et, duration_s, _LONGEST_STEP_M)
        horizons = [smooth_horizon(*place, site.mast_m) for place in _pairs(*places)]
        return Route(start_s, tuple(horizons))
    return _from_dems(site, start_et, duration_s)


def is_raster(path: Path) -> bool:
    """Whether a `horizon` file is a raster, and not a mask."""
    with path.open("rb") as stream:
        return stream.read(4) in _TIFF_MARKS


def _pairs(lat_deg: Floats, lon_deg: Floats) -> list[tuple[float, float]]:
    return list(zip(lat_deg.tolist(), lon_deg.tolist(), strict=True))


def _stops(
    site: Site, start_et: float, duration_s: float, step_m: float, most: int = 20 * _TRACED_STOPS
) -> tuple[tuple[float, ...], Floats, Floats]:
    """Times, latitudes and longitudes: one for a fixed site."""
    if not site.traverse:
        return (0.0,), np.array([site.lat_deg]), np.array([site.lon_deg])
    traverse = read_traverse(site.traverse, lambda utc: spice.utc_to_et(utc) - start_et)
    if len(traverse.time_s) > 1 and (traverse.time_s[0] >= duration_s or traverse.time_s[-1] <= 0):
        warn(f"{site.traverse.name} lies outside the campaign's dates, so {site.name} never moves")
    step_m = site.traverse_step_m or min(step_m, _LONGEST_STEP_M)
    if not site.traverse_step_m and step_m < (least_m := traverse.length_m(duration_s) / most):
        step_m = least_m
        warn(f"{site.name} takes a horizon only every {step_m:.0f} m; set traverse_step_m for more")
    start_s, lat_deg, lon_deg = traverse.stops(duration_s, step_m)
    return tuple(start_s.tolist()), lat_deg, lon_deg


def _from_dems(site: Site, start_et: float, duration_s: float) -> Route:
    if site.dem is None:
        warn(f"{site.name} names no terrain, so {COARSE_CAVEAT}; give it a preset, dem or horizon")
    terrain = Terrain(site.dem or COARSE, site.dem_units, site.dem_crs)
    step_m = terrain.dems[0].grid.pixel_m / 2.0
    start_s, *coordinates = _stops(site, start_et, duration_s, step_m, _TRACED_STOPS)
    places, azimuths = _pairs(*coordinates), _ROVER_AZIMUTHS if site.traverse else AZIMUTHS
    traced = {
        place: trace(terrain, *place, site.mast_m, azimuths) for place in dict.fromkeys(places)
    }
    warn_if_short(terrain, np.array([ends_m for _, ends_m in traced.values()]), site.name)
    return Route(start_s, tuple(traced[place][0] for place in places))


def _given_ground_m(site: Site, path: Path) -> float:
    if site.ground_m is None:
        warn(f"{path.name} holds no ground height, so {site.name} stands at 0 m; set ground_m")
    return site.ground_m or 0.0


def _from_mask(site: Site, path: Path) -> Horizon:
    if site.lat_deg is None or site.lon_deg is None:
        raise InputError(
            f"{path.name} is one place's horizon; give a rover a horizon raster, or dem"
        )
    return read_mask(
        path,
        lat_deg=site.lat_deg,
        lon_deg=site.lon_deg,
        ground_m=_given_ground_m(site, path),
        mast_m=site.mast_m,
    )


def _from_raster(site: Site, path: Path, start_et: float, duration_s: float) -> Route:
    # Imported here, so that other sites need no GDAL.
    from simcore.terrain.raster import open_horizon_raster

    raster = open_horizon_raster(path, site.dem_crs)
    mast_m = site.mast_m if raster.mast_m is None else raster.mast_m
    if "mast_m" in site.model_fields_set and mast_m != site.mast_m:
        raise InputError(
            f"mast_m is {site.mast_m:g} but {path.name} was made for {mast_m:g} m; "
            f"remove mast_m, or make the raster with --mast-m {site.mast_m:g}"
        )
    start_s, *places = _stops(site, start_et, duration_s, raster.grid.pixel_m / 2.0)
    elevation_deg = raster.elevation_deg(*places)
    if raster.has_ground and site.ground_m is None:
        ground_m = raster.ground_m(*places)
    else:
        ground_m = np.full(len(start_s), _given_ground_m(site, path))
    stops = zip(_pairs(*places), ground_m.tolist(), elevation_deg, strict=True)
    return Route(start_s, tuple(Horizon(*at, height_m, mast_m, row) for at, height_m, row in stops))
