"""`simcore site-map`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from simcore.cli.options import (
    Force,
    Json,
    ScenarioArgument,
    Settings,
    SiteName,
    Threads,
    scenario_from,
)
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
    Radius,
    dem_hints,
)
from simcore.core.errors import InputError

_MAP = ("terrain", "coarse", "rows", "columns", "cell_m", "mast_m", "left_out")
_FIGURES = ("energy_wh_per_day", "longest_gap_h", "sunlit_fraction")


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder; by default SCENARIO_map.")
    ] = None,
    site: SiteName = None,
    dem: Dems = None,
    bounds_km: Bounds = None,
    lat: Latitude = None,
    lon: Longitude = None,
    radius_km: Radius = None,
    cell_m: Cell = None,
    mast_m: Annotated[float | None, typer.Option(help="By default the site's own.")] = None,
    azimuths: Azimuths = 360,
    rank_by: Annotated[
        str, typer.Option(help="energy, visibility, outage or sunlight.")
    ] = "energy",
    top: Annotated[int, typer.Option(help="Number of sites to rank.")] = 10,
    rerun: Annotated[int, typer.Option(help="How many of them to run as full campaigns.")] = 3,
    max_slope_deg: Annotated[float | None, typer.Option(help="Rank no steeper cell.")] = None,
    shadow_only: Annotated[
        bool, typer.Option("--shadow-only", help="Rank only cells in permanent shadow.")
    ] = False,
    spacing_km: Annotated[
        float | None, typer.Option(help="Between ranked sites; by default 1/20 of the map.")
    ] = None,
    masts_m: Annotated[
        str, typer.Option(help="Heights to try at the best site and the scenario's own.")
    ] = "1,2,5,10,20,50,100",
    dem_units: DemUnits = None,
    dem_crs: DemCrs = None,
    settings: Settings = None,
    threads: Threads = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Map energy, outage and sunlight over a region, and rank its sites."""
    loaded = scenario_from(scenario, settings)
    try:
        heights_m = [float(word) for word in masts_m.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--masts-m is {masts_m!r}; write heights such as 2,5,10") from None
    from simcore.report.site_map import check_folder, write_site_map
    from simcore.studies.site_map import site_map

    folder = check_folder(output or Path(Path(scenario).stem + "_map"), force)
    words: dict[str, Any] = dem_hints(dem_units, dem_crs) | {"rank_by": rank_by.lower()}
    with progress_bar("Mapping") as progress:
        found = site_map(
            loaded,
            site=site,
            dem=dem,
            bounds_km=bounds_km,
            lat_deg=lat,
            lon_deg=lon,
            radius_km=radius_km,
            cell_m=cell_m,
            mast_m=mast_m,
            azimuths=azimuths,
            top=top,
            rerun=rerun,
            max_slope_deg=max_slope_deg,
            shadow_only=shadow_only,
            spacing_km=spacing_km,
            masts_m=heights_m,
            threads=threads,
            progress=progress,
            **words,
        )
    write_site_map(found, folder, force=force)
    print_figures(found.summary if as_json else _headlines(found.summary), as_json)
    logging.getLogger("simcore").info("Wrote %s", folder / "report.html")


def _headlines(summary: dict[str, Any]) -> dict[str, Any]:
    sites = [
        {
            "rank": site["rank"],
            "place": f"{site['lat_deg']:.4f}, {site['lon_deg']:.4f}",
            **{key: site[key] for key in ("slope_deg", *_FIGURES)},
            "campaign_wh_per_day": site.get("campaign_energy_wh_per_day"),
        }
        for site in summary["sites"]
    ]
    masts = [{key: row[key] for key in ("place", "mast_m", *_FIGURES)} for row in summary["masts"]]
    return {key: summary[key] for key in _MAP} | {"sites": sites, "masts": masts}
