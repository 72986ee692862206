"""Rewrite the generated part of the reference pages: `python docs/generate.py`."""

import functools
import inspect
import json
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import simcore
from simcore.cli.app import build_app
from simcore.core.paths import PACKAGE
from simcore.scenario.model import Scenario
from simcore.scenario.schema import inherited_by, tables_in

MARK = "<!-- Below this line the page is written by `python docs/generate.py`. -->"
#: Each limit's constant, and what it counts.
LIMITS = {
    "MAX_SCENARIO_BYTES": "Bytes in a scenario",
    "MAX_TEXT_BYTES": "Bytes in any other text file, once unzipped",
    "MAX_TABLE_ROWS": "Rows in a table",
    "MAX_STEPS": "Steps in a campaign",
    "MAX_SPACECRAFT": "Spacecraft",
    "MAX_SITES": "Sites",
    "MAX_LINKS": "Spacecraft times sites",
    "MAX_TRACKING_LOSSES": "Random losses of tracking in a campaign",
    "MAX_VALUES": "Values in a result: records times series",
    "MAX_GRAVITY_DEGREE": "Degree of the gravity field",
    "MAX_EXPORTED_STATES": "States in an exported orbit",
    "MAX_DEMS": "DEMs for one horizon",
    "MAX_SIDE": "Pixels on a side of a DEM",
    "MAX_AZIMUTHS": "Azimuths of a horizon",
    "MAX_MAST_M": "Metres of mast",
    "MAX_STOPS": "Horizons along a traverse",
    "MAX_MAP_CELLS": "Cells in a map",
    "MAX_SITE_MAP_CELLS": "Cells in a site map",
    "MAX_RANKED_SITES": "Sites that a site map ranks",
    "MAX_CELL_M": "Metres on a side of a map's cell",
    "MAX_OFFSET_KM": "Kilometres from a map's edge to its projection's centre",
    "MAX_MAP_AZIMUTHS": "Azimuths of a horizon raster",
    "MAX_RASTER_BYTES": "Bytes in a horizon raster",
    "MAX_ELEMENTS": "Elements in an array",
    "MAX_APERIODIC_ELEMENTS": "Elements in a generated aperiodic array",
    "MAX_SPAN_ELEMENTS": "Span of an array, in diameters of its elements",
    "MAX_REALISATION_SAMPLES": "Samples in a jitter realisation",
    "MAX_CASES": "Cases in a sweep",
    "MAX_SWEEP_ROWS": "Cases times sites and spacecraft",
    "MAX_WORKERS": "Worker processes",
    "MAX_CHOICES": "Listed values for one of `--bounds`",
    "MAX_TRIALS": "Campaigns in a sizing search",
}
_TYPES = {float: "number", int: "whole number", bool: "true or false", str: "text", Path: "path"}
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def _bounds(metadata: list[Any]) -> str:
    items = [part for item in metadata for part in getattr(item, "metadata", [item])]
    found = {name: getattr(item, name) for item in items for name in _BOUNDS if hasattr(item, name)}
    if found.keys() == {"ge", "le"}:
        return f"{found['ge']:g} to {found['le']:g}"
    return ", ".join(f"{_BOUNDS[name]} {found[name]:g}" for name in _BOUNDS if name in found)


def _values(annotation: Any, metadata: list[Any]) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if hasattr(annotation, "__metadata__"):
        return _values(arguments[0], [*arguments[1:], *metadata])
    if origin is Literal:
        return ", ".join(f"`{word}`" for word in arguments)
    if origin is tuple:
        return f"list: {_values(arguments[0], [])}"
    if arguments:
        choices = (_values(each, metadata) for each in arguments if each is not type(None))
        return " or ".join(dict.fromkeys(choices))
    return (_bounds(metadata) if annotation in (int, float) else "") or _TYPES[annotation]


