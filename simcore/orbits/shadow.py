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
_MARGIN_KM = 1000.0
_LONGEST_LEAD_S = 8 * HOUR_S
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


def clearest_phase(orbit: MappedHalo, end_et: float) -> MappedHalo:
    """`orbit` at the phase that stays farthest from the shadow."""
    et = _near_full_moons(orbit.epoch_et, end_et, HOUR_S)
    axes = earth_moon_axes(et)
    scale_km = np.linalg.norm(axes[:, :, :1], axis=1)
    sun_km = np.einsum("nij,ni->nj", axes, spice.body_position_km("SUN", et)) / scale_km
    earth_km = scale_km * (-1.0, 0.0, 0.0)
    phases = [replace(orbit, phase_deg=p) for p in np.arange(0, 360, _PHASE_STEP_DEG).tolist()]
    least_km = np.array(
        [_clearance_km(scale_km * p.rotating(et), earth_km, sun_km).min() for p in phases]
    )
    return phases[int(least_km.argmax())]


def run_ahead(flown: Trajectory, et: Floats, lead_s: Floats | float) -> Floats:
    """The states that `flown` would have if it went round `lead_s` sooner."""
    now, later = earth_moon_axes(et), earth_moon_axes(et + lead_s)
    now, later = (axes / np.linalg.norm(axes, axis=1, keepdims=True) for axes in (now, later))
    return np.asarray(flown.states(et + lead_s).reshape(-1, 2, 3) @ later @ now.mT).reshape(-1, 6)


def evasive_leads(flown: Trajectory, start_et: float, end_et: float) -> tuple[Floats, Floats]:
    """The full moons that bring the shadow near, and the least lead in seconds that clears each."""
    et = _near_full_moons(start_et, end_et, HOUR_S / 2)
    et = et.reshape(-1, 1 + round(4 * _AROUND_FULL_MOON_S / HOUR_S))

    def least_km(et: Floats, lead_s: float) -> Floats:
        bodies_km = (spice.body_position_km(body, et.ravel()) for body in ("EARTH", "SUN"))
        positions_km = run_ahead(flown, et.ravel(), lead_s)[:, :3]
        return np.asarray(_clearance_km(positions_km, *bodies_km).reshape(et.shape).min(axis=1))

    et = et[least_km(et, 0.0) < 4 * _MARGIN_KM]
    leads_s = np.array(sorted(np.linspace(-_LONGEST_LEAD_S, _LONGEST_LEAD_S, 33), key=abs))
    enough_km = np.minimum([least_km(et, lead_s) for lead_s in leads_s], _MARGIN_KM)
    return et.mean(axis=1), leads_s[enough_km.argmax(axis=0)]
