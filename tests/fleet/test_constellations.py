"""Patterns of spacecraft, and coverage against their number."""

import json

import numpy as np
import pytest
import tomli_w

import simcore
from simcore.physics.coverage import constellation_energy, coverage_fraction, fit_overlap
from tests.fleet.reference import World, lander, polar

NRHO = {"kind": "nrho", "family": "southern", "model": "three-body"}


@pytest.fixture
def walker(document):
    orbit = polar("", inclination_deg=80.0, raan_deg=10.0)["orbit"]
    del document["spacecraft"]
    pattern = {"pattern": "walker", "count": 6, "planes": 3, "phasing": 1}
    return document | {"constellations": [{"name": "w", "orbit": orbit, **pattern}]}


@pytest.mark.parametrize(("pattern", "apart_deg"), [("walker", 120), ("walker-star", 60)])
def test_walker_6_3_1(walker, pattern, apart_deg):
    crafts = simcore.load_scenario(walker, {"constellations.w.pattern": pattern}).spacecraft
    assert [craft.name for craft in crafts] == [f"w-{k}" for k in range(1, 7)]
    assert [craft.orbit.raan_deg for craft in crafts] == [
        10 + apart_deg * (k // 2) for k in range(6)
    ]
    assert [craft.orbit.mean_anomaly_deg for craft in crafts] == [0, 180, 60, 240, 120, 300]


def test_members_of_an_eccentric_orbit_follow_one_another_evenly_in_time(document):
    orbit = polar("", 4000, 100)["orbit"] | {"eccentricity": 0.6}
    document["spacecraft"] = [{"name": "lone", "orbit": orbit}]
    document["constellations"] = [{"name": "ring", "count": 3, "orbit": orbit}]
    third_s = 2 * np.pi * np.sqrt(5737.4**3 / 4902.800118) / 3
    lone, first, second, third = World(document, third_s / 10).craft_m
    assert first == pytest.approx(lone, abs=1)
    # Height above the equator is blind to the Moon's spin, though not to its slow nodding.
    assert second[:10, 2] == pytest.approx(first[10:20, 2], abs=2e4)
    assert third[:10, 2] == pytest.approx(first[20:30, 2], abs=2e4)


def test_phased_nrhos_pass_perilune_in_turn(document):
    document["campaign"]["duration_days"] = 6.5
    document["spacecraft"] = []
    document["constellations"] = [{"name": "n", "count": 4, "orbit": NRHO | {"phase_deg": 45.0}}]
    world = World(document, 600.0)
    perilune_days = world.time_s[np.linalg.norm(world.craft_m, axis=-1).argmin(axis=1)] / 86400
    assert perilune_days == pytest.approx(6.562 * np.array([7, 5, 3, 1]) / 8, abs=0.15)


def test_a_set_of_frozen_orbits_keeps_its_shape(document):
    document["constellations"] = [{"name": "f", "count": 4, "planes": 2, "pattern": "walker"}]
    document["constellations"][0]["orbit"] = {"kind": "frozen", "eccentricity": 0.5}
    document["constellations"][0]["orbit"]["semi_major_axis_km"] = 6500.0
    orbits = [craft.orbit for craft in simcore.load_scenario(document).spacecraft[1:]]
    places = [(orbit.raan_deg, orbit.mean_anomaly_deg) for orbit in orbits]
    assert places == [(0, 0), (0, 180), (180, 0), (180, 180)]
    assert {(orbit.kind, orbit.eccentricity) for orbit in orbits} == {("frozen", 0.5)}


def test_a_mixture_with_hardware_at_every_level_survives_the_result_file(walker, run):
    walker["campaign"]["duration_days"] = 0.1
    walker["constellations"][0]["transmitter"] = {"power_w": 1000.0}
    walker["constellations"].append({"name": "n", "count": 2, "orbit": NRHO})
    walker["spacecraft"] = [polar("solo"), {"name": "w-2", "transmitter": {"power_w": 2000.0}}]
    changes = {"spacecraft.n-1.transmitter.power_w": 7.0, "spacecraft.*.transmitter.m2": 1.5}
    scenario = simcore.load_scenario(walker, changes)
    lasers = [craft.transmitter for craft in scenario.spacecraft]
    assert [laser.power_w for laser in lasers] == [5000, 1000, 2000, *[1000] * 4, 7, 5000]
    assert {laser.m2 for laser in lasers} == {1.5}
    result = run(scenario)
    assert simcore.summarize(result.scenario)["sites"] == result.summary["sites"]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("constellations.w.count", 7, "constellations.w: count .7. does not divide among 3"),
        ("constellations.w.phasing", 3, "make it less than planes"),
        ("constellations.w.pattern", "phased", 'set pattern = "walker"'),
        ("constellations.w.orbit", NRHO, "has no planes"),
        (
            "constellations.w.orbit.inclination",
            1,
            "w.orbit.inclination; did you mean inclination_deg",
        ),
        ("constellations.w.transmitter.m2", 0, "constellations.w.transmitter.m2 is 0"),
        ("transmitter.m2", 0, ": transmitter.m2 is 0"),
        ("spacecraft.w-2.transmitter.m2", 0, "spacecraft.w-2.transmitter.m2 is 0"),
        ("spacecraft.w-7.transmitter.m2", 1, "spacecraft has no 'w-7'"),
        ("spacecraft", [polar("w-1")], "'w-1' stands twice"),
    ],
)
def test_a_pattern_that_is_wrong(walker, key, value, words):
    with pytest.raises(simcore.InputError, match=words):
        simcore.load_scenario(walker, {key: value})


