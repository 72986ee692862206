"""`simcore report`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force
from simcore.cli.output import progress_bar


def command(
    result: Annotated[
        Path, typer.Argument(metavar="RUN.h5", help="A file from simcore run or sweep.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The HTML file; by default beside RUN.h5."),
    ] = None,
    sites: Annotated[
        list[str] | None,
        typer.Option("--site", help="A site to draw; may be repeated. By default the first 24."),
    ] = None,
    force: Force = False,
) -> None:
    """Write the report of a campaign or a sweep, as one HTML page."""
    from simcore.report.campaign import write_report

    output = output or result.parent / f"{result.stem}.html"
    with progress_bar("Drawing") as progress:
        write_report(result, output, sites=sites or None, force=force, progress=progress)
    logging.getLogger("simcore").info("Wrote %s", output)
