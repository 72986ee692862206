import json

import ccsds_ndm
import numpy as np
import pytest
import spiceypy
from matplotlib.image import imread

from simcore import SimcoreWarning, compare_orbits, export_orbit, load_scenario, summarize
from simcore.orbits import spice
from simcore.orbits.moon_fixed import MoonFixed
from simcore.scenario.load import ready_scenarios

LOW = {"kind": "elements", "semi_major_axis_km": 1837.4, "inclination_deg": 90.0}
ORBITS = {
    "ellipse": LOW | {"model": "j2", "semi_major_axis_km": 9000.0, "eccentricity": 0.79},
    "maintained": LOW | {"model": "numerical", "maintenance": {"tolerance_km": 3.0}},
    "three-body": {"kind": "nrho", "model": "three-body", "phase_deg": 300.0},
    "ephemeris": {"kind": "nrho", "family": "northern", "phase_deg": 180.0},
}
DAYS = 4.0


@pytest.mark.parametrize("suffix", [".bsp", ".oem"])
@pytest.mark.parametrize("name", ORBITS)
def test_an_orbit_read_back_gives_the_same_campaign(document, tmp_path, name, suffix):
    document["campaign"]["duration_days"] = DAYS
    document["spacecraft"][0]["orbit"] = ORBITS[name]
    wanted = summarize(document)["sites"]["base"]
    assert export_orbit(document, tmp_path / f"orbit{suffix}")["interpolation_error_m"] < 0.02
    document["spacecraft"][0]["orbit"] = {"kind": "file", "path": tmp_path / f"orbit{suffix}"}
    found = summarize(document)["sites"]["base"]
    assert found["passes"] == wanted["passes"] > 0
    for key in ("energy_wh", "visible_fraction", "longest_gap_h"):
        assert found[key] == pytest.approx(wanted[key], rel=1e-6)


@pytest.mark.parametrize("name", ORBITS)
def test_plain_spice_reads_the_spk_and_tracks_stay_within_a_metre_of_it(
    document, fly, start_et, tmp_path, name
):
    trajectory, path = fly(DAYS, **ORBITS[name]), tmp_path / "orbit.bsp"
    document["campaign"]["duration_days"] = DAYS
    export_orbit(document, path, naif_id=-60000)
    time_s = np.append(np.random.default_rng(0).uniform(0.0, DAYS * 86400, 3000), [0, DAYS * 86400])
    with spice.kernels([path]):
        wanted_km = spiceypy.spkpos("-60000", start_et + time_s, "MOON_ME", "NONE", "MOON")[0]
    track = MoonFixed(start_et, 0.0, DAYS * 86400).spacecraft(trajectory)
    assert np.linalg.norm(track.at(time_s) - 1e3 * wanted_km, axis=1).max() < 1.0


@pytest.mark.parametrize("body", ["SUN", "EARTH"])
def test_the_sun_and_the_earth_stay_within_nanoradians_of_spice(start_et, body):
    time_s = np.linspace(0.0, 32 * 86400, 1001)
    wanted_m = 1e3 * spiceypy.spkpos(body, start_et + time_s, "MOON_ME", "NONE", "MOON")[0]
    misses_m = np.linalg.norm(
        MoonFixed(start_et, 0, time_s[-1]).body(body).at(time_s) - wanted_m, axis=1
    )
    assert (misses_m / np.linalg.norm(wanted_m, axis=1)).max() < 2e-8


def test_a_strict_parser_accepts_the_oem_whatever_the_name(document, tmp_path):
    document["spacecraft"][0]["name"] = "Sélène 月"
    figures = export_orbit(document, tmp_path / "orbit.oem", step_s=60.0)
    message = ccsds_ndm.from_file(str(tmp_path / "orbit.oem"))
    message.validate()
    (segment,) = message.segments
    assert segment.metadata.object_name == "Selene _"
    assert len(segment.data.state_vector) == figures["states"] == 1441
    radii_km = np.linalg.norm(segment.data.state_vector_numpy[:, :3], axis=1)
    np.testing.assert_allclose(radii_km, 2737.4)


def test_a_coarse_step_is_told(document, tmp_path):
    with pytest.warns(SimcoreWarning, match="shorten --step-s"):
        export_orbit(document, tmp_path / "orbit.oem", step_s=1800.0)


def test_the_command_writes_plots_and_keeps_what_exists(cli, tmp_path):
    output, picture = tmp_path / "orbit.bsp", tmp_path / "orbit.png"
    command = ("orbit", "orbit_polar", "--set", "campaign.duration_days=1", "-o", output)
    status, out, _ = cli(*command, "--plot", picture, "--json")
    assert status == 0
    assert json.loads(out)["lowest_altitude_km"] == pytest.approx(300.0, abs=5.0)
    assert imread(picture).std() > 0.05
    written = output.read_bytes()
    status, _, err = cli(*command)
    assert (status != 0, "--force" in err, output.read_bytes()) == (True, True, written)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("-o", "orbit.txt"), ".bsp or .oem"),
        (("-o", "orbit.bsp", "--plot", "orbit.bmp"), ".png"),
        (("-o", "orbit.bsp", "--naif-id", "301"), "negative"),
        (("-o", "orbit.oem", "--step-s", "nan"), "--step-s"),
        (("-o", "orbit.oem", "--step-s", "0.01"), "states"),
        (("--spacecraft", "beemer"), "did you mean beamer"),
    ],
)
def test_the_command_refuses_before_it_writes(cli, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli("orbit", "orbit_polar", *options)
    assert status != 0
    assert words in err
    assert not list(tmp_path.iterdir())


def test_every_class_of_orbit_is_compared_on_one_link(document, tmp_path):
    rows = {row["orbit"]: row for row in compare_orbits(document, tmp_path / "table.md")}
    assert set(rows) == {name for name in ready_scenarios() if name.startswith("orbit_")}
    assert rows["orbit_llo"]["lowest_altitude_km"] == pytest.approx(150.0, abs=10.0)
    assert rows["orbit_heo"]["highest_altitude_km"] == pytest.approx(10_000.0, rel=0.03)
    assert len((tmp_path / "table.md").read_text().splitlines()) == len(rows) + 2
    document["spacecraft"][0]["orbit"] = load_scenario("orbit_heo").spacecraft[0].orbit.model_dump()
    wanted = summarize(document)["sites"]["base"]["energy_wh_per_day"]
    assert rows["orbit_heo"]["energy_wh_per_day"] == wanted


def test_the_comparison_command_takes_chosen_orbits(cli, tmp_path):
    options = ("--set", "campaign.duration_days=1", "-o", tmp_path / "table.csv", "--json")
    status, out, _ = cli("compare-orbits", "--orbit", "polar_1000km_floor", *options)
    assert status == 0
    assert json.loads(out)["orbits"][0]["highest_altitude_km"] == pytest.approx(1000.0)
    assert (tmp_path / "table.csv").read_text().splitlines()[1].startswith("polar_1000km_floor,")


def test_the_ready_100_km_orbit_survives_its_year():
    figures = summarize(load_scenario("llo_100km", {"campaign.step_s": 30.0}))["spacecraft"]
    assert "impact_utc" not in figures["beamer"]
    assert figures["beamer"]["lowest_altitude_km"] > 70.0
    assert 50.0 < figures["beamer"]["maintenance_delta_v_m_s_per_year"] < 300.0
