"""Where should the receiver stand, and how tall a mast is worth it?"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from simcore.campaign.geometry import Geometry, build_geometry
from simcore.campaign.link import pick
from simcore.campaign.run import provenance, summarize_on
from simcore.campaign.sites import is_raster
from simcore.core.errors import InputError, check_range, collect_warnings, suggest, warn
from simcore.core.threads import thread_count
from simcore.core.types import Floats
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario, Site
from simcore.studies.site_ground import DemGround, Ground, RasterGround
from simcore.studies.site_layers import compute_layers
from simcore.studies.site_model import Figures, SiteModel, left_out
from simcore.terrain.catalogue import COARSE, coarse_path
from simcore.terrain.grid import Grid, direction, lat_lon_deg
from simcore.terrain.horizon import MAX_MAST_M, Horizon, Route, check_view
from simcore.terrain.horizon_map import MAX_MAP_AZIMUTHS, check_reach, describe_grid
from simcore.terrain.nest import DemSources, Terrain
from simcore.terrain.rays import Crs, Units
from simcore.terrain.region import plan_region
from simcore.terrain.surface import ground_at

FORMAT_VERSION = 1
MAX_SITE_MAP_CELLS = 9_000_000
MAX_RANKED_SITES = 1000
MASTS_M = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0)
#: The layer that each ranking follows, and the sign that makes more of it better.
RANKINGS = {
    "energy": ("energy_wh_per_day", 1.0),
    "visibility": ("visible_fraction", 1.0),
    "outage": ("longest_gap_h", -1.0),
    "sunlight": ("sunlit_fraction", 1.0),
}
_RERUN = ("energy_wh_per_day", "visible_fraction", "longest_gap_h", "sunlit_fraction")
_RERUN_IF_MODELLED = ("peak_temperature_k", "availability")
# With no region given: so many pixels each way from the site, within a limit.
_RADIUS_PIXELS, _LONGEST_RADIUS_KM = 60, 100.0
_USUAL_CELLS = 256**2
_COARSE_NOTE = (
    "this map is coarse: it uses the built-in grid of 3.8 km a pixel, which smooths away rims and "
    "small craters; give --dem for a map to choose a site from"
)


@dataclass(frozen=True)
class SiteMap:
    """`layers` are rasters by name, top row first, NaN in holes; --json prints `summary`."""

    layers: dict[str, Floats]
    lat_deg: Floats
    lon_deg: Floats
    summary: dict[str, Any]
    _grid: Grid = field(repr=False)
    _provenance: dict[str, Any] = field(repr=False)


def site_map(
    scenario: ScenarioLike,
    *,
    site: str | None = None,
    dem: DemSources | None = None,
    dem_units: Units = None,
    dem_crs: Crs = None,
    bounds_km: Sequence[float] | None = None,
    lat_deg: float | None = None,
    lon_deg: float | None = None,
    radius_km: float | None = None,
    cell_m: float | None = None,
    mast_m: float | None = None,
    azimuths: int = 360,
    rank_by: Literal["energy", "visibility", "outage", "sunlight"] = "energy",
    top: int = 10,
    rerun: int = 3,
    max_slope_deg: float | None = None,
    shadow_only: bool = False,
    spacing_km: float | None = None,
    masts_m: Sequence[float] = MASTS_M,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> SiteMap:
    """Map what one of the scenario's sites would get in each cell of a region, and rank the cells.

    Terrain is `dem`, or else the site's own DEMs or horizon raster, or else the coarse grid. The
    region is as for `horizon_map`, and by default surrounds the site. The `top` cells lie at least
    `spacing_km` apart; the first `rerun` of them also run as full campaigns. The best cell and the
    site itself are also tried with each of `masts_m`.
    """
    scenario, threads = load_scenario(scenario), thread_count(threads)
    index = pick([each.name for each in scenario.sites], site, "site")
    _check(rank_by, top, rerun, max_slope_deg, spacing_km, masts_m)
    check_view(mast_m or 0.0, azimuths, MAX_MAP_AZIMUTHS)
    report = progress or (lambda _: None)
    with collect_warnings() as warnings, ThreadPoolExecutor(threads) as pool:
        place, geometry = scenario.sites[index], _geometry(scenario, index)
        own, area = geometry.routes[index].horizons[0], (bounds_km, lat_deg, lon_deg, radius_km)
        ground: Ground
        if not dem and place.horizon and is_raster(place.horizon):
            ground = _raster_ground(place, (*area, cell_m, mast_m))
        else:
            sources = dem or place.dem or COARSE
            terrain = Terrain(sources, dem_units or place.dem_units, dem_crs or place.dem_crs)
            region = plan_region(terrain, *_area(terrain, own, *area), cell_m, _USUAL_CELLS)
            ground = DemGround(terrain, region, own.mast_m if mast_m is None else mast_m, azimuths)
        is_coarse = _check_ground(ground)
        model, grid = SiteModel(scenario, geometry, index), ground.grid
        layers = compute_layers(model, ground, pool, threads, lambda done: report(0.8 * done))
        if not np.isfinite(layers["ground_m"]).any():
            raise InputError(f"the region holds only holes in {', '.join(ground.names)}; move it")
        coordinates = lat_lon_deg(grid.centres())
        allowed = _allowed(layers, max_slope_deg, shadow_only)
        spacing_m = max(grid.shape) * grid.dx / 20.0 if spacing_km is None else 1e3 * spacing_km
        cells = _best_cells(layers, allowed, rank_by, top, spacing_m / grid.dx)
        sites = [_describe(k + 1, cell, grid, coordinates, layers) for k, cell in enumerate(cells)]
        for done, found in enumerate(sites[:rerun]):
            horizon = ground.horizon(found["lat_deg"], found["lon_deg"], ground.mast_m)
            found |= _campaign(scenario, geometry, index, horizon, min(threads, 4))
            report(0.8 + 0.2 * (done + 1) / rerun)
        masts = _mast_rows(model, ground, sites[:1], place.name, own, masts_m)
    summary = {
        "format_version": FORMAT_VERSION,
        "site": place.name,
        "terrain": ground.names,
        "coarse": is_coarse,
        **describe_grid(grid),
        "mast_m": float(ground.mast_m),
        "permanent_shadow_fraction": float(np.nanmean(layers["permanent_shadow"])),
        "left_out": left_out(scenario, index),
        "ranking": {
            "by": rank_by,
            "max_slope_deg": max_slope_deg,
            "shadow_only": shadow_only,
            "spacing_km": spacing_m / 1e3,
        },
        "sites": sites,
        "masts": masts,
        "warnings": warnings,
    }
    return SiteMap(layers, *coordinates, summary, grid, provenance(scenario))


def _check(
    rank_by: str,
    top: int,
    rerun: int,
    max_slope_deg: float | None,
    spacing_km: float | None,
    masts_m: Sequence[float],
) -> None:
    if rank_by not in RANKINGS:
        raise InputError(f"--rank-by is {rank_by!r}; {suggest(rank_by, RANKINGS)}")
    check_range("--top", top, 1, MAX_RANKED_SITES)
    check_range("--rerun", rerun, 0, MAX_RANKED_SITES)
    check_range("--max-slope-deg", max_slope_deg or 0.0, 0.0, 90.0)
    check_range("--spacing-km", spacing_km or 0.0, 0.0, 1e4)
    check_range("the number of --masts-m", len(masts_m), 0, 100)
    for mast_m in masts_m:
        check_range("one of --masts-m", mast_m, 0.0, MAX_MAST_M)


def _geometry(scenario: Scenario, index: int) -> Geometry:
    """The mapped site stands on the bare sphere here, since the map replaces its horizon."""
    sites = list(scenario.sites)
    sites[index] = sites[index].model_copy(update={"dem": (), "horizon": None})
    return build_geometry(scenario.model_copy(update={"sites": tuple(sites)})).presampled()


def _raster_ground(place: Site, options: Sequence[object]) -> RasterGround:
    assert place.horizon
    if any(option is not None for option in options):
        raise InputError(
            f"{place.horizon.name} fixes the map's region, cells and mast; "
            "leave those options out, or give --dem"
        )
    return RasterGround(place.horizon)


def _area(
    terrain: Terrain,
    own: Horizon,
    bounds_km: Sequence[float] | None,
    lat_deg: float | None,
    lon_deg: float | None,
    radius_km: float | None,
) -> tuple[Sequence[float] | None, float | None, float | None, float | None]:
    """The region as given, completed with the site's position and a radius to suit the DEM."""
    if bounds_km is not None or (lat_deg is None) != (lon_deg is None):
        return bounds_km, lat_deg, lon_deg, radius_km
    if lat_deg is None or lon_deg is None:
        lat_deg, lon_deg = own.lat_deg, own.lon_deg
    if radius_km is None:
        up = direction(*np.nan_to_num([lat_deg, lon_deg], posinf=0.0, neginf=0.0))
        pixel_m = float(ground_at(terrain.around(up), up)[1]) or terrain.dems[0].grid.pixel_m
        radius_km = min(_RADIUS_PIXELS * pixel_m / 1e3, _LONGEST_RADIUS_KM)
    return None, lat_deg, lon_deg, radius_km


