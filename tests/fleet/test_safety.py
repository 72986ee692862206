"""Interlocks bar exactly what they should; the hazard radius; the beam plan."""

import csv
from datetime import datetime

import numpy as np
import pytest
from scipy.optimize import brentq

import simcore
from simcore.physics.hazard import ground_reach_m
from tests.fleet.reference import RADIUS_M, World, lander, place_m, polar


@pytest.fixture
def link(document):
    document["campaign"]["duration_days"] = 0.5
    document["sites"] = [lander("base", -85, 40)]
    return document


def check_barred(document, base, reason, barred):
    """The site loses just the visible seconds of `barred(world)`, and says why."""
    world, site = World(document), base(document)
    lost = barred(world) & world.visible[0, 0]
    assert 0.01 < lost.sum() / world.visible[0, 0].sum() < 0.99
    assert site["time_h"][reason] * 3600 == pytest.approx(lost.sum(), abs=5)
    assert site["energy_wh"] == pytest.approx(world.wh(world.electric_w()[0, 0] * ~lost), rel=2e-3)


def test_the_cone_about_an_asset(link, base):
    link["safety"] = {"assets": [{"name": "hab", "lat_deg": -84, "lon_deg": 40, "cone_deg": 0.7}]}
    check_barred(link, base, "keep_out", lambda w: w.off_axis_deg(place_m(-84, 40))[0, 0] < 0.7)


def test_the_sphere_about_an_asset(link, base):
    asset = {"name": "hab", "lat_deg": -84.99, "lon_deg": 40, "radius_m": 200, "height_m": 30}
    link["safety"] = {"assets": [asset]}

    def grazes(world):
        offset_m = place_m(-84.99, 40, 30) - world.site_m[0]
        miss_m = np.linalg.norm(np.cross(offset_m, world.sight_m[0, 0]), axis=1)
        return miss_m / world.range_m[0, 0] < 200

    check_barred(link, base, "keep_out", grazes)


def test_the_moon_shields_an_asset_on_its_far_side(link, base):
    free_wh = base(link)["energy_wh"]
    link["safety"] = {"assets": [{"name": "far", "lat_deg": 85, "lon_deg": 220, "cone_deg": 10}]}
    assert base(link)["energy_wh"] == free_wh


def test_the_cone_about_another_spacecraft(link, base):
    link["spacecraft"] = [polar("x", 3000, 240), polar("crew", 300, 230, transmitter={"beams": 0})]
    link["safety"] = {"spacecraft_cone_deg": 8.0}

    def in_the_beam(world):
        craft_m, crew_m = world.craft_m
        on_the_way_m = craft_m + np.linspace(0, 1, 201)[:, None, None] * (crew_m - craft_m)
        exposed = np.linalg.norm(on_the_way_m, axis=-1).min(axis=0) > RADIUS_M - 10e3
        return (world.off_axis_deg(crew_m)[0, 0] < 8) & exposed

    check_barred(link, base, "keep_out", in_the_beam)


@pytest.mark.parametrize(
    ("sector", "inside"),
    [
        ({"azimuth_from_deg": 300, "azimuth_to_deg": 10}, lambda az, el: (az > 300) | (az < 10)),
        ({"azimuth_from_deg": -60, "azimuth_to_deg": 10}, lambda az, el: (az > 300) | (az < 10)),
        ({"elevation_from_deg": 60}, lambda az, el: el > 60),
        (
            {"azimuth_from_deg": 90, "azimuth_to_deg": 270, "elevation_to_deg": 20},
            lambda az, el: (abs(az - 180) < 90) & (el < 20),
        ),
    ],
)
def test_sectors(link, base, sector, inside):
    link["safety"] = {"sectors": [sector]}
    check_barred(link, base, "sector", lambda w: inside(w.azimuth_deg[0, 0], w.elevation_deg[0, 0]))


def test_windows_that_repeat_overlap_and_began_before_the_campaign(link, base):
    link["safety"] = {
        "windows": [
            {"start": "2026-12-31T23:55:00Z", "duration_s": 600, "repeat_h": 0.5},
            {"start": "2027-01-01T04:20:00+02:00", "duration_s": 1000, "site": "base"},
        ]
    }
    check_barred(
        link,
        base,
        "time_window",
        lambda w: ((w.time_s + 300) % 1800 < 600) | (abs(w.time_s - 8900) < 500),
    )


