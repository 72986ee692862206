"""Keplerian orbits, fixed or with the paper's secular J2 drift of node and periapsis."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import spiceypy

from simcore.core.errors import InputError
from simcore.core.jit import kernel
from simcore.core.types import Floats
from simcore.orbits import spice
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


def period_s(semi_major_axis_km: float) -> float:
    return 2.0 * math.pi * math.sqrt(semi_major_axis_km**3 / MOON_GM_KM3_S2)


def eccentricity_vector(state: Floats) -> Floats:
    """Towards the periapsis of the conic that touches this state."""
    position, velocity = state[:3], state[3:]
    energy = velocity @ velocity - MOON_GM_KM3_S2 / np.linalg.norm(position)
    return np.asarray((energy * position - position @ velocity * velocity) / MOON_GM_KM3_S2)


def apsides_km(state: Floats) -> tuple[float, float]:
    """That conic's least and greatest radius; the greatest is infinite if it is open."""
    eccentricity = float(np.linalg.norm(eccentricity_vector(state)))
    latus_km = float(np.sum(np.cross(state[:3], state[3:]) ** 2)) / MOON_GM_KM3_S2
    far_km = latus_km / (1.0 - eccentricity) if eccentricity < 1.0 else math.inf
    return latus_km / (1.0 + eccentricity), far_km


def osculating_elements(state: Floats) -> Elements:
    """That conic's elements; it must be an ellipse that clears the Moon."""
    periapsis_km, apoapsis_km = apsides_km(state)
    if periapsis_km <= MOON_RADIUS_KM or apoapsis_km == math.inf:
        fate = "passes through" if periapsis_km <= MOON_RADIUS_KM else "escapes from"
        raise InputError(
            f'the two-body orbit {fate} the Moon; check velocity_km_s, or set model = "numerical"'
        )
    with spice.kernels():
        _, *shape = spiceypy.oscelt(state, 0.0, MOON_GM_KM3_S2)[:6].tolist()
    return Elements((periapsis_km + apoapsis_km) / 2, *shape)


def frozen_inclination_rad(eccentricity: float) -> float:
    """To the Earth's orbit plane, at which its pull leaves eccentricity and periapsis fixed."""
    return math.acos(math.sqrt(0.6 * (1.0 - eccentricity**2)))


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
        motion = 2.0 * math.pi / period_s(a_km)
        drift = self.j2 * MOON_J2 * motion * (MOON_RADIUS_KM / (a_km * (1 - eccentricity**2))) ** 2
        node = -1.5 * drift * math.cos(inclination)
        return motion, node, 0.75 * drift * (4.0 - 5.0 * math.sin(inclination) ** 2)

    def states(self, et: Floats) -> Floats:
        states = np.empty((len(et), 6))
        _fill_states(np.array([*self.elements, *self.rates_rad_s()]), et - self.epoch_et, states)
        return np.asarray(np.einsum("ij,nj->ni", self.to_icrf, states.reshape(-1, 3))).reshape(
            -1, 6
        )

    def facts(self) -> dict[str, Any]:
        return {"period_h": period_s(self.elements.semi_major_axis_km) / HOUR_S}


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
