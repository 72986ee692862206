"""Remembering what is built from hardware tables, which sweeps ask for thousands of times."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import BaseModel

from simcore.core.errors import InputError
from simcore.core.files import sha256

P = ParamSpec("P")
T = TypeVar("T")


def memoised(size: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Like `lru_cache`, but a change to a file that an argument names counts as a new argument.

    What is remembered must carry its warnings as text, since every caller has to hear them.
    """

    def decorate(build: Callable[P, T]) -> Callable[P, T]:
        @functools.lru_cache(maxsize=size)
        def cached(_contents: tuple[str, ...], /, *args: Any, **kwargs: Any) -> T:
            return build(*args, **kwargs)

        @functools.wraps(build)
        def call(*args: P.args, **kwargs: P.kwargs) -> T:
            remembered: Callable[..., T] = cached
            return remembered(tuple(_contents((*args, *kwargs.values()))), *args, **kwargs)

        return call

    return decorate


def _contents(values: Any) -> Iterator[str]:
    for value in values:
        if isinstance(value, BaseModel):
            yield from _contents(vars(value).values())
        elif isinstance(value, Path):
            try:
                yield sha256(value)
            except OSError as error:
                raise InputError(
                    f"cannot read {value} ({error.strerror}); check the path"
                ) from None
