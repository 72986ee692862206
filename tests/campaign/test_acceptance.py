"""Three campaigns on real terrain against an independent implementation."""

import json

import pytest

from simcore import Result

TOLERANCES = {
    "energy_wh": {"rel": 0.005},
    "visible_fraction": {"abs": 0.001},
    "passes": {"abs": 0},
    "longest_gap_h": {"abs": 0.01},
    "peak_temperature_k": {"abs": 0.5},
    "ground_m": {"abs": 0.1},
}


@pytest.mark.parametrize("name", ["capstone_ridge", "lro_pass", "polar_floor"])
def test_matches_expected(name, reference_data, cli, tmp_path):
    folder, output = reference_data / "acceptance", tmp_path / "run.h5"
    expected = json.loads((folder / "expected.json").read_text())[name]
    status, out, _ = cli("run", folder / f"{name}.toml", "-o", output, "--json")
    assert status == 0
    ((site, figures),) = json.loads(out)["sites"].items()
    horizon = Result(output).horizons(site)[0.0]
    for azimuth, elevation in expected.pop("horizon_deg").items():
        assert horizon.at(float(azimuth)) == pytest.approx(elevation, abs=0.05)
    for key, value in expected.items():
        assert figures[key] == pytest.approx(value, **TOLERANCES[key]), key
