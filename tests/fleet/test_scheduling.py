"""Who gets the beam, against references that decide afresh every second."""

import numpy as np
import pytest

import simcore
from tests.fleet.reference import World, lander, polar


@pytest.fixture
def fleet(document):
    document["campaign"]["duration_days"] = 0.25
    document["spacecraft"] = [polar("x", 1000, 200), polar("y", 1800, 215, 70)]
    document["sites"] = [
        lander("a", -88, 10, priority=1.0),
        lander("b", -80, 200, priority=3.0, receiver={"area_m2": 0.6}),
        lander("c", -75, 60, priority=2.0, receiver={"area_m2": 1.5}),
    ]
    document["schedule"] = {"decision_s": 1.0}
    return document


def energies_wh(document):
    return [site["energy_wh"] for site in simcore.summarize(document, threads=1)["sites"].values()]


def chosen_wh(world, score):
    """Each spacecraft's one beam goes to the visible site of highest score."""
    best = np.where(world.visible, score, -np.inf).argmax(axis=1)
    taken = best[:, None] == np.arange(world.visible.shape[1])[None, :, None]
    return world.wh((world.electric_w() * taken).sum(axis=0))


def test_one_spacecraft_and_one_site_give_the_closed_form_whatever_the_schedule(document):
    world, (plain_wh,) = World(document), energies_wh(document)
    assert plain_wh == pytest.approx(world.wh(world.electric_w()[0, 0]), rel=2e-4)
    for policy in ("most-energy", "priority", "emptiest-battery"):
        document["schedule"] = {"policy": policy, "min_dwell_s": 500.0, "retarget_s": 100.0}
        assert energies_wh(document) == [plain_wh]
    document["sites"].append(lander("never seen", 0, 0, min_elevation_deg=90.0))
    assert energies_wh(document) == pytest.approx([plain_wh, 0], rel=1e-12)


def test_most_energy_takes_the_strongest_link(fleet):
    world = World(fleet)
    expected_wh = chosen_wh(world, world.electric_w())
    assert expected_wh.min() > 10
    assert energies_wh(fleet) == pytest.approx(expected_wh, rel=2e-3)


def test_priority_serves_the_highest_site_in_view(fleet):
    fleet["schedule"]["policy"] = "priority"
    expected_wh = chosen_wh(World(fleet), np.array([1.0, 3.0, 2.0])[None, :, None])
    assert energies_wh(fleet) == pytest.approx(expected_wh, rel=2e-3, abs=0.2)


def test_emptiest_battery_against_a_plain_loop(fleet):
    fleet["schedule"]["policy"] = "emptiest-battery"
    capacity_wh, load_w = np.array([900.0, 1500.0, 2500.0]), np.array([100.0, 250.0, 150.0])
    for site, size, load in zip(fleet["sites"], capacity_wh, load_w, strict=True):
        site |= {
            "battery": {"capacity_wh": size, "initial_fraction": 0.5},
            "load": {"power_w": load},
        }
    world = World(fleet)
    charge_wh, got_wh = 0.5 * capacity_wh, np.zeros(3)
    for power_w in world.electric_w().transpose(2, 0, 1):
        gain_wh = np.zeros(3)
        while power_w.any():
            fullness = np.where(power_w.any(axis=0), (charge_wh + gain_wh) / capacity_wh, np.inf)
            craft = power_w[:, (site := fullness.argmin())].argmax()
            gain_wh[site] += power_w[craft, site] / 3600
            power_w[craft] = 0
        got_wh += gain_wh
        charge_wh = (charge_wh + gain_wh - load_w / 3600).clip(0, capacity_wh)
    assert energies_wh(fleet) == pytest.approx(got_wh, rel=3e-3)


def test_a_site_with_no_battery_takes_no_more_beams_than_its_load_needs(fleet):
    fleet["schedule"]["policy"] = "emptiest-battery"
    fleet["spacecraft"] = [polar("x", 1000, 250), polar("y", 1000, 252)]
    fleet["sites"] = [
        lander("bare", load={"power_w": 20.0}),
        lander(
            "stores", load={"power_w": 20.0}, battery={"capacity_wh": 1e5, "initial_fraction": 0.5}
        ),
    ]
    bare_wh, stores_wh = energies_wh(fleet)
    assert stores_wh == pytest.approx(bare_wh, rel=0.1)


def test_beams_share_a_laser_equally_and_add_on_a_receiver(fleet):
    fleet["transmitter"]["beams"] = 3
    world = World(fleet)
    shared_w = world.electric_w() / np.maximum(world.visible.sum(axis=1, keepdims=True), 1)
    assert energies_wh(fleet) == pytest.approx(world.wh(shared_w.sum(axis=0)), rel=1e-3)