def test_a_window_bars_only_those_that_it_names(link):
    link["spacecraft"].append(polar("free", 1000, 180))
    link["safety"] = {
        "windows": [{"start": "2027-01-01", "duration_s": 1e6, "spacecraft": "orbiter"}]
    }
    crafts = simcore.summarize(link)["spacecraft"]
    assert crafts["orbiter"]["laser_energy_wh"] == 0 < crafts["free"]["laser_energy_wh"]


def test_a_window_outside_the_campaign_is_pointed_out(link, base):
    link["safety"] = {"windows": [{"start": "2026-01-01", "duration_s": 600}]}
    with pytest.warns(simcore.SimcoreWarning, match="windows.0 lies outside"):
        base(link)


def test_the_jitter_threshold(link, base):
    link["pointing"] |= {"jitter_urad": 0.0, "position_error_m": 0.01}
    link["safety"] = {"max_jitter_urad": 0.007}
    check_barred(link, base, "jitter", lambda world: 0.01 / world.range_m[0, 0] > 7e-9)


def test_losses_of_tracking_follow_their_rate_and_their_seed(link, base):
    link["campaign"] |= {"duration_days": 20.0, "step_s": 60.0}
    link["safety"] = {"tracking_loss": {"mean_interval_h": 0.05, "duration_s": 30.0}}
    hours = base(link)["time_h"]
    lost = hours["tracking_lost"] / (hours["tracking_lost"] + hours["beaming"])
    assert lost == pytest.approx(1 - np.exp(-30 / 180), rel=0.06)
    assert base(link)["time_h"] == hours
    link["campaign"]["seed"] = 1
    assert base(link)["time_h"] != hours


def test_interlocks_that_could_never_work_are_refused(link):
    with pytest.raises(simcore.InputError, match=r"assets\.hab: a point keeps no beam out"):
        simcore.load_scenario(
            link, {"safety.assets": [{"name": "hab", "lat_deg": 0, "lon_deg": 0}]}
        )
    link["spacecraft"].append(link["spacecraft"][0] | {"name": "twin"})
    with pytest.raises(simcore.InputError, match="'orbiter' and 'twin' are in one place"):
        simcore.load_scenario(link, {"safety.spacecraft_cone_deg": 1.0})


def test_the_irradiance_at_the_hazard_radius_is_the_limit(link):
    link["safety"] = {"exposure_limit_w_m2": 50.0}
    budget = simcore.link_budget(link, 3000)
    spot_m2 = budget["spot_radius_m"] ** 2 + (2 * 0.09e-6 * 3e6) ** 2
    peak_w_m2, radius_m = 2 * 5000 * 0.85 * 0.95 / (np.pi * spot_m2), budget["hazard_radius_m"]
    assert peak_w_m2 * np.exp(-2 * radius_m**2 / spot_m2) == pytest.approx(50)
    assert budget["hazard_ground_radius_m"] == pytest.approx(radius_m)
    assert simcore.link_budget(link, 70_000)["hazard_ground_radius_m"] == 0
    link["pointing"]["bias_urad"] = 0.5
    assert simcore.link_budget(link, 3000)["hazard_radius_m"] == pytest.approx(radius_m + 1.5)
    link["pointing"]["bias_urad"], link["transmitter"]["beam"] = 0.0, "top-hat"
    assert simcore.link_budget(link, 3000)["hazard_radius_m"] == budget["spot_radius_m"]


def test_a_campaigns_hazard_radius_covers_all_beams_together(link, base):
    link["safety"] = {"exposure_limit_w_m2": 50.0}
    link["sites"][0]["min_elevation_deg"] = 10.0
    world, alone = World(link), base(link)
    edge = simcore.link_budget(link, world.range_m[world.visible].max() / 1e3, elevation_deg=10)
    for key in ("hazard_radius_m", "hazard_ground_radius_m"):
        assert alone[key] == pytest.approx(edge[key], rel=1e-3)

    link["spacecraft"].append(polar("second", 1000, 0.1))
    spot_m2 = world.spot_m2(0, 0)[world.visible[0, 0]]
    both_m2 = 0.5 * spot_m2 * np.log(2 * 2 * 5000 * 0.85 * 0.95 / (np.pi * spot_m2 * 50))
    with pytest.warns(simcore.SimcoreWarning, match="damage limit"):
        assert base(link)["hazard_radius_m"] == pytest.approx(np.sqrt(both_m2.max()), rel=1e-3)


