"""A hardware sweep beside separate commands, and two cores beside one.

The scenario is `polar_1000km_floor` for 30 days at 1 s, with its terrain and its comparison with a
smooth sphere. The sweep is one `simcore sweep` of 10 apertures, 10 powers and 10 receiver areas,
timed from the command's start until its HDF5 file, CSV and report are written. The 1,000 separate
`simcore run` commands are not all run: five of the cases are, on the same single core, and their
mean time is multiplied by 1,000. All kernels are compiled beforehand.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, one_core
from simcore import SweepResult
from simcore.core.threads import available_cores

SCENARIO = ["polar_1000km_floor", "--set", "campaign.duration_days=30", "--force"]
GRID = {
    "transmitter.aperture_m": "linspace(0.5,2.3,10)",
    "transmitter.power_w": "linspace(1000,5500,10)",
    "receiver.area_m2": "linspace(0.5,5,10)",
}
SAMPLE = (0, 237, 474, 711, 948)


def command_s(*arguments: object) -> float:
    start = time.perf_counter()
    line = [sys.executable, "-m", "simcore", *map(str, arguments)]
    subprocess.run(line, check=True, capture_output=True)
    return time.perf_counter() - start


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        run = ["run", *SCENARIO, "-o", Path(folder, "run.h5")]
        sweep = ["sweep", *SCENARIO, "-o", output := Path(folder, "sweep.h5")]
        sweep += [word for key, values in GRID.items() for word in ("--vary", f"{key}={values}")]
        command_s(*run)
        with one_core():
            one_s = command_s(*sweep, "--workers", 1)
            data = SweepResult(output).dataset()
            assert (data.status == "finished").sum() == 1000
            times_s = [
                command_s(*run, *(f"--set={key}={data[key].values[case]}" for key in GRID))
                for case in SAMPLE
            ]
        separate_s = 1000 * sum(times_s) / len(times_s)
        yield Row(
            "Sweep of 1,000 30-day cases, one core",
            f"{one_s:.1f} s",
            f"{separate_s:,.0f} s as separate commands (from {len(SAMPLE)} timed)",
            separate_s / one_s,
            at_least=20,
        )
        if available_cores() > 1:
            two_s = command_s(*sweep, "--workers", 2)
            yield Row(
                "The same sweep, two cores",
                f"{two_s:.1f} s",
                f"{one_s:.1f} s on one",
                one_s / two_s,
                1.7,
            )
