"""Options that the terrain commands share."""

from typing import Annotated, Any

import typer

Dems = Annotated[
    list[str] | None,
    typer.Option(
        "--dem",
        metavar="DEM",
        help="A GeoTIFF, PDS label, fetched product or 'coarse'; repeat it to nest several.",
    ),
]
DemUnits = Annotated[
    str | None, typer.Option(metavar="m|km", help="The unit of a DEM that leaves it open.")
]
DemCrs = Annotated[
    str | None,
    typer.Option(
        metavar="GRID", help="south-polar, north-polar or lat-lon, if a DEM does not name the Moon."
    ),
]
Latitude = Annotated[float | None, typer.Option("--lat", help="Degrees north.")]
Longitude = Annotated[float | None, typer.Option("--lon", help="Degrees east.")]
Mast = Annotated[float, typer.Option(help="Height of the receiver above the ground.")]
Azimuths = Annotated[int, typer.Option(help="Number of directions, evenly spaced.")]
Bounds = Annotated[
    tuple[float, float, float, float] | None,
    typer.Option(metavar="XMIN YMIN XMAX YMAX", help="The region, in the DEM's polar map."),
]
Radius = Annotated[
    float | None, typer.Option(help="Half the side of a square region about --lat and --lon.")
]
Cell = Annotated[float | None, typer.Option(help="Cell size; by default from the DEM's pixels.")]


def dem_hints(units: str | None, crs: str | None) -> dict[str, Any]:
    """The two options as keywords; the reader checks their values."""
    return {"dem_units": units and units.lower(), "dem_crs": crs and crs.lower()}
