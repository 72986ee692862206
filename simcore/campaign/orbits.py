"""From a scenario's `orbit` table to a Trajectory."""

import math

from simcore.orbits.files import read_orbit
from simcore.orbits.frames import frozen_axes
from simcore.orbits.halo import MappedHalo
from simcore.orbits.kepler import Elements, KeplerOrbit, mean_anomaly_rad
from simcore.orbits.shadow import clearest_phase
from simcore.orbits.threebody import TIME_UNIT_S, find_halo
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S
from simcore.scenario.orbit import FileOrbit, NrhoOrbit, Orbit


def build_trajectory(orbit: Orbit, start_et: float, end_et: float) -> Trajectory:
    """A trajectory that covers the campaign. SPICE's kernels are loaded."""
    if isinstance(orbit, FileOrbit):
        return read_orbit(orbit.path, orbit.target, start_et, end_et)
    if isinstance(orbit, NrhoOrbit):
        halo = find_halo("l2", "period", orbit.period_days * DAY_S / TIME_UNIT_S)
        mapped = MappedHalo(halo, orbit.family == "southern", start_et, orbit.phase_deg or 0.0)
        return clearest_phase(mapped, end_et) if orbit.phase_deg is None else mapped
    angles_deg = (orbit.inclination_deg, orbit.raan_deg, orbit.arg_periapsis_deg)
    inclination, raan, periapsis = map(math.radians, angles_deg)
    if orbit.mean_anomaly_deg is None:
        mean = mean_anomaly_rad(math.radians(orbit.true_anomaly_deg), orbit.eccentricity)
    else:
        mean = math.radians(orbit.mean_anomaly_deg)
    elements = Elements(
        orbit.semi_major_axis_km, orbit.eccentricity, inclination, raan, periapsis, mean
    )
    return KeplerOrbit(elements, start_et, frozen_axes(orbit.frame, start_et), orbit.model == "j2")
