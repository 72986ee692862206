"""Heat, dust, mounts and protection, against closed forms and scipy's integrator."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import simcore
from simcore.physics import thermal
from simcore.physics.dust import cover_transmission
from tests.fleet.reference import World, angle_deg, lander, polar

SIGMA = 5.670374419e-8
NODE = {"heat_capacity_j_k": 15000.0, "radiator_area_m2": 1.0, "max_efficiency": 0.6}
CONTROL = {"heater_w": 60.0, "heater_below_k": 270.0, "cooling_w": 500.0, "cooling_cop": 2.5}
ENGINE = {"conductance_w_k": 4.0, "sink_k": 280.0, "carnot_fraction": 0.6}


@pytest.fixture
def link(document):
    document["campaign"]["duration_days"] = 0.25
    return document


def integrate(document):
    """The hottest temperature, the output and the heater's and cooler's draw, in Wh."""
    world = World(document)
    receiver, light_w = world.scenario.sites[0].receiver, world.optical_w()
    node, engine = receiver.thermal, receiver.engine

    def rates(time_s, state):
        kelvin, optical_w = state[0], np.interp(time_s, world.time_s, light_w)
        electric_w = taken_w = optical_w * np.clip(0.55 - 0.0015 * (kelvin - 298.15), 0, 0.6)
        if engine:
            taken_w = engine.conductance_w_k * max(kelvin - engine.sink_k, 0)
            electric_w = taken_w * engine.carnot_fraction * (1 - engine.sink_k / kelvin)
        heater_w = node.heater_w * np.clip(node.heater_below_k - kelvin, 0, 1)
        cooler_w = node.cooling_w * np.clip(kelvin - 298.15, 0, 1)
        net_w = optical_w - taken_w + heater_w - cooler_w - 0.9 * SIGMA * (kelvin**4 - 250.0**4)
        return net_w / node.heat_capacity_j_k, electric_w / 3600, (heater_w + cooler_w / 2.5) / 3600

    found = solve_ivp(rates, (0, 21600), [250, 0, 0], "LSODA", rtol=1e-8, atol=1e-8, max_step=20)
    return found.y[0].max(), found.y[1, -1], found.y[2, -1]


@pytest.mark.parametrize("capacity_j_k", [1.0, 300.0, 15000.0])
@pytest.mark.parametrize("kind", ["passive", "controlled", "engine"])
def test_temperature_and_output_against_solve_ivp(link, base, kind, capacity_j_k):
    node = NODE | {"heat_capacity_j_k": capacity_j_k} | (CONTROL if kind == "controlled" else {})
    link["receiver"]["thermal"] = node
    if kind == "engine":
        link["receiver"] |= {"kind": "thermal-engine", "engine": ENGINE}
    peak_k, energy_wh, control_wh = integrate(link)
    for step_s, within_k, within in ((1.0, 0.02, 5e-4), (60.0, 0.3, 5e-3)):
        link["campaign"]["step_s"] = step_s
        site = base(link)
        assert site["peak_temperature_k"] == pytest.approx(peak_k, abs=within_k)
        assert site["energy_wh"] == pytest.approx(energy_wh, rel=within)
        assert site["thermal_control_wh"] == pytest.approx(control_wh, rel=2 * within)


def test_radiative_cooling_follows_its_closed_form(link, run, series):
    link["sites"][0]["min_elevation_deg"] = 90.0
    link["receiver"]["thermal"] = NODE | {"environment_k": 1.0, "initial_k": 400.0}
    kelvin = series(run(link), "temperature_k")[:, 0]
    expected_k = (400.0**-3 + 3 * 0.9 * SIGMA * 60 * np.arange(len(kelvin)) / 15000) ** (-1 / 3)
    assert kelvin == pytest.approx(expected_k, abs=0.01)


@pytest.mark.parametrize("capacity_j_k", [1e-9, 1e-3, 10.0, 1e4, 1e12])
@pytest.mark.parametrize("step_s", [0.3, 60.0, 3600.0])
def test_any_heat_capacity_and_step_stay_between_the_steady_states(
    link, base, capacity_j_k, step_s
):
    link["campaign"] |= {"step_s": step_s, "duration_days": 0.15}
    link["receiver"]["thermal"] = NODE | CONTROL | {"heat_capacity_j_k": capacity_j_k}
    site, hottest_k = base(link), simcore.link_budget(link, 1000)["steady_temperature_k"]
    assert 250 <= site["lowest_temperature_k"] <= site["peak_temperature_k"] <= hottest_k + 0.01
    balance = site["heat_balance_wh"]
    # The largest store warms by so little that rounding its temperature shows.
    assert abs(sum(balance.values())) < (1e-4 if capacity_j_k > 1e9 else 1e-7) * balance["beam"]


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


@settings(max_examples=600)
@given(
    powers_of_ten(-6, 8),
    powers_of_ten(-3, 3.5),
    powers_of_ten(-2, 6),
    st.floats(20, 1500),
    st.sampled_from([0.0, 50.0, 5e4]),
    st.sampled_from([0.0, 50.0, 5e4]),
)
def test_one_step_conserves_energy_and_never_passes_the_balance(
    capacity_j_k, step_s, light_w, start_k, heater_w, cooling_w
):
    node = thermal.Thermal(0.5, capacity_j_k, 0.9 * SIGMA, 100.0, 298.15, 0.0, 0.5)
    node = node._replace(heater_w=heater_w, heater_below_k=250.0)
    node = node._replace(cooling_w=cooling_w, cooling_above_k=300.0)
    steady_k = brentq(lambda kelvin: thermal.net_heat_w(node, kelvin, light_w, 0.0), 1, 1e5)
    end_k, at_k = thermal.thermal_step(node, start_k, light_w, 0.0, step_s)
    slack_k = 1e-6
    assert min(start_k, steady_k) - slack_k <= end_k <= max(start_k, steady_k) + slack_k
    stored_w = capacity_j_k * (end_k - start_k) / step_s
    slack_w = 1e-5 + 1e-12 * capacity_j_k / step_s + 1e-9 * light_w
    assert stored_w == pytest.approx(thermal.net_heat_w(node, at_k, light_w, 0.0), 1e-8, slack_w)


def test_the_papers_radiator_and_dust_figures():
    assert thermal.radiator_area_m2(0.45 * 5000, 0.9, 350.0, 3.0) == pytest.approx(2.94, abs=0.005)
    transmitted = [cover_transmission(cover) for cover in (0.01, 0.05, 0.1)]
    assert transmitted == pytest.approx([0.982, 0.914, 0.835], abs=5e-4)


def test_absorbed_sunlight_sets_the_temperature_of_an_unlit_receiver(link, base):
    link["sites"] = [lander("noon", 0, 270, min_elevation_deg=90.0)]
    link["receiver"]["thermal"] = NODE | {"solar_absorptance": 0.8, "heat_capacity_j_k": 100.0}
    world = World(link, 60)
    nearest_m = np.linalg.norm(world.sun_m - world.site_m[0], axis=1).min()
    sun_w_m2 = 1361 * (149_597_870_700 / nearest_m) ** 2
    expected_k = (250.0**4 + 0.8 * sun_w_m2 / (0.9 * SIGMA)) ** 0.25
    assert base(link)["peak_temperature_k"] == pytest.approx(expected_k, abs=0.02)


def test_dust_fouls_lofts_and_is_cleaned(link, run, series):
    link["receiver"] |= {"area_m2": 2.0}
    link["receiver"]["dust"] = {
        "fouling_per_s": 4e-5,
        "lofting_depth": 0.3,
        "lofting_threshold_w_m2": 1650.0,
        "cleaning_interval_days": 0.1,
        "cleaning_duration_s": 400.0,
    }
    world, result = World(link), run(link)
    age_s, light_w = world.time_s % 8640, world.optical_w()
    lofted, cleaning = light_w / 2 > 1650, (age_s > 8240) & (light_w > 0)
    assert 0.2 < lofted.sum() / world.visible.sum() < 0.8
    dimmed_w = light_w * ~cleaning * np.exp(-4e-5 * age_s - 0.3 * lofted)
    site = result.summary["sites"]["base"]
    assert site["energy_wh"] == pytest.approx(0.55 * world.wh(dimmed_w), rel=5e-4)
    assert site["time_h"]["cleaning"] * 3600 == pytest.approx(cleaning.sum(), abs=1)
    settled = series(result, "dust_transmission")[:, 0]
    assert settled == pytest.approx(np.exp(-4e-5 * (np.arange(360) * 60 % 8640)), rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "widest_deg"),
    [
        ({}, 90),
        ({"kind": "concentrator", "concentration": 2.0, "acceptance_deg": 35.0}, 35),
        ({"kind": "concentrator", "concentration": 2.0}, 45),
    ],
)
def test_a_fixed_receiver_shows_its_projected_area_within_its_acceptance(
    link, base, keys, widest_deg
):
    link["receiver"] |= {"mount": "fixed", "tilt_deg": 30.0, "azimuth_deg": 200.0, **keys}
    world, tilt, azimuth = World(link), np.radians(30), np.radians(200)
    local = [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]
    incidence_deg = angle_deg(world.sight_m[0, 0], local @ world.axes[0])
    cosine = np.cos(np.radians(incidence_deg)) * (incidence_deg < widest_deg)
    site = base(link)
    assert site["energy_wh"] == pytest.approx(
        0.55 * world.wh(world.optical_w(0, 0, cosine)), rel=2e-3
    )
    peak_w_m2 = (
        2 * world.arriving_w(0, 0) * cosine * world.visible[0, 0] / (np.pi * world.spot_m2(0, 0))
    )
    expected_w_m2 = peak_w_m2.max() * keys.get("concentration", 1)
    assert site["peak_irradiance_w_m2"] == pytest.approx(expected_w_m2, rel=1e-5)


def test_optics_that_beat_etendue_and_cells_for_another_wavelength_are_pointed_out(link):
    link["receiver"] |= {"kind": "concentrator", "concentration": 100.0, "mount": "fixed"}
    link["receiver"] |= {"acceptance_deg": 30.0, "preset": "pv-1550"}
    with pytest.warns(simcore.SimcoreWarning) as caught:
        simcore.link_budget(link, 3000)
    assert "more than 5.74°" in str(caught[0].message)
    assert "not for a laser at 1064 nm" in str(caught[1].message)


def peak_w_m2(world, craft=0):
    peak = 2 * world.arriving_w(craft, 0) / (np.pi * world.spot_m2(craft, 0))
    return peak * world.visible[craft, 0]


def test_damage_is_judged_on_the_summed_peaks(link, base):
    link["spacecraft"].append(polar("second", 1000, 10))
    link["receiver"]["damage_limit_w_m2"] = 15e3
    world = World(link)
    assert peak_w_m2(world).max() < 15e3
    with pytest.warns(simcore.SimcoreWarning, match="above the damage limit"):
        site = base(link)
    above_s = (peak_w_m2(world) + peak_w_m2(world, 1) > 15e3).sum()
    assert site["time_above_damage_limit_s"] == pytest.approx(above_s, abs=1)


@pytest.mark.parametrize("mode", ["widen", "throttle"])
@pytest.mark.parametrize("supply", [1.0, 0.6, 0.0])
def test_protection_holds_the_peak_and_reports_its_cost(link, base, mode, supply):
    # A laser that its array holds below its rating needs less protection, and none when dark.
    array = {"array_area_m2": 1e3, "array_efficiency": 1.0, "aux_w": 0.0 if supply else 1e7}
    link["power"] = array | {"laser_efficiency": 1.0 if supply == 1 else 3000 / 1.4e6}
    link["spacecraft"] = [polar("always lit", 1000, 0, 0)]
    world, free = World(link), base(link)
    rated_w_m2 = peak_w_m2(world)
    share = free["peak_irradiance_w_m2"] / rated_w_m2.max()
    assert share == pytest.approx(supply, abs=0.01)
    link["receiver"]["protection"] = {"mode": mode, "max_peak_w_m2": 3000.0}
    site, factor = base(link), 3000 / np.maximum(share * rated_w_m2, 3000)
    light_w = world.optical_w(0, 0, factor) if mode == "widen" else world.optical_w() * factor
    assert site["energy_wh"] == pytest.approx(0.55 * share * world.wh(light_w), rel=5e-4)
    assert site["peak_irradiance_w_m2"] == pytest.approx(3000 * (supply > 0))
    lost_wh = free["energy_wh"] - site["energy_wh"]
    assert site["protection_cost_wh"] == pytest.approx(lost_wh, rel=1e-6)


@pytest.mark.parametrize("mode", ["widen", "throttle"])
@pytest.mark.parametrize(("capacity_j_k", "step_s"), [(1.0, 1.0), (15e3, 1.0), (15e3, 120.0)])
def test_protection_holds_the_temperature_and_uses_the_room_it_has(
    link, base, mode, capacity_j_k, step_s
):
    link["campaign"]["step_s"] = step_s
    link["receiver"]["thermal"] = NODE | {"heat_capacity_j_k": capacity_j_k}
    assert base(link)["peak_temperature_k"] > 400
    link["receiver"]["protection"] = {"mode": mode, "max_temperature_k": 330.0}
    assert 329.5 < base(link)["peak_temperature_k"] <= 330 + 1e-3


@pytest.mark.parametrize("step_s", [1.0, 20.0, 120.0])
def test_a_long_step_does_not_jump_past_a_cooler_that_can_hold_the_load(link, base, step_s):
    link["campaign"]["step_s"] = step_s
    link["receiver"]["thermal"] = NODE | {"cooling_w": 3000.0}
    assert 298.15 < base(link)["peak_temperature_k"] < 299.15


def test_a_dark_spacecraft_does_not_throttle_a_live_one(link, base):
    link["receiver"]["protection"] = {"mode": "throttle", "max_peak_w_m2": 9000.0}
    alone_wh = base(link)["energy_wh"]
    flat = {"array_area_m2": 1.0, "array_efficiency": 0.1, "aux_w": 500.0}
    link["spacecraft"].append(polar("flat", 1000, 5, power=flat))
    assert base(link)["energy_wh"] == pytest.approx(alone_wh, rel=1e-6)


@pytest.mark.parametrize("step_s", [5.0, 900.0])
@pytest.mark.parametrize("capacity_j_k", [0.1, 30.0, 3000.0])
@pytest.mark.parametrize("engine_w_k", [0.0, 5000.0])
def test_a_node_that_starts_near_absolute_zero(link, base, step_s, capacity_j_k, engine_w_k):
    link["campaign"]["step_s"] = step_s
    link["receiver"]["thermal"] = NODE | {"heat_capacity_j_k": capacity_j_k, "environment_k": 1.0}
    if engine_w_k:
        link["receiver"] |= {"kind": "thermal-engine", "engine": {"conductance_w_k": engine_w_k}}
    site, hottest_k = base(link), simcore.link_budget(link, 1000)["steady_temperature_k"]
    assert 1 == site["lowest_temperature_k"] < site["peak_temperature_k"] <= hottest_k + 0.01
    assert abs(sum(site["heat_balance_wh"].values())) < 1e-7 * site["heat_balance_wh"]["beam"]
