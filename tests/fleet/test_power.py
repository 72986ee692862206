"""Loads, batteries, panels and the spacecraft's supply, against plain loops."""

import copy
import json

import numpy as np
import pytest
import tomli_w

import simcore
from tests.fleet.reference import World, angle_deg, battery_run, lander, polar

LOSSY = {"min_fraction": 0.2, "charge_efficiency": 0.9, "discharge_efficiency": 0.85}
AU_M = 149_597_870_700


@pytest.mark.parametrize(
    ("load", "mean_w"),
    [
        ({"preset": "habitat"}, 2000),
        ({"preset": "rover"}, 175 * 0.35),
        ({"preset": "comm-node"}, 125),
        ({"preset": "ISRU", "duty": 0.5}, 2750 * 0.5),
        ({"power_w": 100.0, "duty": 0.25, "idle_w": 20.0, "period_h": 0.1}, 40),
        ({"power_w": 100.0, "duty": 0.0}, 0),
    ],
)
def test_a_loads_energy_is_exact_at_any_step(document, base, load, mean_w):
    document["campaign"]["step_s"] = 3600.0
    assert base(document | {"load": load})["load_wh"] == pytest.approx(24 * mean_w, abs=1e-6)


@pytest.fixture
def from_file(document, base, tmp_path):
    def load_wh(text, encoding="utf-8", **keys):
        (tmp_path / "load.csv").write_text(text, encoding=encoding)
        return base(document | {"load": {"path": tmp_path / "load.csv", **keys}})["load_wh"]

    document["campaign"]["step_s"] = 60.0
    return load_wh


def test_a_load_from_a_file(from_file):
    expected_wh = pytest.approx(12 * 10 + 12 * 20.5)
    assert from_file("time_s,power_w\n-99,7\n-5,10\n43200,20.5\n") == expected_wh
    saved = "Lander\n\nTime (UTC);Power (W)\n2027-001T00:00;10\n2027-01-01 14:00+02:00;20,5\n;\n"
    assert from_file(saved, "utf-16") == expected_wh
    assert from_file("time_s,power_w\n0,10\n3600,20.5\n", period_h=2.0) == expected_wh
    with pytest.warns(simcore.SimcoreWarning, match="set load.period_h if it should repeat"):
        assert from_file("time_s,power_w\n0,10\n3600,20\n") == pytest.approx(470)


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        ("0,1\n9,2\n9,3", {}, "line 4: the time does not increase"),
        ("0,-1", {}, "line 2: power_w must be"),
        ("0,nan", {}, "line 2: power_w"),
        ("60,1", {}, "starts 60 s after"),
        ("0,1\n7200,1", {"period_h": 1.0}, "longer than load.period_h"),
        ("0,1", {"duty": 0.5}, "duty and idle_w do not apply"),
    ],
)
def test_a_load_file_that_is_wrong(from_file, rows, keys, words):
    with pytest.raises(simcore.InputError, match=words):
        from_file("time_s,power_w\n" + rows, **keys)


@pytest.mark.parametrize(("capacity_wh", "most_w"), [(0.0, 1e9), (500.0, 1e9), (3000.0, 450.0)])
def test_a_sites_battery_against_a_plain_loop(document, run, series, capacity_wh, most_w):
    document["campaign"]["duration_days"] = 0.5
    document["load"] = {"power_w": 500.0, "duty": 0.5, "idle_w": 100.0, "period_h": 2.0}
    document["battery"] = LOSSY | {"capacity_wh": capacity_wh, "initial_fraction": 0.6}
    document["battery"] |= {"max_charge_w": most_w, "max_discharge_w": most_w}
    world, result = World(document), run(document)
    net_w = world.electric_w()[0, 0] - np.where(world.time_s % 7200 < 3600, 500, 100)
    charge_wh, short_w = battery_run(net_w, 1.0, capacity_wh, 0.2, 0.6, 0.9, 0.85, most_w)
    site = result.summary["sites"]["base"]
    assert site["unserved_wh"] == pytest.approx(world.wh(short_w), rel=1e-3)
    assert site["availability"] == pytest.approx((short_w < 1e-9).mean(), abs=3e-4)
    if capacity_wh:
        assert site["depth_of_discharge"] == pytest.approx(
            1 - charge_wh.min() / capacity_wh, abs=1e-3
        )
        assert series(result, "site_battery_wh")[1:, 0] == pytest.approx(
            charge_wh[59:-1:60], abs=0.5
        )


