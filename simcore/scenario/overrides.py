"""Changing a scenario's keys by their dotted names, as `--set` does."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from simcore.core.errors import InputError, suggest, warn
from simcore.scenario.inherit import Document, displaced, heirs
from simcore.scenario.schema import DEFAULTS, table_names


def apply_overrides(document: Document, overrides: Mapping[str, Any]) -> None:
    """Set each key in place, in order; None removes it."""
    fresh: list[tuple[Document, str]] = []
    for key, value in overrides.items():
        parts = re.sub(r"\[(\d+|\*)]", r".\1", key.strip()).split(".")
        if not all(parts):
            raise InputError(f"cannot set {key!r}; write a dotted key such as campaign.step_s")
        last = parts[-1].lower()
        holders = list(_holders(document, document, "", parts[:-1], key))
        if value is None:
            _remove([table for _, table in holders], last, key, len(parts) > 1)
            continue
        for name, table in holders:
            for old in displaced(name, table, last, value):
                if not any(table is other and old == kept for other, kept in fresh):
                    table.pop(old, None)
            table[last] = copy.deepcopy(value)
            fresh.append((table, last))
        _warn_if_unused(document, [part.lower() for part in parts], value)


def _remove(tables: list[Document], last: str, key: str, nested: bool) -> None:
    if nested and last in table_names():
        # Deleting it would only let an inherited table show through.
        for table in tables:
            table[last] = False
        return
    if not any(last in table for table in tables):
        known = {name for table in tables for name in table}
        fix = suggest(last, known) if known else "remove it where it stands"
        raise InputError(f"cannot remove {key}: it is not set there; {fix}")
    for table in tables:
        table.pop(last, None)


def _holders(
    document: Document, node: Any, name: str, parts: list[str], key: str
) -> Iterator[tuple[str, Document]]:
    """The tables at the end of `parts`, each with its name; those that are missing are made."""
    if isinstance(node, list) and parts:
        members, rest = _members(document, node, name, parts, key)
        for member in members:
            yield from _holders(document, member, name, rest, key)
    elif isinstance(node, list):
        raise InputError(
            f"cannot set {key}: {name} is a list; after {name}, put a member's name, "
            f"its number from 0, or * for all, as in {name}.*.KEY"
        )
    elif not isinstance(node, dict):
        raise InputError(f"cannot set {key}: {name} is a value, not a table; set {name} itself")
    elif parts:
        part = parts[0].lower()
        if node.get(part) is None or node[part] is False:
            node[part] = [] if node is document and part in _LISTS else {}
        yield from _holders(document, node[part], part, parts[1:], key)
    else:
        yield name, node


_LISTS = ("spacecraft", "constellations", "sites")


def _members(
    document: Document, node: list[Any], name: str, parts: list[str], key: str
) -> tuple[list[Any], list[str]]:
    """A list's members by `*`, name or number, and the parts that are left."""
    patterns = _tables(document.get("constellations")) if name == "spacecraft" else []
    if parts[0] == "*" and node + patterns:
        return node + patterns, parts[1:]
    named = {str(item["name"]): item for item in _tables(node) if "name" in item}
    generated = [
        f"{pattern.get('name')}-{number + 1}"
        for pattern in patterns
        if isinstance(count := pattern.get("count"), int | float) and 0 < count < 1e5
        for number in range(int(count))
    ]
    # A name may itself hold dots.
    for length in range(len(parts), 0, -1):
        typed = ".".join(parts[:length])
        typed = typed if typed in named else typed.strip("\"'")
        if typed in generated and typed not in named:
            node.append(named.setdefault(typed, {"name": typed}))
        if typed in named:
            return [named[typed]], parts[length:]
    if parts[0].isdecimal() and len(parts[0]) < 10 and int(parts[0]) < len(node):
        return [node[int(parts[0])]], parts[1:]
    if not node + patterns:
        raise InputError(f"cannot set {key}: there are no {name}; add them to the scenario")
    choices = [*named, *generated[:20]] or [str(k) for k in range(min(len(node), 20))]
    raise InputError(
        f"cannot set {key}: {name} has no {parts[0]!r}; {suggest(parts[0], [*choices, '*'])}"
    )


def _tables(node: Any) -> list[Document]:
    return [item for item in node if isinstance(item, dict)] if isinstance(node, list) else []


def _warn_if_unused(document: Document, path: list[str], value: Any) -> None:
    """A sweep over a default that nothing inherits would give one answer over and over."""
    if path[0] not in DEFAULTS or isinstance(value, dict | bool):
        return
    kind = DEFAULTS[path[0]]
    lists = (kind, "constellations") if kind == "spacecraft" else (kind,)
    found: list[Any] = [member for key in lists for member in _tables(heirs(document, key))]
    everyone = len(found)
    for part in path:
        found = [table[part] for table in found if isinstance(table, dict) and part in table]
    if everyone and not any(each is value or each == value for each in found):
        key = ".".join(path)
        warn(f"{key} changes nothing, since all {kind} override it; set {kind}.*.{key} instead")
