"""From a TOML file, a ready scenario's name or a mapping to a Scenario."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from simcore.core.errors import InputError, suggest
from simcore.core.paths import data_dir
from simcore.core.text import read_text
from simcore.core.types import PathLike
from simcore.scenario.base import choice
from simcore.scenario.messages import describe
from simcore.scenario.model import Scenario

ScenarioLike = Scenario | PathLike | Mapping[str, Any]

#: Top-level tables, and the list whose members inherit each.
DEFAULTS = {
    "transmitter": "spacecraft",
    "pointing": "spacecraft",
    "power": "spacecraft",
    "receiver": "sites",
    "load": "sites",
    "battery": "sites",
    "solar": "sites",
}


def ready_scenarios() -> dict[str, Path]:
    """The scenarios that ship with simcore, by name."""
    return {path.stem: path for path in sorted(data_dir("configs").glob("*.toml"))}


def find_scenario(source: PathLike) -> Path:
    """A scenario file, from its path or its ready name."""
    path, ready = Path(source), ready_scenarios()
    if path.is_file():
        return path
    name = str(source).lower().removesuffix(".toml")
    if name in ready:
        return ready[name]
    fix = "check the path" if path.suffix or len(path.parts) > 1 else suggest(name, ready)
    raise InputError(f"{source} is neither a file nor a ready scenario; {fix}")


def load_scenario(source: ScenarioLike, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario.

    `source` is a path, a ready scenario's name, a mapping laid out like the TOML, or a Scenario.
    `overrides` maps dotted keys to values, such as `{"transmitter.aperture_m": 4}` or
    `{"sites.rim.mast_m": 10}`; `None` removes a key or table.
    """
    if isinstance(source, Scenario):
        if not overrides:
            return source
        document, folder, label = source._document, source._folder, source._label
    elif isinstance(source, Mapping):
        document, folder, label = dict(source), Path.cwd(), "scenario"
    else:
        path = find_scenario(source)
        document, folder, label = _read(path), path.absolute().parent, str(source)
    document = _normalised(document, label)
    for key, value in (overrides or {}).items():
        _override(document, key, _normalised(value, label))
    try:
        scenario = Scenario.model_validate(_inherit(document, label), context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{label}: {describe(error, document, DEFAULTS)}") from None
    scenario._document, scenario._folder, scenario._label = document, folder, label
    return scenario


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML if it is, `none` to remove a key, else a string."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return None if text.strip().lower() == "none" else text


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}; put text in quotes, write decimals with a point, "
            "and write paths with forward slashes"
        ) from None


def _normalised(value: Any, label: str) -> Any:
    """A deep copy of plain values, with keys in lower case."""
    if isinstance(value, Mapping):
        table = {str(key).lower(): _normalised(item, label) for key, item in value.items()}
        if len(table) < len(value):
            keys = [str(key).lower() for key in value]
            raise InputError(f"{label}: {max(keys, key=keys.count)} stands twice; remove one")
        if isinstance(table.get("kind"), str):
            table["kind"] = choice(table["kind"])
        return table
    if isinstance(value, list | tuple):
        return [_normalised(item, label) for item in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def _override(document: dict[str, Any], key: str, value: Any) -> None:
    *path, last = key.strip().split(".")
    tables = [document]
    for depth, part in enumerate(path):
        tables = [child for table in tables for child in _children(table, part, key, path[:depth])]
    for table in tables:
        if not isinstance(table, dict):
            fix = f"name a member, as in {'.'.join(path)}.0.{last}, or all with .*."
            raise InputError(
                f"cannot set {key}: {fix if isinstance(table, list) else 'it is not in a table'}"
            )
        if value is None and last.lower() not in table:
            raise InputError(f"cannot remove {key}: it is not set; {suggest(last, table)}")
        if value is None:
            del table[last.lower()]
        else:
            table[last.lower()] = _normalised(value, key)


def _children(node: Any, part: str, key: str, above: list[str]) -> list[Any]:
    """A table's entry, or a list's members by `*`, name or index."""
    if isinstance(node, dict):
        return [node.setdefault(part.lower(), {})]
    if not isinstance(node, list):
        raise InputError(f"cannot set {key}: {'.'.join(above)} is a value, not a table")
    names = [
        str(item.get("name", k)) if isinstance(item, dict) else str(k)
        for k, item in enumerate(node)
    ]
    if part == "*":
        return node
    if part in names:
        return [node[names.index(part)]]
    if part.isdecimal() and int(part) < len(node):
        return [node[int(part)]]
    raise InputError(
        f"cannot set {key}: {'.'.join(above)} has no {part!r}; {suggest(part, [*names, '*'])}"
    )


def _inherit(document: dict[str, Any], label: str) -> dict[str, Any]:
    """Merge the top-level hardware tables into each spacecraft and site."""
    resolved = {key: value for key, value in document.items() if key not in DEFAULTS}
    for table, members in DEFAULTS.items():
        if not isinstance(resolved.get(members), list):
            raise InputError(f"{label}: {members} is missing; add at least one [[{members}]]")
        if table in document and not isinstance(document[table], dict):
            raise InputError(f"{label}: {table} must be a table; write it as [{table}]")
        resolved[members] = [
            _merged({table: document[table]} if table in document else {}, member)
            for member in resolved[members]
        ]
    return resolved


def _merged(default: Any, own: Any) -> Any:
    if not (isinstance(default, dict) and isinstance(own, dict)):
        return own
    return default | {key: _merged(default.get(key), value) for key, value in own.items()}
