"""How many threads or processes to use."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from simcore.core.errors import check_range

MAX_THREADS = 256
#: Does some independent pieces of work, on any threads, and gives their results in order.
Share: TypeAlias = Callable[[Sequence[Callable[[], Any]]], list[Any]]


def in_turn(works: Sequence[Callable[[], Any]]) -> list[Any]:
    """The Share of one thread."""
    return [work() for work in works]


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(asked: int | None, useful: int = MAX_THREADS) -> int:
    """As asked, or else one a core, but no more than are useful."""
    if asked is None:
        return min(available_cores(), useful)
    check_range("--threads", asked, 1, MAX_THREADS)
    return asked
