"""`simcore battery`."""

from typing import Annotated

import typer

from simcore.cli.options import Json, ScenarioArgument, Settings, scenario_from
from simcore.cli.output import print_figures, progress_bar


def command(
    scenario: ScenarioArgument,
    site: Annotated[str | None, typer.Option(help="By name; by default all with a load.")] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Find the smallest site batteries with no outage, and confirm them by reruns."""
    loaded = scenario_from(scenario, settings)
    from simcore.studies.battery import smallest_battery

    with progress_bar("Sizing") as progress:
        found = smallest_battery(loaded, site=site, progress=progress)
    print_figures({key: found[key] for key in found if as_json or key != "warnings"}, as_json)
