"""`simcore array` and `simcore jitter`, their files, and what they refuse."""

import json

import numpy as np
import pytest

import simcore
from simcore.campaign.spectra import read_psd
from simcore.studies.validation.collect import faults, tables_of

READY, PSD = "wave_optics_array", "frequency_hz,psd_urad2_hz"


def test_the_papers_tables_validate():
    assert faults(tables_of("optics")) == []


def test_array_draws_and_its_layout_reads_back(cli, tmp_path):
    page, layout, curve = (tmp_path / name for name in ("a.html", "layout.csv", "curve.csv"))
    files = "-o", page, "--layout-csv", layout, "--encircled-csv", curve
    status, out, _ = cli("array", READY, *files, "--json")
    summary = json.loads(out)
    assert status == 0
    assert "data:image/png" in page.read_text(encoding="utf-8")
    angle_urad, share = np.loadtxt(curve, delimiter=",", skiprows=1).T
    at_receiver = np.interp(np.pi**-0.5 / 3, angle_urad, share)
    assert at_receiver == pytest.approx(summary["capture"], rel=1e-3)
    changes = {"transmitter.array.layout": "file", "transmitter.array.path": str(layout)}
    scenario = simcore.load_scenario(READY, changes | {"transmitter.aperture_m": None})
    again = simcore.analyze_array(scenario, compare=False).summary
    assert again["capture"] == pytest.approx(summary["capture"])
    assert "exists" in cli("array", READY, "-o", page)[2]


def test_jitter_draws_and_its_spectrum_reads_back(cli, tmp_path):
    picture, psd, series = (tmp_path / name for name in ("j.png", "psd.csv", "series.csv"))
    files = "-o", picture, "--psd-csv", psd, "--series-csv", series
    status, out, _ = cli("jitter", READY, "--window-s", 1, *files, "--json")
    summary = json.loads(out)
    assert status == 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    capture = np.genfromtxt(series, delimiter=",", names=True)["capture"]
    assert capture.mean() == pytest.approx(summary["realisation"]["mean_capture"])
    again = simcore.analyze_jitter(simcore.load_scenario(READY, {"pointing.psd.path": str(psd)}))
    assert again.summary["jitter_urad"] == pytest.approx(summary["jitter_urad"], rel=1e-3)
    simcore.write_jitter_report(again, tmp_path / "j.html")
    assert "gain margin" in (tmp_path / "j.html").read_text(encoding="utf-8")


def test_no_output_replaces_the_scenario(cli, tmp_path):
    path = tmp_path / "my.toml"
    cli("init", "--from", READY, path)
    text = path.read_text(encoding="utf-8")
    assert cli("jitter", path, "--psd-csv", path, "--force")[0] == 2
    assert path.read_text(encoding="utf-8") == text


def test_a_spreadsheets_psd_in_either_unit(tmp_path):
    forms = ("Bench 3\r\nFrequency (Hz);PSD (µrad²/Hz)\r\n0,5;2\r\n10;1,5\r\n", "utf-16")
    plain = ("frequency_hz,psd_rad2_hz\n0.5,2e-12\n10,1.5e-12\n", "utf-8")
    for text, encoding in (forms, plain):
        (path := tmp_path / f"{encoding}.csv").write_bytes(text.encode(encoding))
        frequency_hz, density = read_psd(path)
        assert [*frequency_hz, *1e12 * density] == pytest.approx([0.5, 10, 2, 1.5])


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (PSD, [(1, 1), (2, -1)], "line 3: psd_urad2_hz is negative"),
        (PSD, [(1, 1), (3, 1), (2, 1)], "line 4: frequency_hz does not rise"),
        (PSD, [(1, 1), (1, 1)], "line 3: frequency_hz does not rise"),
        (PSD, [(-1, 1), (1, 1)], "line 2: .* one-sided"),
        (PSD, [(1, "nan"), (2, 1)], "line 2"),
        (PSD, [(1, 1)], "one row"),
        ("frequency_hz,psd", [(1, 1), (2, 1)], "psd_urad2_hz or psd_rad2_hz"),
        ("frequency_hz,psd_rad2_hz", [(1, 1), (2, 1e308)], "check the unit"),
    ],
)
def test_bad_spectra(document, csv, header, rows, message):
    document["pointing"] = {"psd": {"wheels_path": csv(header, rows)}}
    with pytest.raises(simcore.InputError, match=message):
        simcore.link_budget(document, 3000.0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 0), (1, 0), (0.099, 0)], "line 4: this element overlaps that on line 2"),
        ([(1, 1), (1, 1), (1, 1)], "overlaps"),
        ([(0, 0), (500, 0)], "check that both are in metres"),
        ([(0, 0), (1e300, 0)], "line 3"),
    ],
)
def test_bad_layout_files(waves, csv, rows, message):
    waves["transmitter"]["array"] |= {"layout": "file", "path": csv("x_m,y_m", rows)}
    with pytest.raises(simcore.InputError, match=message):
        simcore.link_budget(waves, 3000.0)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("array --set transmitter.array.pitch_m=0.09", "overlap"),
        (
            "array --set transmitter.array.layout=aperiodic --set transmitter.fill_factor=0.8",
            "overlap",
        ),
        (
            "array --set transmitter.array.layout=fill-corrected --set transmitter.fill_factor=0.7",
            "overlap",
        ),
        ("array --set transmitter.array.layout=file", "needs a path"),
        ("array --set transmitter.array.element_m=3", "over aperture_m"),
        ("array --set transmitter.array.element_m=0.005", "over the limit of 20,000"),
        ("array --set transmitter.aperture_m=none", "aperture_m is missing"),
        ("array --set transmitter.focus=collimated", "remove focus"),
        ("array --set transmitter.errors.failed_fraction=0.999", "leaves none"),
        ("array --set transmitter.errors.position_mm=200", "position_mm"),
        ("array --range-km nan", "--range-km"),
        ("array -o plot.doc", ".html"),
        ("jitter --set pointing.psd.outer_loop.latency_ms=25", "unstable"),
        ("jitter --set pointing.psd.dump_rpm=none", "go together"),
        ("array --layout-csv x.csv --encircled-csv x.csv", "two outputs"),
        ("jitter --capture 90", "--capture"),
        ("jitter --window-s 1e9", "--window-s"),
        ("jitter --window-s 1 --seed -1", "--seed"),
        ("jitter --series-csv x.csv", "--window-s"),
        ("jitter --start 2030-01-01", "outside the campaign"),
        ("jitter --start 2027-01-02 --range-km 5", "not both"),
    ],
)
def test_bad_input_gets_one_line(cli, command, message):
    name, *options = command.split()
    status, out, error = cli(name, READY, *options)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert message in error
