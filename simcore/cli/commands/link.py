"""`simcore link`."""

from typing import Annotated

import typer

from simcore.cli.options import (
    Json,
    ScenarioArgument,
    Settings,
    SiteName,
    SpacecraftName,
    scenario_from,
)
from simcore.cli.output import print_figures


def command(
    scenario: ScenarioArgument,
    range_km: Annotated[float, typer.Option(help="Range from the transmitter to the receiver.")],
    spacecraft: SpacecraftName = None,
    site: SiteName = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Print the link budget at a fixed range."""
    loaded = scenario_from(scenario, settings)
    from simcore.campaign.link import link_budget

    print_figures(link_budget(loaded, range_km, spacecraft=spacecraft, site=site), as_json)
