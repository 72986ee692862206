import shutil
import tracemalloc
from html.parser import HTMLParser

import h5py
import numpy as np
import pytest

import simcore
from simcore.core.quantities import quantity
from simcore.engine.params import Reason
from simcore.report import campaign
from simcore.report.passes import digest_passes
from simcore.report.site import REASONS
from simcore.report.sky import track_deg
from simcore.results import blocks

THERMAL = {"heat_capacity_j_k": 15000.0, "radiator_area_m2": 1.0}


class Page(HTMLParser):
    """The text, tags and addresses of a page, as a browser would take them."""

    def __init__(self, path):
        super().__init__()
        self.texts, self.tags, self.addresses = [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())

    def after(self, label, cells=1):
        texts = [text for text in self.texts if text]
        return texts[texts.index(label) + cells]


@pytest.fixture
def result(document, tmp_path):
    document["campaign"] |= {"duration_days": 2.5, "compare_smooth": True}
    document["receiver"]["thermal"] = THERMAL
    return simcore.run(document, tmp_path / "run.h5")


def page_of(document, tmp_path, **options):
    result = simcore.run(document, tmp_path / "case.h5")
    return Page(simcore.write_report(result, tmp_path / "case.html", **options))


def test_the_page_stands_alone_and_holds_the_summary(result, cli):
    assert cli("report", result.path)[:2] == (0, "")
    page, site = Page(result.path.with_suffix(".html")), result.summary["sites"]["base"]
    assert all(address.startswith(("data:image/png", "#")) for address in page.addresses)
    assert page.tags.count("img") == 4
    assert page.after("delivered per day", -1) == quantity(site["energy_wh_per_day"], "Wh")
    assert page.after("peak receiver temperature", -1) == f"{site['peak_temperature_k']:.0f} K"
    assert page.after("Transmitter optics", 3) == "95 % gets through"
    assert page.after("Sidelobes", 3) == "85 % gets through"
    assert page.after("Beaming", 2) == f"{100 * site['beam_fraction']:.3g} %"
    assert "receiver.dust" in page.text.partition("Left ideal")[2][:200]
    assert result.provenance["input_sha256"]["de440s.bsp"] in page.text


def test_a_minute_with_one_record(document, tmp_path):
    document["campaign"]["duration_days"] = 60 / 86400
    document["spacecraft"][0]["orbit"]["true_anomaly_deg"] = 270.0
    page = page_of(document, tmp_path)
    assert "60 s from 2027-01-01 00:00:00 UTC" in page.text
    assert page.after("of the time in view", -1) == "100 %"
    assert page.after("orbiter") == "2027-01-01 00:00:00"


def test_no_pass_at_all(document, tmp_path):
    document["campaign"] |= {"duration_days": 2.0, "compare_smooth": True}
    document["spacecraft"][0]["orbit"]["inclination_deg"] = 0.0
    page = page_of(document, tmp_path)
    assert "No spacecraft ever comes into view of base" in page.text
    assert "The laser never fired" in page.text
    # From the pole, the equator's plane is atan(1737.4 / 2737.4) = 32.4° down.
    assert "highest elevation recorded is -32.2°" in page.text


def test_a_rover_is_shown_with_all_its_horizons(document, tmp_path):
    drive = tmp_path / "drive.csv"
    drive.write_text("time_s,lat_deg,lon_deg\n0,-87,10\n40000,-87.1,10\n")
    document["sites"] = [{"name": "rover", "traverse": drive, "dem": ["coarse"]}]
    page = page_of(document, tmp_path)
    places = len(simcore.Result(tmp_path / "case.h5").horizons("rover"))
    assert f"Moves through {places} places from 87.0000°S 10.0000°E" in page.text
    assert "to 87.1000°S" in page.text
    assert f"the first of {places}" in page.text


def test_every_site_is_listed_and_the_chosen_ones_are_drawn(document, tmp_path, monkeypatch):
    monkeypatch.setattr(campaign, "MAX_DETAILED_SITES", 1)
    base = document["sites"][0]
    document["sites"] = [base | {"name": f"s{k}", "lat_deg": -70.0 - k} for k in range(20)]
    page = page_of(document, tmp_path)
    assert {f"s{k}" for k in range(20)} <= set(page.texts)
    assert {"Site s0", "Schedule"} <= set(page.texts)
    assert "1 of 20 are shown" in page.text
    chosen = Page(simcore.write_report(tmp_path / "case.h5", tmp_path / "b.html", sites=["s7"]))
    assert "77.0000°S" in chosen.text
    assert "Site s0" not in chosen.texts


