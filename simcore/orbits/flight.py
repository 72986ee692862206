"""A numerical orbit from its first state: left alone until it hits the Moon, or maintained."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simcore.core.types import Floats
from simcore.orbits.hermite import Arc
from simcore.orbits.integrator import FULL, IMPACT, OUT_OF_BAND
from simcore.orbits.kepler import apsides_km, eccentricity_vector, mean_anomaly_rad, period_s
from simcore.orbits.propagator import Forces, Propagator
from simcore.orbits.trajectory import YEAR_S
from simcore.physics.constants import HOUR_S, MOON_GM_KM3_S2, MOON_RADIUS_KM

_SHORTEST_COAST_S = 60.0


class _Flight:
    """The spacecraft as it is flown, handing each finished arc to `keep`."""

    def __init__(
        self, propagator: Propagator, state: Floats, end_s: float, keep: Callable[[Arc], None]
    ) -> None:
        self.propagator, self.state, self.end_s, self.keep = propagator, state, end_s, keep
        self.time_s, self.impact_et = 0.0, math.inf
        self.lowest_km, self.highest_km = math.inf, 0.0
        self.burns_km_s: list[float] = []

    @property
    def over(self) -> bool:
        return self.time_s >= self.end_s or self.impact_et < math.inf

    def coast(self, span_s: float, band_km: tuple[float, float] = (0.0, math.inf)) -> int:
        until_s, reason = min(self.time_s + span_s, self.end_s), FULL
        until_s = self.end_s if self.end_s - until_s < _SHORTEST_COAST_S else until_s
        while reason == FULL:
            arc, self.time_s, reason = self.propagator.fly(
                self.state, self.time_s, until_s, band_km
            )
            self.state = arc.states[-1].copy()
            radii_km = np.linalg.norm(arc.states[:, :3], axis=1)
            self.lowest_km = max(min(self.lowest_km, float(radii_km.min())), MOON_RADIUS_KM)
            self.highest_km = max(self.highest_km, float(radii_km.max()))
            self.keep(arc)
        if reason == IMPACT:
            self.impact_et = _impact_et(arc)
        return reason

    def restore(self, periapsis_km: float, apoapsis_km: float) -> None:
        """Two burns along the track, at the next apsis and the one after, reset both."""
        wait_s, at_periapsis = _next_apsis(self.state)
        for far_km in (apoapsis_km, periapsis_km)[:: 1 if at_periapsis else -1]:
            if wait_s > _SHORTEST_COAST_S and not self.over:
                self.coast(wait_s)
            if self.over:
                return
            self._burn_towards(far_km)
            wait_s = _half_turn_s(self.state)

    def _burn_towards(self, far_km: float) -> None:
        """Make this point an apsis, with the opposite one at `far_km`."""
        position, velocity = self.state[:3], self.state[3:]
        radius_km = np.linalg.norm(position)
        along = np.cross(np.cross(position, velocity), position)
        speed_km_s = math.sqrt(2 * MOON_GM_KM3_S2 * far_km / (radius_km * (radius_km + far_km)))
        wanted = speed_km_s * along / np.linalg.norm(along)
        self.burns_km_s.append(float(np.linalg.norm(wanted - velocity)))
        self.state = np.concatenate([position, wanted])


def _half_turn_s(state: Floats) -> float:
    return 0.5 * period_s(sum(apsides_km(state)) / 2)


def _next_apsis(state: Floats) -> tuple[float, bool]:
    """How long until it, and whether it is the periapsis."""
    towards, position = eccentricity_vector(state), state[:3]
    sine = math.copysign(float(np.linalg.norm(np.cross(towards, position))), position @ state[3:])
    eccentricity = float(np.linalg.norm(towards))
    mean_rad = mean_anomaly_rad(math.atan2(sine, towards @ position), eccentricity)
    return (-mean_rad / math.pi) % 1.0 * _half_turn_s(state), mean_rad <= 0.0


def _impact_et(arc: Arc) -> float:
    """When the arc's last step first meets the sphere, or else grazes it."""
    low_et, high_et = arc.et[-9:][0], arc.et[-1]
    for _ in range(3):
        et = np.linspace(low_et, high_et, 500)
        radii_km = np.linalg.norm(arc.at(et, 3), axis=1).clip(MOON_RADIUS_KM)
        k = int(radii_km.argmin())
        low_et, high_et = et[max(k - 1, 0)], et[k]
    return float(high_et)


def fly(
    keep: Callable[[Arc], None],
    start_et: float,
    end_et: float,
    first_state: tuple[float, ...],
    forces: Forces,
    tolerance_km: float | None,
) -> dict[str, Any]:
    """Propagate, and return the orbit's figures.

    With `tolerance_km`, the first periapsis and apoapsis are restored whenever the altitude
    strays that far outside them, or falls to half of the periapsis altitude.
    """
    state = np.array(first_state)
    flight = _Flight(Propagator(forces, start_et, end_et), state, end_et - start_et, keep)
    facts: dict[str, Any] = {"gravity_degree": forces.gravity_degree}
    low_km, high_km = apsides_km(state)
    if high_km < math.inf:
        facts["period_h"] = period_s((low_km + high_km) / 2) / HOUR_S
    if tolerance_km is None:
        flight.coast(math.inf)
    else:
        floor_km = max(low_km - tolerance_km, (low_km + MOON_RADIUS_KM) / 2)
        while not flight.over:
            if flight.coast(math.inf, (floor_km, high_km + tolerance_km)) == OUT_OF_BAND:
                flight.restore(low_km, high_km)
        facts["maintenance_burns"] = len(flight.burns_km_s)
        facts["maintenance_delta_v_m_s"] = total_m_s = 1e3 * math.fsum(flight.burns_km_s)
        facts["maintenance_delta_v_m_s_per_year"] = total_m_s * YEAR_S / flight.time_s
    facts["lowest_altitude_km"] = flight.lowest_km - MOON_RADIUS_KM
    facts["highest_altitude_km"] = flight.highest_km - MOON_RADIUS_KM
    return facts | {"impact_et": flight.impact_et}
