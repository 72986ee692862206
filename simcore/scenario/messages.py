"""One line for a scenario that does not validate: the key as the user typed it, and the fix."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from simcore.core.errors import suggest
from simcore.scenario.model import Scenario

Location = tuple[int | str, ...]
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def describe(error: ValidationError, document: dict[str, Any], defaults: Mapping[str, str]) -> str:
    """The most telling problem; a misspelt key comes first, since it also leaves one missing."""
    problems = error.errors(include_url=False)
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    kind, context = problem["type"], problem.get("ctx", {})
    location, tables = _follow(problem["loc"])
    key = _typed_key(location, document, defaults)
    if kind == "extra_forbidden":
        known = [name for table in tables for name in table.model_fields]
        known += list(defaults) if len(location) == 1 else []
        return f"unknown key {key}; {suggest(str(location[-1]), known)}"
    if kind == "missing":
        return f"{key} is missing; add it"
    if kind == "union_tag_not_found":
        return f"{key}.{context['discriminator'].strip(chr(39))} is missing; add it"
    if kind == "union_tag_invalid":
        tag = context["discriminator"].strip("'")
        return f"{key}.{tag} is {context['tag']!r}; use one of {context['expected_tags']}"
    if kind == "value_error":
        return f"{key}: {context['error']}" if key else str(context["error"])
    typed = repr(problem["input"])
    typed = typed if len(typed) < 60 else typed[:57] + "..."
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{key} is {typed}; make it {words} {context[bound]:g}"
    wanted = (
        problem["msg"].replace("Input should be", "it must be").replace("a valid tuple", "a list")
    )
    wanted = (
        "it must be a table" if kind.startswith("model") else wanted.replace("Tuple", "the list")
    )
    return f"{key} is {typed}; {wanted[0].lower()}{wanted[1:]}"


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables(argument)


def _follow(location: Location) -> tuple[Location, list[type[BaseModel]]]:
    """The location without pydantic's union tags, and the tables that could hold its last key."""
    kept: list[int | str] = []
    tables: list[type[BaseModel]] = [Scenario]
    holders = tables
    for part in location:
        if isinstance(part, int):
            kept.append(part)
            continue
        tagged = [
            table
            for table in tables
            if any(
                f.is_required() and get_args(f.annotation) == (part,)
                for f in table.model_fields.values()
            )
        ]
        if tagged:
            tables = tagged
        elif tables:
            kept.append(part)
            holders = tables
            fields = [table.model_fields[part] for table in tables if part in table.model_fields]
            tables = [table for field in fields for table in _tables(field.annotation)]
    return tuple(kept), holders


def _typed_key(location: Location, document: dict[str, Any], defaults: Mapping[str, str]) -> str:
    """`transmitter.m2` if the value was inherited, else `spacecraft.NAME.transmitter.m2`."""
    if len(location) > 2 and defaults.get(str(location[2])) == location[0]:
        inherited = (
            _find(document, location[2:]) is not None or _find(document, location[:3]) is None
        )
        if inherited and _find(document, location) is None:
            location = location[2:]
    names = [_find(document, (*location[: k + 1], "name")) for k in range(len(location))]
    return ".".join(
        name
        if isinstance(part, int) and isinstance(name, str) and name.isprintable()
        else str(part)
        for part, name in zip(location, names, strict=True)
    )


def _find(node: Any, location: Location) -> Any:
    try:
        for part in location:
            node = node[part]
    except (KeyError, IndexError, TypeError):
        return None
    return node
