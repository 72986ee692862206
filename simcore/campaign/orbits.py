"""From a scenario's `orbit` table to a Trajectory."""

import math

import numpy as np

from simcore.orbits import spice
from simcore.orbits.kepler import Elements, KeplerOrbit, mean_anomaly_rad
from simcore.orbits.trajectory import Trajectory
from simcore.scenario.orbit import Orbit


def build_trajectory(orbit: Orbit, start_et: float, end_et: float) -> Trajectory:
    """A trajectory that covers the campaign. SPICE's kernels are loaded."""
    angles_deg = (orbit.inclination_deg, orbit.raan_deg, orbit.arg_periapsis_deg)
    inclination, raan, periapsis = map(math.radians, angles_deg)
    mean = mean_anomaly_rad(math.radians(orbit.true_anomaly_deg), orbit.eccentricity)
    elements = Elements(
        orbit.semi_major_axis_km, orbit.eccentricity, inclination, raan, periapsis, mean
    )
    frame = {"moon-equator": "MOON_ME", "icrf": "J2000"}[orbit.frame]
    to_icrf = spice.rotation(frame, "J2000", np.array([start_et]))[0]
    return KeplerOrbit(elements, start_et, to_icrf, j2=orbit.model == "j2")
