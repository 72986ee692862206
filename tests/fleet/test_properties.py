"""What must hold for any fleet, on seeded random ones that use every feature at once."""

import copy
import warnings

import h5py
import numpy as np
import pytest

import simcore
from tests.fleet.reference import World, angle_deg, lander, place_m, polar

POLICIES = ("most-energy", "priority", "emptiest-battery")
pytestmark = pytest.mark.filterwarnings("ignore::simcore.core.errors.SimcoreWarning")


def random_battery(draw, most_wh):
    return {
        "capacity_wh": draw.uniform(0.02, 1) * most_wh,
        "initial_fraction": draw.uniform(0.4, 1),
        "min_fraction": draw.uniform(0, 0.3),
        "charge_efficiency": draw.uniform(0.8, 1),
        "discharge_efficiency": draw.uniform(0.8, 1),
        "max_charge_w": draw.uniform(0.3, 3) * most_wh,
        "max_discharge_w": draw.uniform(0.3, 3) * most_wh,
    }


def random_craft(draw, name):
    craft = polar(name, draw.uniform(300, 2500), *draw.uniform(0, 360, 2), draw.uniform(70, 110))
    craft["transmitter"] = {
        "power_w": draw.uniform(2e3, 9e3),
        "aperture_m": draw.uniform(1, 3),
        "beams": int(draw.choice([1, 1, 2, 3])),
    }
    craft["pointing"] = {"acquisition_s": draw.choice([0, draw.uniform(1, 40)])}
    if draw.random() < 0.7:
        craft["power"] = {
            "array_area_m2": draw.uniform(5, 40),
            "array_efficiency": 0.3,
            "array_mount": str(draw.choice(["sun-tracking", "body-fixed"])),
            "laser_efficiency": 0.4,
            "aux_w": draw.uniform(0, 800),
            "battery": draw.random() < 0.8 and random_battery(draw, 8000),
        }
    return craft


def random_site(draw, name, folder):
    mask = folder / f"{name}.csv"
    rows = zip(range(0, 360, 10), draw.uniform(-1, 25, 36), strict=True)
    mask.write_text("azimuth_deg,elevation_deg\n" + "".join(f"{a},{e:.3f}\n" for a, e in rows))
    site = lander(name, draw.uniform(-89.5, -75), draw.uniform(0, 360), priority=draw.random())
    del site["dem"]
    receiver = {"area_m2": draw.uniform(0.5, 4), "max_beams": draw.choice([1, 2, 9])}
    receiver["thermal"] = {
        "heat_capacity_j_k": 10 ** draw.uniform(1, 5),
        "radiator_area_m2": draw.uniform(0.3, 3),
        "environment_k": draw.uniform(60, 250),
        "solar_absorptance": draw.uniform(0, 0.05),
        "heater_w": draw.choice([0, 150.0]),
        "cooling_w": draw.choice([0, 400.0]),
        "cooling_cop": 3.0,
    }
    receiver["dust"] = {"fouling_per_s": 1e-5, "cleaning_interval_days": 0.1}
    receiver["dust"] |= {"cleaning_duration_s": 200.0, "lofting_depth": 0.1}
    if draw.random() < 0.25:
        receiver |= {"kind": "thermal-engine", "engine": {"conductance_w_k": 5.0}}
    if draw.random() < 0.3:
        receiver |= {"mount": "fixed", "tilt_deg": draw.uniform(0, 50), "acceptance_deg": 70.0}
    if draw.random() < 0.6:
        receiver["protection"] = {
            "mode": str(draw.choice(["widen", "throttle"])),
            "max_peak_w_m2": draw.uniform(1e3, 8e3),
            "max_temperature_k": draw.uniform(310, 400),
        }
    return site | {
        "horizon": mask,
        "ground_m": 0.0,
        "receiver": receiver,
        "load": {"power_w": draw.uniform(20, 500), "duty": draw.uniform(0.3, 1), "period_h": 1.1},
        "battery": draw.random() < 0.85 and random_battery(draw, 800),
        "solar": draw.random() < 0.4 and {"area_m2": 0.3, "efficiency": 0.3},
    }


