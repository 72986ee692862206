"""Site maps, against full campaigns."""

import csv
import json

import numpy as np
import pytest
import rasterio
import tomli_w

from simcore import InputError, SimcoreWarning, load_scenario, site_map, summarize
from simcore.physics.sightline import SUN_BAND_DEG, disc_above_line, is_never_lit
from simcore.studies.site_layers import LAYERS
from tests.terrain.ground import polar_dem

QUICK = {"rerun": 0, "masts_m": (), "azimuths": 180}
BOUNDS = {"bounds_km": (-4, -8, 8, 2), "cell_m": 600.0}
LOW = {"kind": "elements", "semi_major_axis_km": 1837.4, "inclination_deg": 88.0}
SECOND = {
    "kind": "elements",
    "semi_major_axis_km": 3000.0,
    "inclination_deg": 80.0,
    "raan_deg": 70.0,
}


@pytest.fixture
def scenario(document, crater_dem):
    document["sites"] = [{"name": "base", "lat_deg": -89.83, "lon_deg": 127.0, "dem": [crater_dem]}]
    document["campaign"] |= {"duration_days": 3.0, "step_s": 5.0, "compare_smooth": True}
    return document


def assert_cells_match_campaigns(found, scenario, cells):
    for cell in cells:
        place = {"sites.0.lat_deg": found.lat_deg[cell], "sites.0.lon_deg": found.lon_deg[cell]}
        (full,) = summarize(load_scenario(scenario, place))["sites"].values()
        for name in ("energy_wh_per_day", "visible_fraction", "longest_gap_h"):
            assert found.layers[name][cell] == pytest.approx(full[name], rel=0.02), (name, cell)
        for name in ("sunlit_fraction", "terrain_loss_fraction"):
            assert found.layers[name][cell] == pytest.approx(full[name], abs=0.02), (name, cell)


@pytest.mark.parametrize(
    "changes",
    [
        {"campaign.duration_days": 40.0, "campaign.step_s": 20.0},
        {"spacecraft.0.orbit": LOW, "transmitter.aperture_m": 0.1, "transmitter.beam": "top-hat"},
        {
            "spacecraft.0.orbit": LOW,
            "pointing.max_slew_deg_s": 0.5,
            "pointing.tracking_lag_s": 1e-4,
        },
        {"spacecraft.0.orbit": {"kind": "nrho", "model": "three-body"}},
        {"receiver.mount": "fixed", "receiver.tilt_deg": 60.0, "receiver.acceptance_deg": 50.0},
        {"sites.0.min_elevation_deg": 8.0, "schedule.min_useful_w": 1200.0},
    ],
)
def test_cells_agree_with_full_campaigns(scenario, changes):
    scenario = load_scenario(scenario, changes)
    found = site_map(scenario, **BOUNDS, **QUICK)
    assert_cells_match_campaigns(found, scenario, [(2, 1), (9, 13), (9, 18)])


@pytest.mark.parametrize("beams", [1, 2])
def test_cells_agree_with_campaigns_of_several_spacecraft(scenario, beams):
    scenario["spacecraft"].append({"name": "second", "orbit": SECOND})
    scenario["receiver"]["max_beams"] = beams
    assert_cells_match_campaigns(site_map(scenario, **BOUNDS, **QUICK), scenario, [(2, 1), (9, 13)])


def test_lola_cells_agree_with_campaigns_and_the_great_craters_are_dark(scenario, lola):
    scenario["sites"][0]["dem"] = lola[1:]
    found = site_map(
        scenario, bounds_km=(-20, -20, 90, 85), cell_m=1920.0, **QUICK | {"azimuths": 72}
    )
    assert_cells_match_campaigns(found, scenario, [(3, 5), (20, 40), (47, 14)])

    def shadow_at(lat_deg, lon_deg):
        turn = np.radians(found.lon_deg - lon_deg)
        own, other = found.lat_deg + 90.0, lat_deg + 90.0
        return found.layers["permanent_shadow"].flat[
            (own**2 + other**2 - 2 * own * other * np.cos(turn)).argmin()
        ]

    shackleton, haworth, shoemaker = (-89.66, 130.0), (-87.45, 354.8), (-88.14, 45.9)
    for floor in (shackleton, haworth, shoemaker, (-87.18, 84.3)):
        assert shadow_at(*floor) == 1.0
    assert shadow_at(-89.4516, 222.7581) == 0.0


