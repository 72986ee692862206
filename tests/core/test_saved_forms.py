"""One campaign that reads every kind of text file gives one result, however they were saved."""

import re

import pytest
import tomli_w

import simcore

TABLES = {
    "mask.csv": "azimuth_deg,elevation_deg\n0,1.5\n90,-0.25\n180,10.125\n270,3",
    "load.csv": "time_utc,power_w\n2027-01-01T00:00:00Z,120.5\n2027-01-01T02:30:00Z,1500.25",
    "psd.csv": "frequency_hz,psd_urad2_hz\n0.1,0.001\n10,0.00025\n100.5,1.5e-6",
    "layout.csv": "x_m,y_m\n0,0\n0.5,0\n0.25,0.4375\n-0.25,0.4375",
    "drive.csv": "time_utc,lat_deg,lon_deg\n"
    "2027-01-01T00:00:00Z,-87.0,10.5\n2027-01-01T04:00:00Z,-87.125,11.25",
}


def german_spreadsheet(table):
    header, rows = table.replace(",", ";").replace(".", ",").split("\n", 1)
    rows = re.sub(
        r"2027-01-01T(\d\d):(\d\d):00Z", lambda at: f"1.1.2027 {int(at[1]) + 1}:{at[2]} +01", rows
    )
    return f"Übersicht;\n;\n{header.upper()};\n{rows}\n;\n"


def tabs_and_day_of_year(table):
    return "# für 2027\n" + table.replace(",", "\t").replace("01-01T", "001T").replace("\n", "\n\n")


@pytest.mark.parametrize(
    ("retype", "encoding", "newline"),
    [
        (german_spreadsheet, "cp1252", "\r\n"),
        (german_spreadsheet, "utf-8-sig", "\r"),
        (tabs_and_day_of_year, "utf-16", "\r\n"),
    ],
)
def test_every_reader_takes_the_same_forms(document, tmp_path, retype, encoding, newline):
    document["campaign"] |= {"duration_days": 0.25, "step_s": 10.0}
    simcore.export_orbit(document, tmp_path / "made.oem")
    document["spacecraft"][0]["orbit"] = {"kind": "file", "path": "orbit.oem"}
    document["sites"] = [
        {"name": "Crête", "lat_deg": -89.0, "lon_deg": 0.0, "horizon": "mask.csv", "ground_m": 0.0},
        {"name": "rover", "traverse": "drive.csv", "dem": []},
    ]
    array = {"layout": "file", "path": "layout.csv", "element_m": 0.5}
    document["transmitter"] = {"power_w": 1000.0, "beams": 2, "array": array}
    document |= {"load": {"path": "load.csv"}, "pointing": {"psd": {"path": "psd.csv"}}}
    texts = {"s.toml": tomli_w.dumps(document), "orbit.oem": (tmp_path / "made.oem").read_text()}

    def summary(folder, retype, **saving):
        folder.mkdir()
        for name, text in (texts | {name: retype(text) for name, text in TABLES.items()}).items():
            (folder / name).write_text(text, **saving)
        return simcore.summarize(folder / "s.toml")

    plain = summary(tmp_path / "plain", str, encoding="utf-8")
    assert min(site["energy_wh"] for site in plain["sites"].values()) > 0.0
    assert summary(tmp_path / "saved", retype, encoding=encoding, newline=newline) == plain
