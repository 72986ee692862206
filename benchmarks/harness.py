"""What the benchmarks share: timing side by side, pinning to one core, and the rows they report."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Row(NamedTuple):
    """One ratio, the two figures behind it, and its target, if it has one."""

    what: str
    ours: str
    peer: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's shortest time in seconds. Taking turns lets a noisy moment hit them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


@contextmanager
def one_core() -> Iterator[None]:
    """Pin this thread, and what it starts, to one core where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