def test_permanent_shadow_is_where_a_year_brings_no_sunlight(scenario):
    scenario["campaign"]["duration_days"] = 360.0
    scenario["spacecraft"][0]["orbit"]["semi_major_axis_km"] = 12000.0
    layers = site_map(scenario, **BOUNDS, **QUICK).layers
    shadow, dark = layers["permanent_shadow"] == 1.0, layers["sunlit_fraction"] == 0.0
    assert 0.2 < shadow.mean() < 0.6
    assert dark[shadow].all()
    assert (dark & ~shadow).mean() < 0.02


def test_the_rule_for_permanent_shadow():
    azimuth_deg = np.arange(0.0, 360.0, 10.0)
    for lat_deg in (-90.0, -85.0, 85.0):
        needed_deg = SUN_BAND_DEG + 90.0 - abs(lat_deg)
        assert is_never_lit(lat_deg, azimuth_deg, needed_deg + 0.01)
        assert not is_never_lit(lat_deg, azimuth_deg, needed_deg - 0.01)
    assert not is_never_lit(1.0, azimuth_deg, 89.0)


def test_the_share_of_a_disc_above_a_line():
    height = np.linspace(-1, 1, 200_001)
    chord = np.sqrt(1 - height**2)
    for clearance in (-2.0, -0.7, 0.0, 0.3, 1.0):
        expected = chord[height > -clearance].sum() / chord.sum()
        assert disc_above_line(clearance) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("lon_deg", "seen"), [(0.0, 1.0), (180.0, 0.0)])
def test_the_earth_shows_on_the_near_side_alone_and_the_coarse_grid_says_so(
    scenario, lon_deg, seen
):
    scenario["sites"] = [{"name": "base", "lat_deg": 10.0, "lon_deg": lon_deg}]
    with pytest.warns(SimcoreWarning, match="this map is coarse") as caught:
        found = site_map(scenario, radius_km=10.0, **QUICK)
    assert (found.summary["coarse"], len(caught)) == (True, 1)
    assert (found.layers["earth_visible_fraction"] == seen).all()


def test_slope_is_that_of_the_dem_even_beside_a_hole(tmp_path, scenario):
    dem = polar_dem(
        tmp_path / "a.tif", lambda x, y: np.where(x > 1e3, np.nan, 0.3 * x - 0.4 * y), 5e3
    )
    layers = site_map(scenario, dem=dem, bounds_km=(0, 0, 2, 1), **QUICK).layers
    assert layers["slope_deg"][:, :10] == pytest.approx(np.degrees(np.arctan(0.5)), abs=0.01)
    assert all(np.isnan(values[:, 10:]).all() for values in layers.values())


def test_ranking_keeps_to_its_limits(scenario):
    free = site_map(scenario, **BOUNDS, **QUICK, spacing_km=2.0)
    energies = [site["energy_wh_per_day"] for site in free.summary["sites"]]
    assert energies == sorted(energies, reverse=True)
    assert energies[0] == free.layers["energy_wh_per_day"].max()
    places = np.array([site["x_km"] + 1j * site["y_km"] for site in free.summary["sites"]])
    assert np.abs(places - places[:, None])[np.triu_indices(10, 1)].min() >= 2.0
    options = {"max_slope_deg": 5.0, "shadow_only": True, "rank_by": "outage"}
    sites = site_map(scenario, **BOUNDS, **QUICK, **options).summary["sites"]
    allowed = (free.layers["slope_deg"] <= 5.0) & (free.layers["permanent_shadow"] == 1.0)
    assert sites[0]["longest_gap_h"] == free.layers["longest_gap_h"][allowed].min()
    assert all(site["permanent_shadow"] and site["slope_deg"] <= 5.0 for site in sites)


