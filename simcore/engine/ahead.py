"""Capture and peak for whole blocks, which any thread may work out before the scan needs them."""

from typing import NamedTuple

from simcore.core.jit import kernel
from simcore.core.types import Floats, Ints
from simcore.engine.beam import fill_link
from simcore.engine.params import Plant, Profiles, Sky, rules_of
from simcore.engine.state import BLOCK


class Ahead(NamedTuple):
    """`values[link, slot, 0 or 1]` is the capture or the peak over the block `held[link, slot]`.

    Only steps from `first_step` up to `end_step` are filled. With no links in it, the scan works
    out each stretch by itself.
    """

    values: Floats
    held: Ints
    first_step: int
    end_step: int


@kernel(inner=True)
def slot_of(
    plant: Plant, sky: Sky, profiles: Profiles, ahead: Ahead, link: int, block: int, rows: Floats
) -> int:
    """Where the link's block is held; it is worked out now unless it is there already."""
    slot, origin = block % ahead.held.shape[1], block * BLOCK
    values = ahead.values[link, slot]
    if ahead.held[link, slot] != block:
        at, to = max(ahead.first_step - origin, 0), min(ahead.end_step - origin, BLOCK)
        step_s, capture, peak = rules_of(plant).step_s, values[0, at:to], values[1, at:to]
        first_s = (origin + at + 0.5) * step_s
        fill_link(plant, sky, profiles, link, first_s, step_s, rows, capture, peak)
        ahead.held[link, slot] = block
    return int(slot)


@kernel()
def look_ahead(
    plant: Plant, sky: Sky, profiles: Profiles, ahead: Ahead, runs: Ints, rows: Floats
) -> None:
    """Fill the blocks that `runs` of link, first step and end step touch."""
    for link, first, end in runs:
        first, end = max(first, ahead.first_step), min(end, ahead.end_step)
        for block in range(first // BLOCK, (end - 1) // BLOCK + 1 if first < end else 0):
            slot_of(plant, sky, profiles, ahead, link, block, rows)
