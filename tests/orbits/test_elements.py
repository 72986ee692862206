import math

import numpy as np
import pytest
import spiceypy
from hypothesis import given
from hypothesis import strategies as st

from simcore import InputError
from simcore.orbits import spice
from simcore.orbits.kepler import Elements, KeplerOrbit, osculating_elements

GM, DAY_S = 4902.800118, 86400.0
ELLIPSE = {"kind": "elements", "semi_major_axis_km": 3000.0, "eccentricity": 0.3}
angles = st.floats(0.0, 2 * math.pi)


@given(
    st.floats(1800.0, 2e4), st.floats(0.0, 0.95), st.floats(0.0, math.pi), angles, angles, angles
)
def test_two_body_orbits_match_spice_and_return_from_their_states(low_km, e, i, node, peri, mean):
    orbit = KeplerOrbit(Elements(low_km / (1 - e), e, i, node, peri, mean), 0.0, np.eye(3))
    et = np.array([0.0, 5e3, 3e5])
    wanted = [spiceypy.conics([low_km, e, i, node, peri, mean, 0.0, GM], t) for t in et]
    np.testing.assert_allclose(orbit.states(et), wanted, rtol=0, atol=1e-5)
    again = KeplerOrbit(osculating_elements(wanted[0]), 0.0, np.eye(3))
    np.testing.assert_allclose(again.states(et), wanted, rtol=0, atol=1e-3)


def test_j2_turns_the_node_as_the_integrated_field_does(fly, start_et):
    # A sidereal month averages out C22 and most of the Earth's pull.
    et = np.array([start_et + 27.32 * DAY_S])
    to_equator = spiceypy.pxform("J2000", "MOON_ME", start_et)
    orbit = {"kind": "elements", "semi_major_axis_km": 1837.4, "inclination_deg": 45.0}
    nodes_deg = []
    for model in ({"model": "j2"}, {"model": "numerical", "gravity_degree": 2}):
        state = fly(28.0, **orbit, **model).states(et)[0]
        normal = to_equator @ np.cross(state[:3], state[3:])
        nodes_deg.append(math.degrees(math.atan2(normal[0], -normal[1])))
    assert nodes_deg[0] == pytest.approx(-23.2, abs=0.1)
    assert nodes_deg[0] == pytest.approx(nodes_deg[1], rel=0.04)


def test_mean_anomaly_is_time_since_periapsis(fly, start_et):
    quarter_s = 0.5 * math.pi * math.sqrt(3000.0**3 / GM)
    later = fly(**ELLIPSE, inclination_deg=40.0).states(np.array([start_et + quarter_s]))
    ahead = fly(**ELLIPSE, inclination_deg=40.0, mean_anomaly_deg=90.0)
    np.testing.assert_allclose(ahead.states(np.array([start_et])), later, atol=1e-6)


def test_the_earth_orbit_plane_holds_the_earth_and_rises_through_the_equator(fly, start_et):
    et = np.array([start_et])
    state = fly(**ELLIPSE, inclination_deg=0.0, frame="earth-orbit-plane").states(et)[0]
    earth, pole = spice.body_states("EARTH", et)[0], spiceypy.pxform("MOON_ME", "J2000", start_et)
    normals = [np.cross(s[:3], s[3:]) for s in (state, earth)]
    assert spiceypy.vsep(*normals) < 1e-12
    assert state[:3] @ pole[:, 2] == pytest.approx(0.0, abs=1e-9)
    assert state[3:] @ pole[:, 2] > 0.0


@pytest.mark.parametrize("frame", ["icrf", "moon-equator", "earth-orbit-plane"])
@pytest.mark.parametrize("model", ["two-body", "numerical"])
def test_a_state_and_its_elements_are_one_orbit(fly, start_et, frame, model):
    state = spiceypy.conics([2100.0, 0.3, 1.0, 0.0, 0.0, 0.0, 0.0, GM], 0.0)
    shared, et = {"frame": frame, "model": model}, start_et + np.array([0.0, 9e3])
    by_state = fly(0.2, kind="state", position_km=state[:3], velocity_km_s=state[3:], **shared)
    by_elements = fly(0.2, **ELLIPSE, inclination_deg=math.degrees(1.0), **shared)
    np.testing.assert_allclose(by_state.states(et), by_elements.states(et), atol=1e-6)


@pytest.mark.parametrize(("speed", "words"), [(0.5, "passes through"), (3.0, "escapes")])
def test_a_two_body_state_must_be_an_ellipse_above_ground(fly, speed, words):
    with pytest.raises(InputError, match=words):
        fly(kind="state", model="two-body", position_km=[2e3, 0, 0], velocity_km_s=[0, speed, 0])


@pytest.mark.parametrize(("family", "sign"), [("southern", -1), ("northern", 1)])
def test_a_frozen_orbit_keeps_its_apoapsis_over_one_pole(fly, start_et, family, sign):
    orbit = {"semi_major_axis_km": 6987.4, "eccentricity": 0.6798, "gravity_degree": 4}
    trajectory = fly(400.0, kind="frozen", family=family, **orbit)
    positions_km = trajectory.positions_km(start_et + np.arange(0.0, 400 * DAY_S, 1800.0))
    radii_km = np.linalg.norm(positions_km, axis=1)
    pole = spiceypy.pxform("MOON_ME", "J2000", start_et)[:, 2]
    assert (sign * positions_km @ pole / radii_km)[radii_km > 11_400].min() > 0.5
    assert 200.0 < trajectory.facts()["lowest_altitude_km"] < 500.0
