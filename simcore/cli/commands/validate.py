"""`simcore validate`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force, Json
from simcore.cli.output import print_figures, progress_bar


def command(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A Markdown page of every value.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP", help="One group, such as link or optics; may be repeated."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Compute the paper's tables and the outside checks, beside the published values."""
    from simcore.studies.validation.page import validate

    with progress_bar("Checking") as progress:
        figures = validate(output, only=only or (), force=force, progress=progress)
    print_figures({k: v for k, v in figures.items() if as_json or k != "tables"}, as_json)
    if output:
        logging.getLogger("simcore").info("Wrote %s", output)
    if figures["faults"]:
        raise typer.Exit(1)
