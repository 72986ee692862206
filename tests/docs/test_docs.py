import re
import runpy
from pathlib import Path

import pytest

import simcore
from simcore.core.dates import parse_utc
from simcore.scenario.load import ready_scenarios

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")), ROOT / "dem" / "README.md"]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def prose_of(page):
    return re.sub(r"(?s)```.*?```", "", text_of(page))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_resolve(page):
    for address in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose_of(page)):
        name, _, anchor = address.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), address
        assert not anchor or anchor in anchors_of(target), address


def test_the_reference_pages_are_current():
    for page, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert text_of(page) == text, f"{page.name} is stale; run python docs/generate.py"


@pytest.mark.parametrize("name", ready_scenarios())
def test_every_ready_scenario_loads(name):
    assert simcore.load_scenario(name).sites


def test_the_dates_in_the_manual_are_accepted():
    table = text_of("docs/input-files.md").partition("## Dates")[2].split("\n\n")[2]
    days = {parse_utc(typed)[:10] for typed in re.findall(r"`(.*?)`", table)}
    assert days == {"2027-01-31", "2016-12-31"}


def test_the_python_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", text_of("docs/api.md"))), {})
    energies_wh = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    assert energies_wh[1] < energies_wh[2] == energies_wh[0] < energies_wh[3]
    assert (tmp_path / "month.html").is_file()
