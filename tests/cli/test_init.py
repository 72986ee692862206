import re

import pytest

import simcore
from simcore.scenario.load import ready_scenarios


def test_the_new_scenario_runs_as_written(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init")[0] == 0
    summary = simcore.summarize("scenario.toml")
    assert summary["sites"]["rim"]["energy_wh"] > 0.0
    assert summary["warnings"] == []


def test_every_setting_in_a_comment_can_be_switched_on(tmp_path):
    path = simcore.init_scenario(tmp_path / "all.toml")
    text = re.sub(r"(?m)^# (?=\w+ = |\[.*\]$)", "", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    scenario = simcore.load_scenario(path)
    assert len(scenario.spacecraft) == 4
    assert scenario.sites[0].battery.capacity_wh == 1000.0


def test_an_edited_scenario_is_replaced_only_by_force(cli, tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text("mine")
    assert cli("init", path)[0] == cli("init", "-o", path)[0] == 2
    assert path.read_text() == "mine"
    assert cli("init", path, "--force")[0] == 0
    assert "[campaign]" in path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ready_scenarios())
def test_every_ready_scenario_is_listed_and_loads_from_a_copy(cli, tmp_path, name):
    assert re.search(rf"(?m)^{name} +\w", cli("init", "--list")[1])
    assert cli("init", tmp_path / "copy.toml", "--from", name)[0] == 0
    copy = simcore.load_scenario(tmp_path / "copy.toml")
    assert copy.campaign == simcore.load_scenario(name).campaign


def test_an_unknown_ready_scenario_is_named(cli, tmp_path):
    assert (
        "did you mean nrho_shackleton?"
        in cli("init", tmp_path / "a", "--from", "nrho_shakleton")[2]
    )
