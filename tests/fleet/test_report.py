"""The schedule chart and battery plots, and the ready scenarios that show them."""

import numpy as np
import pytest

import simcore
from simcore.report.fleet import beam_shares, fleet_sections
from simcore.report.page import write_page
from tests.fleet.reference import World, lander, polar


def test_one_link_with_no_battery_adds_nothing(document, run):
    assert fleet_sections(run(document)) == []


def test_the_chart_holds_each_links_time_and_names_stay_text(document, run, tmp_path):
    document["spacecraft"].append(polar("$x_{", 1500, 90))
    document["sites"].append(lander("<b>&", -70, load={"power_w": 900.0}))
    document["sites"][1]["battery"] = {"capacity_wh": 100.0}
    result = run(document)
    on = World(document, 0.864).firing(result)
    expected = on.reshape(2, 2, 1000, 100).mean(axis=-1).transpose(1, 0, 2)
    assert np.abs(beam_shares(result, 86400.0, (2, 2, 1000)) - expected).max() <= 0.01
    write_page(tmp_path / "a.html", "fleet", fleet_sections(result))
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (page.count("data:image/png"), "<b>&" in page, "&lt;b&gt;&amp;" in page) == (
        2,
        False,
        True,
    )


def ready(name, days, changes=()):
    changes = {"campaign.duration_days": days, "campaign.compare_smooth": False, **dict(changes)}
    summary = simcore.summarize(simcore.load_scenario(name, changes))
    assert summary["warnings"] == []
    return summary["sites"]


def test_three_orbiters_keep_the_landers_alive_and_one_does_not():
    assert [site["availability"] for site in ready("three_polar_orbiters", 5).values()] == [1] * 4
    alone = ready("three_polar_orbiters", 5, {"constellations.orbiter.count": 1})
    assert alone["Shackleton floor"]["availability"] < 1


def test_the_rover_lives_with_no_sunlight():
    rover = ready("rover_in_shadow", 3)["rover"]
    assert (rover["sunlit_fraction"], rover["availability"]) == (0, 1)


def test_the_100_kw_case_needs_its_protection():
    close = {"spacecraft.0.orbit.family": "northern", "spacecraft.0.orbit.model": "three-body"}
    rim = ready("paper_10m_100kw", 7, close)["rim"]
    assert rim["peak_irradiance_w_m2"] == pytest.approx(20e3)
    assert rim["peak_temperature_k"] < 373.01
    assert rim["protection_cost_wh"] > rim["energy_wh"]
