"""The one error and the one warning that users meet."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Something the user can fix. The message is one line: the cause, then the fix."""


class SimcoreWarning(UserWarning):
    """The work goes on, but its result needs a caveat."""


_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def warn(message: str) -> None:
    """Warn the user, once per `collect_warnings` block."""
    collectors = _collectors.get()
    if not collectors or message not in collectors[-1]:
        warnings.warn(message, SimcoreWarning, stacklevel=2)
    for messages in collectors:
        if message not in messages:
            messages.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Also keep the warnings of this block, so that a result can carry them."""
    messages: list[str] = []
    token = _collectors.set((*_collectors.get(), messages))
    try:
        yield messages
    finally:
        _collectors.reset(token)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The fix for an unknown word: its nearest match, or else all the choices."""
    known = sorted(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of: {', '.join(known)}"


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse an argument that is out of range or not a number."""
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}; make it from {low:g} to {high:g}")


@contextmanager
def blaming(key: str) -> Iterator[None]:
    """Put the key or file at fault before any error of this block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from error
