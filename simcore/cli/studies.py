"""Options that the commands which run many campaigns share."""

from typing import Annotated

import typer

from simcore.core.errors import InputError

Workers = Annotated[
    int | None, typer.Option(help="Processes on this machine; by default, one a core.")
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on a Dask cluster: its scheduler's address or file."),
]


def pairs(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    """The text after each `KEY=` of a repeated option."""
    found: dict[str, str] = {}
    for item in given or []:
        key, equals, text = (part.strip() for part in item.partition("="))
        if not (key and equals and text):
            raise InputError(f"{option} {item} has no value; write it like {option} {example}")
        if key.lower() in map(str.lower, found):
            raise InputError(f"{option} names {key} twice; give it once")
        found[key] = text
    return found
