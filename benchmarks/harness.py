"""What the benchmarks share: timing side by side, pinning to one core, and the rows they report."""

import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    """One ratio, the two figures behind it, and its target, if it has one."""

    what: str
    ours: str
    peer: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None


def all_times(*calls: Callable[[], object], rounds: int) -> list[list[float]]:
    """Each call's times in seconds. Taking turns lets a noisy moment hit them alike."""
    times_s: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for own_s, call in zip(times_s, calls, strict=True):
            start = time.perf_counter()
            call()
            own_s.append(time.perf_counter() - start)
    return times_s


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's shortest time in seconds."""
    return [min(own_s) for own_s in all_times(*calls, rounds=rounds)]


def stolen_s() -> float:
    """Processor time that a virtual machine has so far lost to its host; only Linux tells."""
    stat = Path("/proc/stat")
    return int(stat.read_text().split()[8]) / os.sysconf("SC_CLK_TCK") if stat.exists() else 0.0


def peak_mb() -> float:
    """This process's peak resident memory. On Linux, `getrusage` would count its parent's too."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def peak_mb_of(program: str, *arguments: str, **environment: str) -> float:
    """`peak_mb` of a fresh Python that runs the program."""
    report = "import atexit, benchmarks.harness as h; atexit.register(lambda: print(h.peak_mb()))"
    done = subprocess.run(
        [sys.executable, "-c", f"{report}\n{program}", *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return float(done.stdout.split()[-1])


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
