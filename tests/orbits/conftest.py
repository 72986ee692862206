import numpy as np
import pytest

from simcore import load_scenario
from simcore.campaign.orbits import build_trajectory
from simcore.orbits import spice


@pytest.fixture
def start_et():
    """The start of `document`'s campaign, with SPICE loaded for the test."""
    with spice.kernels():
        yield spice.utc_to_et("2027-01-01T00:00:00Z")


@pytest.fixture
def fly(document, start_et):
    """Builds the trajectory of an `orbit` table."""

    def build(days=1.0, **orbit):
        document["spacecraft"][0]["orbit"] = orbit
        table = load_scenario(document).spacecraft[0].orbit
        return build_trajectory(table, start_et, start_et + days * 86400.0)

    return build


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """The orbit cache's folder, moved to where nothing has been generated."""
    folder = tmp_path / "orbit-cache"
    folder.mkdir()
    monkeypatch.setattr("simcore.orbits.cache.cache_dir", lambda name: folder)
    return folder


@pytest.fixture
def jumps():
    """A trajectory's jumps in position (m) and velocity (m/s) at its breaks."""

    def measure(trajectory):
        et = np.array(trajectory.breaks_et)
        before_et = np.nextafter(et, -np.inf)
        before = trajectory.states(before_et)
        before[:, :3] += before[:, 3:] * (et - before_et)[:, None]
        return 1e3 * np.linalg.norm((trajectory.states(et) - before).reshape(-1, 2, 3), axis=2).T

    return measure
