"""`simcore run`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force, Json, ScenarioArgument, Settings, Threads, scenario_from
from simcore.cli.output import print_figures, progress_bar

_HEADLINES = [
    "energy_wh",
    "energy_wh_per_day",
    "worst_day_wh",
    "visible_fraction",
    "passes",
    "longest_gap_h",
    "sunlit_fraction",
    "terrain_loss_fraction",
    "peak_temperature_k",
    "time_above_damage_limit_s",
    "availability",
    "smallest_battery_wh",
    "protection_cost_wh",
    "hazard_radius_m",
]


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The HDF5 file; by default SCENARIO's name."),
    ] = None,
    settings: Settings = None,
    threads: Threads = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an interrupted run.")] = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run a campaign and write its HDF5 file."""
    loaded, log = scenario_from(scenario, settings), logging.getLogger("simcore")
    from simcore.campaign.run import run

    output = output or Path(Path(scenario).stem + ".h5")
    try:
        with progress_bar("Running") as progress:
            result = run(
                loaded, output, threads=threads, force=force, resume=resume, progress=progress
            )
    except KeyboardInterrupt:
        log.info("Interrupted; run the same command with --resume to continue.")
        raise typer.Exit(130) from None
    figures = result.summary
    if not as_json:
        sites = figures["sites"].items()
        figures = {
            "sites": {name: {k: site[k] for k in _HEADLINES if k in site} for name, site in sites}
        }
        figures["left ideal"] = result.summary["ideal"]
    print_figures(figures, as_json)
    if any(
        site.get("smallest_battery_is_exact") is False for site in result.summary["sites"].values()
    ):
        log.info("The smallest battery is an estimate here; `simcore battery` finds it by reruns.")
    log.info("Wrote %s", output)
