import copy
import os
from pathlib import Path

import h5py
import pytest
from hypothesis import settings

from simcore.cli.app import main

# Seeded, and with no deadline, since a first call may compile.
settings.register_profile(
    "simcore", derandomize=True, deadline=None, max_examples=50, database=None
)
settings.load_profile("simcore")

PAPER_LINK = {
    "campaign": {"start": "2027-01-01T00:00:00Z", "duration_days": 1.0, "compare_smooth": False},
    "spacecraft": [
        {
            "name": "orbiter",
            "orbit": {"kind": "elements", "semi_major_axis_km": 2737.4, "inclination_deg": 90.0},
        }
    ],
    "sites": [{"name": "base", "lat_deg": -89.66, "lon_deg": 130.0, "mast_m": 2.0, "dem": []}],
    "transmitter": {
        "power_w": 5000.0,
        "wavelength_nm": 1064.0,
        "aperture_m": 2.0,
        "m2": 1.2,
        "main_lobe_efficiency": 0.85,
        "optics_efficiency": 0.95,
    },
    "pointing": {"efficiency": 0.9, "jitter_urad": 0.09},
    "receiver": {"area_m2": 1.0, "optics_efficiency": 0.95, "efficiency": 0.55},
}


@pytest.fixture
def document():
    """A scenario to change: the paper's link from a 1000 km polar orbit, for a day, no terrain."""
    return copy.deepcopy(PAPER_LINK)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real terrain, flown orbits and acceptance scenarios."""
    folder = os.environ.get("SIMCORE_REFERENCE_DATA")
    if not folder:
        pytest.skip("needs real data; set SIMCORE_REFERENCE_DATA to its folder")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process; returns its exit status, standard output and error."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture
def full_chain(document):
    """`document` with every stateful part on, and a laser that runs its battery flat."""
    battery = {"charge_efficiency": 0.95, "discharge_efficiency": 0.9, "min_fraction": 0.2}
    document["pointing"]["bias_urad"] = 0.05
    document["power"] = {
        "array_area_m2": 12.0,
        "array_efficiency": 0.3,
        "laser_efficiency": 0.4,
        "aux_w": 500.0,
        "battery": {"capacity_wh": 4000.0, **battery},
    }
    document["receiver"]["thermal"] = {
        "heat_capacity_j_k": 15000.0,
        "radiator_area_m2": 3.0,
        "environment_k": 90.0,
        "max_efficiency": 0.6,
    }
    document["receiver"]["dust"] = {"fouling_per_s": 1e-8}
    document["sites"][0] |= {"load": {"power_w": 300.0}, "battery": {"capacity_wh": 600, **battery}}
    return document


@pytest.fixture
def contents():
    """Reads every dataset of an HDF5 file into a dictionary."""

    def read(path):
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            return {n: file[n][()] for n in names if isinstance(file[n], h5py.Dataset)}

    return read
