"""A scenario and its result as format version 1 wrote them. Never remake these files."""

from pathlib import Path

import numpy as np
import pytest

import simcore

SCENARIO, RESULT = (Path(__file__).with_name(f"campaign_v1.{kind}") for kind in ("toml", "h5"))
ROWS = {"passes": 30, "beams": 42, "outages": 56, "eclipses": 14}


def test_the_result_opens_whole():
    result = simcore.Result(RESULT)
    sites = result.summary["sites"]
    assert sites["floor"]["energy_wh"] == pytest.approx(8131.01, abs=0.01)
    assert result.scenario["campaign"]["step_s"] == 10.0
    assert "de440s.bsp" in result.provenance["input_sha256"]
    with result.dataset() as data:
        assert len(data.load()) == 27
        assert data.spacecraft.values.tolist() == ["halo", "polar-1", "polar-2"]
        assert data.time.values[-1] == np.datetime64("2027-03-01T23:30")
        for name, figures in sites.items():
            summed_wh = float(data.link_electric_power_w.sel(site=name).sum()) / 2
            assert summed_wh == pytest.approx(figures["energy_wh"], rel=1e-6)
    rows = {name: len(result.table(name)["end_s"]) for name in ROWS}
    assert rows == ROWS
    assert "serving_others" in result.table("outages")["reason"]
    assert result.horizons("floor")[0.0].at(90.0) == pytest.approx(21.86, abs=0.01)


def test_its_report_and_beam_plan_can_be_made(tmp_path):
    simcore.write_report(RESULT, tmp_path / "report.html")
    simcore.write_beam_plan(RESULT, tmp_path / "plan.csv")
    assert "polar-2" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        len((tmp_path / "plan.csv").read_text(encoding="utf-8").splitlines()) == 1 + ROWS["beams"]
    )


@pytest.mark.parametrize("stored", [False, True])
def test_the_scenario_still_runs_and_gives_every_figure(stored):
    result = simcore.Result(RESULT)
    summary = simcore.summarize(result.scenario if stored else SCENARIO)
    for part in ("sites", "spacecraft"):
        for name, figures in result.summary[part].items():
            assert set(figures) <= set(summary[part][name])
    for name, figures in result.summary["sites"].items():
        assert summary["sites"][name]["energy_wh"] == pytest.approx(figures["energy_wh"], rel=1e-3)
