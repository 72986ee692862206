import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w
import xarray

import simcore
from simcore import InputError, SimcoreWarning
from simcore.studies.cases import runner, sharing, worker

APERTURE, POWER = "transmitter.aperture_m", "transmitter.power_w"
RADIUS = "spacecraft.orbiter.orbit.semi_major_axis_km"
pytestmark = pytest.mark.filterwarnings("ignore:.*above the damage limit")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "sweep.h5"


@pytest.fixture
def scenario_file(document, tmp_path):
    path = tmp_path / "scenario.toml"
    path.write_text(tomli_w.dumps(document))
    return path


@pytest.fixture
def ran(monkeypatch):
    """The scenarios that were stepped in this process."""
    scenarios, real = [], worker.summarize_on

    def spy(scenario, geometry):
        scenarios.append(scenario)
        return real(scenario, geometry)

    monkeypatch.setattr(worker, "summarize_on", spy)
    return scenarios


def test_cases_equal_single_runs_to_the_bit(document, out, tmp_path, assert_equals_single_runs):
    document["sites"].append({"name": "a/b $x$", "lat_deg": -88.0, "lon_deg": 10.0, "dem": []})
    vary = {APERTURE: [1, 4], RADIUS: [2200.0, 2737.4], "sites.a/b $x$.mast_m": [2.0, 50.0]}
    result = simcore.sweep(document, out, vary=vary)
    assert_equals_single_runs(result, document)
    single = simcore.run(
        simcore.load_scenario(document, {key: values[-1] for key, values in vary.items()}),
        tmp_path / "single.h5",
    ).summary["sites"]["base"]
    with xarray.open_dataset(out) as data:
        assert data.energy_wh_per_day.dims == ("case", "site")
        assert data.energy_wh_per_day.units == "W h d-1"
        assert data.energy_wh_per_day.sel(case=7, site="base") == single["energy_wh_per_day"]
        assert data.loss_budget_spillover_wh[7, 0] == single["loss_budget_wh"]["spillover"]
        assert data[APERTURE].values.tolist() == [1] * 4 + [4] * 4
    with out.with_suffix(".csv").open(encoding="utf-8") as stream:
        row = list(csv.DictReader(stream))[14]
    assert (row["case"], row["site"], row[APERTURE]) == ("7", "base", "4")
    assert float(row["energy_wh"]) == single["energy_wh"]


def test_processes_give_the_same_for_shared_and_own_orbits(
    document, out, assert_equals_single_runs
):
    document["constellations"] = [{"name": "ring", "count": 1, **document.pop("spacecraft")[0]}]
    vary = {"constellations.0.count": [1, 3], APERTURE: [1.0, 2.0]}
    assert_equals_single_runs(simcore.sweep(document, out, vary=vary, workers=2), document)
    vary = {"constellations.0.orbit.inclination_deg": "uniform(80,100)"}
    result = simcore.sweep(document, out, vary=vary, samples=3, force=True)
    assert_equals_single_runs(result, document)


def test_each_orbit_and_horizon_is_built_once(document, out, monkeypatch):
    built, real = [], sharing.build_geometry

    def spy(scenario):
        built.extend([*scenario.spacecraft, *scenario.sites])
        return real(scenario)

    monkeypatch.setattr(sharing, "build_geometry", spy)
    vary = {APERTURE: [1, 2], "sites.0.mast_m": [2, 10, 20], RADIUS: [2200, 2700]}
    assert simcore.sweep(document, out, vary=vary, workers=1).summary["cases"] == 12
    assert sorted(member.name for member in built) == ["base"] * 3 + ["orbiter"] * 2


def test_failed_cases_are_recorded_and_the_rest_go_on(document, out, monkeypatch):
    real = worker.summarize_on

    def faulty(scenario, geometry):
        return (
            real(scenario, geometry) if scenario.spacecraft[0].transmitter.aperture_m < 3 else 1 / 0
        )

    monkeypatch.setattr(worker, "summarize_on", faulty)
    vary = {"campaign.start": ["2300-01-01", "2027-01-01"], APERTURE: [-1, 2, 4]}
    with pytest.warns(SimcoreWarning, match="5 of 6 cases failed"):
        data = simcore.sweep(document, out, vary=vary, workers=1).dataset()
    assert data.status.values.tolist() == ["failed"] * 4 + ["finished", "failed"]
    assert np.isnan(data.energy_wh.values[:, 0]).tolist() == [True] * 4 + [False, True]
    for case, words in ((0, "aperture_m is -1"), (1, "outside the ephemeris"), (5, "ZeroDivision")):
        assert words in data.reason.values[case]
    assert "nan" not in out.with_suffix(".csv").read_text().lower().split(",")


