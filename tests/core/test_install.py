"""The built wheel, away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

import simcore
from simcore.core.paths import PACKAGE

# Runs the command with the network cut off, and says which copy of the package it was.
OFFLINE = """
import socket, sys
def refuse(*_): raise SystemExit("it used the network")
socket.socket.connect = socket.getaddrinfo = refuse
import simcore.cli.app as app
print(app.__file__, file=sys.stderr)
app.main(sys.argv[1:])
"""


def test_the_wheel_runs_the_default_scenario_and_its_report_offline(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, PACKAGE.parent], check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert sorted(path.name.split("-")[0] for path in site.iterdir()) == ["simcore", "simcore"]

    def command(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-c", OFFLINE, *arguments], **options)
        assert done.returncode == 0, done.stderr
        assert done.stderr.startswith(str(site))
        return done

    week = simcore.load_scenario("nrho_shackleton", {"campaign.duration_days": 7.0})
    expected = simcore.run(week, tmp_path / "here.h5").summary["sites"]
    done = command("run", "nrho_shackleton", "--set", "campaign.duration_days=7", "--json")
    assert json.loads(done.stdout)["sites"] == expected
    assert "Compiling" not in done.stderr
    command("report", "nrho_shackleton.h5", "-o", "report.html")
    assert "Loss budget" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_help_imports_nothing_heavy():
    program = "import sys, simcore.cli.app as a; a.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "typer" in loaded
    assert not {"numpy", "numba", "pydantic", "h5py", "matplotlib"} & set(loaded)


def test_the_runner_leaves_scipys_solvers_to_the_orbits_that_need_them():
    program = "import sys, simcore.studies.sweep; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "simcore.campaign.run" in loaded
    assert not {"scipy.integrate", "scipy.interpolate", "scipy.optimize"} & set(loaded)


@pytest.mark.parametrize("name", simcore.__all__)
def test_every_public_name_is_there_and_documented(name):
    assert getattr(simcore, name).__doc__
