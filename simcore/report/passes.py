"""A digest of a pass table of any length."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simcore.core.quantities import duration, quantity
from simcore.orbits import spice
from simcore.report.page import Block, Grid
from simcore.results.blocks import table_blocks
from simcore.results.result import Result

_LISTED = 10


class Pass(NamedTuple):
    """In an order that sorts by energy, and then by length."""

    energy_wh: float
    length_s: float
    start_s: float
    spacecraft: int
    min_range_m: float
    mean_range_m: float


@dataclass
class Passes:
    """One site's passes: their number, lengths, and the few that gave the most energy."""

    count: int = 0
    total_s: float = 0.0
    shortest_s: float = np.inf
    longest_s: float = 0.0
    best: list[Pass] = field(default_factory=list)


def digest_passes(result: Result) -> list[Passes]:
    """By site."""
    digests = [Passes() for _ in result.summary["sites"]]
    for block in table_blocks(result, "passes"):
        block["length_s"] = block["end_s"] - block["start_s"]
        for site in np.unique(block["site"]):
            digest, rows = digests[site], np.flatnonzero(block["site"] == site)
            length_s = block["length_s"][rows]
            digest.count += len(rows)
            digest.total_s += float(length_s.sum())
            digest.shortest_s = length_s.min(initial=digest.shortest_s)
            digest.longest_s = length_s.max(initial=digest.longest_s)
            top = rows[np.lexsort((length_s, block["energy_wh"][rows]))[-_LISTED:]]
            found = map(Pass, *(block[key][top].tolist() for key in Pass._fields))
            digest.best = sorted([*digest.best, *found], reverse=True)[:_LISTED]
    return digests


def pass_blocks(result: Result, passes: Passes) -> Iterator[Block]:
    """How long passes last, and a table of the best."""
    if not passes.count:
        yield "No spacecraft comes into view."
        return
    if passes.count > 1:
        yield (
            f"{passes.count:,} passes last from {duration(passes.shortest_s)} to "
            f"{duration(passes.longest_s)}, and {duration(passes.total_s / passes.count)} on "
            "average. A pass cut by the campaign's start or end counts."
            + (f" These {_LISTED} gave the most energy." if passes.count > _LISTED else "")
        )
    names, rows = list(result.summary["spacecraft"]), []
    with spice.kernels():
        start_et = spice.utc_to_et(result.summary["campaign"]["start"])
        for each in sorted(passes.best, key=lambda each: each.start_s):
            rise = spice.et_to_utc(start_et + each.start_s)[:19].replace("T", " ")
            ranges = (quantity(m / 1e3, "km") for m in (each.min_range_m, each.mean_range_m))
            energy = quantity(each.energy_wh, "Wh")
            rows.append([names[each.spacecraft], rise, duration(each.length_s), *ranges, energy])
    yield Grid(["Spacecraft", "Rise (UTC)", "Length", "Least range", "Mean range", "Energy"], rows)