def _dies_at_four_metres(scenario, shared, version):
    if scenario.spacecraft[0].transmitter.aperture_m == 4:
        os._exit(1)
    campaign = {"duration_days": 1.0}
    sites = {"base": {"energy_wh_per_day": 1.0}}
    return {"campaign": campaign, "sites": sites, "spacecraft": {"orbiter": {}}, "warnings": []}


def test_a_case_that_kills_its_process_fails_alone(document, out, monkeypatch):
    # Sent by value, since a worker cannot import this module.
    monkeypatch.setattr(_dies_at_four_metres, "__module__", "__main__")
    monkeypatch.setattr(runner, "run_case", _dies_at_four_metres)
    with pytest.warns(SimcoreWarning, match="1 of 4 cases failed; case 3: its worker process died"):
        simcore.sweep(document, out, vary={APERTURE: [1, 2, 3, 4]}, workers=2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--vary", "transmitter.aperture=1,2"], "did you mean aperture_m?"),
        (["--vary", "transmiter.aperture_m=linspace(1,2,99999)"], "transmitter?"),
        (["--vary", "spacecraft.orbitr.orbit.raan_deg=1,2"], "did you mean orbiter?"),
        (
            ["--vary", f"{APERTURE}=linspace(1,2,400)", "--vary", f"{POWER}=linspace(1,2,400)"],
            "160,000",
        ),
        (["--vary", f"{APERTURE}=linspace(1,2,1e15)"], "over 100,000"),
        (["--vary", f"{APERTURE}=uniform(1,2)", "--samples", "100001"], "limit of 100,000"),
        (["--vary", f"{APERTURE}=1,nan"], "finite"),
        (["--vary", f"{APERTURE}=1,,2"], "empty value"),
        (["--vary", f"{APERTURE}=1,5,2,5"], "twice"),
        (["--vary", f"{APERTURE}=-1,-2"], "at least"),
        (["--vary", f"{APERTURE}=unifrom(1,2)"], "did you mean uniform?"),
        (["--vary", f"{APERTURE}=uniform(2,1)"], "uniform(low, high)"),
        (["--vary", f"{APERTURE}=1,2", "--vary", f"{APERTURE}=3"], "twice"),
        (["--vary", f"{APERTURE}=1,2", "--samples", "8"], "needs a distribution"),
        (["--vary", f"{APERTURE}=1,2", "--workers", "0"], "--workers is 0"),
        (["--vary", f"{APERTURE}=1,2", "--scheduler", " "], "neither an address"),
        (["--vary", APERTURE], "has no value"),
        ([], "nothing is varied"),
    ],
)
def test_bad_sweeps_are_refused_before_any_work(cli, scenario_file, out, ran, arguments, words):
    status, printed, said = cli("sweep", scenario_file, "-o", out, *arguments)
    assert (status, printed, said.count("\n")) == (2, "", 1)
    assert words in said
    assert not ran
    assert list(out.parent.iterdir()) == [scenario_file]


def test_no_output_or_input_is_replaced_unasked(document, out, ran):
    load = out.with_suffix(".csv")
    load.write_text("time_s,power_w\n0,10\n")
    with pytest.raises(InputError, match=r"sweep\.csv exists"):
        simcore.sweep(document, out, vary={APERTURE: [1, 2]})
    document["load"] = {"path": str(load)}
    with pytest.raises(InputError, match="one of the scenario's inputs"):
        simcore.sweep(document, out, vary={APERTURE: [1, 2]}, force=True)
    assert load.read_text() == "time_s,power_w\n0,10\n"
    assert not ran


def test_a_key_that_every_member_overrides_is_pointed_out(document, out, ran):
    document["spacecraft"][0]["transmitter"] = {"aperture_m": 3.0}
    with pytest.warns(SimcoreWarning, match="aperture_m changes nothing"):
        data = simcore.sweep(document, out, vary={APERTURE: [1, 2]}).dataset()
    assert len(ran) == 1
    assert data.energy_wh[0] == data.energy_wh[1]


def _interrupted(document, out, vary, after):
    def stop(done):
        if done >= after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simcore.sweep(document, out, vary=vary, workers=1, progress=stop)
    assert not out.exists()
    return Path(f"{out}.partial") / "cases.txt"


def test_finished_cases_survive_and_damaged_ones_rerun(
    document, out, ran, assert_equals_single_runs
):
    vary = {APERTURE: [1, 2, 3, 4, 5, 6]}
    journal = _interrupted(document, out, vary, after=4 / 6)
    lines = journal.read_bytes().split(b"\n")
    lines[1], lines[-1] = lines[1].replace(b"1", b"2"), lines[-1][:100]
    journal.write_bytes(b"\n".join(lines))
    ran.clear()
    result = simcore.sweep(document, out, vary=vary, workers=1)
    assert [each.spacecraft[0].transmitter.aperture_m for each in ran] == [1, 4, 5, 6]
    assert_equals_single_runs(result, document)
    assert not journal.parent.exists()