@pytest.mark.parametrize("mount", ["tracking", "vertical", "fixed"])
def test_solar_panels_are_lit_over_the_horizon(document, base, tmp_path, mount):
    document["campaign"] |= {"duration_days": 29.0, "step_s": 600.0}
    (tmp_path / "ridge.csv").write_text("azimuth_deg,elevation_deg\n0,25\n90,0\n180,0\n270,25\n")
    document["sites"] = [
        lander("a", -60, 0, dem=None, horizon=tmp_path / "ridge.csv", ground_m=0.0)
    ]
    document["solar"] = {"area_m2": 2.0, "efficiency": 0.3, "mount": mount}
    document["solar"] |= {"tilt_deg": 40.0, "azimuth_deg": 90.0} if mount == "fixed" else {}
    world = World(document, 60.0)
    east, north, up = world.axes[0] @ (world.sun_m - world.site_m[0]).T
    distance_m, azimuth_deg = (
        np.sqrt(east**2 + north**2 + up**2),
        np.degrees(np.arctan2(east, north)),
    )
    lit = np.degrees(np.arcsin(up / distance_m)) > np.interp(
        azimuth_deg, [0, 90, 180, 270], [25, 0, 0, 25], period=360
    )
    facing_m = {
        "tracking": distance_m,
        "vertical": np.hypot(east, north),
        "fixed": (east * np.sin(np.radians(40)) + up * np.cos(np.radians(40))).clip(0),
    }[mount]
    assert 0.1 < lit.mean() < 0.4
    expected_wh = world.wh(0.6 * 1361 * AU_M**2 * lit * facing_m / distance_m**3)
    assert base(document)["solar_wh"] == pytest.approx(expected_wh, rel=2e-3)


@pytest.mark.parametrize("mount", ["sun-tracking", "body-fixed"])
def test_a_spacecrafts_supply_against_a_plain_loop(document, mount):
    document["campaign"]["duration_days"] = 0.5
    document["spacecraft"] = [polar("x", 1000, 0, 90)]
    document["power"] = {"array_area_m2": 12.0, "array_efficiency": 0.3, "array_mount": mount}
    document["power"] |= {"laser_efficiency": 0.4, "aux_w": 400.0}
    document["power"]["battery"] = LOSSY | {"capacity_wh": 3000.0}
    world, summary = World(document, 0.2), simcore.summarize(document)
    craft_m, to_sun_m = world.craft_m[0], world.sun_m - world.craft_m[0]
    limb_deg = np.degrees(np.arcsin(1737.4e3 / np.linalg.norm(craft_m, axis=1)))
    sun_deg = np.degrees(695.7e6 / np.linalg.norm(to_sun_m, axis=1))
    risen = ((angle_deg(-craft_m, to_sun_m) - limb_deg) / sun_deg).clip(-1, 1)
    lit = 0.5 + (np.arcsin(risen) + risen * np.sqrt(1 - risen**2)) / np.pi
    assert 0.7 < lit.mean() < 0.9
    array_w = 3.6 * 1361 * (AU_M / np.linalg.norm(to_sun_m, axis=1)) ** 2 * lit
    if mount == "body-fixed":
        array_w *= np.cos(np.radians(angle_deg(craft_m, to_sun_m))).clip(0)
    wanted_w = 5000 / 0.4 * world.visible[0, 0]
    short_w = battery_run(array_w - 400 - wanted_w, 0.2, 3000.0, 0.2, 1.0, 0.9, 0.85)[1]
    share = (wanted_w - short_w).clip(0) / 12500
    craft = summary["spacecraft"]["x"]
    assert craft["power_balance_wh"]["array"] == pytest.approx(world.wh(array_w), rel=5e-4)
    assert craft["laser_energy_wh"] == pytest.approx(world.wh(5000 * share), rel=1e-3)
    assert craft["unserved_aux_wh"] == pytest.approx(
        world.wh((short_w - wanted_w).clip(0)), abs=0.3
    )
    expected_wh = world.wh(world.electric_w()[0, 0] * share)
    assert summary["sites"]["base"]["energy_wh"] == pytest.approx(expected_wh, rel=1e-3)


