"""Everything that changes while a campaign runs. It is all arrays, so a checkpoint is a copy."""

from typing import NamedTuple

import numpy as np

from simcore.core.memory import aligned
from simcore.core.types import Floats, Records
from simcore.engine.params import Laser, Plant, Reason

#: Steps that the stateless and the stateful passes take at a time; sized for the cache.
BLOCK = 1024
# Room to write past a block's end, and off a multiple of 4 kB, where rows would share cache sets.
_ROW = BLOCK + 40


def record_type(whole: str, real: str) -> np.dtype[np.void]:
    """A row of integers and then floats, from their names."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


CLOCK = record_type("step next_decision next_event beams_logged outages_logged", "time_s")
LINK = record_type(
    "status beam chosen",
    "emitted_j captured_j electric_j worth_w optical_w peak_w_m2",
)
BEAM = record_type(
    "craft site last_site on",
    "ready_s locked_s since_s emitted_j peak_w azimuth_rad elevation_rad captured_j",
)
CRAFT = record_type(
    "first_beam end_beam active guarded ample chosen live reason",
    "array_j emitted_j aux_short_j weakest_w",
)
SITE = record_type(
    "active chosen in_view reason serving last_link",
    "since_s outage_s longest_outage_s temperature_k allowed_w planned_w "
    "planned_optical_w planned_w_m2 "
    "clean_j optical_j electric_j forgone_j peak_w peak_w_m2 peak_k lowest_k damage_s "
    "absorbed_j radiated_j heater_j cooling_j engine_heat_j control_j solar_j load_j",
)
STORE = record_type(
    "",
    "charge_j lowest_j spilled_j short_j short_s lost_j "
    "drawdown_j worst_drawdown_j deficit_j worst_deficit_j rate_short_j",
)
BEAM_ROW = record_type(
    "spacecraft site",
    "start_s end_s emitted_j peak_w azimuth_rad elevation_rad end_azimuth_rad end_elevation_rad",
)
OUTAGE_ROW = record_type("site reason", "start_s end_s")


class State(NamedTuple):
    """`stores` and `reason_s` hold the spacecraft first, then the sites."""

    clock: Records
    links: Records
    beams: Records
    crafts: Records
    sites: Records
    stores: Records
    reason_s: Floats
    daily_j: Floats


class Logs(NamedTuple):
    """Rows that the scan hands out; `event_j` is each event's link's energy so far."""

    beams: Records
    outages: Records
    event_j: Floats


SCRATCH_ROWS = 10
POWER, CAPTURE, PEAK = range(3)
DEMAND, ARRAY, NET, LEFT, CHARGE = range(5)


class Work(NamedTuple):
    """A block's worth of scratch: general rows, and rows for each beam, spacecraft and site."""

    rows: Floats
    beams: Floats
    crafts: Floats
    forgone_w: Floats


def new_rows(*shape: int, length: int = _ROW) -> Floats:
    """Rows of a block, or at least `length`, that each start on a line of the cache."""
    return aligned((*shape, length + 7 & -8), float)


def new_scratch() -> Floats:
    """General rows alone, for a stateless pass."""
    return new_rows(SCRATCH_ROWS)


def new_work(state: State) -> Work:
    return Work(
        new_scratch(),
        new_rows(len(state.beams), 3),
        new_rows(len(state.crafts), 5),
        new_rows(len(state.sites)),
    )


def new_state(plant: Plant, charge_j: Floats, temperature_k: Floats, days: int) -> State:
    """The state at the campaign's start."""
    counts = np.array([int(Laser(*row).beams) for row in plant.lasers])
    crafts, sites = len(counts), len(temperature_k)
    state = State(
        np.zeros(1, CLOCK),
        np.zeros(crafts * sites, LINK),
        np.zeros(counts.sum(), BEAM),
        np.zeros(crafts, CRAFT),
        np.zeros(sites, SITE),
        np.zeros(crafts + sites, STORE),
        np.zeros((crafts + sites, len(Reason))),
        np.zeros((sites, days)),
    )
    state.links["status"], state.links["beam"] = Reason.NOT_IN_VIEW, -1
    state.beams["craft"] = np.repeat(np.arange(crafts), counts)
    state.beams["site"] = state.beams["last_site"] = state.sites["last_link"] = -1
    state.crafts["end_beam"] = counts.cumsum()
    state.crafts["first_beam"] = counts.cumsum() - counts
    state.crafts["live"] = 1
    state.sites["allowed_w"] = np.inf
    for name in ("temperature_k", "peak_k", "lowest_k"):
        state.sites[name] = temperature_k
    state.stores["charge_j"] = state.stores["lowest_j"] = charge_j
    return state
