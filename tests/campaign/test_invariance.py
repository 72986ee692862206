"""What must not change the answer, and what must add up."""

import h5py
import numpy as np
import pytest

import simcore
from simcore.campaign import geometry, relay, stepper
from simcore.campaign.crew import Rank
from simcore.results import writer


def energy_wh(document, **campaign):
    overrides = {f"campaign.{key}": value for key, value in campaign.items()}
    summary = simcore.summarize(simcore.load_scenario(document, overrides))
    return summary["sites"]["base"]["energy_wh"]


@pytest.mark.parametrize("record_s", [1.0, 7.0, 3600.0, 1e6])
def test_energy_does_not_depend_on_record_s_and_powers_sum_to_it(full_chain, tmp_path, record_s):
    expected_wh = energy_wh(full_chain)
    full_chain["campaign"]["record_s"] = record_s
    result = simcore.run(full_chain, tmp_path / "run.h5")
    assert result.summary["sites"]["base"]["energy_wh"] == expected_wh
    with h5py.File(result.path) as file:
        summed_wh = file["electric_power_w"][:].sum(dtype=float) * record_s / 3600
        assert file["daily_energy_wh"][:].sum() == pytest.approx(expected_wh, rel=1e-12)
    assert summed_wh == pytest.approx(expected_wh, rel=1e-6)
    assert result.table("passes")["energy_wh"].sum() == pytest.approx(expected_wh, rel=1e-12)


@pytest.mark.parametrize(("blocks", "chunk", "threads"), [(1, 100, 2), (3, 4096, 2), (7, 999, 5)])
def test_batches_chunks_and_threads_change_nothing(
    full_chain, tmp_path, monkeypatch, contents, blocks, chunk, threads
):
    full_chain["campaign"] |= {"duration_days": 70.0, "step_s": 30.0, "record_s": 210.0}
    usual = contents(simcore.run(full_chain, tmp_path / "usual.h5", threads=1).path)
    monkeypatch.setattr(stepper, "BATCH_BLOCKS", blocks)
    expected = contents(simcore.run(full_chain, tmp_path / "a.h5", threads=1).path)
    monkeypatch.setattr(writer, "_CHUNK_RECORDS", chunk)
    found = contents(simcore.run(full_chain, tmp_path / "b.h5", threads=threads).path)
    np.testing.assert_equal(found, expected)
    # The file's geometry is sampled batch by batch, so a sample on the edge of two pieces of the
    # track may come from either. Nothing else depends on those samples.
    for name in ("range_m", "azimuth_deg", "elevation_deg", "point_ahead_urad", "capture"):
        np.testing.assert_allclose(found.pop(name), usual.pop(name), rtol=1e-5, atol=1e-5)
    np.testing.assert_equal(found, usual)


def test_looking_ahead_at_every_batch_changes_nothing(full_chain, tmp_path, monkeypatch, contents):
    # It ends with the beam on, whose row only the scan may close.
    full_chain["campaign"]["duration_days"] = 1.0 - 0.5 / 86400
    full_chain["spacecraft"][0]["orbit"] = {"kind": "nrho", "model": "three-body", "phase_deg": 0.0}
    del full_chain["power"]
    monkeypatch.setattr(stepper, "BATCH_BLOCKS", 8)
    alone = contents(simcore.run(full_chain, tmp_path / "a.h5", threads=1).path)
    assert alone["beams/end_s"].tolist() == [pytest.approx(86399.5)]
    monkeypatch.setattr(relay, "_AHEAD_RANK", Rank.HOME)
    prepared, plain = [], stepper.Stepper.look_ahead

    def look_ahead(self, batch):
        self.make_room_ahead()
        plain(self, batch)
        prepared.append(batch.ahead is not None)

    monkeypatch.setattr(stepper.Stepper, "look_ahead", look_ahead)
    shared = contents(simcore.run(full_chain, tmp_path / "b.h5", threads=2).path)
    np.testing.assert_equal(shared, alone)
    assert prepared == [True] * 11


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("share", [0.03, 0.9, 2.0])
def test_peaks_that_are_dropped_as_faint_change_nothing(full_chain, monkeypatch, threads, share):
    full_chain["campaign"] |= {"duration_days": 20.0, "step_s": 5.0}
    full_chain["spacecraft"][0]["orbit"] = {"kind": "nrho", "model": "three-body"}
    peak_w_m2 = simcore.summarize(full_chain)["sites"]["base"]["peak_irradiance_w_m2"]
    full_chain["receiver"]["damage_limit_w_m2"] = share * peak_w_m2
    monkeypatch.setattr(stepper, "BATCH_BLOCKS", 8)
    monkeypatch.setattr(relay, "_AHEAD_RANK", Rank.HOME)
    found = simcore.summarize(full_chain, threads=threads)["sites"]["base"]
    # With a second site, which never gets the beam, every peak is worked out in the scan.
    full_chain["sites"].append(full_chain["sites"][0] | {"name": "idle", "min_elevation_deg": 89.9})
    expected = simcore.summarize(full_chain, threads=1)["sites"]["base"]
    assert (expected["time_above_damage_limit_s"] > 0) == (share < 1)
    for key in ("peak_irradiance_w_m2", "time_above_damage_limit_s", "energy_wh"):
        assert found[key] == pytest.approx(expected[key], rel=1e-9), key