def test_the_hazard_radius_of_a_receiver_that_widens_holds_for_any_width(link):
    link |= {"safety": {"exposure_limit_w_m2": 50.0}}
    any_m = [simcore.link_budget(link, km)["hazard_radius_m"] for km in range(7000, 13000, 250)]
    link["receiver"]["protection"] = {"mode": "widen"}
    assert simcore.link_budget(link, 500)["hazard_radius_m"] == pytest.approx(max(any_m), rel=1e-3)


def test_the_hazard_radius_of_a_diffraction_pattern_comes_with_a_warning(link):
    link["transmitter"] = {"power_w": 5000.0, "aperture_m": 2.0, "beam": "wave-optics"}
    with pytest.warns(simcore.SimcoreWarning, match="covers the main lobe alone"):
        simcore.link_budget(link | {"safety": {"exposure_limit_w_m2": 50.0}}, 1000)


@pytest.mark.parametrize("elevation_deg", [0.5, 3, 30, 89])
def test_the_reach_on_the_ground_is_where_the_beams_edge_meets_the_sphere(elevation_deg):
    elevation = np.radians(elevation_deg)
    edge_m = np.array([0, RADIUS_M + 2.0]) + 1.5 * np.array([np.sin(elevation), np.cos(elevation)])
    along = np.array([np.cos(elevation), -np.sin(elevation)])
    length_m = brentq(lambda s: np.linalg.norm(edge_m + s * along) - RADIUS_M, 0, 1e4)
    reach_m = ground_reach_m(np.array([1.5]), elevation, 2.0)[0]
    assert reach_m == pytest.approx((edge_m + length_m * along)[0], rel=1e-5)
    assert reach_m < ground_reach_m(np.array([1.5]), 0.0, 2.0)[0] < 5000


def read_csv(path):
    with open(path, newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_the_beam_plan(link, run, cli, tmp_path):
    link["spacecraft"].append(polar("=two", 1500, 200, 50, transmitter={"wavelength_nm": 1550}))
    result, world = run(link), World(link, 0.2)
    assert cli("beam-plan", result.path, "-o", tmp_path / "plan.csv")[:2] == (0, "")
    rows = read_csv(tmp_path / "plan.csv")
    assert len(rows) == result.summary["sites"]["base"]["passes"]
    for row in rows:
        craft = ["orbiter", "'=two"].index(row["spacecraft"])
        start = datetime.fromisoformat(row["start_utc"]) - datetime.fromisoformat("2027-01-01T00Z")
        at = int(start.total_seconds() / 0.2)
        until = int((start.total_seconds() + float(row["duration_s"])) / 0.2)
        assert world.visible[craft, 0, at + 1 : until - 1].all()
        assert not world.visible[craft, 0, at - 2]
        for key in ("azimuth_deg", "elevation_deg"):
            assert float(row[key]) == pytest.approx(getattr(world, key)[craft, 0, at], abs=0.01)
        assert len(row["azimuth_deg"]) <= 8
        assert (float(row["wavelength_nm"]), float(row["power_w"])) == ((1064, 1550)[craft], 5000)
    assert "--force" in cli("beam-plan", result.path, "-o", tmp_path / "plan.csv")[2]
    assert "the result itself" in cli("beam-plan", result.path, "-o", result.path, "--force")[2]

    simcore.write_beam_plan(result, tmp_path / "gaps.csv", gaps=True)
    hours = sum(float(row["duration_s"]) for row in read_csv(tmp_path / "gaps.csv")) / 3600
    assert hours == pytest.approx(result.summary["sites"]["base"]["time_h"]["not_in_view"])


def test_a_plan_with_no_beams_is_a_header(link, run, tmp_path):
    link["sites"][0]["min_elevation_deg"] = 90.0
    assert simcore.write_beam_plan(run(link), tmp_path / "plan.csv") == 0
    assert (tmp_path / "plan.csv").read_text("utf-8-sig").startswith("start_utc,duration_s,site,")
