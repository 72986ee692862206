import numpy as np
import pytest
import spiceypy

from simcore import load_scenario
from simcore.campaign.geometry import build_geometry
from simcore.orbits import spice

CRAFT_ID = -990


@pytest.fixture
def in_spice(tmp_path):
    """Loads a scenario's first spacecraft into SPICE as body -990; returns the start's epoch."""
    path = str(tmp_path / "craft.bsp")

    def load(document, spacing_s=30.0):
        geometry = build_geometry(load_scenario(document))
        et = geometry.start_et + np.arange(-600.0, geometry.duration_s + 630.0, spacing_s)
        handle = spiceypy.spkopn(path, "test", 0)
        states = np.ascontiguousarray(geometry.trajectories[0].states(et))
        spiceypy.spkw13(handle, CRAFT_ID, 301, "J2000", *et[[0, -1]], "t", 7, len(et), states, et)
        spiceypy.spkcls(handle)
        spiceypy.furnsh(path)
        return geometry.start_et

    with spice.kernels():
        yield load
        spiceypy.unload(path)
