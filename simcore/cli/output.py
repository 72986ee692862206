"""Figures on standard output, progress on standard error."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from simcore.core.quantities import quantity, split_key

# The keys of these tables are names that the user chose.
_NAMED = ("sites", "spacecraft", "orbits")
_COLUMNS = 100


def print_figures(figures: Mapping[str, Any], as_json: bool) -> None:
    """As JSON, or for people: each key in words, and each number with the unit in its key."""
    if as_json:
        print(json.dumps(figures, indent=2, allow_nan=False))
    else:
        print("\n".join(_lines(figures, "", "", named=False)).strip("\n"))


def _is_table(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) and len(value) > 0
    return is_list and all(isinstance(row, Mapping) for row in value)


def _lines(figures: Mapping[str, Any], indent: str, unit: str, named: bool) -> Iterator[str]:
    """`unit` is that of the enclosing key, as in `loss_budget_wh`."""
    labels = {key: (str(key), "") if named else split_key(str(key)) for key in figures}
    nested = [key for key, item in figures.items() if isinstance(item, Mapping) or _is_table(item)]
    width = max((len(labels[key][0]) for key in figures if key not in nested), default=0)
    after_block = False
    for key, value in figures.items():
        label, own_unit = labels[key][0], labels[key][1] or unit
        if (key in nested or after_block) and not indent:
            yield ""
        after_block = key in nested
        if key not in nested:
            head, text = f"{indent}{label:<{width}}  ", _text(value, own_unit, label)
            # Only a list is wrapped: a name or a path must stay in one piece.
            room = max(_COLUMNS - len(head), 40) if isinstance(value, list) else len(text) + 1
            parts = textwrap.wrap(text, room, break_long_words=False, break_on_hyphens=False)
            yield head + ("\n" + " " * len(head)).join(parts)
            continue
        yield f"{indent}{label}"
        if isinstance(value, Mapping):
            yield from _lines(value, indent + "  ", own_unit, key in _NAMED and not named)
        else:
            yield from (f"{indent}  {line}" for line in _table(value))


def _table(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    columns = []
    for key in dict.fromkeys(key for row in rows for key in row):
        label, unit = split_key(key)
        cells = [label, *(_text(row.get(key), unit, label) for row in rows)]
        is_text = any(isinstance(row.get(key), str) for row in rows)
        width = max(map(len, cells))
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in cells])
    return ("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def _text(value: Any, unit: str, label: str = "") -> str:
    # A place needs more digits than a power does: 0.0001° is 3 m.
    is_place = bool({"lat", "lon"} & set(label.split()))
    if isinstance(value, list | tuple):
        return ", ".join(_text(item, unit) for item in value) or "none"
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(item, unit)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float):
        return quantity(value, unit, 7 if is_place else 5 if unit in ("", "km") else 4)
    return str(value)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Nothing is drawn unless on a terminal."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task(escape(label), total=1.0)
        yield lambda done: bar.update(task, completed=done)