def test_reruns_bring_back_what_the_map_leaves_out(scenario):
    scenario["receiver"]["dust"] = {"fouling_per_s": 1e-6}
    summary = site_map(scenario, **BOUNDS, **QUICK | {"rerun": 1}).summary
    best = summary["sites"][0]
    place = {"sites.0.lat_deg": best["lat_deg"], "sites.0.lon_deg": best["lon_deg"]}
    full = summarize(load_scenario(scenario, place))["sites"]["base"]
    assert summary["left_out"] == ["dust"]
    assert best["campaign_energy_wh_per_day"] == pytest.approx(full["energy_wh_per_day"])
    assert best["campaign_energy_wh_per_day"] < 0.9 * best["energy_wh_per_day"]


def test_the_mast_curve_follows_campaigns(scenario):
    rows = site_map(scenario, **BOUNDS, **QUICK | {"masts_m": (300.0, 2.0)}).summary["masts"]
    assert [row["place"] for row in rows] == ["rank 1", "rank 1", "base", "base"]
    for row in rows[2:]:
        full = summarize(load_scenario(scenario, {"sites.0.mast_m": row["mast_m"]}))["sites"][
            "base"
        ]
        assert row["energy_wh_per_day"] == pytest.approx(full["energy_wh_per_day"], rel=0.002)
    assert rows[3]["energy_wh_per_day"] > 1.02 * rows[2]["energy_wh_per_day"]


def test_a_sites_raster_gives_the_map_that_its_dem_gives(scenario, crater_raster):
    traced = site_map(scenario, bounds_km=BOUNDS["bounds_km"], mast_m=5.0, rerun=0, masts_m=())
    stored = site_map(load_scenario(scenario, {"sites.0.horizon": crater_raster}), rerun=1)
    for name, values in stored.layers.items():
        assert values[1:-1, 1:-1] == pytest.approx(traced.layers[name][1:-1, 1:-1], abs=0.01), name
    best = stored.summary["sites"][0]
    assert best["campaign_energy_wh_per_day"] == pytest.approx(best["energy_wh_per_day"], rel=0.002)


def test_the_command_writes_a_folder(cli, tmp_path, scenario, crater_dem):
    name = "=1+<b>$x^$"
    scenario["sites"][0] |= {"name": name, "dem": [str(crater_dem)]}
    (path := tmp_path / "a.toml").write_text(tomli_w.dumps(scenario))
    arguments = ["site-map", path, "-o", (out := tmp_path / "map"), "--radius-km", 2, "--rerun", 1]
    status, text, _ = cli(*arguments, "--masts-m", "2,10", "--json")
    best = json.loads(text)["sites"][0]
    assert status == 0
    for layer in LAYERS:
        with rasterio.open(out / f"{layer}.tif") as raster:
            ((value,),) = raster.sample([(1e3 * best["x_km"], 1e3 * best["y_km"])])
        assert value == pytest.approx(float(best[layer]), rel=1e-6)
    page = (out / "report.html").read_text()
    assert (page.count("data:image/png"), "<b>$x" in page) == (9, False)
    assert list(csv.reader((out / "masts.csv").read_text().splitlines()))[-1][0] == "'" + name
    assert str(crater_dem) in json.loads((out / "summary.json").read_text())["input_sha256"]
    assert "--force" in cli(*arguments)[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"site": "bass"}, "did you mean base"),
        ({"rank_by": "beauty"}, "--rank-by"),
        ({"top": 0}, "--top"),
        ({"max_slope_deg": np.nan}, "--max-slope-deg"),
        ({"masts_m": [-1.0]}, "--masts-m"),
        ({"lat_deg": 0.0, "lon_deg": 0.0}, "outside crater.tif"),
        ({"cell_m": 1.0}, "over the limit"),
    ],
)
def test_bad_options_are_named(scenario, options, words):
    with pytest.raises(InputError, match=words):
        site_map(scenario, **options)
