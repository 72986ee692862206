"""What holds for all commands alike: NaN is refused, names stay text, inputs are kept."""

import csv
import json
import pkgutil
from importlib import import_module
from pathlib import Path
from typing import get_type_hints

import h5py
import pytest
import tomli_w
from typer.main import get_command

import simcore
from simcore.cli import commands
from simcore.cli.app import build_app

NAME = '=1+1 <script>x</script> ../a/b $\\bad{$ "q",;\'|[/red]{0}%s 月'
PLACE = "--dem coarse --lat -89 --lon 10 --azimuths 12"
CALLS = {
    "array": "s.toml --no-compare -o out/a.html",
    "battery": "s.toml",
    "beam-plan": "r.h5 -o out/a.csv",
    "compare-orbits": "s.toml --orbit s.toml -o out/a.csv",
    "coverage": "s.toml --counts 1,2 -o out/a.svg",
    "horizon": f"{PLACE} -o out/a.csv",
    "horizon-map": f"{PLACE} --radius-km 4 -o out/a.tif",
    "jitter": "s.toml --window-s 0.1 -o out/a.html",
    "link": "s.toml --range-km 1000",
    "orbit": "s.toml -o out/a.oem --plot out/a.png",
    "report": "r.h5 -o out/a.html",
    "run": "s.toml -o out/a.h5",
    "site-map": f"s.toml {PLACE} --radius-km 4 --rerun 1 --masts-m 2 -o out/a",
    "size": "s.toml --no-search -o out/a.html",
    "sweep": "s.toml --vary transmitter.aperture_m=1,2 --workers 1 -o out/a.h5",
}


def parameters(name):
    module = import_module(f"{commands.__name__}.{name.replace('-', '_')}")
    return get_type_hints(module.command)


def float_options(name):
    types = (float, float | None, list[float], list[float] | None)
    return [key for key, kind in parameters(name).items() if kind in types]


@pytest.fixture
def folder(document, tmp_path, monkeypatch):
    document["campaign"] |= {"duration_days": 0.5, "step_s": 30.0}
    document["constellations"] = [document.pop("spacecraft")[0] | {"name": f"@{NAME}", "count": 2}]
    document["sites"][0]["name"] = NAME
    document |= {"load": {"power_w": 50.0}, "battery": {"capacity_wh": 500.0}}
    document["pointing"] = {"psd": {}}
    work = tmp_path / "work"
    work.mkdir()
    monkeypatch.chdir(work)
    Path("s.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    simcore.run("s.toml", "r.h5")
    return work


def test_no_command_is_left_out():
    names = {found.name.replace("_", "-") for found in pkgutil.iter_modules(commands.__path__)}
    assert {name for name in names - set(CALLS) if float_options(name)} == set()


@pytest.mark.parametrize("name", [name for name in CALLS if float_options(name)])
def test_nan_and_infinity_are_refused(cli, folder, name):
    flags = {each.name: each.opts[0] for each in get_command(build_app()).commands[name].params}
    for key in float_options(name):
        for value in ("nan", "inf", "-inf"):
            status, out, error = cli(name, *CALLS[name].split(), f"{flags[key]}={value}")
            assert (status, out, error.count("\n")) == (2, "", 1), (key, value)
            assert flags[key][2:] in error.replace("_", "-")
    assert not [path for path in folder.glob("out/**/*") if path.is_file()]


@pytest.mark.parametrize("name", [name for name in CALLS if not name.startswith("horizon")])
def test_names_stay_text(cli, folder, name):
    has_json = "as_json" in parameters(name)
    status, out, error = cli(name, *CALLS[name].split(), *["--json"] * has_json)
    assert status == 0, error
    if has_json:
        assert json.loads(out, parse_constant=pytest.fail)
    for path in filter(Path.is_file, folder.parent.rglob("*")):
        assert path.is_relative_to(folder / "out") or path.name in ("s.toml", "r.h5")
        assert "script" not in path.name
        if path.suffix in (".html", ".svg"):
            assert "<script" not in path.read_text(encoding="utf-8")
        elif path.suffix == ".csv":
            with path.open(newline="", encoding="utf-8") as stream:
                assert not [c for row in csv.reader(stream) for c in row if c[:1] in ("=", "@")]
        elif path.suffix == ".h5":
            with h5py.File(path) as file:
                assert file["site"].asstr()[:].tolist() == [NAME]
                assert file.visit(lambda key: "script" in key or None) is None


@pytest.mark.parametrize(
    "call",
    [
        "run s.toml -o s.toml",
        "sweep s.toml --vary transmitter.aperture_m=1,2 --workers 1 -o s.toml",
        "array s.toml --layout-csv s.toml",
        "jitter s.toml --psd-csv s.toml",
        "beam-plan r.h5 -o r.h5",
    ],
)
def test_not_even_force_replaces_an_input(cli, folder, call):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, _, error = cli(*call.split(), "--force")
    assert (status, error.count("\n")) == (2, 1)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