def _shown(value: Any) -> str:
    if value is None:
        return ""
    return f"`{value:.7g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def _sections(
    table: type[BaseModel], path: tuple[str, ...], heading: str, seen: dict[object, str]
) -> Iterator[str]:
    """A table's section and those of the tables in it. A table that stands twice is given once."""
    yield f"{'##' if len(path) == 1 else '###'} {heading}\n"
    if table in seen:
        yield f"The keys of {seen[table]}.\n"
        return
    base = next((each for each in table.__mro__[1:] if each in seen), None)
    seen[table] = heading
    yield f"{inspect.getdoc(table)}\n"
    own = {
        key: field
        for key, field in table.model_fields.items()
        if not (base and key in base.model_fields and any(tables_in(field.annotation)))
    }
    if base:
        yield f"It also takes the tables of {seen[base]}.\n"
    yield "| Key | Values | Default | Meaning |\n|---|---|---|---|"
    for key, field in own.items():
        if not any(tables_in(field.annotation)):
            values = _values(field.annotation, field.metadata)
            default = (
                "required"
                if field.is_required()
                else _shown(field.get_default(call_default_factory=True))
            )
            yield _row(f"`{key}`", values, default, field.description or "")
    yield ""
    yield from _children(own, path, seen)


def _children(
    fields: dict[str, FieldInfo], path: tuple[str, ...], seen: dict[object, str]
) -> Iterator[str]:
    for key, field in fields.items():
        below = (key,) if len(path) == 1 and key in inherited_by(path[0]) else (*path, key)
        depth = 2 if get_origin(field.annotation) is tuple else 1
        heading, kinds = (
            f"`{'[' * depth}{'.'.join(below)}{']' * depth}`",
            [*tables_in(field.annotation)],
        )
        for kind in kinds:
            tag = get_args(kind.model_fields["kind"].annotation)[0] if len(kinds) > 1 else ""
            yield from _sections(
                kind, below, f"{heading} of kind `{tag}`" if tag else heading, seen
            )


def scenario_reference() -> Iterator[str]:
    return _children(Scenario.model_fields, (), {})


def command_reference() -> Iterator[str]:
    commands = typer.main.get_command(build_app()).commands
    for name, command in sorted(commands.items()):
        yield f"## simcore {name}\n\n{inspect.cleandoc(command.help)}\n"
        yield "| Argument | Default | Meaning |\n|---|---|---|"
        for parameter in command.params:
            is_option = parameter.param_type_name == "option"
            names = [*parameter.opts, *parameter.secondary_opts]
            typed = ", ".join(names) if is_option else parameter.name.upper()
            if parameter.metavar:
                typed = f"{typed} {parameter.metavar}" if is_option else parameter.metavar
            default = (
                "required"
                if parameter.required
                else _shown(None if parameter.default is False else parameter.default)
            )
            yield _row(f"`{typed}`", default, parameter.help or "")
        yield ""


def _call(name: str, function: Any) -> str:
    """How it is called, without the types."""
    signature = inspect.signature(function)
    parameters = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name != "self"
    ]
    return name + str(signature.replace(parameters=parameters, return_annotation=signature.empty))


def api_reference() -> Iterator[str]:
    for name in simcore.__all__[1:]:
        thing = getattr(simcore, name)
        yield f"### {name}\n"
        if not (inspect.isclass(thing) and issubclass(thing, BaseException | BaseModel)):
            call = textwrap.fill(_call(f"simcore.{name}", thing), 96, subsequent_indent="    ")
            yield f"```text\n{call}\n```\n"
        yield f"{inspect.getdoc(thing)}\n"
        members = []
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            is_property = isinstance(member, property | functools.cached_property)
            own = inspect.isfunction(member) and member.__module__.startswith("simcore")
            if key[0] != "_" and (is_property or own):
                typed = key if is_property else _call(key, member)
                members.append(_row(f"`{typed}`", inspect.getdoc(member) or ""))
        if members:
            yield from ("| Member | Meaning |\n|---|---|", *members, "")


def limits() -> Iterator[str]:
    yield "| What | At most |\n|---|---|"
    homes = {
        name: ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for path in sorted(PACKAGE.rglob("*.py"))
        for name in re.findall(r"MAX_\w+(?=[\w, ]* = )", path.read_text(encoding="utf-8"))
    }
    for name, words in LIMITS.items():
        value = getattr(import_module(homes[name]), name)
        yield _row(words, f"{value:,.0f}" if value < 1e10 else f"{value:.0e}")
    yield ""


def pages() -> dict[Path, str]:
    """Each page's text as it should be."""
    parts = {
        "scenario.md": scenario_reference(),
        "commands.md": command_reference(),
        "api.md": api_reference(),
        "input-files.md": limits(),
    }
    texts = {}
    for name, lines in parts.items():
        path = Path(__file__).with_name(name)
        head = path.read_text(encoding="utf-8").partition(MARK)[0]
        texts[path] = "\n".join([head + MARK, "", *lines])
    return texts


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