def test_the_radiator_holds_the_laser_to_the_heat_that_it_rejects(document, base):
    full_wh = base(document)["energy_wh"]
    document["power"] = {"array_area_m2": 99.0, "array_efficiency": 0.3, "laser_efficiency": 0.4}
    document["power"] |= {"radiator": {"area_m2": 4.0}, "battery": {"capacity_wh": 1e5}}
    with pytest.warns(simcore.SimcoreWarning, match="holds it to 2042 W"):
        summary = simcore.summarize(document)
    rejected_w = 0.9 * 5.670374419e-8 * 4 * (350.0**4 - 3.0**4)
    assert summary["spacecraft"]["orbiter"]["waste_heat_w"] == pytest.approx(rejected_w)
    assert summary["sites"]["base"]["energy_wh"] == pytest.approx(full_wh * rejected_w / 7500)


def unserved_wh(document, sizes_wh):
    changes = {f"sites.{name}.battery.capacity_wh": size for name, size in sizes_wh.items()}
    sites = simcore.summarize(simcore.load_scenario(document, changes), threads=1)["sites"]
    return sum(sites[name]["unserved_wh"] for name in sizes_wh)


def random_landers(document, seed, policy):
    draw = np.random.default_rng(seed)
    document["campaign"] |= {"duration_days": 1.0, "step_s": 10.0}
    document["schedule"] = {"policy": policy, "min_dwell_s": 120.0, "decision_s": 60.0}
    document["spacecraft"] = [polar("x"), polar("y", 1200, draw.uniform(60, 300), 40)]
    document["sites"] = [
        lander(
            name,
            draw.uniform(-89, -80),
            draw.uniform(0, 360),
            priority=draw.random(),
            load={"power_w": draw.uniform(50, 300), "duty": draw.uniform(0.4, 1), "period_h": 5.0},
            battery=LOSSY | {"capacity_wh": 400.0, "initial_fraction": draw.choice([0.5, 1.0])},
        )
        for name in "abc"
    ]
    return document


@pytest.mark.parametrize("policy", ["most-energy", "priority"])
@pytest.mark.parametrize("seed", range(3))
def test_the_summarys_smallest_battery_has_no_outage_and_two_percent_less_has(
    document, seed, policy
):
    document = random_landers(document, seed, policy)
    for name, site in simcore.summarize(document)["sites"].items():
        assert site["smallest_battery_is_exact"]
        assert unserved_wh(document, {name: site["smallest_battery_wh"]}) == 0
        assert unserved_wh(document, {name: 0.9999 * site["smallest_battery_wh"]}) > 0


@pytest.mark.filterwarnings("ignore:.*gets less than it uses")
@pytest.mark.parametrize("seed", range(3))
def test_batteries_that_steer_the_beams_are_sized_by_reruns(document, seed):
    document = random_landers(document, seed, "emptiest-battery")
    assert not simcore.summarize(document)["sites"]["a"]["smallest_battery_is_exact"]
    found = simcore.smallest_battery(copy.deepcopy(document))["sites"]
    sizes_wh = {name: site["smallest_battery_wh"] for name, site in found.items()}
    assert unserved_wh(document, sizes_wh) == 0
    for name, size_wh in sizes_wh.items():
        short_wh = unserved_wh(document, sizes_wh | {name: 0.98 * size_wh})
        assert 0 < short_wh == pytest.approx(found[name]["unserved_if_smaller_wh"])


def test_the_battery_command(document, cli, tmp_path):
    document["sites"] += [
        lander("lit", 0, 270, load={"power_w": 9.0}, solar={"area_m2": 1.0, "efficiency": 0.3}),
        lander(
            "slow", 89, load={"power_w": 9.0}, battery={"capacity_wh": 9.0, "max_discharge_w": 1.0}
        ),
    ]
    (path := tmp_path / "a.toml").write_text(tomli_w.dumps(document))
    assert "sites.base has no load" in cli("battery", path, "--site", "base")[2]
    status, out, err = cli("battery", path, "--set", "sites.base.load.power_w=100", "--json")
    sizes_wh = [site["smallest_battery_wh"] for site in json.loads(out)["sites"].values()]
    gap_h = simcore.summarize(document)["sites"]["base"]["longest_outage_h"]
    assert (status, sizes_wh) == (0, [pytest.approx(100 * gap_h, rel=1e-3), 0, None])
    assert "sites.slow: no capacity prevents an outage" in err
