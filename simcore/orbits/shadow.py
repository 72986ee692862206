"""Phasing a halo so that it keeps out of the Earth's shadow, which it can meet at full moon."""

from dataclasses import replace

import numpy as np

from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.frames import earth_moon_axes
from simcore.orbits.halo import MappedHalo
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S, EARTH_RADIUS_M, HOUR_S, SUN_RADIUS_M

_PHASE_STEP_DEG = 2.0
# The Moon takes this long to move by the widest halo's half-width and the shadow's.
_AROUND_FULL_MOON_S = 16 * HOUR_S


def _near_full_moons(start_et: float, end_et: float, step_s: float) -> Floats:
    et = np.arange(start_et, end_et, 2 * DAY_S)
    et = np.append(et, end_et)
    earth, sun = spice.body_states("EARTH", et), spice.body_position_km("SUN", et)
    # Seen from the Moon, the Earth passes the Sun at full moon.
    ahead = np.sum(earth[:, 3:] * sun, axis=1) / np.linalg.norm(earth[:, 3:], axis=1)
    k = np.flatnonzero((ahead[:-1] > 0.0) & (ahead[1:] <= 0.0))
    full_et = et[k] + np.diff(et)[k] * ahead[k] / (ahead[k] - ahead[k + 1])
    # The ends stand in for a full moon just outside the span.
    middles_et = np.concatenate([[start_et], full_et, [end_et]])
    offsets_s = np.arange(-_AROUND_FULL_MOON_S, _AROUND_FULL_MOON_S + 1.0, step_s)
    return np.asarray((middles_et[:, None] + offsets_s).ravel().clip(start_et, end_et))


def _clearance_km(position_km: Floats, earth_km: Floats, sun_km: Floats) -> Floats:
    """How far outside the Earth's penumbra each position lies; negative inside."""
    axis, offset_km = earth_km - sun_km, position_km - earth_km
    distance_km = np.sqrt(np.einsum("ni,ni->n", axis, axis))
    behind_km = np.maximum(np.einsum("ni,ni->n", offset_km, axis) / distance_km, 0.0)
    aside_km = np.sqrt(np.abs(np.einsum("ni,ni->n", offset_km, offset_km) - behind_km**2))
    radius_m = EARTH_RADIUS_M + (SUN_RADIUS_M + EARTH_RADIUS_M) * behind_km / distance_km
    return np.asarray(aside_km - radius_m / 1e3)


def shadow_clearance_km(trajectory: Trajectory, start_et: float, end_et: float) -> float:
    """The closest that a trajectory comes to the Earth's penumbra; negative inside."""
    et = _near_full_moons(start_et, end_et, 600.0)
    earth_km, sun_km = (spice.body_position_km(body, et) for body in ("EARTH", "SUN"))
    return float(_clearance_km(trajectory.positions_km(et), earth_km, sun_km).min())


def clear_phases(orbit: MappedHalo, end_et: float) -> list[MappedHalo]:
    """`orbit` at each phase that is farther from the shadow than its neighbours, the best first."""
    et = _near_full_moons(orbit.epoch_et, end_et, HOUR_S)
    axes = earth_moon_axes(et)
    scale_km = np.linalg.norm(axes[:, :, :1], axis=1)
    sun_km = np.einsum("nij,ni->nj", axes, spice.body_position_km("SUN", et)) / scale_km
    earth_km = scale_km * (-1.0, 0.0, 0.0)
    phases = [replace(orbit, phase_deg=p) for p in np.arange(0, 360, _PHASE_STEP_DEG).tolist()]
    least_km = np.array(
        [_clearance_km(scale_km * p.rotating(et), earth_km, sun_km).min() for p in phases]
    )
    peaks = (least_km >= np.roll(least_km, 1)) & (least_km >= np.roll(least_km, -1))
    return [phases[k] for k in np.argsort(-least_km, kind="stable") if peaks[k]]


def retimed(flown: Trajectory, guess: MappedHalo, end_et: float) -> MappedHalo:
    """`guess` at the nearby phase that looks clearest, going by the true orbit found from it."""
    et = _near_full_moons(guess.epoch_et, end_et, HOUR_S / 2)
    earth_km, sun_km = (spice.body_position_km(body, et) for body in ("EARTH", "SUN"))
    axes, least_km = earth_moon_axes(et), {}
    for lead_deg in range(-12, 13):
        later_et = et + lead_deg / 360.0 * guess.period_s
        turned = np.linalg.solve(earth_moon_axes(later_et), flown.positions_km(later_et)[..., None])
        least_km[lead_deg] = _clearance_km((axes @ turned)[..., 0], earth_km, sun_km).min()
    return replace(
        guess, phase_deg=(guess.phase_deg + max(least_km, key=least_km.__getitem__)) % 360
    )