def test_names_stay_text(document, tmp_path):
    name = '<script>alert("x")</script> $\\frac$ {{ 1 }} &amp; 月'
    document["sites"][0]["name"] = document["spacecraft"][0]["name"] = name
    document["battery"], document["load"] = {"capacity_wh": 100.0}, {"power_w": 10.0}
    page = page_of(document, tmp_path)
    assert "script" not in page.tags
    assert {f"Site {name}", "Batteries"} <= set(page.texts)


def test_refusals_leave_files_alone(result, cli, tmp_path):
    kept = tmp_path / "kept.html"
    kept.write_text("mine")
    disguised = shutil.copy(result.path, tmp_path / "run.htm")
    for arguments, cause in [
        ((result.path, "-o", kept), "--force"),
        ((result.path, "-o", result.path, "--force"), "end its name in .html"),
        ((disguised, "-o", disguised, "--force"), "is the result itself"),
        ((result.path, "--site", "bass"), "did you mean base?"),
        ((kept, "-o", tmp_path / "new.html"), "not HDF5"),
        ((tmp_path / "absent.h5",), "check the path"),
    ]:
        status, _, error = cli("report", *arguments)
        assert (status, error.count("\n")) == (2, 1)
        assert cause in error
    assert kept.read_text() == "mine"
    assert {path.name for path in tmp_path.iterdir()} == {"kept.html", "run.h5", "run.htm"}


def test_a_sweep_gets_its_own_report(document, tmp_path):
    vary = {"transmitter.aperture_m": [1.0, 2.0]}
    swept = simcore.sweep(document, tmp_path / "sweep.h5", vary=vary, workers=1)
    assert Page(simcore.write_report(swept, tmp_path / "again.html")).after("cases", -1) == "2"


def test_every_reason_has_words():
    assert set(REASONS) == {reason.name.lower() for reason in Reason}


@pytest.mark.parametrize("block_rows", [7, 1000, 2**18])
def test_an_envelope_is_that_of_the_whole_series(result, monkeypatch, block_rows):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", block_rows)
    with h5py.File(result.path) as file:
        whole = file["temperature_k"][600:3000, 0].astype(float).reshape(100, 24)
    found = blocks.envelope(result, "temperature_k", 0, 100, range(600, 3000))
    np.testing.assert_allclose(found[1:], [whole.min(1), whole.mean(1), whole.max(1)], rtol=1e-12)
    assert found.edges_s[[0, -1]].tolist() == [36_000.0, 180_000.0]
    assert blocks.envelope(result, "site_battery_wh", 0) is None


def test_a_short_last_record_is_drawn_at_its_true_power(document, tmp_path):
    document["campaign"]["duration_days"] = 75 / 86400
    document["spacecraft"][0]["orbit"]["true_anomaly_deg"] = 270.0
    result = simcore.run(document, tmp_path / "run.h5")
    found, site = blocks.envelope(result, "electric_power_w", 0), result.summary["sites"]["base"]
    np.testing.assert_allclose(found[1:], site["mean_power_w"], rtol=0.01)
    assert found.mean @ np.diff(found.edges_s) / 3600 == pytest.approx(site["energy_wh"])


def test_the_digest_of_passes_is_that_of_the_table(result, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 4)
    table, (digest,) = result.table("passes"), digest_passes(result)
    assert digest.count == len(table["start_s"]) > 10
    assert digest.total_s == pytest.approx((table["end_s"] - table["start_s"]).sum())
    assert [each.energy_wh for each in digest.best] == sorted(table["energy_wh"])[:-11:-1]


def test_a_track_filled_in_follows_one_recorded_finely(document, tmp_path):
    coarse = simcore.run(document, tmp_path / "coarse.h5")
    document["campaign"]["record_s"] = 6.0
    with h5py.File(simcore.run(document, tmp_path / "fine.h5").path) as file:
        truth_deg = file["elevation_deg"][:, 0]
    ((_, elevation_deg),) = track_deg(coarse, 0, range(1440), 14_400)
    np.testing.assert_allclose(elevation_deg, truth_deg[: len(elevation_deg)], atol=0.02)


def test_memory_does_not_grow_with_the_records(document, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 2**14)
    document["campaign"] |= {"duration_days": 30.0, "record_s": 1.0}
    result = simcore.run(document, tmp_path / "run.h5")
    tracemalloc.start()
    try:
        blocks.envelope(result, "electric_power_w", 0)
        for _ in track_deg(result, 0, range(30 * 86400), 10**6):
            pass
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < 2 * 30 * 86400  # half of one series as stored
