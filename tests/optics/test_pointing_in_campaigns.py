"""Point-ahead, lag, wheels, acquisition and slew, against an orbit worked out in inertial axes."""

import numpy as np
import pytest
import spiceypy
from scipy.stats import ncx2

import simcore
from simcore.campaign.geometry import build_geometry
from simcore.orbits import spice

THETA, CHAIN_W = 1.2 * 2 * 1064e-9 / (np.pi * 2.0), 5000 * 0.95 * 0.85 * 0.9 * 0.95 * 0.55


@pytest.fixture
def short(document):
    document["campaign"] |= {"duration_days": 0.3, "record_s": 10.0}
    return document


def inertial(document, time_s):
    """Range, and speed across the line of sight, with the site carried round by SPICE."""
    geometry, site = build_geometry(simcore.load_scenario(document)), document["sites"][0]
    et = geometry.start_et + time_s
    fixed = spiceypy.latrec(1737.402, *np.radians([site["lon_deg"], site["lat_deg"]]))
    with spice.kernels():
        ground = [spiceypy.sxform("MOON_ME", "J2000", each)[:, :3] @ fixed for each in et]
        state = 1e3 * (geometry.trajectories[0].states(et) - ground)
    range_m = np.linalg.norm(state[:, :3], axis=1)
    return range_m, np.linalg.norm(np.cross(state[:, :3], state[:, 3:]), axis=1) / range_m


# At 60,000 km the Moon's spin is half of the speed seen from the ground, so the frame matters.
@pytest.mark.parametrize(("axis_km", "lat_deg"), [(1837.4, -89.66), (60_000.0, 10.0)])
def test_point_ahead_lag_and_position_error(short, tmp_path, axis_km, lat_deg):
    short["spacecraft"][0]["orbit"]["semi_major_axis_km"] = axis_km
    short["sites"][0] |= {"lat_deg": lat_deg, "lon_deg": 0.0}
    short["pointing"] |= {"point_ahead_uncorrected": 0.1, "bias_urad": 0.1}
    short["pointing"] |= {"tracking_lag_s": 1e-4, "position_error_m": 0.2}
    result = simcore.run(short, tmp_path / "run.h5")
    range_m, speed_m_s = inertial(short, np.arange(0.0, 25920.0, 10.0))
    ahead_rad = 2 * speed_m_s / 299_792_458.0
    jitter_rad2 = 0.09e-6**2 + (1e-4 * speed_m_s / range_m) ** 2 + (0.2 / range_m) ** 2
    angle2 = THETA**2 + 4 * jitter_rad2
    bias2 = 1e-14 + (0.1 * ahead_rad) ** 2
    capture = ncx2.cdf(4 / np.pi / range_m**2 / angle2, 2, 4 * bias2 / angle2)
    with result.dataset() as data:
        assert data.point_ahead_urad[:, 0].values == pytest.approx(1e6 * ahead_rad, rel=1e-3)
        assert data.jitter_urad[:, 0].values == pytest.approx(1e6 * jitter_rad2**0.5, rel=1e-3)
        assert data.capture[:, 0].values == pytest.approx(capture, rel=1e-3)
    passes = result.table("passes")
    first = slice(int(passes["start_s"][0] / 10), int(passes["end_s"][0] / 10))
    assert passes["max_point_ahead_urad"][0] == pytest.approx(
        1e6 * ahead_rad[first].max(), rel=2e-3
    )


def test_jitter_follows_the_wheels_and_drops_at_each_dump(short, tmp_path):
    wheels = {"wheel_rpm": 2400.0, "dump_rpm": 3600.0, "dump_interval_h": 2.0}
    short["pointing"] = {"psd": wheels}
    with simcore.run(short, tmp_path / "run.h5").dataset() as data:
        jitter_urad = data.jitter_urad[:, 0].values
    for record in (1, 180, 360, 719, 721, 1800):
        short["pointing"] = {"psd": {"wheel_rpm": 2400.0 + 1200.0 * (record % 720) / 720}}
        steady = simcore.link_budget(short, 1000.0)["jitter_urad"]
        assert jitter_urad[record] == pytest.approx(steady, rel=2e-4)
    assert jitter_urad[719] > 1.05 * jitter_urad[721]


def energy_wh(document, start_s, end_s, usable=lambda range_m, speed_m_s: 1.0):
    time_s = np.linspace(start_s, end_s, 1501).T
    total_j = 0.0
    for times_s in time_s:
        range_m, speed_m_s = inertial(document, times_s)
        capture = 1 - np.exp(-2 / np.pi / range_m**2 / (THETA**2 + 4 * 0.09e-6**2))
        total_j += CHAIN_W * np.trapezoid(capture * usable(range_m, speed_m_s), times_s)
    return total_j / 3600


@pytest.mark.parametrize("step_s", [1.0, 60.0])
def test_acquisition_costs_the_start_of_every_pass(short, tmp_path, step_s):
    short["campaign"] |= {"step_s": step_s, "record_s": 60.0}
    short["pointing"]["acquisition_s"] = 400.5
    result = simcore.run(short, tmp_path / "run.h5")
    passes, site = result.table("passes"), result.summary["sites"]["base"]
    assert site["passes"] == 2
    expected_wh = energy_wh(short, passes["start_s"] + 400.5, passes["end_s"])
    assert site["energy_wh"] == pytest.approx(expected_wh, rel=5e-4)
    short["pointing"]["acquisition_s"] = 5000.0
    assert simcore.summarize(short)["sites"]["base"]["energy_wh"] == 0.0


def test_the_slew_limit_cuts_out_the_middle_of_a_pass(short, tmp_path):
    short["pointing"]["max_slew_deg_s"] = 0.06
    result = simcore.run(short, tmp_path / "run.h5")
    passes, site = result.table("passes"), result.summary["sites"]["base"]
    assert passes["max_slew_deg_s"] == pytest.approx(np.degrees(1338.3 / 1e6), rel=5e-3)
    bounds_s = passes["start_s"], passes["end_s"]
    slow_wh = energy_wh(short, *bounds_s, lambda d, v: np.degrees(v / d) < 0.06)
    assert site["energy_wh"] == pytest.approx(slow_wh, rel=3e-3)
    assert site["energy_wh"] < 0.8 * energy_wh(short, *bounds_s)


def test_a_site_is_acquired_again_after_the_slew_limit(short):
    short["pointing"] |= {"max_slew_deg_s": 0.06, "acquisition_s": 90.0}
    hours = simcore.summarize(short)["spacecraft"]["orbiter"]["time_h"]
    assert hours["acquiring"] == pytest.approx(2 * 2 * 90 / 3600)
