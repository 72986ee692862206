import math

import numpy as np
import pytest
import spiceypy
from scipy.integrate import solve_ivp
from scipy.special import sph_harm_y_all

from simcore import InputError, Result, SimcoreWarning, run
from simcore.orbits import gravity, spice

GM, RADIUS_KM, DAY_S = 4902.800118, 1737.4, 86400.0
LOW = {"kind": "elements", "model": "numerical", "semi_major_axis_km": 1837.4}


def potential(points_km, coefficients):
    """The field's series summed as it is defined, with SciPy's spherical harmonics."""
    degree = coefficients.shape[1] - 1
    x, y, z = points_km.T
    radius = np.linalg.norm(points_km, axis=1)
    shapes = sph_harm_y_all(degree, degree, np.arctan2(np.hypot(x, y), z), np.arctan2(y, x))
    order = np.arange(degree + 1)
    scale = np.sqrt(4 * np.pi * np.where(order, 2.0, 1.0)) * (-1.0) ** order
    weights = (coefficients[0] - 1j * coefficients[1]) * scale
    terms = np.einsum("nm,nmp->np", weights, shapes[:, : degree + 1]).real
    return GM / radius * np.sum(terms * (1738.0 / radius) ** order[:, None], axis=0)


def gradient(point_km, coefficients, step_km=0.01):
    values = potential(point_km + step_km * np.vstack([np.eye(3), -np.eye(3)]), coefficients)
    return (values[:3] - values[3:]) / (2 * step_km)


@pytest.mark.parametrize("degree", [2, 3, 100])
def test_harmonics_are_the_gradient_of_the_potential(degree):
    points = np.random.default_rng(degree).normal(size=(gravity.LANES, 3))
    points[:2] = [[0, 0, 1], [0, 0, -1]]
    points *= 1770.0 / np.linalg.norm(points, axis=1, keepdims=True)
    found = points.T.copy()
    gravity.harmonics(gravity.field_table(degree), degree, found, np.zeros(gravity.SCRATCH_SIZE))
    wanted = [gradient(point, gravity.read_coefficients(degree)) for point in points]
    np.testing.assert_allclose(found.T, wanted, rtol=0, atol=1e-13)


def test_the_field_has_the_moons_j2():
    assert -math.sqrt(5) * gravity.read_coefficients(2)[0, 2, 0] == pytest.approx(2.0322e-4, 1e-4)


@pytest.mark.parametrize(
    ("position_km", "velocity_km_s", "hours"),
    [([1200, 300, 1350], [-1.1, 0.9, 0.8], 3), ([2000, 0, -900], [0.2, 1.9, 0.7], 30)],
)
def test_flight_matches_scipy_with_forces_from_spice(
    fly, start_et, position_km, velocity_km_s, hours
):
    coefficients = gravity.read_coefficients(6)

    def rates(time_s, state):
        here, et = state[:3], start_et + time_s
        turn = spiceypy.pxform("J2000", "MOON_PA", et)
        pull = turn.T @ gradient(turn @ here, coefficients) - GM * here / np.linalg.norm(here) ** 3
        for body, gm in (("EARTH", 398600.435507), ("SUN", 132712440041.279419)):
            there = spiceypy.spkpos(body, et, "J2000", "NONE", "MOON")[0]
            pull += gm * (there - here) / np.linalg.norm(there - here) ** 3
            pull -= gm * there / np.linalg.norm(there) ** 3
        return np.concatenate([state[3:], pull])

    times_s = np.linspace(0.0, hours * 3600.0, 97)
    first = np.array(position_km + velocity_km_s, dtype=float)
    wanted = solve_ivp(rates, times_s[[0, -1]], first, "DOP853", times_s, rtol=1e-12, atol=1e-12)
    orbit = {"position_km": position_km, "velocity_km_s": velocity_km_s, "gravity_degree": 6}
    found = fly(hours / 24, kind="state", **orbit).positions_km(start_et + times_s)
    assert np.linalg.norm(found - wanted.y[:3].T, axis=1).max() < 2e-5


@pytest.mark.parametrize(("side", "lit"), [(1.0, 1.0), (-1.0, 0.0)])
def test_solar_pressure_pushes_away_from_the_sun_except_in_shadow(fly, start_et, side, lit):
    sun_km = spice.body_position_km("SUN", np.array([start_et]))[0]
    toward = sun_km / np.linalg.norm(sun_km)
    orbit = {"kind": "state", "position_km": side * 30_000 * toward, "velocity_km_s": [0, 0, 0.1]}
    sail = {"area_m2": 200.0, "mass_kg": 100.0, "reflectivity": 1.5}
    et = np.array([start_et + 600.0])
    pushed_km = fly(0.01, **orbit, solar_pressure=sail).positions_km(et)
    shift_m = 1e3 * (pushed_km - fly(0.01, **orbit).positions_km(et))[0]
    pressure_pa = 1361.0 / 299_792_458 * (149_597_870.7 / np.linalg.norm(sun_km)) ** 2
    assert shift_m == pytest.approx(-lit * toward * 0.5 * 3.0 * pressure_pa * 600.0**2, abs=3e-3)


