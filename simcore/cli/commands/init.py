"""`simcore init`."""

import logging
import shlex
from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import Force
from simcore.core.errors import InputError


def command(
    path: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="The file to write; by default scenario.toml."),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The same as FILE.")] = None,
    ready: Annotated[
        str | None, typer.Option("--from", metavar="NAME", help="Copy a ready scenario instead.")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the ready scenarios.")] = False,
    force: Force = False,
) -> None:
    """Write a commented scenario to edit."""
    if path and output and path != output:
        raise InputError(f"both {path} and -o {output} name the output; give one")
    from simcore.scenario.load import ready_scenarios
    from simcore.scenario.template import init_scenario

    if listing:
        known = ready_scenarios()
        for name, file in known.items():
            title = file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            print(f"{name:<{max(map(len, known))}}  {title}")
        return
    written = init_scenario(path or output or "scenario.toml", ready=ready, force=force)
    logging.getLogger("simcore").info(
        "Wrote %s; edit it, then run: simcore run %s", written, shlex.quote(str(written))
    )