@pytest.mark.parametrize(
    "receiver", [{"max_beams": 1}, {"kind": "concentrator", "concentration": 2}]
)
def test_a_receiver_for_one_beam_takes_the_strongest(fleet, receiver):
    fleet["sites"] = [lander("a", receiver=receiver)]
    world = World(fleet)
    assert world.visible.all(axis=0).any()
    assert energies_wh(fleet) == pytest.approx(world.wh(world.electric_w().max(axis=0)), rel=1e-3)


@pytest.mark.parametrize("dwell_s", [0.0, 5000.0])
def test_a_spacecraft_with_no_power_does_not_hold_a_receiver(fleet, dwell_s):
    fleet["schedule"]["min_dwell_s"] = dwell_s
    fleet["sites"] = [lander("a", receiver={"max_beams": 1})]
    fleet["spacecraft"] = [polar("far", 1800, 240)]
    alone_wh = energies_wh(fleet)
    flat = {"array_area_m2": 1.0, "array_efficiency": 0.1, "aux_w": 500.0}
    fleet["spacecraft"].append(polar("near but flat", 600, 250, power=flat))
    assert energies_wh(fleet) == pytest.approx(alone_wh, rel=1e-9)


def test_no_beam_fires_below_the_least_useful_power(document):
    document["schedule"] = {"min_useful_w": 1000.0}
    world = World(document)
    power_w = world.electric_w()[0, 0]
    summary = simcore.summarize(document)
    site, useful = summary["sites"]["base"], power_w >= 1000
    assert site["energy_wh"] == pytest.approx(world.wh(power_w * useful), rel=5e-4)
    assert site["time_h"]["too_weak"] == pytest.approx(world.wh(~useful & (power_w > 0)), abs=2e-3)
    laser_wh = summary["spacecraft"]["orbiter"]["laser_energy_wh"]
    assert laser_wh == pytest.approx(world.wh(5000.0 * useful), rel=1e-3)


def test_a_second_beam_is_not_opened_if_the_shares_would_be_useless(fleet, run, series):
    fleet["transmitter"]["beams"] = 2
    fleet["schedule"]["min_useful_w"] = 500.0
    fleet["campaign"] |= {"record_s": 1.0, "record_links": True}
    result = run(fleet)
    on = World(fleet).firing(result)
    assert set(np.unique(on.sum(axis=1))) == {0, 1, 2}
    inside = on & np.roll(on, 1, axis=2) & np.roll(on, -1, axis=2)
    assert series(result, "link_electric_power_w").T[inside].min() > 499


@pytest.fixture
def rivals(fleet):
    """Two sites that take a single beam from each other at every decision."""
    fleet["schedule"] = {"policy": "emptiest-battery", "decision_s": 10.0}
    fleet["spacecraft"] = [polar("x", 1000, 200)]
    fleet["sites"] = [lander("a"), lander("b", lon_deg=1.0)]
    fleet["battery"] = {"capacity_wh": 1e4, "initial_fraction": 0.5}
    return fleet


def test_a_beam_dwells_unless_its_link_is_lost(rivals, run):
    free = run(rivals).table("beams")
    assert np.median(free["end_s"] - free["start_s"]) == pytest.approx(10)
    rivals["schedule"]["min_dwell_s"] = 300.0
    result = run(rivals)
    beams, sets_s = result.table("beams"), result.table("passes")["end_s"]
    chosen = ~np.isin(beams["end_s"], sets_s)
    assert chosen.sum() > 10
    assert (beams["end_s"] - beams["start_s"])[chosen].min() >= 300 - 1e-9


def test_moving_a_beam_takes_the_retargeting_time(rivals, run):
    rivals["schedule"] |= {"retarget_s": 25.0, "min_dwell_s": 100.0}
    rivals["pointing"]["acquisition_s"] = 7.0
    result = run(rivals)
    beams = result.table("beams")
    moved = beams["site"][1:] != beams["site"][:-1]
    gaps_s = (beams["start_s"][1:] - beams["end_s"][:-1])[moved]
    assert gaps_s.min() == pytest.approx(32) == np.median(gaps_s)
    assert result.summary["sites"]["a"]["time_h"]["acquiring"] > 0


def test_a_beam_that_was_idle_long_enough_has_already_moved(fleet):
    fleet["spacecraft"] = [polar("x", 300)]
    fleet["sites"] = [lander("south"), lander("north", 89.0)]
    prompt_wh = energies_wh(fleet)
    fleet["schedule"]["retarget_s"] = 600.0
    assert energies_wh(fleet) == prompt_wh


def test_links_are_recorded_only_on_request(fleet, run, series):
    with pytest.raises(KeyError):
        series(run(fleet), "link_range_m")
    fleet["campaign"]["record_links"] = True
    result = run(fleet)
    by_link_w = series(result, "link_electric_power_w").sum(axis=2)
    assert by_link_w == pytest.approx(series(result, "electric_power_w"), rel=1e-5)
