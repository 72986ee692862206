"""`simcore compare-orbits`."""

from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force, Json, ScenarioArgument, Settings, scenario_from
from simcore.cli.output import print_figures, progress_bar


def command(
    scenario: ScenarioArgument = "orbit_nrho",
    orbit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCENARIO",
            help="A scenario that lends its orbit; may be repeated. By default, each orbit_*.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .md table to write.")
    ] = None,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Compare orbits on one scenario's link and site."""
    loaded = scenario_from(scenario, settings)
    from simcore.studies.orbit_table import compare_orbits

    with progress_bar("Comparing") as progress:
        rows = compare_orbits(loaded, output, orbits=orbit, force=force, progress=progress)
    if not as_json:
        filled = [key for key in rows[0] if any(row[key] is not None for row in rows)]
        rows = [{key: row[key] for key in filled} for row in rows]
    print_figures({"orbits": rows}, as_json)