def test_a_dropped_spacecraft_lands_when_newton_says_and_its_results_are_kept(document, tmp_path):
    orbit = {"kind": "state", "frame": "moon-equator", "gravity_degree": 0}
    orbit |= {"position_km": [0, 0, -2000], "velocity_km_s": [0, 0, 0]}
    document["spacecraft"][0]["orbit"] = orbit
    share = RADIUS_KM / 2000.0
    fall_s = math.sqrt(2000.0**3 / (2 * GM)) * (
        math.sqrt(share * (1 - share)) + math.acos(math.sqrt(share))
    )
    assert fall_s == pytest.approx(640.0, abs=0.4)
    with pytest.warns(SimcoreWarning, match="hits the Moon at 2027-01-01T00:10:40Z"):
        run(document, tmp_path / "fall.h5")
    summary = Result(tmp_path / "fall.h5").summary
    assert summary["spacecraft"]["orbiter"]["impact_utc"] == "2027-01-01T00:10:40Z"
    assert summary["sites"]["base"]["energy_wh"] > 100.0


def test_a_low_orbit_falls_unless_it_is_maintained(fly, start_et, jumps):
    orbit = LOW | {"semi_major_axis_km": 1787.4, "inclination_deg": 11.0, "gravity_degree": 20}
    left = fly(40.0, **orbit)
    et = np.linspace(start_et, left.impact_et, 100_000)
    altitude_km = np.linalg.norm(left.positions_km(et), axis=1) - RADIUS_KM
    assert altitude_km[-1] == pytest.approx(0.0, abs=1e-4)
    assert altitude_km[:-1].min() > 0.0

    held = fly(40.0, **orbit, maintenance={"tolerance_km": 10.0})
    et = start_et + np.linspace(0.0, 40 * DAY_S, 100_000)
    assert np.abs(np.linalg.norm(held.positions_km(et), axis=1) - 1787.4).max() < 13.0
    steps_m, burns_m_s = jumps(held)
    assert steps_m.max() < 1e-3
    assert held.facts()["maintenance_burns"] == (burns_m_s > 1e-3).sum() > 2
    yearly_m_s = held.facts()["maintenance_delta_v_m_s_per_year"]
    assert yearly_m_s == pytest.approx(burns_m_s.sum() * 365.25 / 40, 1e-6)


def test_maintenance_holds_both_ends_of_an_ellipse(fly):
    orbit = LOW | {"semi_major_axis_km": 1900.0, "eccentricity": 0.06, "inclination_deg": 60.0}
    facts = fly(30.0, **orbit, gravity_degree=10, maintenance={"tolerance_km": 5.0}).facts()
    assert facts["maintenance_burns"] > 0
    assert facts["lowest_altitude_km"] == pytest.approx(48.6 - 5.0, abs=2.0)
    assert facts["highest_altitude_km"] == pytest.approx(276.6 + 5.0, abs=2.0)


def test_a_longer_campaign_begins_with_the_same_orbit(fly, start_et):
    et = start_et + np.linspace(0.0, 0.9 * DAY_S, 50)
    short, long = (fly(days, **LOW, inclination_deg=90.0).states(et) for days in (1.0, 3.0))
    np.testing.assert_array_equal(short, long)


def test_degree_100_differs_from_50_by_less_than_50_from_8(fly, start_et):
    et = np.array([start_et + DAY_S])
    ends = [fly(**LOW, inclination_deg=90.0, gravity_degree=n).states(et) for n in (8, 50, 100)]
    coarse_km, fine_km = np.linalg.norm(np.diff(ends, axis=0)[:, 0, :3], axis=1)
    assert 1e-3 < fine_km < coarse_km / 10


def test_an_escape_is_told(fly):
    with pytest.warns(SimcoreWarning, match="leaves the Moon"):
        fly(3.0, kind="state", position_km=[2000, 0, 0], velocity_km_s=[0, 0, 3])


def test_a_fall_to_the_earth_is_refused(fly, start_et):
    earth = spice.body_states("EARTH", np.array([start_et]))[0]
    with pytest.raises(InputError, match="hits the Earth at 2027-01-0"):
        fly(6.0, kind="state", position_km=0.5 * earth[:3], velocity_km_s=earth[3:])


@pytest.mark.parametrize(
    ("orbit", "words"),
    [
        ({"kind": "state", "position_km": [100, 0, 0], "velocity_km_s": [0, 1, 0]}, "inside the"),
        ({"kind": "state", "position_km": [2000, 0], "velocity_km_s": [0, 1, 0]}, "position_km"),
        ({"kind": "state", "position_km": [2e3, 0, 0], "velocity_km_s": [0, 1600, 0]}, "velocity"),
        (LOW | {"inclination_deg": 9, "gravity_degree": 5000}, "gravity_degree"),
        (LOW | {"inclination_deg": 9, "eccentricity": 0.1}, "through the Moon"),
        (LOW | {"inclination_deg": 9, "mean_anomaly_deg": 1, "true_anomaly_deg": 1}, "both"),
        (LOW | {"inclination_deg": 9, "semi_major_axis_km": 3e4, "maintenance": True}, "within"),
        (
            {
                "kind": "elements",
                "semi_major_axis_km": 2e3,
                "inclination_deg": 9,
                "maintenance": {},
            },
            'add model = "numerical"',
        ),
        ({"kind": "nrho", "period_days": 2.0}, "period_days"),
    ],
)
def test_impossible_orbits_are_refused(fly, orbit, words):
    with pytest.raises(InputError, match=words):
        fly(**orbit)


def test_a_model_that_ignores_a_key_says_so(fly):
    with pytest.warns(SimcoreWarning, match="j2 model of an orbit ignores gravity_degree"):
        fly(**LOW | {"model": "j2"}, inclination_deg=90.0, gravity_degree=20)
