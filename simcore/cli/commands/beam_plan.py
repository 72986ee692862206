"""`simcore beam-plan`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force, Output


def command(
    result: Annotated[Path, typer.Argument(metavar="RUN.h5", help="A file from simcore run.")],
    output: Output,
    gaps: Annotated[
        bool, typer.Option("--gaps", help="List the times with no beam, and why, instead.")
    ] = False,
    force: Force = False,
) -> None:
    """Export a run's beam plan as CSV."""
    from simcore.results.beam_plan import write_beam_plan

    rows = write_beam_plan(result, output, gaps=gaps, force=force)
    logging.getLogger("simcore").info(
        "Wrote %s %s to %s", rows, "gaps" if gaps else "beams", output
    )