def _check_ground(ground: Ground) -> bool:
    """Refuse a map that is too large and warn of a doubtful one; return whether it is coarse."""
    if (cells := math.prod(ground.grid.shape)) > MAX_SITE_MAP_CELLS:
        raise InputError(
            f"the map has {cells:,} cells, over the limit of {MAX_SITE_MAP_CELLS:,}; "
            "shrink the region or raise --cell-m"
        )
    if isinstance(ground, DemGround):
        check_reach(ground.terrain, ground.grid, ground.mast_m)
    if is_coarse := ground.finest == coarse_path().name:
        warn(_COARSE_NOTE)
    return is_coarse


def _allowed(layers: Figures, max_slope_deg: float | None, shadow_only: bool) -> Any:
    allowed = layers["slope_deg"] <= (90.0 if max_slope_deg is None else max_slope_deg)
    if shadow_only:
        allowed &= layers["permanent_shadow"] == 1.0
    if not allowed.any():
        warn("no cell meets --max-slope-deg and --shadow-only; loosen them, or move the region")
    return allowed


def _best_cells(
    layers: Figures, allowed: Any, rank_by: str, top: int, spacing: float
) -> list[tuple[int, int]]:
    """Best first, each at least `spacing` cells from those before it. Energy settles a tie."""
    name, sign = RANKINGS[rank_by]
    rows, columns = np.nonzero(allowed)
    merit = (sign * layers[name][allowed]).round(9)
    order = np.lexsort((-layers["energy_wh_per_day"][allowed], -merit))
    rows, columns, cells = rows[order], columns[order], list[tuple[int, int]]()
    while len(rows) and len(cells) < top:
        cells.append((int(rows[0]), int(columns[0])))
        apart = np.hypot(rows - rows[0], columns - columns[0]) >= max(spacing, 0.5)
        rows, columns = rows[apart], columns[apart]
    return cells


