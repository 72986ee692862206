"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from simcore.core.errors import InputError

if TYPE_CHECKING:
    from simcore.scenario.model import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the name of a ready scenario.")
]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key; may be repeated."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace an existing output.")]
Json = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]
Threads = Annotated[int | None, typer.Option(help="Threads to use; by default, from the cores.")]
SpacecraftName = Annotated[str | None, typer.Option(help="By name; the first by default.")]
SiteName = SpacecraftName


def scenario_from(source: str, settings: list[str] | None) -> "Scenario":
    """The scenario with each `--set` applied."""
    from simcore.scenario.load import load_scenario, parse_value

    overrides = {}
    for setting in settings or []:
        key, equals, text = setting.partition("=")
        if not (key and equals):
            raise InputError(
                f"--set {setting} has no value; write it like --set campaign.step_s=0.1"
            )
        overrides[key] = parse_value(text)
    return load_scenario(source, overrides)