def random_fleet(seed, folder):
    draw = np.random.default_rng(seed)
    sites = [random_site(draw, f"s{k}", folder) for k in range(draw.integers(2, 6))]
    asset = {"name": "crew", "lat_deg": sites[0]["lat_deg"] + 1.0, "lon_deg": sites[0]["lon_deg"]}
    step_s = draw.choice([1.0, 2.5, 10.0])
    return {
        "campaign": {
            "start": "2027-01-01",
            "duration_days": 0.3,
            "step_s": step_s,
            "record_s": step_s,
            "compare_smooth": False,
            "seed": seed,
        },
        "spacecraft": [random_craft(draw, f"c{k}") for k in range(draw.integers(2, 6))],
        "sites": sites,
        "transmitter": {"m2": 1.2, "main_lobe_efficiency": 0.85, "optics_efficiency": 0.95},
        "pointing": {"efficiency": 0.9, "jitter_urad": 0.09},
        "receiver": {"optics_efficiency": 0.95, "efficiency": 0.55},
        "schedule": {
            "policy": POLICIES[seed % 3],
            "min_dwell_s": draw.choice([0.0, 200.0]),
            "retarget_s": draw.choice([0.0, 45.0]),
            "min_useful_w": draw.choice([0.0, 150.0]),
        },
        "safety": {
            "assets": [asset | {"cone_deg": 0.5}],
            "spacecraft_cone_deg": 15.0,
            "sectors": [{"azimuth_from_deg": 340.0, "azimuth_to_deg": 20.0, "site": "s1"}],
            "windows": [{"start": "2027-01-01T00:20", "duration_s": 300.0, "repeat_h": 1.0}],
            "tracking_loss": {"mean_interval_h": 2.0, "duration_s": 60.0},
        },
    }


class Case:
    def __init__(self, seed, folder):
        self.document = random_fleet(seed, folder)
        with warnings.catch_warnings(action="ignore", category=simcore.SimcoreWarning):
            self.result = simcore.run(self.document, folder / "run.h5", threads=1)
        self.world, self.summary = World(self.document, 3.0), self.result.summary
        self.scenario, self.on = self.world.scenario, self.world.firing(self.result)

    def series(self, name):
        with h5py.File(self.result.path) as file:
            return file[name][:].astype(float)


@pytest.fixture(scope="module", params=range(18))
def case(request, tmp_path_factory):
    made = Case(request.param, tmp_path_factory.mktemp("fleet"))
    assert made.on.any()
    return made


def test_no_spacecraft_emits_more_than_it_has(case):
    laser_w, step_h = case.series("laser_power_w"), case.scenario.campaign.step_s / 3600
    for k, craft in enumerate(case.scenario.spacecraft):
        assert laser_w[:, k].max() <= craft.transmitter.power_w * (1 + 1e-6)
        assert case.on[k].sum(axis=0).max() <= craft.transmitter.beams
        if power := craft.power:
            battery, array_w = power.battery, case.series("array_power_w")[:, k]
            draw_w = laser_w[:, k] / power.laser_efficiency
            assert (
                draw_w <= array_w * (1 + 1e-6) + (battery.max_discharge_w if battery else 0)
            ).all()
            # Over any stretch of time, the laser has at most the array and one full battery.
            overdrawn_wh = np.append(0, np.cumsum(draw_w - array_w) * step_h)
            usable_wh = battery.capacity_wh * (1 - battery.min_fraction) if battery else 0
            assert (overdrawn_wh - np.minimum.accumulate(overdrawn_wh)).max() <= usable_wh + 0.01


def test_no_beam_fires_through_terrain_or_an_interlock(case):
    world, on, safety = case.world, case.on, case.scenario.safety
    assert world.clearance_deg[on].min() > -1e-4
    asset = place_m(safety.assets[0].lat_deg, safety.assets[0].lon_deg)
    assert world.off_axis_deg(asset)[on].min() > 0.5 - 1e-5
    for other, other_m in enumerate(world.craft_m):
        limb_deg = np.degrees(np.arcsin(1737.4e3 / np.linalg.norm(world.craft_m, axis=-1)))
        over_limb = angle_deg(-world.craft_m, other_m - world.craft_m) > limb_deg
        gap_m = np.linalg.norm(other_m - world.craft_m, axis=-1)
        exposed = over_limb[:, None] | (gap_m[:, None] < world.range_m)
        exposed[other] = False
        assert (world.off_axis_deg(other_m)[on & exposed] > 15 - 1e-4).all()
    assert (np.abs(world.azimuth_deg[:, 1] - 180)[on[:, 1]] < 160 + 1e-3).all()
    assert not on[..., (world.time_s - 1200) % 3600 < 300].any()
    assert not on[..., world.time_s % 8640 > 8440].any()


