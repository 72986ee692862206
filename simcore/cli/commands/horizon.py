"""`simcore horizon`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simcore.cli.options import Force, Json
from simcore.cli.output import print_figures
from simcore.cli.terrain_options import (
    Azimuths,
    DemCrs,
    Dems,
    DemUnits,
    Latitude,
    Longitude,
    Mast,
    dem_hints,
)
from simcore.core.errors import InputError, warn

if TYPE_CHECKING:
    from simcore.terrain.horizon import Horizon


def command(
    dem: Dems = None,
    lat: Latitude = None,
    lon: Longitude = None,
    preset: Annotated[
        str | None, typer.Option(help="A named site, in place of --lat --lon.")
    ] = None,
    mask: Annotated[Path | None, typer.Option(help="Convert or plot this mask instead.")] = None,
    mast_m: Mast = 2.0,
    azimuths: Azimuths = 1440,
    dem_units: DemUnits = None,
    dem_crs: DemCrs = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The mask: .csv, .aem (STK) or .txt (GMAT)."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="A picture: .png, .svg or .pdf.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Find a site's horizon, write it as a mask and plot it."""
    from simcore.core.files import check_output
    from simcore.terrain.masks import mask_format, read_mask, write_mask

    if output:
        mask_format(output)
        check_output(output, force)
    if plot:
        from simcore.report.figures import check_figure

        check_figure(plot, force)
    if mask and (dem or preset or lat is not None or lon is not None):
        raise InputError("--mask is a horizon already; leave out --dem, --preset, --lat and --lon")
    hints = dem_hints(dem_units, dem_crs)
    horizon = read_mask(mask) if mask else _find(dem, lat, lon, preset, mast_m, azimuths, hints)
    if output:
        write_mask(horizon, output, force=force)
    if plot:
        from simcore.report.figures import save_figure
        from simcore.report.horizon import horizon_figure

        save_figure(horizon_figure(horizon, is_placed=not mask), plot, force)
    place = (
        {}
        if mask
        else {k: getattr(horizon, k) for k in ("lat_deg", "lon_deg", "ground_m", "mast_m")}
    )
    elevation_deg = horizon.elevation_deg
    figures = place | {
        "azimuths": len(elevation_deg),
        "lowest_deg": float(elevation_deg.min()),
        "mean_deg": float(elevation_deg.mean()),
        "highest_deg": float(elevation_deg.max()),
        "highest_azimuth_deg": float(horizon.azimuth_deg[elevation_deg.argmax()]),
    }
    print_figures(figures, as_json)
    for path in filter(None, (output, plot)):
        logging.getLogger("simcore").info("Wrote %s", path)


def _find(
    dem: list[str] | None,
    lat: float | None,
    lon: float | None,
    preset: str | None,
    mast_m: float,
    azimuths: int,
    hints: dict[str, Any],
) -> "Horizon":
    from simcore.terrain.catalogue import COARSE, COARSE_CAVEAT
    from simcore.terrain.horizon import resampled
    from simcore.terrain.presets import find_preset

    if preset and lat is None and lon is None:
        named = find_preset(preset)
        if not dem:
            return resampled(named.horizon(mast_m), azimuths)
        lat, lon = named.lat_deg, named.lon_deg
    elif preset or lat is None or lon is None:
        raise InputError("say where the site is with either --lat and --lon, or --preset")
    from simcore.terrain.rays import site_horizon

    if not dem:
        warn(f"no --dem is given, so {COARSE_CAVEAT}")
    return site_horizon(dem or COARSE, lat, lon, mast_m=mast_m, azimuths=azimuths, **hints)
