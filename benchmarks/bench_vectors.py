"""Whether the hot loops use vector instructions.

The engine is compiled afresh twice, each in a process of its own: as usual, and with LLVM's
vectorisers off. Each then steps the default scenario, with no file. The usual build's machine code
is also searched for packed double-precision arithmetic, loop by loop.
"""

import multiprocessing
import os
import re
import tempfile
from collections.abc import Iterator

from benchmarks.harness import Row, best_times, one_core

HOT = ["fill_geometry", "fill_beam", "_fill_biased", "_gather", "dim", "_follow_guess", "run_heat"]
# x86, then ARM.
_PACKED = re.compile(r"\bv?(?:add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)pd\b|\bf\w+\s+v\d+\.2d")


def _build(vectors: str) -> tuple[float, int]:
    """Seconds a step, and how many of the hot loops hold packed arithmetic."""
    os.environ.update(NUMBA_LOOP_VECTORIZE=vectors, NUMBA_SLP_VECTORIZE="0")
    with tempfile.TemporaryDirectory() as os.environ["SIMCORE_CACHE_DIR"], one_core():
        import simcore
        from simcore.core.jit import INNER

        quick = {"campaign.compare_smooth": False, "spacecraft.*.orbit.model": "three-body"}
        scenario = simcore.load_scenario("nrho_shackleton", quick)
        steps = simcore.summarize(scenario)["campaign"]["steps"]
        (time_s,) = best_times(lambda: simcore.summarize(scenario))
    # A listing goes on with the functions that the first one calls.
    listings = (
        kernel.inspect_asm(kernel.signatures[0]).partition(".Lfunc_end0")[0]
        for kernel in INNER
        if kernel.__name__ in HOT
    )
    return time_s / steps, sum(bool(_PACKED.search(listing)) for listing in listings)


def measure() -> Iterator[Row]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        (vector_s, packed), (scalar_s, _) = pool.map(_build, "10", chunksize=1)
    ours, beside = (f"{1e9 * time_s:.1f} ns a step" for time_s in (vector_s, scalar_s))
    yield Row("Vector instructions", ours, f"without: {beside}", scalar_s / vector_s, 1.5)
    yield Row("Hot loops that use them", str(packed), f"of {len(HOT)}", packed / len(HOT), 1.0)
