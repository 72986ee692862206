import json
import math
import re
from pathlib import Path

import pytest

from simcore.studies.validation import link_checks, page, paper
from simcore.studies.validation.collect import faults, tables_of
from simcore.studies.validation.rows import Row, Table

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
pytestmark = pytest.mark.filterwarnings("ignore::simcore.SimcoreWarning")


@pytest.fixture(scope="module")
def tables():
    return [table for group in ("link", "receiver", "system") for table in tables_of(group)]


def test_every_difference_from_the_paper_is_explained(tables):
    assert faults(tables) == []


def top_hat_w(laser_w, wavelength_m, aperture_m, range_m, chain, area_m2):
    radius_m = 1.2 * 2 * wavelength_m / (math.pi * aperture_m) * range_m
    return laser_w * chain * min(1.0, area_m2 / (math.pi * radius_m**2))


@pytest.mark.parametrize(
    ("title", "quantity", "value"),
    [
        ("Appendix: low lunar orbit", "solar array, W", "4083"),
        ("Appendix: low lunar orbit", "laser, W", "1553"),
        ("Appendix: low lunar orbit", "electric power, W", "18.1"),
        ("Appendix: low lunar orbit", "energy in 15 minutes, Wh", "4.5"),
        ("Appendix: low lunar orbit, with an array", "1 m: electric power, W", "662.625"),
        ("Appendix: L1", "electric power, W", "0.042"),
        ("Appendix: L1, with an array", "2 m: electric power, W", "4.2"),
        ("Appendix: NRHO", "electric power, W", "15.4"),
        ("Appendix: NRHO", "energy in 12 hours, Wh", "185"),
        # Printed as 1546, from a spot area of 0.659 m² in place of 0.660.
        (
            "Appendix: NRHO, with an array",
            "2 m: electric power, W",
            f"{top_hat_w(4150, 1e-6, 2.0, 1.2e6, 0.92 * 0.97 * 0.55, 0.5):.3f}",
        ),
        ("Single aperture against array, 200 km", "single: electric power, W", "221"),
        ("Single aperture against array, 200 km", "array: electric power, W", "319"),
        ("Single aperture against array, 1000 km", "single: electric power, W", "8.85"),
        ("Single aperture against array, 1000 km", "array: electric power, W", "319"),
        ("A day at Shackleton, as printed", "total, Wh", "662"),
        ("Dust", "transmission under 1 % cover", "0.982"),
        ("Dust", "transmission under 5 % cover", "0.914"),
        ("Dust", "transmission under 10 % cover", "0.835"),
        ("Receiver heat", "rejection at 350 K, kW/m²", "0.77"),
        ("Receiver heat", "radiator for 5 kW/m², m²", "2.94"),
        ("Receiver heat", "safe flux at 350 K, kW/m²", "1.70"),
        ("Constellations", "1 spacecraft, kWh a day", "0.75"),
        ("Constellations", "3 spacecraft, kWh a day", "2.03"),
        ("Constellations", "6 spacecraft, kWh a day", "3.51"),
        ("Constellations", "12 spacecraft, kWh a day", "5.38"),
    ],
)
def test_published_values_reproduce(tables, title, quantity, value):
    (row,) = [r for t in tables for r in t.rows if (t.title, r.quantity) == (title, quantity)]
    assert Row(quantity, value, row.computed).agrees


def test_rounding_excuses_no_real_error(monkeypatch):
    real = link_checks.link_budget

    def one_percent_high(*arguments):
        link = real(*arguments)
        return link | {"electric_power_w": 1.01 * link["electric_power_w"]}

    monkeypatch.setattr(link_checks, "link_budget", one_percent_high)
    assert any("2 m: electric power, W = 1558" in line for line in faults(tables_of("link")))


def test_the_list_of_tables_is_the_papers(reference_data):
    text = (reference_data / "paper.tex").read_text(encoding="utf-8")
    assert re.findall(r"\\label\{(tab:[^}]*)\}", text) == list(paper.TABLES)
    assert text.count(r"\begin{table") == len(paper.TABLES)


def test_the_page_has_every_table_and_no_failure():
    text = PAGE.read_text(encoding="utf-8")
    shown = {label for label in paper.TABLES if f"### Table {paper.numeral(label)}:" in text}
    assert paper.unchecked(shown) == []
    assert "Fails" not in text
    assert "Not run" not in text


def test_the_command_fails_on_a_wrong_value_or_a_missing_table(cli, tmp_path, monkeypatch):
    rows = [Row("a|b", "<1", 2.0), Row("c", "1.0", 1.5, "a slip"), Row("d", "1.0", 1.0)]
    monkeypatch.setattr(page, "groups", lambda: ["one"])
    monkeypatch.setattr(page, "tables_of", lambda _: [Table("T", rows, label="tab:pa-cal")])
    status, printed, _ = cli("validate", "-o", tmp_path / "v.md", "--json")
    figures, text = json.loads(printed), (tmp_path / "v.md").read_text(encoding="utf-8")
    assert (status, figures["agree"], figures["differ"]) == (1, 1, 2)
    assert "the paper's tab:los_budget has no check" in figures["faults"]
    assert "### Table VIII: T" in text
    assert "| a\\|b | &lt;1 | 2 | **Fails" in text
    assert "| c | 1.0 | 1.5 | **Differs.** a slip |" in text


def test_one_group_passes_and_an_unknown_one_is_named(cli):
    assert cli("validate", "--only", "receiver")[0] == 0
    assert "did you mean receiver?" in cli("validate", "--only", "reciever")[2]
