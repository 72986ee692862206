"""`python -m benchmarks [NAME ...]` runs each `bench_NAME.py` and prints a Markdown table."""

import os
import platform
import subprocess
import sys
import time
import warnings
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import Row, stolen_s

NAMES = [
    path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))
]


def hardware() -> str:
    import llvmlite.binding

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = (
        f"{models[0] if models else platform.processor()} ({llvmlite.binding.get_host_cpu_name()})"
    )
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "spiceypy"))
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {os.cpu_count()} cores, {system}, {libraries}"


def line(row: Row, stolen_cores: float) -> str:
    target, missed = "", " **missed**"
    if stolen_cores >= 0.02:
        missed += f" while the host took {stolen_cores:.0%} of a core"
    if row.at_least is not None:
        target = f"≥ {row.at_least:g}" + ("" if row.ratio >= row.at_least else missed)
    elif row.at_most is not None:
        target = f"≤ {row.at_most:g}" + ("" if row.ratio <= row.at_most else missed)
    ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
    return f"| {row.what} | {row.ours} | {row.peer} | {ratio} | {target} |"


def print_rows(name: str) -> None:
    since_s, lost_s, stolen_cores = time.monotonic(), stolen_s(), 0.0
    for row in import_module(f"benchmarks.bench_{name}").measure():
        # Rows that come out together were measured together.
        if (taken_s := time.monotonic() - since_s) > 1.0:
            stolen_cores = (stolen_s() - lost_s) / taken_s
            since_s, lost_s = time.monotonic(), stolen_s()
        print(line(row, stolen_cores), flush=True)


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["--rows"]:
        from simcore import SimcoreWarning

        warnings.simplefilter("ignore", SimcoreWarning)
        print_rows(arguments[1])
        return 0
    if unknown := set(arguments) - set(NAMES):
        sys.exit(f"no benchmark is named {', '.join(unknown)}; use any of: {', '.join(NAMES)}")
    print(
        f"{hardware()}\n\n| What | simcore | Beside | Ratio | Target |\n|---|---|---|---|---|",
        flush=True,
    )
    # A process each, with no hidden threads in the linear algebra and no peer on the network.
    quiet = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "BRAHE_NETWORK_MODE": "offline"}
    command = [sys.executable, "-m", "benchmarks", "--rows"]
    return max(
        subprocess.call([*command, name], env=os.environ | quiet) for name in arguments or NAMES
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
