"""The result file, as other programs see it."""

import json

import h5py
import numpy as np
import pytest
import xarray

import simcore
from simcore import InputError, Result
from simcore.core.files import sha256
from simcore.core.paths import PACKAGE
from simcore.results.format import SERIES, TABLES
from simcore.results.guarded import GuardedFile
from simcore.results.tables import Table


def test_xarray_opens_it_with_names_units_and_dates(full_chain, tmp_path):
    full_chain["campaign"]["record_links"] = True
    path = simcore.run(full_chain, tmp_path / "run.h5").path
    with xarray.open_dataset(path) as data:
        assert dict(data.sizes) == {"time": 1440, "site": 1, "spacecraft": 1, "day": 1}
        assert data.time.values[61] == np.datetime64("2027-01-01T01:01:00")
        assert data.temperature_k.sel(site="base")[0] == 90.0
        assert data.laser_power_w.sel(spacecraft="orbiter").max() == 5000.0
        np.testing.assert_allclose(data.link_electric_power_w[..., 0], data.electric_power_w, 1e-6)
        for name in set(data) - {"daily_energy_wh"}:
            assert data[name].dims == SERIES[name].dimensions
            assert data[name].units == SERIES[name].units
            assert np.isfinite(data[name]).all()
    for table, columns in TABLES.items():
        with xarray.open_dataset(path, group=table) as rows:
            assert set(rows) == set(columns)


@pytest.mark.parametrize("count", [0, 1, 4095, 4096, 4097, 8192])
def test_a_table_of_any_length_opens_whole(tmp_path, count):
    rows = {name: np.arange(count) * (k + 1) % 3001 for k, name in enumerate(TABLES["eclipses"])}
    with GuardedFile(tmp_path / "a.h5") as raw, h5py.File(raw, "w") as file:
        table = Table(raw, file.create_group("eclipses"), TABLES["eclipses"])
        for part in (slice(0, 100), slice(100, None)):
            table.append({name: values[part] for name, values in rows.items()})
        table.close()
        assert len(file["eclipses/row"]) == count
    with xarray.open_dataset(tmp_path / "a.h5", group="eclipses") as found:
        assert dict(found.sizes) == {"row": count}
        np.testing.assert_equal({name: found[name].values for name in found}, rows)


def test_it_keeps_none_of_the_room_that_it_reserved(full_chain, tmp_path):
    full_chain["campaign"] |= {"duration_days": 8.0, "record_s": 1.0}
    status = simcore.run(full_chain, tmp_path / "run.h5").path.stat()
    assert status.st_size > 8e6
    assert 512 * getattr(status, "st_blocks", 0) < status.st_size + 2**17


def test_it_needs_only_hdf5s_own_filters(document, tmp_path):
    with h5py.File(simcore.run(document, tmp_path / "run.h5").path) as file:
        settings = file["electric_power_w"].id.get_create_plist()
        used = [settings.get_filter(k)[0] for k in range(settings.get_nfilters())]
    assert used == [h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE]


def test_its_scenario_runs_again_to_the_same_summary(full_chain, tmp_path):
    load = tmp_path / "load.csv"
    load.write_text("time_s,power_w\n0,100\n90000,100\n")
    full_chain["sites"][0]["load"] = {"path": str(load)}
    result = simcore.run(full_chain, tmp_path / "run.h5")
    assert result.provenance["input_sha256"][str(load)] == sha256(load)
    assert result.provenance["versions"]["simcore"] == simcore.__version__
    assert simcore.summarize(result.scenario)["sites"] == result.summary["sites"]


@pytest.mark.parametrize("name", ["a/b", "..", "=1+1", "<b>é月</b>"])
def test_names_stay_text(document, tmp_path, name):
    document["sites"][0]["name"] = document["spacecraft"][0]["name"] = name
    result = simcore.run(document, tmp_path / "run.h5")
    assert set(result.table("passes")["site"]) == {name}
    assert result.horizons(name)[0.0].lat_deg == -89.66
    with result.dataset() as data:
        assert data.site.values.tolist() == data.spacecraft.values.tolist() == [name]


@pytest.mark.parametrize(("duration_s", "step_s"), [(0.001, 0.001), (90.0, 3600.0), (61.5, 1.0)])
def test_a_campaign_may_end_within_a_step_or_record(document, tmp_path, duration_s, step_s):
    document["campaign"] |= {"duration_days": duration_s / 86400, "step_s": step_s}
    document["spacecraft"][0]["orbit"]["true_anomaly_deg"] = 270.0
    result = simcore.run(document, tmp_path / "run.h5")
    figures = result.summary["sites"]["base"]
    assert figures["loss_budget_wh"]["laser"] == pytest.approx(5000 * duration_s / 3600)
    with result.dataset() as data:
        summed_wh = float(data.electric_power_w.sum()) * data.record_s / 3600
        assert summed_wh == pytest.approx(figures["energy_wh"], rel=1e-6)
        assert data.visible_fraction.values == pytest.approx(1.0)


def test_what_is_not_a_result_is_refused(document, tmp_path):
    path = simcore.run(document, tmp_path / "run.h5").path
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="upgrade simcore"):
        Result(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        Result(path)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not a finished campaign"):
        Result(path)


def test_the_command_prints_json_alone_and_takes_settings(cli, tmp_path):
    output = tmp_path / "new" / "run.h5"
    settings = ["--set", "campaign.duration_days=0.5", "--set", "campaign.step_s=0.1"]
    status, out, _ = cli("run", "polar_1000km_floor", "-o", output, *settings, "--json")
    assert status == 0
    assert json.loads(out) == Result(output).summary
    assert json.loads(out)["campaign"]["steps"] == 432_000


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("campaign.stepsize=1", ["campaign.stepsize", "step_s"]),
        ("transmitter.power_w=-1", ["transmitter.power_w"]),
        ("transmitter.power_w=nan", ["transmitter.power_w"]),
        ("spacecraft.0.orbit.semi_major_axis_km=1000", ["through the Moon", "semi_major_axis_km"]),
        ("campaign.start=2400-01-01", ["campaign.start", "2150"]),
    ],
)
def test_bad_input_gets_one_line(cli, tmp_path, setting, words):
    status, out, error = cli("run", "polar_1000km_floor", "-o", tmp_path / "a.h5", "--set", setting)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert all(word in error for word in words)
    assert not list(tmp_path.iterdir())


def test_the_manual_names_every_variable_and_column():
    manual = (PACKAGE.parent / "docs" / "file-format.md").read_text(encoding="utf-8")
    names = [*SERIES, *TABLES, *(column for columns in TABLES.values() for column in columns)]
    assert [name for name in names if f"`{name}`" not in manual] == []
