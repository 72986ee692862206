"""A halo in the full force model, found near its three-body form over the whole span at once."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.halo import MappedHalo
from simcore.orbits.hermite import Arc
from simcore.orbits.piecewise import Leg, Piecewise
from simcore.orbits.propagator import Forces, Propagator
from simcore.orbits.shadow import clearest_phase, evasive_leads, run_ahead, shadow_clearance_km
from simcore.orbits.shooting import join_up, steer
from simcore.orbits.trajectory import YEAR_S
from simcore.physics.constants import DAY_S

#: Corrections below this are small beside any real station-keeping.
QUIET_M_S_PER_YEAR = 1.0
# Revolutions beyond each end, which take up the freedom that the ends have.
_SPARE_TURNS = 6
_LONGEST_LEG_S = 1.7 * DAY_S
# Interpolating across a smaller change of velocity is wrong by under a millimetre.
_SMOOTH_KM_S = 1e-9
_LEGS_PER_ARC = 256
# No change of phase saves an orbit that goes deeper into the shadow than this.
_NEAR_MISS_KM = 4000.0


def generated_end_et(start_et: float, end_et: float, period_s: float) -> float:
    """The end of a quarter, or else of a whole year, so that like campaigns share one orbit."""
    years = (end_et - start_et) / YEAR_S
    rounded_et = start_et + YEAR_S * (0.25 if years <= 0.25 else math.ceil(years - 1e-9))
    return rounded_et if spice.covers(rounded_et + (_SPARE_TURNS + 1) * period_s) else end_et


def fly_halo(
    keep: Callable[[Arc], None],
    start_et: float,
    end_et: float,
    guess: MappedHalo,
    avoid_shadow: bool,
    forces: Forces,
) -> dict[str, Any]:
    """Find the orbit near `guess`, at its clearest phase if asked, and return its figures."""
    guess = clearest_phase(guess, end_et) if avoid_shadow else guess
    patch_et = _patch_et(guess, end_et)
    propagator = Propagator(forces, patch_et[0], patch_et[-1])
    points = join_up(propagator, patch_et - patch_et[0], guess.unstretched_states(patch_et))
    orbit = _Patched(propagator, patch_et, points, start_et, end_et)
    orbit = _evading(orbit, start_et, end_et) if avoid_shadow else orbit
    for arc in orbit.arcs:
        keep(arc)
    # A revolution more on each side gives even the shortest span a period to measure.
    first, last = np.searchsorted(orbit.et, [start_et - guess.period_s, end_et + guess.period_s])
    return _shape(_joined(orbit.legs[first:last]), guess.period_s) | {
        "phase_deg": guess.phase_deg,
        "earth_shadow_clearance_km": orbit.clearance_km,
        "correction_delta_v_m_s_per_year": orbit.cost_m_s_per_year,
    }


class _Patched:
    """The flights between patch points, with their cost and their clearance of the shadow."""

    def __init__(
        self, propagator: Propagator, et: Floats, points: Floats, start_et: float, end_et: float
    ) -> None:
        self.propagator, self.et = propagator, et
        times_s = et - propagator.start_et
        self.legs = [propagator.fly(points[k], *times_s[k : k + 2])[0] for k in range(len(et) - 1)]
        arrivals = np.array([leg.states[-1] for leg in self.legs])
        burns_km_s = np.linalg.norm((arrivals - points[1:])[:, 3:], axis=1)
        self.arcs = list(_arcs(self.legs, burns_km_s))
        self.flown = Piecewise("the halo", [Leg(a.et[0], a.et[-1], a.at) for a in self.arcs])
        self.cost_m_s_per_year = float(1e3 * burns_km_s.sum() * YEAR_S / np.ptp(et))
        self.clearance_km = shadow_clearance_km(self.flown, start_et, end_et)


def _evading(orbit: _Patched, start_et: float, end_et: float) -> _Patched:
    """Over many years no one phase may clear every eclipse, so the phase is eased to and fro."""
    for _ in range(3):
        if not -_NEAR_MISS_KM < orbit.clearance_km < 0.0:
            break
        et, propagator = orbit.et[1:-1], orbit.propagator
        leads_s = np.interp(et, *evasive_leads(orbit.flown, start_et, end_et))
        points = steer(propagator, et - propagator.start_et, run_ahead(orbit.flown, et, leads_s))
        if points is None:
            break
        steered = _Patched(propagator, et, points, start_et, end_et)
        if (
            steered.cost_m_s_per_year > QUIET_M_S_PER_YEAR
            or steered.clearance_km < orbit.clearance_km
        ):
            break
        orbit = steered
    return orbit


def _patch_et(guess: MappedHalo, end_et: float) -> Floats:
    """Evenly spaced epochs that straddle each perilune, where errors grow fastest."""
    leg_s = guess.period_s / max(4, math.ceil(guess.period_s / _LONGEST_LEG_S))
    perilune_et = guess.epoch_et - (guess.phase_deg / 360.0 % 1.0 + _SPARE_TURNS) * guess.period_s
    et = np.arange(perilune_et + leg_s / 2, end_et + _SPARE_TURNS * guess.period_s, leg_s)
    spice.check_coverage(et[0] - DAY_S, et[-1] + DAY_S, " with the halo's spare revolutions")
    return np.round(et)


def _joined(legs: Sequence[Arc]) -> Arc:
    return Arc(
        np.concatenate([*(leg.et[:-1] for leg in legs), legs[-1].et[-1:]]),
        np.concatenate([*(leg.states[:-1] for leg in legs), legs[-1].states[-1:]]),
    )


def _arcs(legs: Sequence[Arc], burns_km_s: Floats) -> Iterator[Arc]:
    first = 0
    for stop, burn_km_s in enumerate(burns_km_s, start=1):
        if burn_km_s > _SMOOTH_KM_S or stop in (first + _LEGS_PER_ARC, len(legs)):
            yield _joined(legs[first:stop])
            first = stop


def _shape(arc: Arc, period_s: float) -> dict[str, float]:
    radii_km = np.linalg.norm(arc.states[:, :3], axis=1)
    dips = np.flatnonzero((radii_km[1:-1] < radii_km[:-2]) & (radii_km[1:-1] <= radii_km[2:])) + 1
    # A small halo, whose radius changes little, can dip more than once in a revolution.
    around = np.searchsorted(arc.et, arc.et[dips, None] + (-0.6 * period_s, 0.6 * period_s))
    dips = dips[radii_km[dips] <= [radii_km[low:high].min() for low, high in around]]
    low_et, high_et = arc.et[dips - 1], arc.et[dips + 1]
    for _ in range(20):
        et = 0.5 * (low_et + high_et)
        states = arc.at(et)
        rising = np.sum(states[:, :3] * states[:, 3:], axis=1) > 0.0
        low_et, high_et = np.where(rising, low_et, et), np.where(rising, et, high_et)
    periods_days, perilunes_km = np.diff(et) / DAY_S, np.linalg.norm(states[:, :3], axis=1)
    return {
        "period_days": float(periods_days.mean()),
        "shortest_period_days": float(periods_days.min()),
        "longest_period_days": float(periods_days.max()),
        "lowest_perilune_km": float(perilunes_km.min()),
        "highest_perilune_km": float(perilunes_km.max()),
        "highest_apolune_km": float(radii_km.max()),
    }
