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
    cross_speed_m_s: Annotated[
        float, typer.Option(help="Speed across the beam, for tracking lag and point-ahead.")
    ] = 0.0,
    elevation_deg: Annotated[
        float, typer.Option(help="Of the spacecraft, for the hazard radius on the ground.")
    ] = 90.0,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Print the link budget at a fixed range."""
    loaded = scenario_from(scenario, settings)
    from simcore.campaign.link import link_budget

    budget = link_budget(
        loaded,
        range_km,
        spacecraft=spacecraft,
        site=site,
        cross_speed_m_s=cross_speed_m_s,
        elevation_deg=elevation_deg,
    )
    print_figures(budget, as_json)
