"""One line for a scenario that does not validate: the key as the user typed it, and the fix."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from simcore.core.errors import suggest
from simcore.scenario.base import choice
from simcore.scenario.inherit import Document
from simcore.scenario.model import Scenario
from simcore.scenario.schema import DEFAULTS, homes_of, inherited_by, table_names, tables_in

Location = tuple[int | str, ...]
Tables = list[type[BaseModel]]

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WANTED = {
    "bool_type": "write true or false, with no quotes",
    "finite_number": "write a finite number",
    "float_type": "write a number",
    "int_type": "write a whole number",
    "string_type": "write text, in quotes",
    "string_unicode": "write valid Unicode text",
    "tuple_type": "write a list, in square brackets",
}
# What a line that is not TOML looks like, and its fix. The first match stands.
_SLIPS = (
    (r"[“”„‘’«»]", "use straight quotes"),
    (r"[\u00a0\u2000-\u200b\u202f\ufeff]", "retype its spaces; one is a special character"),
    (r"=.*[−–]\s*\d", "retype its minus sign as a hyphen"),
    (r"=.*\\", "write paths with forward slashes"),
    (r"=\s*\d{1,4}[-/.]\w{1,3}[-/.]\d|=\s*\d{4}-\d{3}", "put the date in quotes"),
    (r"=\s*[+-]?\d+[, ]\d", "write decimals with a point, and no thousands separator"),
    (r"=\s*[+-]?(\.\d|\d+\.(?!\d)|0\d)", "write numbers like 0.5, 5.0 or 5"),
    (r"=\s*(True|TRUE|False|FALSE)\b", "write true or false in lower case"),
    (r"=\s*[+-]?[\d.]+\s*[^\s\d.,#}\]eE]", "write the number alone; its unit is in the key's name"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"=\s*(#.*)?$", "give the key a value, or remove it"),
    (r"=\s*\{[^}]*$", "keep a table in braces on one line"),
    (r"^[^=\[]*$", "write key = value, or start a comment with #"),
)


def describe_syntax(error: Exception, text: str) -> str:
    """What follows the name of a file that is not TOML: the line, and the likely slip."""
    found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
    if not found:
        return " holds a number too long or a nesting too deep to read; shorten it"
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[2] or len(lines)), len(lines))
    line, cause = lines[number - 1], _short(found[1][0].lower() + found[1][1:])
    fixes = (fix for pattern, fix in _SLIPS if re.search(pattern, line[:500]))
    fix = next(fixes, "check its quotes, commas and brackets, and those of the line before")
    if re.search("twice|overwrite|redefine|mutate|duplicate", cause):
        fix = "give each key and table once, and start each spacecraft or site with [[...]]"
    return f", line {number}: {_short(repr(line.strip()))} is not valid TOML ({cause}); {fix}"


def describe(error: ValidationError, typed: Document, resolved: Document) -> str:
    """The most telling problem; a misspelt key comes first, since it also leaves one missing."""
    problems = error.errors(include_url=False)
    problem = next((p for p in problems if p["type"] == "extra_forbidden"), problems[0])
    kind, context, value = problem["type"], problem.get("ctx", {}), problem["input"]
    location, holders, tables = _follow(problem["loc"], kind == "extra_forbidden")
    key = _typed_key(location, typed, resolved)
    if kind == "extra_forbidden":
        return f"unknown key {key}; {_fix_unknown(location, holders)}"
    if kind in ("missing", "too_short") and tables:
        return f"{key} is missing; {_fix_missing(location, tables)}"
    if kind == "missing":
        return f"{key} is missing; add it"
    if kind.startswith("union_tag") and isinstance(value, dict):
        tag = context["discriminator"].strip("'")
        tags = [word for table in tables for word in get_args(table.model_fields[tag].annotation)]
        if tag in value:
            return f"{key}.{tag} is {_short(repr(value[tag]))}; {suggest(str(value[tag]), tags)}"
        return f"{key}.{tag} is missing; add it, as one of: {', '.join(tags)}"
    if kind == "value_error":
        if (
            isinstance(value, str)
            and re.search(r"[\b\t\n\f\r]", value)
            and "path" in problem["msg"]
        ):
            return f"{key}: TOML reads a backslash as an escape; write paths with forward slashes"
        return f"{key}: {context['error']}" if key else str(context["error"])
    shown = str(value).lower() if isinstance(value, bool) else _short(repr(value))
    if tables and kind in ("tuple_type", "model_type", "model_attributes_type"):
        if kind == "tuple_type":
            return f"{key} must be a list of tables; start each with [[{_header(location)}]]"
        return f"{key} is {shown}; make it one table, as [{key}] or in braces"
    return f"{key} is {shown}; {_fix_value(kind, context, value, problem['msg'])}"


def _short(text: str) -> str:
    return text if len(text) <= 70 else text[:67] + "..."


def _header(location: Location) -> str:
    return ".".join(part for part in location if isinstance(part, str))


def _fix_unknown(location: Location, holders: Tables) -> str:
    word = str(location[-1])
    known = {name for table in holders for name in table.model_fields}
    known |= set(DEFAULTS) if len(location) == 1 else set()
    guess = suggest(word, known)
    homes = [f"[{home}]" if home else "the top level" for home in homes_of(word)]
    if f"[{_header(location[:-1])}]" in homes:
        return f"it is for another kind; {guess}"
    # The same quantity in another unit is the likeliest slip of all.
    if twins := sorted(
        name for name in known if name.rpartition("_")[0] == word.rpartition("_")[0] != ""
    ):
        guess = suggest(word, twins) if len(twins) > 1 else f"did you mean {twins[0]}?"
    if not homes:
        return guess
    return f"move it to {' or '.join(homes[:3])}" + (f", or {guess}" if "?" in guess else "")


def _fix_missing(location: Location, tables: Tables) -> str:
    if len(location) == 1 and location[0] != "campaign":
        other = " or [[constellations]]" if location[0] == "spacecraft" else ""
        return f"add at least one [[{location[0]}]]{other}"
    needed = [name for name, field in tables[0].model_fields.items() if field.is_required()]
    needed = needed[:1] if len(tables) > 1 else needed
    return "add the table" + (f", with {' and '.join(needed)}" if needed else "")


def _fix_value(kind: str, context: Mapping[str, Any], value: Any, message: str) -> str:
    for bound, words in _BOUNDS.items():
        if bound in context:
            percent = bound in ("le", "lt") and context[bound] == 1 and 2 <= value <= 100
            return f"make it {words} {context[bound]:g}" + (" (a fraction, not %)" * percent)
    if kind == "literal_error":
        options = re.findall(r"'([^']*)'", context["expected"])
        return suggest(choice(str(value)), options) if options else f"use {context['expected']}"
    if kind.endswith("too_long"):
        return f"shorten it to {context['max_length']}"
    if kind.endswith("too_short"):
        return f"lengthen it to {context['min_length']}"
    if kind in ("float_type", "int_type") and isinstance(value, str):
        return f"{_WANTED[kind]}, with a point for decimals and no quotes or unit"
    if kind == "float_type" and type(value) is int:
        return "write a smaller number"
    return _WANTED.get(kind, message.replace("Input should be", "make it"))


def _follow(location: Location, unknown: bool) -> tuple[Location, Tables, Tables]:
    """The location without pydantic's union tags; the tables around its last key, and in it."""
    kept: list[int | str] = []
    tables: Tables = [Scenario]
    holders = tables
    for at, part in enumerate(location, start=1):
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        if isinstance(part, int):
            kept.append(part)
        elif fields or (unknown and at == len(location)):
            kept.append(part)
            holders = tables
            tables = [table for field in fields for table in tables_in(field.annotation)]
        else:
            tables = [table for table in tables if _is_tagged(table, part)] or tables
    return tuple(kept), holders, tables


