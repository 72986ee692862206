"""Figures on standard output, progress on standard error."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


def print_figures(figures: Mapping[str, Any], as_json: bool) -> None:
    """As JSON, or as an indented list for people."""
    print(
        json.dumps(figures, indent=2, allow_nan=False)
        if as_json
        else "\n".join(_lines(figures, ""))
    )


def _lines(figures: Mapping[str, Any], indent: str) -> Iterator[str]:
    width = max(
        (len(key) for key, value in figures.items() if not isinstance(value, Mapping)), default=0
    )
    for key, value in figures.items():
        if isinstance(value, Mapping):
            yield f"{indent}{key}"
            yield from _lines(value, indent + "  ")
        else:
            yield f"{indent}{key:<{width}}  {_text(value)}"


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"
    return "n/a" if value is None else str(value)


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