def test_a_changed_input_file_reuses_nothing(document, out, ran, tmp_path):
    load = tmp_path / "load.csv"
    load.write_text("time_s,power_w\n0,10\n")
    document["load"] = {"path": str(load)}
    _interrupted(document, out, {APERTURE: [1, 2]}, after=0.5)
    load.write_text("time_s,power_w\n0,20\n")
    data = simcore.sweep(document, out, vary={APERTURE: [1, 2]}).dataset()
    assert data.load_wh.values.ravel() == pytest.approx([480.0, 480.0])


def test_a_changed_orbit_file_is_read_again(document, out, tmp_path, assert_equals_single_runs):
    path = tmp_path / "orbit.oem"
    flown = dict(document, spacecraft=[{"name": "o", "orbit": {"kind": "file", "path": str(path)}}])
    for radius_km in (2500.0, 3000.0):
        simcore.export_orbit(simcore.load_scenario(document, {RADIUS: radius_km}), path, force=True)
        result = simcore.sweep(flown, out, vary={APERTURE: [1]}, force=True)
        assert_equals_single_runs(result, flown)


def test_resume_extends_a_finished_sweep_but_never_drops_a_case(
    document, out, ran, assert_equals_single_runs
):
    simcore.sweep(document, out, vary={APERTURE: [1, 2]})
    with pytest.raises(InputError, match="--force"):
        simcore.sweep(document, out, vary={APERTURE: [1, 2, 3]})
    with pytest.raises(InputError, match="1 of its cases are not in this sweep"):
        simcore.sweep(document, out, vary={APERTURE: [2, 3]}, resume=True)
    result = simcore.sweep(document, out, vary={APERTURE: [3, 2, 1]}, resume=True)
    assert len(ran) == 3
    assert_equals_single_runs(result, document)


def test_kill_9_loses_no_finished_case(cli, scenario_file, out, ran):
    arguments = ["sweep", scenario_file, "-o", out, "--vary", f"{APERTURE}=linspace(1,2,100)"]
    arguments += ["--workers", "1", "--set", "campaign.duration_days=3"]
    journal = Path(f"{out}.partial") / "cases.txt"
    with subprocess.Popen([sys.executable, "-m", "simcore", *map(str, arguments)]) as process:
        while not (journal.exists() and journal.read_bytes().count(b"\n") >= 3):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGSTOP)
        second = cli(*arguments)
        process.kill()
    assert second[0] == 2
    assert "another run is writing" in second[2]
    kept = journal.read_bytes().count(b"]}]")
    status, printed, said = cli(*arguments, "--json")
    assert (status, json.loads(printed)["failed"], len(ran)) == (0, 0, 100 - kept)
    assert f"Keeping {kept} of 100" in said


def test_the_command_reports_a_grid_with_samples(cli, document, tmp_path, out):
    name = "=<b>$x_$"
    document["sites"][0]["name"] = name
    document["campaign"]["step_s"] = 60.0
    (path := tmp_path / "s.toml").write_text(tomli_w.dumps(document))
    vary = [f"{APERTURE}=1,2", f"{POWER}=500,1000", "transmitter.beam=gaussian,top-hat"]
    vary += ["receiver.efficiency=uniform(0.5,0.6)", "pointing.jitter_urad=normal(0.1,0.1,0,1)"]
    options = [word for each in vary for word in ("--vary", each)]
    status, printed, _ = cli("sweep", path, "-o", out, "--samples", 4, "--json", *options)
    energy = json.loads(printed)["sites"][name]["energy_wh_per_day"]
    assert status == 0
    assert {row["key"] for row in energy["sensitivity"][:2]} == {APERTURE, POWER}
    first, doubled = energy["by_grid_point"][0], energy["by_grid_point"][2]
    assert doubled["p50"] == pytest.approx(2 * first["p50"])
    page = out.with_suffix(".html").read_text()
    assert page.count("<img") == 8
    assert f"over {APERTURE} and {POWER}" in page or f"over {POWER} and {APERTURE}" in page
    assert name not in page
    assert f"'{name}" in out.with_suffix(".csv").read_text()


def test_a_file_of_format_version_1_opens_whole(tmp_path):
    stored = Path(__file__).parent / "data" / "sweep_v1.h5"
    result = simcore.SweepResult(stored)
    data = result.dataset()
    assert result.plan["grid"] == {
        APERTURE: [-1, 1, 2],
        "transmitter.beam": ["gaussian", "top-hat"],
    }
    assert dict(data.sizes) == {"case": 12, "site": 1, "spacecraft": 1}
    assert result.summary["failed"] == 4
    assert result.scenario["sites"][0]["name"] == "base"
    assert result.statistics("passes")["p50"] == 7.0
    assert result.statistics("energy_wh_per_day")["max"] == data.energy_wh_per_day.max()
    newer = shutil.copy(stored, tmp_path)
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="upgrade simcore"):
        simcore.SweepResult(newer)