def _is_tagged(table: type[BaseModel], tag: str) -> bool:
    return any(
        f.is_required() and tag in get_args(f.annotation) for f in table.model_fields.values()
    )


def _typed_key(location: Location, typed: Document, resolved: Document) -> str:
    """`transmitter.m2` if the value was inherited, else `spacecraft.NAME.transmitter.m2`."""
    names = [_find(resolved, (*location[: k + 1], "name")) for k in range(len(location))]
    words = [
        name if isinstance(part, int) and isinstance(name, str) and name.strip() else str(part)
        for part, name in zip(location, names, strict=True)
    ]
    if len(location) > 2 and location[2] in inherited_by(location[0]):
        own = _as_typed(typed, location[:2], names[1])
        # A table that is wrong as a whole, or lacks a key, is the member's if it has a part in it.
        is_leaf = location[-1] not in table_names() and _find(typed, location[2:]) is not None
        if _find(own, location[2:] if is_leaf else location[2:3]) is None:
            words = words[2:]
    return ".".join(_short(word if word.isprintable() else repr(word)) for word in words)


def _as_typed(typed: Document, member: Location, name: Any) -> Any:
    """A member's own entry. Constellations shift the numbers, so its name is tried first."""
    listed = typed.get(str(member[0]), [])
    named = (item for item in listed if isinstance(item, dict) and item.get("name") == name)
    return _find(typed, member) if name is None else next(named, None)


def _find(node: Any, location: Location) -> Any:
    try:
        for part in location:
            node = node[part]
    except (KeyError, IndexError, TypeError):
        return None
    return node
