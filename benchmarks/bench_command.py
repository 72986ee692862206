"""The command as users meet it: time from start to file, peak memory, and the first run."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, best_times, peak_mb_of

COMMAND = "import runpy; runpy.run_module('simcore', run_name='__main__')"
IMPORTS = "import numba, spiceypy, h5py, pydantic, typer"


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def measure() -> Iterator[Row]:
    help_s, python_s = best_times(
        lambda: _python("-m", "simcore", "--help"), lambda: _python("-c", "pass")
    )
    yield Row(
        "`simcore --help`", f"{help_s:.2f} s", f"bare Python: {python_s:.2f} s", help_s / python_s
    )
    with tempfile.TemporaryDirectory() as folder:

        def run(name: str, *options: str) -> tuple[float, float]:
            """Seconds, and peak memory in MB."""
            output, cache = str(Path(folder, "run.h5")), str(Path(folder, "cache"))
            arguments, start = ("run", name, "-o", output, "--force", *options), time.perf_counter()
            used_mb = peak_mb_of(COMMAND, *arguments, SIMCORE_CACHE_DIR=cache)
            return time.perf_counter() - start, used_mb

        first_s, first_mb = run("nrho_shackleton")
        whole_s, imports_s = best_times(
            lambda: run("nrho_shackleton"), lambda: _python("-c", IMPORTS), rounds=3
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
