"""The error of each short cut that the engine takes."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simcore
from simcore.campaign.geometry import build_geometry
from simcore.campaign.simulation import build_setup
from simcore.engine import params, sample, sun
from simcore.engine.state import new_scratch
from simcore.physics.special import arctan2, one_minus_exp

WHEELS = {"wheel_rpm": 1200.0, "dump_rpm": 3600.0, "dump_interval_h": 7.0}


def test_one_minus_exp():
    x = np.append(np.geomspace(1e-300, 1e6, 3000), np.linspace(0, 45, 3000))
    assert [one_minus_exp(value) for value in x] == pytest.approx(-np.expm1(-x), rel=1e-10, abs=0)


@given(st.floats(-3.14159, 3.14159), st.floats(1e-6, 1e12))
def test_arctan2(angle, length):
    assert arctan2(length * np.sin(angle), length * np.cos(angle)) == pytest.approx(angle, abs=1e-8)


def first_span(document):
    scenario = simcore.load_scenario(document)
    geometry = build_geometry(scenario)
    return build_setup(scenario, geometry).span(0, geometry.tracks(0))


def profile(span, kind, time_s):
    knots = slice(*span.profiles.first_knot[kind : kind + 2])
    return np.interp(time_s, span.profiles.time_s[knots], span.profiles.values[knots])


@pytest.mark.parametrize("mount", ["sun-tracking", "body-fixed"])
@pytest.mark.parametrize("start", ["2027-01-01", "2028-12-31T10:00"])
def test_array_power_between_knots(full_chain, mount, start):
    full_chain["campaign"] |= {"start": start, "duration_days": 0.5}
    full_chain["spacecraft"][0]["orbit"] |= {"semi_major_axis_km": 1837.4, "inclination_deg": 30}
    full_chain["power"]["array_mount"] = mount
    span, time_s = first_span(full_chain), np.arange(0.125, 43200.0, 0.25)
    light = np.empty((3, len(time_s)))
    sun.craft_sunlight(span.sky, 0, time_s, light)
    exact_w = 12 * 0.3 * light[0] * light[1] * (light[2].clip(0) if mount == "body-fixed" else 1)
    found_w = profile(span, params.ARRAY_W, time_s)
    assert abs(found_w - exact_w).max() < 0.01 * exact_w.max()
    assert found_w.mean() == pytest.approx(exact_w.mean(), rel=1e-4)


def test_site_sunlight_between_knots(document):
    document["campaign"]["duration_days"] = 30.0
    document["sites"] = [{"name": "rim", "preset": "shackleton-rim"}]
    span, time_s = first_span(document), np.arange(0.0, 30 * 86400.0, 17.0)
    light = np.empty((5, len(time_s)))
    sun.site_sunlight(span.sky, 0, time_s, light)
    found = profile(span, params.SUNLIT, time_s)
    assert 0.1 < light[0].mean() < 0.999
    assert abs(found - light[0]).max() < 0.005
    assert found.mean() == pytest.approx(light[0].mean(), abs=1e-5)


@pytest.mark.parametrize("fouling_per_s", [1e-9, 7e-8, 1e-6])
def test_dust_over_a_block(document, tmp_path, fouling_per_s):
    document["campaign"] |= {"duration_days": 0.2, "record_s": 1.0}
    with simcore.run(document, tmp_path / "clean.h5").dataset() as data:
        clean_w = data.optical_power_w[:, 0].values.astype(float)
    document["receiver"]["dust"] = {"fouling_per_s": fouling_per_s}
    budget_wh = simcore.summarize(document)["sites"]["base"]["loss_budget_wh"]
    lost = -np.expm1(-fouling_per_s * (np.arange(len(clean_w)) + 0.5))
    assert budget_wh["dust"] == pytest.approx(
        clean_w @ lost / 3600, abs=2e-9 * clean_w.sum() / 3600
    )


def sampled(document, count, one_by_one):
    scenario = simcore.load_scenario(document)
    geometry = build_geometry(scenario)
    setup = build_setup(scenario, geometry)
    span, rows = setup.span(0, geometry.tracks(0)), (new_scratch(), new_scratch())
    link = partial(sample.sample_link, setup.plant, span.sky, span.profiles, 0, np.zeros(1, "f4"))
    # So few at a time are never fitted.
    parts = np.empty((count // 50 if one_by_one else 1, 6, 50 if one_by_one else count))
    for index, part in enumerate(parts):
        link(50.0 * index, 1.0, *rows, part)
    return np.hstack(parts)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"spacecraft.*.orbit.semi_major_axis_km": 1800.0, "pointing.bias_urad": 0.1},
        {"spacecraft.*.orbit": {"kind": "nrho", "model": "three-body", "phase_deg": 150.0}},
        {"spacecraft.*.orbit.semi_major_axis_km": 1837.4, "transmitter.beam": "top-hat"},
        {"receiver.mount": "fixed", "receiver.tilt_deg": 80.0, "sites.*.lat_deg": -20.0},
        {"pointing.jitter_urad": 0.0, "pointing.psd": WHEELS, "pointing.tracking_lag_s": 1e-4},
    ],
)
def test_geometry_fitted_between_close_records(document, changes):
    scenario = simcore.load_scenario(document, changes)
    fitted, exact = sampled(scenario, 86400, False), sampled(scenario, 86400, True)
    angles = [sample.AZIMUTH_DEG, sample.ELEVATION_DEG]
    np.testing.assert_allclose(fitted[angles], exact[angles], atol=5e-6, rtol=0)
    others = [np.delete(series, angles, axis=0) for series in (fitted, exact)]
    np.testing.assert_allclose(*others, atol=1e-12, rtol=1e-7)
    assert fitted[sample.CAPTURE].max() <= 1.0
    assert abs(fitted - exact)[angles].max() > 1e-9, "nothing was fitted"


def test_recorded_jitter_is_the_value_at_its_time_whatever_the_cadence(document, tmp_path):
    document["pointing"] = {"psd": WHEELS}
    found = {}
    for record_s in (1.0, 7000.0):
        document["campaign"]["record_s"] = record_s
        with simcore.run(document, tmp_path / f"{record_s}.h5").dataset() as data:
            found[record_s] = np.array([data.jitter_urad[:, 0], data.capture[:, 0]])
    assert np.ptp(found[7000.0][0]) > 1e-3
    np.testing.assert_allclose(found[7000.0], found[1.0][:, ::7000], rtol=3e-7)


def test_a_full_battery_taken_in_one_go_is_as_taken_step_by_step(full_chain, tmp_path, contents):
    full_chain["power"]["array_area_m2"] = 40.0
    quick = simcore.run(full_chain, tmp_path / "quick.h5")
    # A protected receiver is always supplied step by step, and this one never reaches its limit.
    full_chain["receiver"]["protection"] = {"max_peak_w_m2": 1e12}
    slow = simcore.run(full_chain, tmp_path / "slow.h5")
    books = [run.summary["spacecraft"]["orbiter"]["power_balance_wh"] for run in (quick, slow)]
    assert books[0] == pytest.approx(books[1], rel=1e-11, abs=1e-6)
    series = [contents(run.path) for run in (quick, slow)]
    assert ((series[0]["spacecraft_battery_wh"] == 4000) & (series[0]["laser_power_w"] > 0)).any()
    for name in ("laser_power_w", "array_power_w", "spacecraft_battery_wh", "electric_power_w"):
        np.testing.assert_allclose(series[0][name], series[1][name], rtol=2e-7)