def test_passes_eclipses_and_gaps_join_across_spans(full_chain, tmp_path, monkeypatch):
    full_chain["spacecraft"][0]["orbit"]["raan_deg"] = 80.0
    whole = simcore.run(full_chain, tmp_path / "a.h5")
    monkeypatch.setattr(geometry, "SPAN_S", 3600.0)
    pieces = simcore.run(full_chain, tmp_path / "b.h5")
    for name, keys in {"passes": ("energy_wh", "mean_range_m"), "eclipses": ("umbra_s",)}.items():
        assert len(whole.table(name)["start_s"]) > 5
        for key in ("start_s", "end_s", *keys):
            assert pieces.table(name)[key] == pytest.approx(whole.table(name)[key], rel=1e-4)
    for key in ("energy_wh", "passes", "longest_gap_h", "peak_temperature_k", "availability"):
        expected = whole.summary["sites"]["base"][key]
        assert pieces.summary["sites"]["base"][key] == pytest.approx(expected, rel=1e-4), key


def test_energy_converges_at_second_order(full_chain):
    del full_chain["power"]
    full_chain["campaign"]["duration_days"] = 0.15
    finest_wh = energy_wh(full_chain, step_s=0.001)
    error = {
        s: abs(energy_wh(full_chain, step_s=s) / finest_wh - 1) for s in (300, 30, 1, 0.1, 0.01)
    }
    assert error[300] < 2e-3
    assert error[1] < 1e-6
    assert error[300] / error[30] == pytest.approx(100, rel=0.2)
    # The same law holds down to 1e-12, which is the rounding of the finest run's 13 million steps.
    for step_s in (0.1, 0.01):
        assert error[step_s] < 1.5 * error[300] * (step_s / 300) ** 2 + 2e-12


@pytest.mark.parametrize("step_s", [0.1, 1.0, 45.0, 600.0])
def test_every_balance_closes(full_chain, step_s):
    full_chain["campaign"]["step_s"] = step_s
    summary = simcore.summarize(full_chain)
    site, craft = summary["sites"]["base"], summary["spacecraft"]["orbiter"]
    assert craft["depth_of_discharge"] == pytest.approx(0.8)
    assert 0 < site["availability"] < 1
    for balance in (site["heat_balance_wh"], site["power_balance_wh"], craft["power_balance_wh"]):
        assert abs(sum(balance.values())) < 1e-9 * max(balance.values())
    budget = site["loss_budget_wh"]
    assert min(budget.values()) > 0
    assert budget.pop("laser") == pytest.approx(craft["laser_energy_wh"], rel=1e-12)
    assert sum(budget.values()) == pytest.approx(craft["laser_energy_wh"], rel=1e-10)
    assert sum(site["time_h"].values()) == pytest.approx(24.0)