def _describe(
    rank: int, cell: tuple[int, int], grid: Grid, coordinates: Sequence[Floats], layers: Figures
) -> dict[str, Any]:
    x_m, y_m = grid.xy(*cell)
    figures = {name: float(values[cell]) for name, values in layers.items()}
    return {
        "rank": rank,
        "lat_deg": float(coordinates[0][cell]),
        "lon_deg": float(coordinates[1][cell]),
        "x_km": float(x_m) / 1e3,
        "y_km": float(y_m) / 1e3,
        **{name: None if math.isnan(value) else value for name, value in figures.items()},
        "permanent_shadow": figures["permanent_shadow"] == 1.0,
    }


def _campaign(
    scenario: Scenario, geometry: Geometry, index: int, horizon: Horizon, threads: int
) -> dict[str, Any]:
    """The whole scenario, with one site moved."""
    routes = list(geometry.routes)
    routes[index] = Route((0.0,), (horizon,))
    moved = replace(geometry, routes=tuple(routes), warnings=())
    once = scenario.campaign.model_copy(update={"compare_smooth": False})
    summary = summarize_on(scenario.model_copy(update={"campaign": once}), moved, threads)
    figures = summary["sites"][scenario.sites[index].name]
    names = [*_RERUN, *(name for name in _RERUN_IF_MODELLED if name in figures)]
    return {f"campaign_{name}": figures[name] for name in names}


def _mast_rows(
    model: SiteModel,
    ground: Ground,
    best: Sequence[dict[str, Any]],
    name: str,
    own: Horizon,
    masts_m: Sequence[float],
) -> list[dict[str, Any]]:
    """The map's model on exact horizons, for the best cell and, if it has ground, the site."""
    if not (isinstance(ground, DemGround) and masts_m):
        return []
    places = [("rank 1", found["lat_deg"], found["lon_deg"]) for found in best]
    up = direction(own.lat_deg, own.lon_deg)
    if ground_at(ground.terrain.around(up), up)[1]:
        places.append((name, own.lat_deg, own.lon_deg))
    rows, heights_m = [], sorted(set(map(float, masts_m)))
    for label, lat_deg, lon_deg in places:
        figures = model.at([ground.horizon(lat_deg, lon_deg, mast_m) for mast_m in heights_m])
        for k, mast_m in enumerate(heights_m):
            values = {key: float(column[k]) for key, column in figures.items()}
            rows.append({"place": label, "mast_m": mast_m, **values})
    return rows
