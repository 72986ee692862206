"""`simcore coverage`."""

from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force, Json, ScenarioArgument, Settings, SiteName, scenario_from
from simcore.cli.output import print_figures, progress_bar
from simcore.core.errors import InputError


def command(
    scenario: ScenarioArgument,
    counts: Annotated[
        str | None, typer.Option(metavar="N,N,...", help="Numbers of spacecraft, such as 1,3,6,12.")
    ] = None,
    site: SiteName = None,
    constellation: SiteName = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A figure to draw: PNG, SVG or PDF.")
    ] = None,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Simulate coverage against the number of spacecraft, beside the paper's formula."""
    try:
        numbers = None if counts is None else [int(word) for word in counts.split(",")]
    except ValueError:
        raise InputError(f"--counts is {counts!r}; write whole numbers, like 1,3,6,12") from None
    loaded = scenario_from(scenario, settings)
    from simcore.report.coverage import coverage_figure
    from simcore.report.figures import check_figure, save_figure
    from simcore.studies.coverage import coverage

    if output:
        check_figure(output, force)
    with progress_bar("Simulating") as progress:
        found = coverage(
            loaded, counts=numbers, site=site, constellation=constellation, progress=progress
        )
    if output:
        save_figure(coverage_figure(found), output, force)
    print_figures({key: found[key] for key in found if as_json or key != "warnings"}, as_json)
