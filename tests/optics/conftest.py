import numpy as np
import pytest

from simcore import load_scenario
from simcore.campaign.link import beam_at
from simcore.campaign.plant import build_plant
from simcore.campaign.transmitter import build_emitter


@pytest.fixture
def waves(document):
    """`document` with 271 touching discs by wave optics, and perfect pointing."""
    document["transmitter"] = {
        "power_w": 5000.0,
        "aperture_m": 2.0,
        "beam": "wave-optics",
        "array": {"layout": "dense-hex", "element_m": 0.1},
    }
    document["pointing"] = {}
    return document


@pytest.fixture
def engine():
    """The compiled beam of a scenario: capture, peak per watt and jitter variance."""

    def call(document, range_m, jitter_rad=0.0, speed_m_s=0.0):
        scenario = load_scenario(document)
        plant = build_plant(scenario, [build_emitter(craft) for craft in scenario.spacecraft], ())
        return beam_at(plant, 0, 0, np.atleast_1d(range_m), np.square(jitter_rad), speed_m_s)

    return call


@pytest.fixture
def csv(tmp_path):
    """Writes rows under a header, and returns the path as text."""

    def write(header, rows, name="table.csv"):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return str(tmp_path / name)

    return write
