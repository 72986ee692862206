"""The command as users meet it: time from start to file, peak memory, and the first run."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, best_times

IMPORTS = "import numba, spiceypy, h5py, pydantic, typer"


def _command(*arguments: str, **environment: str) -> tuple[float, float]:
    """Seconds, and peak resident memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 976)


def measure() -> Iterator[Row]:
    help_s, python_s = best_times(
        lambda: _command("-m", "simcore", "--help"), lambda: _command("-c", "pass")
    )
    yield Row(
        "`simcore --help`", f"{help_s:.2f} s", f"bare Python: {python_s:.2f} s", help_s / python_s
    )
    with tempfile.TemporaryDirectory() as folder:

        def run(name: str, *options: str) -> tuple[float, float]:
            output, cache = str(Path(folder, "run.h5")), str(Path(folder, "cache"))
            arguments = ("-m", "simcore", "run", name, "-o", output, "--force", *options)
            return _command(*arguments, SIMCORE_CACHE_DIR=cache)

        first_s, first_mb = run("nrho_shackleton")
        whole_s, imports_s = best_times(
            lambda: run("nrho_shackleton"), lambda: _command("-c", IMPORTS), rounds=3
        )
        beside = f"importing its libraries: {imports_s:.2f} s"
        yield Row(
            "Default scenario, start to file", f"{whole_s:.2f} s", beside, whole_s / imports_s
        )
        yield Row(
            "Its first run: compiling, and making the orbit",
            f"{first_s:.0f} s, {first_mb:.0f} MB",
            f"later runs: {whole_s:.2f} s",
            first_s / whole_s,
        )
        for name in ("nrho_shackleton", "polar_1000km_floor"):
            # The first of each pair may compile or make an orbit.
            one_mb, ten_mb = (
                [run(name, "--set", f"campaign.duration_days={days}") for _ in range(2)][1][1]
                for days in (365, 3652)
            )
            beside = f"one year: {one_mb:.0f} MB"
            yield Row(
                f"Memory for ten years, `{name}`",
                f"{ten_mb:.0f} MB",
                beside,
                ten_mb / one_mb,
                at_most=1.1,
            )