def test_receivers_stay_within_their_limits(case):
    for k, site in enumerate(case.scenario.sites):
        figures = case.summary["sites"][site.name]
        assert case.on[:, k].sum(axis=0).max() <= site.receiver.max_beams
        if limits := site.receiver.protection:
            assert figures["peak_irradiance_w_m2"] <= limits.max_peak_w_m2 * (1 + 1e-9)
            assert figures["peak_temperature_k"] <= limits.max_temperature_k + 0.05
            assert figures["protection_cost_wh"] >= 0


def test_every_energy_balance_closes(case):
    sites, crafts = case.summary["sites"].values(), case.summary["spacecraft"].values()
    balances = [
        each[key] for each in (*sites, *crafts) for key in each if key.endswith("balance_wh")
    ]
    assert len(balances) >= 2 * len(sites)
    for balance in balances:
        assert abs(sum(balance.values())) <= 1e-9 * max(map(abs, balance.values()))
    for site in sites:
        laser_wh, *rest_wh = site["loss_budget_wh"].values()
        assert sum(rest_wh) == pytest.approx(laser_wh, rel=1e-9)
    beams = case.result.table("beams")
    emitted_wh = pytest.approx(sum(craft["laser_energy_wh"] for craft in crafts), rel=1e-9)
    assert sum(site["loss_budget_wh"]["laser"] for site in sites) == emitted_wh
    planned_wh = beams["mean_power_w"] @ (beams["end_s"] - beams["start_s"]) / 3600
    assert planned_wh == pytest.approx(emitted_wh.expected, rel=2**-24)  # stored as float32
    delivered_wh = [site["energy_wh"] for site in sites]
    assert sum(craft["delivered_wh"] for craft in crafts) == pytest.approx(sum(delivered_wh))
    recorded_wh = case.series("electric_power_w").sum(axis=0) * case.scenario.campaign.step_s / 3600
    assert recorded_wh == pytest.approx(delivered_wh, rel=1e-6)


def test_every_second_has_a_beam_or_one_reason(case):
    gaps, time_s = case.result.table("outages"), case.world.time_s
    for k, (name, site) in enumerate(case.summary["sites"].items()):
        own = gaps["site"] == name
        start_s, end_s, reason = (gaps[key][own] for key in ("start_s", "end_s", "reason"))
        explained = np.searchsorted(start_s, time_s, "right") - np.searchsorted(
            end_s, time_s, "right"
        )
        assert np.array_equal(explained, ~case.on[:, k].any(axis=0))
        assert sum(site["time_h"].values()) == pytest.approx(7.2, rel=1e-10)
        for word in set(reason):
            hours = (end_s - start_s)[reason == word].sum() / 3600
            assert site["time_h"][word] == pytest.approx(hours, rel=1e-7, abs=1e-9)
        assert site["visible_fraction"] == pytest.approx(
            case.world.visible[:, k].any(axis=0).mean(), abs=2e-3
        )


def test_the_order_of_the_file_changes_nothing(case):
    turned = copy.deepcopy(case.document)
    turned["spacecraft"].reverse()
    turned["sites"] = turned["sites"][1:] + turned["sites"][:1]
    other = simcore.summarize(turned, threads=2)
    for kind, keys in (
        ("sites", ("energy_wh", "unserved_wh")),
        ("spacecraft", ("laser_energy_wh",)),
    ):
        for name, figures in case.summary[kind].items():
            for key in (*keys, "time_h"):
                assert other[kind][name][key] == pytest.approx(figures[key], rel=1e-7, abs=1e-7)


def test_a_long_campaign_is_the_same_whatever_its_batches_and_threads(tmp_path, monkeypatch):
    document = random_fleet(2, tmp_path)
    document["campaign"] |= {"duration_days": 33.0, "step_s": 120.0, "record_s": 120.0}
    document["safety"] |= {"spacecraft_cone_deg": 0.0, "exposure_limit_w_m2": 50.0}
    whole = simcore.summarize(document, threads=1)
    monkeypatch.setattr("simcore.campaign.stepper.BATCH_BLOCKS", 3)
    assert simcore.summarize(document, threads=2) == whole
    for site in whole["sites"].values():
        assert sum(site["time_h"].values()) == pytest.approx(33 * 24, rel=1e-10)
