"""Whether the hot loops use vector instructions, read from their machine code.

Each is compiled afresh for a day of the default scenario. Of its double-precision arithmetic
instructions, the packed ones are counted beside the scalar ones, which set up each loop and finish
its last few steps.
"""

import os
import re
import tempfile
from collections.abc import Iterator

from benchmarks.harness import Row

HOT = [
    "fill_geometry",
    "fill_beam",
    "_gather",
    "_dim",
    "_follow_guess",
    "run_heat",
    "_stays_within",
]
# x86, then ARM.
_OPERATION = r"(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)"
_PACKED = re.compile(rf"\bv?{_OPERATION}pd\b|\bf\w+(?:\.2d|\s+v\d+\.2d)")
_SCALAR = re.compile(rf"\bv?{_OPERATION}sd\b|\bf(?:n?m?add|n?m?sub|mul|div|sqrt)\s+d\d")


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as os.environ["SIMCORE_CACHE_DIR"]:
        import simcore
        from simcore.core.jit import INNER

        day = {"campaign.duration_days": 1.0, "spacecraft.*.orbit.model": "three-body"}
        simcore.summarize(simcore.load_scenario("nrho_shackleton", day))
        kernels = {kernel.__name__: kernel for kernel in INNER if kernel.signatures}
    for name in HOT:
        listing = kernels[name].inspect_asm(kernels[name].signatures[0])
        # The listing goes on with the functions that this one calls.
        own = listing.partition(".Lfunc_end0")[0]
        packed, scalar = len(_PACKED.findall(own)), len(_SCALAR.findall(own))
        registers = max(re.findall(r"\b[xyz]mm", own), default="vector")
        ours = f"{packed} packed ({registers})"
        yield Row(f"Arithmetic in `{name}`", ours, f"{scalar} scalar", packed / max(scalar, 1), 0.5)
