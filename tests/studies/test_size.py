import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import simcore
from simcore.campaign.geometry import build_geometry
from simcore.campaign.run import summarize_on
from simcore.studies.sizing.assumptions import read_assumptions
from simcore.studies.sizing.bounds import read_bounds

pytestmark = pytest.mark.filterwarnings("ignore::simcore.SimcoreWarning")
SIGMA = 5.670374419e-8
GRID = {
    "aperture_m": [0.5, 1.0, 4.0],
    "power_w": [1000.0, 3000.0, 9000.0],
    "receiver_area_m2": [0.5, 2.0],
    "battery_wh": [200.0, 800.0, 3000.0],
    "spacecraft": [1, 3],
}


@pytest.fixture
def coarse(document):
    """A day at 30 s, with cells that waste nothing, so that masses have a short closed form."""
    document["campaign"]["step_s"] = 30.0
    document["receiver"]["efficiency"] = 1.0
    document["transmitter"]["m2"] = 1.0
    return document


@pytest.fixture
def scenario_file(coarse, tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(tomli_w.dumps(coarse))
    return path


def brute_force(document, load_w, availability, assumed):
    """Every design by its own campaign, and weighed here from the documented rules."""
    document = dict(document, load={"power_w": load_w})
    document["constellations"] = [{**document.pop("spacecraft")[0], "count": 1}]
    found, geometries = {}, {}
    for aperture_m, power_w, area_m2, battery_wh, count in itertools.product(*GRID.values()):
        changes = {"transmitter.aperture_m": aperture_m, "transmitter.power_w": power_w}
        changes |= {"receiver.area_m2": area_m2, "battery.capacity_wh": battery_wh}
        scenario = simcore.load_scenario(document, changes | {"constellations.0.count": count})
        if count not in geometries:
            geometries[count] = build_geometry(scenario).presampled()
        summary = summarize_on(scenario, geometries[count])
        site = summary["sites"]["base"]
        met = min(site["availability"], site["energy_wh"] / site["load_wh"]) >= availability
        if met and not site["time_above_damage_limit_s"]:
            eclipse_h = max(craft["longest_eclipse_h"] for craft in summary["spacecraft"].values())
            each_kg = 30 * math.pi * aperture_m**2 / 4 + 0.02 * power_w + assumed["bus_kg"]
            each_kg += power_w / 0.4 * (3 / (1361 * 0.3) + 6.7e-3 * eclipse_h)
            each_kg += 7.5 * 1.5 * power_w / (0.9 * SIGMA * (350**4 - 3**4))
            site_kg = 10 * area_m2 + 1e-3 * assumed["battery_kg_kwh"] * battery_wh + 50
            found[aperture_m, power_w, area_m2, battery_wh, count] = count * each_kg + site_kg
    return found


@pytest.mark.parametrize(
    ("load_w", "availability", "assumed", "count", "changes"),
    [
        (250.0, 1.0, {"bus_kg": 200.0, "battery_kg_kwh": 6.7}, 1, {}),
        (1500.0, 0.9, {"bus_kg": 5.0, "battery_kg_kwh": 6.7}, 3, {"pointing": {"bias_urad": 0.4}}),
    ],
)
def test_the_search_matches_brute_force(coarse, load_w, availability, assumed, count, changes):
    coarse |= changes
    found = brute_force(coarse, load_w, availability, assumed)
    figures = simcore.size(
        coarse, load_w=load_w, availability=availability, bounds=GRID, assume=assumed
    )
    design, best = figures["search"]["design"], min(found, key=found.get)
    assert 1 < len(found) < 108
    assert tuple(design[name] for name in GRID) == best
    assert design["spacecraft"] == count
    assert design["total_mass_kg"] == pytest.approx(found[best], abs=0.02)


def test_the_answer_holds_in_a_run_of_its_own(cli, full_chain, tmp_path):
    full_chain["campaign"] |= {"duration_days": 1.0, "step_s": 1.0}
    (path := tmp_path / "scenario.toml").write_text(tomli_w.dumps(full_chain))
    options = ["--load-w", 900, "--availability", 0.95, "--max-temperature-k", 320, "--json"]
    options += ["--bounds", "spacecraft=1", "--bounds", "receiver_area_m2=1,2"]
    options += ["--bounds", "aperture_m=1:2", "--bounds", "power_w=5000:30000"]
    status, printed, _ = cli("size", path, "-o", tmp_path / "size.html", *options)
    figures = json.loads(printed)
    design = figures["search"]["design"]
    (site,) = simcore.summarize(tmp_path / "size.design.toml")["sites"].values()
    assert (status, design["campaign"]["step_s"]) == (0, 1.0)
    assert figures["trial_step_s"] > 1.0
    assert site["energy_wh_per_day"] == design["campaign"]["energy_wh_per_day"]
    assert site["load_wh"] == pytest.approx(900 * 24)
    assert site["availability"] >= 0.95
    assert site["peak_temperature_k"] <= 320.0
    assert site["time_above_damage_limit_s"] == 0.0
    own, (typed,) = figures["scenario_design"], simcore.summarize(path)["sites"].values()
    assert own["campaign"]["energy_wh_per_day"] == typed["energy_wh_per_day"]
    assert own["mass_kg"]["receiver_radiator"] == 3.0 * 7.5
    front = np.array([[point["mass_kg"], point["energy_wh_per_day"]] for point in figures["front"]])
    assert len(front) > 10
    assert (np.diff(front, axis=0) > 0).all()
    page = (tmp_path / "size.html").read_text(encoding="utf-8")
    assert page.count("<img") == 6
    assert figures["search"]["message"] in page
    assert "assumption" in page


def test_a_small_laser_keeps_the_array_that_the_bus_needs(full_chain):
    full_chain["campaign"]["step_s"] = 60.0
    bounds = {
        "aperture_m": [1, 2],
        "power_w": [50, 500],
        "receiver_area_m2": [1],
        "spacecraft": [1],
    }
    maps = simcore.size(full_chain, bounds=bounds, search=False)["charts"]["simulated"]
    small, large = maps["energy_wh_per_day"][0]
    assert maps["array_area_m2"][0][0] * 1361 * 0.3 > 500.0
    assert small == pytest.approx(large / 10, rel=0.1)


def test_a_full_battery_does_not_pass_for_a_supply(cli, scenario_file):
    bounds = [
        "--bounds",
        "power_w=100,200",
        "--bounds",
        "spacecraft=1",
        "--bounds",
        "aperture_m=1,2",
    ]
    status, printed, _ = cli("size", scenario_file, "--load-w", 5000, *bounds)
    assert status == 0
    assert "Nothing within the bounds carries 120 kWh a day" in printed
    assert "of the load's energy" in printed


def test_it_says_when_the_damage_limit_rules_everything_out(coarse, tmp_path):
    bounds = {
        "power_w": [1e6, 2e6],
        "aperture_m": [3, 4],
        "receiver_area_m2": [1],
        "spacecraft": [1],
    }
    figures = simcore.size(coarse, load_w=100.0, bounds=bounds)
    assert not figures["search"]["feasible"]
    assert "breaks the damage" in figures["search"]["message"]
    coarse["receiver"]["protection"] = {}
    assert simcore.size(coarse, load_w=100.0, bounds=bounds)["search"]["feasible"]


def test_the_shorthand_is_the_papers_formulas(document):
    document["campaign"]["step_s"] = 60.0
    document["pointing"]["jitter_urad"] = 0.1
    bounds = {"aperture_m": [1.0, 5.0], "power_w": [1e3, 2e4], "spacecraft": [1, 2]}
    charts = simcore.size(document, bounds=bounds)["charts"]
    aperture_m, power_w = np.array([[1.0], [5.0]]), np.array([[1e3, 2e4]] * 2)
    spot_m2 = ((1.2 * 2 * 1064e-9 / (np.pi * aperture_m)) ** 2 + (2e-7) ** 2) * 3e6**2
    optical_w = power_w * 0.85 * 0.95**2 * 0.9 * -np.expm1(-2 / np.pi / spot_m2)
    rejected_w_m2 = 0.9 * SIGMA * (350**4 - 3**4)
    for name, wanted in {
        "energy_wh_per_day": 0.55 * optical_w * 2.0,
        "array_area_m2": power_w / 0.4 / (1361 * 0.3),
        "receiver_radiator_area_m2": 0.45 * optical_w / rejected_w_m2,
        "laser_radiator_area_m2": 1.5 * power_w / rejected_w_m2,
    }.items():
        assert np.array(charts["shorthand"][name]) == pytest.approx(wanted, rel=1e-6)
    there = {"transmitter.aperture_m": 5.0, "transmitter.power_w": 1e3}
    site = simcore.summarize(simcore.load_scenario(document, there))["sites"]["base"]
    assert charts["simulated"]["energy_wh_per_day"][1][0] == site["energy_wh_per_day"]
    one, two = charts["constellation"]["simulated"]
    assert two["visible_fraction"] == pytest.approx(2 * one["visible_fraction"], rel=0.1)
    assert charts["constellation"]["shorthand"][2]["visible_fraction"] == pytest.approx(
        1 - (1 - 0.95 / 12) ** 3
    )


def test_the_trade_takes_its_darkness_from_the_horizon(coarse):
    coarse["campaign"] |= {"start": "2027-01-20", "duration_days": 29.53, "step_s": 600.0}
    bounds = {
        "aperture_m": [1, 2],
        "power_w": [1e3, 2e3],
        "receiver_area_m2": [1],
        "spacecraft": [1],
    }
    coarse["sites"] = [{"name": "base", "lat_deg": 0.0, "lon_deg": 0.0, "dem": []}]
    figures = simcore.size(
        coarse, bounds=bounds, assume={"fission_kg_kw": 100, "landing_factor": 2}
    )
    site, trade = figures["site"], figures["scenario_design"]["trade"]
    energy = trade["energy_wh_per_day"]
    assert site["longest_night_h"] == pytest.approx(354.0, rel=0.03)
    assert site["insolation_wh_m2_per_day"] == pytest.approx(1361 * 1.033 * 12, rel=0.04)

    def solar_kg(night_h):
        panels_kg = energy / (0.3 * site["insolation_wh_m2_per_day"]) * 5
        return 2 * (panels_kg + energy / 24e3 * night_h * 6.7 + 50)

    assert trade["solar_kg"] == pytest.approx(solar_kg(site["longest_night_h"]))
    assert trade["beaming_kg"] == pytest.approx(solar_kg(trade["break_even_night_h"]))
    assert trade["fission_kg"] == pytest.approx(2 * 100 * energy / 24e3)
    sources = {row["name"]: row["source"] for row in figures["assumptions"]}
    assert [sources[name] for name in ("fission_kg_kw", "laser_kg_kw", "radiator_kg_m2")] == [
        *("given", "assumption", "paper: 5–10")
    ]
    coarse["sites"] = [{"name": "base", "preset": "shackleton-floor"}]
    assert simcore.size(coarse, bounds=bounds)["scenario_design"]["trade"]["solar_kg"] is None


def test_bounds_hold_their_ends_and_preferred_numbers():
    found = read_bounds({"aperture_m": "0.9:2.2", "battery_wh": (0, 12), "spacecraft": "2:4"})
    assert found["aperture_m"] == [0.9, 1.0, 1.25, 1.6, 2.0, 2.2]
    assert found["battery_wh"] == [0.0, 10.0, 11.2, 12.0]
    assert found["spacecraft"] == [2, 3, 4]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--bounds", "apertur_m=1:2"], "did you mean aperture_m?"),
        (["--bounds", "aperture_m=2:1"], "LOW:HIGH"),
        (["--bounds", "aperture_m=0:1"], "from 0.001"),
        (["--bounds", "aperture_m=uniform(1,2)"], "must be numbers"),
        (["--bounds", "spacecraft=1.5"], "whole"),
        (["--assume", "laser_kg=1"], "did you mean laser_kg_kw?"),
        (["--assume", "laser_kg_kw=nan"], "finite"),
        (["--load-w", "nan"], "--load-w is nan"),
        (["--load-w", "10", "--availability", "99"], "--availability is 99"),
        (["--availability", "0.9"], "no load"),
        (["--site", "bass"], "did you mean base?"),
        (["--set", "transmitter.beams=0"], "no spacecraft has a beam"),
        (["-o", "size.h5"], "end its name in .html"),
    ],
)
def test_bad_input_gets_one_line(cli, scenario_file, arguments, words):
    status, printed, said = cli("size", scenario_file, *arguments)
    assert (status, printed, said.count("\n")) == (2, "", 1)
    assert words in said


def test_the_manual_has_each_default_and_its_source():
    page = (Path(__file__).parents[2] / "docs" / "models" / "mass.md").read_text(encoding="utf-8")
    for row in read_assumptions({}, "dense-hex")[1]:
        assert f"| `{row['name']}` | {row['value']:g} | {row['source'][:5].title()}" in page
