"""`simcore orbit`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import (
    Force,
    Json,
    ScenarioArgument,
    Settings,
    SpacecraftName,
    scenario_from,
)
from simcore.cli.output import print_figures


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="An SPK (.bsp) or OEM (.oem) to write.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="A PNG, SVG or PDF of the orbit and its ground track.")
    ] = None,
    spacecraft: SpacecraftName = None,
    step_s: Annotated[
        float | None, typer.Option(help="Time between states; by default, as needed for 1 cm.")
    ] = None,
    naif_id: Annotated[int, typer.Option(help="The spacecraft's number in an SPK.")] = -999,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Print an orbit's figures, write it as an SPK or OEM, and plot it."""
    loaded = scenario_from(scenario, settings)
    from simcore.core.errors import collect_warnings
    from simcore.report.figures import check_figure
    from simcore.report.orbit import plot_orbit
    from simcore.studies.orbit import export_orbit

    if plot:
        check_figure(plot, force)
    with collect_warnings():
        figures = export_orbit(
            loaded, output, spacecraft=spacecraft, step_s=step_s, naif_id=naif_id, force=force
        )
        if plot:
            plot_orbit(loaded, plot, spacecraft=spacecraft, force=force)
    if not as_json:
        del figures["warnings"]
    print_figures(figures, as_json)
    for path in filter(None, (output, plot)):
        logging.getLogger("simcore").info("Wrote %s", path)
