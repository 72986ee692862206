"""Reducing steps to the recording cadence."""

from typing import NamedTuple

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Ints, Singles
from simcore.engine.arrays import fill, total

# Means over a record, then values at its start.
ELECTRIC, OPTICAL, VISIBLE, UNSERVED, SOLAR, LASER, ARRAY_POWER, LINK_POWER = range(8)
TEMPERATURE, SITE_CHARGE, CRAFT_CHARGE, SERVING = range(8, 12)
SERIES_KINDS = 12


class Tape(NamedTuple):
    """`values[row[kind, owner], record − first_record]`; a row of −1 is not recorded.

    Records are added up in `window`, which starts at the open one and so stays in the cache.
    """

    values: Singles
    window: Floats
    #: By row: what turns the engine's units into the file's.
    units: Floats
    row: Ints
    first_record: int


class Stretch(NamedTuple):
    """Equal steps over which no beam changes, or the part of one step up to a change."""

    start_s: float
    step_s: float
    steps: int
    #: The first step's record, and how many steps of that record came before it.
    record: int
    phase: int
    per_record: int
    #: One step's share of a record.
    weight: float
    #: Whether it starts on the step grid.
    aligned: bool
    #: Whether each step is a whole record, which then goes straight to the tape.
    direct: bool


@equation
def _put(tape: Tape, row: int, stretch: Stretch, count: int, values: Floats, scale: float) -> None:
    out, unit = tape.values[row, stretch.record - tape.first_record :], scale * tape.units[row]
    for i in range(count):
        out[i] = values[i] * unit


@equation
def _put_constant(tape: Tape, row: int, stretch: Stretch, value: float) -> None:
    out, stored = tape.values[row, stretch.record - tape.first_record :], value * tape.units[row]
    for i in range(stretch.steps):
        out[i] = stored


@kernel(fast=True, inner=True)
def add_mean(
    tape: Tape, kind: int, owner: int, stretch: Stretch, values: Floats, scale: float
) -> None:
    """Add `scale * values` to the means, once in a stretch."""
    row = tape.row[kind, owner]
    if row < 0:
        return
    if stretch.direct:
        _put(tape, row, stretch, stretch.steps, values, scale)
        return
    out, weight = tape.window[row], stretch.weight * scale
    done, end, record = 0, stretch.per_record - stretch.phase, 0
    while done < stretch.steps:
        end = min(end, stretch.steps)
        out[record] += total(values[done:end]) * weight
        done, end, record = end, end + stretch.per_record, record + 1


@kernel(fast=True, inner=True)
def add_constant(tape: Tape, kind: int, owner: int, stretch: Stretch, value: float) -> None:
    """Add a value that holds throughout to the means, once in a stretch."""
    row = tape.row[kind, owner]
    if row < 0:
        return
    if stretch.direct:
        _put_constant(tape, row, stretch, value)
        return
    out = tape.window[row]
    head = min(stretch.per_record - stretch.phase, stretch.steps)
    whole, tail = divmod(stretch.steps - head, stretch.per_record)
    out[0] += head * stretch.weight * value
    fill(out[1 : whole + 1], value)
    if tail:
        out[whole + 1] += tail * stretch.weight * value


@equation
def _starting(stretch: Stretch) -> tuple[int, int, int]:
    """The window's records that start within the stretch, and the step at which the first does."""
    starts_now = stretch.phase == 0 and stretch.aligned
    first, step = (0, 0) if starts_now else (1, stretch.per_record - stretch.phase)
    return first, first + (stretch.steps - step - 1) // stretch.per_record + 1, step


@kernel(inner=True)
def open_records(tape: Tape, stretch: Stretch) -> None:
    """Clear the records that start within the stretch."""
    first, end, _ = _starting(stretch)
    for row in range(len(tape.window) if first < end else 0):
        if stretch.direct:
            _put_constant(tape, row, stretch, 0.0)
        else:
            fill(tape.window[row, first:end], 0.0)


@kernel(fast=True, inner=True)
def close_records(tape: Tape, stretch: Stretch, ended: int) -> None:
    """Move the records that ended within the stretch out of the window."""
    for row in range(len(tape.window) if ended and not stretch.direct else 0):
        sums = tape.window[row]
        _put(tape, row, stretch, ended, sums, 1.0)
        sums[0] = sums[ended]


@kernel(inner=True)
def set_points(tape: Tape, kind: int, owner: int, stretch: Stretch, values: Floats) -> None:
    """Record `values`, which hold at the starts of steps."""
    row = tape.row[kind, owner]
    if row >= 0 and stretch.direct:
        _put(tape, row, stretch, stretch.steps, values, 1.0)
    elif row >= 0:
        first, end, step = _starting(stretch)
        out = tape.window[row, first:end]
        for i in range(len(out)):
            out[i] = values[step + i * stretch.per_record]


@kernel(inner=True)
def set_constant(tape: Tape, kind: int, owner: int, stretch: Stretch, value: float) -> None:
    """Record a value that holds throughout."""
    row = tape.row[kind, owner]
    if row >= 0 and stretch.direct:
        _put_constant(tape, row, stretch, value)
    elif row >= 0:
        first, end, _ = _starting(stretch)
        fill(tape.window[row, first:end], value)
