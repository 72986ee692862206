"""Questions about the scenario's layout, answered from its tables."""

import functools
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel

from simcore.scenario.model import Scenario

#: Top-level tables, and the list whose members inherit each. Constellations count as spacecraft.
DEFAULTS = {
    "transmitter": "spacecraft",
    "pointing": "spacecraft",
    "power": "spacecraft",
    "receiver": "sites",
    "load": "sites",
    "battery": "sites",
    "solar": "sites",
}


def inherited_by(members: object) -> list[str]:
    """The top-level tables that the members of a list inherit."""
    heirs = "spacecraft" if members == "constellations" else members
    return [table for table in DEFAULTS if DEFAULTS[table] == heirs]


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables that a key of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _walk(table: type[BaseModel], above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], bool]]:
    for name, field in table.model_fields.items():
        path = (name,) if len(above) == 1 and name in inherited_by(above[0]) else (*above, name)
        children = list(tables_in(field.annotation))
        yield path, bool(children)
        for child in children:
            yield from _walk(child, path)


@functools.cache
def _keys() -> dict[tuple[str, ...], bool]:
    return dict(_walk(Scenario, ()))


def homes_of(key: str) -> list[str]:
    """The tables that have this key, dotted; the top level is the empty string."""
    return [".".join(path[:-1]) for path in _keys() if path[-1] == key]


@functools.cache
def table_names() -> frozenset[str]:
    """The keys, at any depth, that hold tables."""
    return frozenset(path[-1] for path, is_table in _keys().items() if is_table)
