"""Keplerian orbits, fixed or with the paper's secular J2 drift of node and periapsis."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simcore.core.jit import kernel
from simcore.core.types import Floats
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import HOUR_S, MOON_GM_KM3_S2, MOON_J2, MOON_RADIUS_KM


class Elements(NamedTuple):
    """Classical elements of an ellipse."""

    semi_major_axis_km: float
    eccentricity: float
    inclination_rad: float
    raan_rad: float
    arg_periapsis_rad: float
    mean_anomaly_rad: float


def mean_anomaly_rad(true_anomaly_rad: float, eccentricity: float) -> float:
    """Kepler's equation, forwards."""
    sine = math.sqrt(1.0 - eccentricity**2) * math.sin(true_anomaly_rad)
    eccentric = math.atan2(sine, eccentricity + math.cos(true_anomaly_rad))
    return eccentric - eccentricity * math.sin(eccentric)


@dataclass(frozen=True)
class KeplerOrbit(Trajectory):
    """`elements` at `epoch_et`, in the frame that `to_icrf` turns into ICRF."""

    elements: Elements
    epoch_et: float
    to_icrf: Floats
    j2: bool = False

    def rates_rad_s(self) -> tuple[float, float, float]:
        """Mean motion, and the drift of the node and of the periapsis."""
        a_km, eccentricity, inclination = self.elements[:3]
        motion = math.sqrt(MOON_GM_KM3_S2 / a_km**3)
        drift = self.j2 * MOON_J2 * motion * (MOON_RADIUS_KM / (a_km * (1 - eccentricity**2))) ** 2
        node = -1.5 * drift * math.cos(inclination)
        return motion, node, 0.75 * drift * (4.0 - 5.0 * math.sin(inclination) ** 2)

    def states(self, et: Floats) -> Floats:
        states = np.empty((len(et), 6))
        _fill_states(np.array([*self.elements, *self.rates_rad_s()]), et - self.epoch_et, states)
        return (states.reshape(-1, 3) @ self.to_icrf.T).reshape(-1, 6)

    def facts(self) -> dict[str, Any]:
        return {"period_h": 2 * math.pi / self.rates_rad_s()[0] / HOUR_S}


@kernel()
def _fill_states(orbit: Floats, elapsed_s: Floats, states: Floats) -> None:
    a_km, e, inclination, node_0, periapsis_0, mean_0, motion, node_rate, periapsis_rate = orbit
    b_km = a_km * math.sqrt(1.0 - e * e)
    cos_i, sin_i = math.cos(inclination), math.sin(inclination)
    for row, t in enumerate(elapsed_s):
        mean = (mean_0 + motion * t) % (2.0 * math.pi)
        # Newton's method converges from π for any eccentricity.
        eccentric = mean if e < 0.8 else math.pi
        for _ in range(60):
            sine, cosine = math.sin(eccentric), math.cos(eccentric)
            change = (mean - eccentric + e * sine) / (1.0 - e * cosine)
            eccentric += change
            if abs(change) < 1e-13:
                break
        # Complex numbers turn a vector within a plane.
        spot = complex(a_km * (cosine - e), b_km * sine)
        pace = complex(-a_km * sine, b_km * cosine) * (motion / (1.0 - e * cosine))
        periapsis, node = periapsis_0 + periapsis_rate * t, node_0 + node_rate * t
        turn = complex(math.cos(periapsis), math.sin(periapsis))
        spot, pace = spot * turn, (pace + 1j * periapsis_rate * spot) * turn
        turn = complex(math.cos(node), math.sin(node))
        flat = complex(spot.real, spot.imag * cos_i) * turn
        flat_pace = complex(pace.real, pace.imag * cos_i) * turn + 1j * node_rate * flat
        state = states[row]
        state[0], state[1], state[2] = flat.real, flat.imag, spot.imag * sin_i
        state[3], state[4], state[5] = flat_pace.real, flat_pace.imag, pace.imag * sin_i