def test_the_papers_constellation_figures_and_the_fit():
    counts = np.array([1, 3, 6, 12])
    assert constellation_energy(0.75, 0.1, counts) == pytest.approx(
        [0.75, 2.03, 3.51, 5.38], abs=5e-3
    )
    for overlap in (0.3, 0.95, 4.0):
        assert fit_overlap(0.1, counts, coverage_fraction(0.1, counts, overlap)) == pytest.approx(
            overlap
        )
    assert fit_overlap(0.0, counts, np.zeros(4)) is None


def test_spacecraft_that_take_turns_beat_the_formula(document, cli, tmp_path):
    period_s = 2 * np.pi * np.sqrt(2737.4**3 / 4902.800118)
    document["campaign"] |= {"duration_days": 2 * period_s / 86400, "step_s": 10.0}
    document["sites"].append(lander("pole", -90.0, min_elevation_deg=0.0, mast_m=0.0))
    (path := tmp_path / "a.toml").write_text(tomli_w.dumps(document))
    options = ("--site", "pole", "--counts", "4,2,3", "-o", tmp_path / "a.png", "--json")
    status, out, _ = cli("coverage", path, *options)
    found, single = json.loads(out), np.arccos(1737.4 / 2737.4) / np.pi
    assert (status, (tmp_path / "a.png").read_bytes()[1:4]) == (0, b"PNG")
    for count, row in enumerate(found["counts"], start=1):
        assert row["visible_fraction"] == pytest.approx(min(count * single, 1), abs=1e-4)
        assert row["formula_fraction"] == pytest.approx(1 - (1 - single) ** count, abs=1e-4)
        assert row["energy_wh_per_day"] == pytest.approx(
            count * found["counts"][0]["energy_wh_per_day"], rel=1e-3
        )
    assert found["overlap_kappa"] > 1.2
    assert "write whole numbers" in cli("coverage", path, "--counts", "1.5")[2]
    assert "--counts has 0" in cli("coverage", path, "--counts", "0")[2]


def test_spacecraft_that_fly_together_add_no_coverage(document):
    document["campaign"] |= {"duration_days": 0.5, "step_s": 10.0}
    document["spacecraft"] = [polar(f"c{k}", 1000, 0.01 * k) for k in range(4)]
    found = simcore.coverage(document)
    seen = [row["visible_fraction"] for row in found["counts"]]
    assert seen == pytest.approx([seen[0]] * 4, abs=1e-3)
    assert found["overlap_kappa"] < 0.5


def test_coverage_resizes_a_constellation_as_a_scenario_would(walker):
    walker["campaign"] |= {"duration_days": 0.3, "step_s": 10.0}
    row = simcore.coverage(walker, counts=[6])["counts"][1]
    assert row["visible_fraction"] == pytest.approx(
        World(walker).visible.any(axis=0).mean(), abs=5e-4
    )
    assert (
        row["energy_wh_per_day"] == simcore.summarize(walker)["sites"]["base"]["energy_wh_per_day"]
    )
