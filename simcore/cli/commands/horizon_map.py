"""`simcore horizon-map`."""

import logging

from simcore.cli.options import Force, Json, Output, Threads
from simcore.cli.output import print_figures, progress_bar
from simcore.cli.terrain_options import (
    Azimuths,
    Bounds,
    Cell,
    DemCrs,
    Dems,
    DemUnits,
    Latitude,
    Longitude,
    Mast,
    Radius,
    dem_hints,
)
from simcore.core.errors import InputError


def command(
    output: Output,
    dem: Dems = None,
    bounds_km: Bounds = None,
    lat: Latitude = None,
    lon: Longitude = None,
    radius_km: Radius = None,
    cell_m: Cell = None,
    azimuths: Azimuths = 360,
    mast_m: Mast = 2.0,
    dem_units: DemUnits = None,
    dem_crs: DemCrs = None,
    threads: Threads = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Write the horizon of every cell of a region as a GeoTIFF."""
    if not dem:
        raise InputError("--dem is missing; name a DEM, or coarse for the built-in grid")
    from simcore.terrain.horizon_map import horizon_map

    with progress_bar("Sweeping") as progress:
        figures = horizon_map(
            dem,
            output,
            bounds_km=bounds_km,
            lat_deg=lat,
            lon_deg=lon,
            radius_km=radius_km,
            cell_m=cell_m,
            azimuths=azimuths,
            mast_m=mast_m,
            threads=threads,
            force=force,
            progress=progress,
            **dem_hints(dem_units, dem_crs),
        )
    print_figures(figures, as_json)
    logging.getLogger("simcore").info("Wrote %s", output)
