"""From a scenario's `orbit` table to a Trajectory."""

import math

import numpy as np

from simcore.core.errors import InputError, warn
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.cache import cached_orbit
from simcore.orbits.ephemeris_halo import QUIET_M_S_PER_YEAR, fly_halo, generated_end_et
from simcore.orbits.files import read_orbit
from simcore.orbits.flight import fly
from simcore.orbits.frames import frozen_axes
from simcore.orbits.halo import MappedHalo
from simcore.orbits.kepler import (
    Elements,
    KeplerOrbit,
    apsides_km,
    frozen_inclination_rad,
    mean_anomaly_rad,
    osculating_elements,
)
from simcore.orbits.propagator import Forces
from simcore.orbits.shadow import clearest_phase
from simcore.orbits.threebody import LENGTH_UNIT_KM, TIME_UNIT_S, find_halo
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S, HOUR_S, MOON_RADIUS_KM
from simcore.scenario.orbit import (
    ElementsOrbit,
    FileOrbit,
    FrozenOrbit,
    HaloOrbit,
    NrhoOrbit,
    Orbit,
    SolarPressure,
    StateOrbit,
)

_DEFAULT_DEGREE, _DEFAULT_HALO_DEGREE = 50, 8
# Farther out, the Earth bends an orbit too much for burns planned on an ellipse.
_HIGHEST_MAINTAINED_KM = 20_000.0
# Beyond any halo's apolune.
_ESCAPED_KM = 150_000.0


def build_trajectory(orbit: Orbit, start_et: float, end_et: float) -> Trajectory:
    """A trajectory that covers the campaign. SPICE's kernels are loaded."""
    if isinstance(orbit, FileOrbit):
        return read_orbit(orbit.path, orbit.target, start_et, end_et)
    if idle := orbit.idle_keys():
        warn(f"the {orbit.model} model of an orbit ignores {' and '.join(idle)}")
    if isinstance(orbit, NrhoOrbit | HaloOrbit):
        return _halo(orbit, start_et, end_et)
    if isinstance(orbit, StateOrbit):
        axes = frozen_axes(orbit.frame, start_et)
        state = np.concatenate([axes @ orbit.position_km, axes @ orbit.velocity_km_s])
        if orbit.model == "two-body":
            return KeplerOrbit(osculating_elements(state), start_et, np.eye(3))
    else:
        ellipse = _ellipse(orbit, start_et)
        if orbit.model != "numerical":
            return ellipse
        state = ellipse.states(np.array([start_et]))[0]
    return _numerical(orbit, state, start_et, end_et)


def _ellipse(orbit: ElementsOrbit | FrozenOrbit, start_et: float) -> KeplerOrbit:
    if isinstance(orbit, FrozenOrbit):
        frame, inclination = "earth-orbit-plane", frozen_inclination_rad(orbit.eccentricity)
        periapsis = math.pi / 2 if orbit.family == "southern" else -math.pi / 2
    else:
        frame, inclination = orbit.frame, math.radians(orbit.inclination_deg)
        periapsis = math.radians(orbit.arg_periapsis_deg)
    if orbit.mean_anomaly_deg is None:
        mean = mean_anomaly_rad(math.radians(orbit.true_anomaly_deg), orbit.eccentricity)
    else:
        mean = math.radians(orbit.mean_anomaly_deg)
    angles = (inclination, math.radians(orbit.raan_deg), periapsis, mean)
    elements = Elements(orbit.semi_major_axis_km, orbit.eccentricity, *angles)
    return KeplerOrbit(elements, start_et, frozen_axes(frame, start_et), orbit.model == "j2")


def _forces(degree: int | None, default_degree: int, pressure: SolarPressure | None) -> Forces:
    return Forces(
        default_degree if degree is None else degree,
        pressure.reflectivity * pressure.area_m2 / pressure.mass_kg if pressure else 0.0,
    )


def _numerical(
    orbit: ElementsOrbit | FrozenOrbit | StateOrbit, state: Floats, start_et: float, end_et: float
) -> Trajectory:
    if orbit.maintenance and apsides_km(state)[1] > _HIGHEST_MAINTAINED_KM:
        raise InputError(
            f"maintenance holds only orbits that stay within {_HIGHEST_MAINTAINED_KM:,.0f} km of "
            "the Moon's centre; remove it, or lower the apoapsis"
        )
    # States that crowd into a moment would interpolate badly.
    if end_et - start_et < HOUR_S and spice.covers(start_et + HOUR_S):
        end_et = start_et + HOUR_S
    forces = _forces(orbit.gravity_degree, _DEFAULT_DEGREE, orbit.solar_pressure)
    tolerance_km = orbit.maintenance.tolerance_km if orbit.maintenance else None
    trajectory = cached_orbit(fly, start_et, end_et, tuple(state.tolist()), forces, tolerance_km)
    if (farthest_km := trajectory.facts()["highest_altitude_km"] + MOON_RADIUS_KM) > _ESCAPED_KM:
        warn(
            f"an orbit of kind {orbit.kind} leaves the Moon, reaching {farthest_km:,.0f} km; "
            'a halo stays only if its kind is "nrho" or "halo"'
        )
    return trajectory


def _halo(orbit: NrhoOrbit | HaloOrbit, start_et: float, end_et: float) -> Trajectory:
    if isinstance(orbit, NrhoOrbit):
        halo = find_halo("l2", "period", orbit.period_days * DAY_S / TIME_UNIT_S)
    else:
        halo = find_halo(orbit.point, "z", orbit.amplitude_km / LENGTH_UNIT_KM)
    mapped = MappedHalo(halo, orbit.family == "southern", start_et, orbit.phase_deg or 0.0)
    end_et, avoid = generated_end_et(start_et, end_et, mapped.period_s), orbit.phase_deg is None
    if orbit.model == "three-body":
        return clearest_phase(mapped, end_et) if avoid else mapped
    forces = _forces(orbit.gravity_degree, _DEFAULT_HALO_DEGREE, orbit.solar_pressure)
    trajectory = cached_orbit(fly_halo, start_et, end_et, mapped, avoid, forces)
    facts, name = trajectory.facts(), f"the {mapped.period_s / DAY_S:.2f}-day {orbit.kind}"
    if (cost_m_s := facts["correction_delta_v_m_s_per_year"]) > QUIET_M_S_PER_YEAR:
        warn(f"{name} has no free path in the ephemeris model; it burns {cost_m_s:.3g} m/s a year")
    if avoid and orbit.kind == "nrho" and facts["earth_shadow_clearance_km"] < 0.0:
        warn(f"{name} meets the Earth's shadow in time, even at its clearest phase")
    return trajectory
