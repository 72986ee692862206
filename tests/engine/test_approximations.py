"""The error of each short cut that the engine takes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simcore
from simcore.campaign.geometry import build_geometry
from simcore.campaign.simulation import build_setup
from simcore.engine import params, sun
from simcore.physics.special import arctan2, one_minus_exp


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
