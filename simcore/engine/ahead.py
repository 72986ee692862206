"""Capture and peak for whole blocks, which any thread may work out before the scan needs them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.memory import prefetch
from simcore.core.types import Floats, Ints
from simcore.engine.arrays import copy, extremes
from simcore.engine.beam import SPARE_ROW, fill_link
from simcore.engine.lanes import WIDTH
from simcore.engine.params import Plant, Profiles, Sky, rules_of
from simcore.engine.state import BLOCK


class Ahead(NamedTuple):
    """`values[slot, link, 0 or 1]` is the capture or the peak over the block `held[slot]`.

    With no links in it, the scan works out each stretch by itself.
    """

    values: Floats
    held: Ints
    #: By slot: whether its peaks are there. Most are too faint to matter, and are not handed over.
    bright: NDArray[np.bool_]
    #: By block from `first_block` on, and by link: whether the link may fire in it.
    wanted: NDArray[np.bool_]
    first_block: int
    #: Only these steps are filled, since the tracks end with the span.
    first_step: int
    end_step: int
    #: The thread's own scratch.
    rows: Floats


@equation
def slot_of(ahead: Ahead, block: int) -> int:
    return block % len(ahead.held)


@equation
def send_for(ahead: Ahead, block: int, quarter: int) -> None:
    """Start a quarter of a block on its way from the core that worked it out.

    Waiting for it can cost as much as working it out again. Quarters spread the traffic.
    """
    slot, at = slot_of(ahead, block), quarter * BLOCK // 4
    for link in range(ahead.values.shape[1] if ahead.held[slot] == block else 0):
        wanted = ahead.wanted[block - ahead.first_block, link]
        for row in range(1 + ahead.bright[slot] if wanted else 0):
            for i in range(at, at + BLOCK // 4, WIDTH):
                prefetch(ahead.values[slot, link, row], i)


@kernel(inner=True)
def look_ahead(
    plant: Plant, sky: Sky, profiles: Profiles, ahead: Ahead, block: int, faint: float
) -> None:
    """Work out one block. Its peaks are kept only if one is above `faint`."""
    slot, origin, step_s = slot_of(ahead, block), block * BLOCK, rules_of(plant).step_s
    at, to = max(ahead.first_step - origin, 0), min(ahead.end_step - origin, BLOCK)
    first_s, peak = (origin + at + 0.5) * step_s, ahead.rows[SPARE_ROW, at:to]
    # By index: numba forgets that the rows are contiguous when it iterates over them.
    for link in range(ahead.values.shape[1]):
        values = ahead.values[slot, link]
        if at < to and ahead.wanted[block - ahead.first_block, link]:
            capture = values[0, at:to]
            fill_link(plant, sky, profiles, link, first_s, step_s, ahead.rows, capture, peak)
            ahead.bright[slot] = extremes(peak)[1] > faint
            if ahead.bright[slot]:
                copy(values[1, at:to], peak)
    ahead.held[slot] = block
