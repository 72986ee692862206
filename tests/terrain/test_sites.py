"""A scenario's terrain keys, down to the horizons that the engine gets."""

import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from simcore import InputError, SimcoreWarning, load_scenario, site_horizon, summarize, write_mask
from simcore.campaign.geometry import build_geometry
from simcore.core.paths import data_dir
from simcore.terrain.presets import MASTS_M, presets
from simcore.terrain.remake_presets import remake_presets
from tests.terrain.ground import SOUTH, R, bearing_and_arc, lat_lon

FLOOR, PLAIN = (tuple(map(float, lat_lon(*at))) for at in ((4100.0, -2900.0), (-3100.0, 900.0)))
AT_FLOOR = {"lat_deg": FLOOR[0], "lon_deg": FLOOR[1]}


@pytest.fixture
def with_site(document):
    return lambda **keys: document | {"sites": [{"name": "base", **keys}]}


@pytest.fixture
def route(with_site):
    return lambda **keys: build_geometry(load_scenario(with_site(**keys))).routes[0]


@pytest.fixture
def drive(tmp_path):
    """Six hours on the plain, six driving into the crater, and the rest there."""
    path = tmp_path / "drive.csv"
    rows = [("2027-01-01T06:00Z", *PLAIN), ("2027-01-01T12:00Z", *FLOOR)]
    path.write_text("time_utc,lat_deg,lon_deg\n" + "".join("{},{},{}\n".format(*r) for r in rows))
    return path


@pytest.mark.parametrize("name", presets())
def test_a_preset_is_what_its_dems_give(lola, name):
    preset = presets()[name]
    for mast_m in MASTS_M:
        fresh = site_horizon(lola, preset.lat_deg, preset.lon_deg, mast_m=mast_m, azimuths=24)
        shipped = preset.horizon(mast_m)
        assert shipped.ground_m == pytest.approx(fresh.ground_m, abs=0.01)
        assert shipped.at(fresh.azimuth_deg) == pytest.approx(fresh.elevation_deg, abs=1e-3)


@pytest.mark.parametrize("name", presets())
def test_a_taller_mast_never_sees_less(route, name):
    low, high = (route(preset=name, mast_m=mast_m).horizons[0] for mast_m in MASTS_M)
    assert (high.elevation_deg < low.elevation_deg).all()
    assert (low.elevation_deg.min() > 3.0) == name.endswith("floor")


def test_remaking_the_presets_writes_every_shipped_file(tmp_path):
    remake_presets([], tmp_path)
    made, shipped = (
        {path.name for path in folder.glob("horizons/*")} for folder in (tmp_path, data_dir("dem"))
    )
    assert made == shipped
    assert "[malapert]" in (tmp_path / "sites.toml").read_text()


def test_a_preset_needs_no_gdal(with_site):
    code = (
        "import sys, simcore\nfrom simcore.campaign.geometry import build_geometry\n"
        "import simcore.campaign.run\n"
        f"build_geometry(simcore.load_scenario({with_site(preset='malapert')}))\n"
        "sys.exit('rasterio' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_with_no_terrain_key_the_coarse_grid_serves_with_a_warning(route):
    with pytest.warns(SimcoreWarning, match="base names no terrain.*coarse"):
        fallback = route(lat_deg=-89.66, lon_deg=130.0).horizons[0]
    named = route(preset="shackleton-floor", dem="coarse").horizons[0]
    assert np.array_equal(fallback.elevation_deg, named.elevation_deg)
    assert fallback.ground_m == pytest.approx(presets()["shackleton-floor"].ground_m, abs=200)


def test_a_dem_a_mask_and_a_raster_give_one_campaign(
    tmp_path, with_site, crater_dem, crater_raster
):
    horizon = site_horizon(crater_dem, *FLOOR, mast_m=5.0)
    write_mask(horizon, tmp_path / "mask.aem")
    smooth, dem, mask, raster = (
        summarize(with_site(**AT_FLOOR, **keys))["sites"]["base"]
        for keys in (
            {"dem": []},
            {"dem": [crater_dem], "mast_m": 5.0},
            {"horizon": tmp_path / "mask.aem", "ground_m": horizon.ground_m, "mast_m": 5.0},
            {"horizon": crater_raster},
        )
    )
    assert dem["energy_wh"] < 0.9 * smooth["energy_wh"]
    assert mask["energy_wh"] == pytest.approx(dem["energy_wh"], rel=1e-5)
    assert raster["energy_wh"] == pytest.approx(dem["energy_wh"], rel=1e-3)
    assert (raster["mast_m"], raster["ground_m"]) == pytest.approx((5.0, dem["ground_m"]))


@pytest.mark.parametrize("at", [(6900.0, -4100.0), (-100.0, 100.0), (-3900.0, -7900.0)])
def test_a_rasters_bands_are_turned_to_true_north(route, crater_dem, crater_raster, at):
    lat_deg, lon_deg = lat_lon(*at)
    seen = route(lat_deg=lat_deg, lon_deg=lon_deg, horizon=crater_raster).horizons[0]
    exact = site_horizon(crater_dem, lat_deg, lon_deg, mast_m=5.0, azimuths=180)
    assert np.abs(seen.at(exact.azimuth_deg) - exact.elevation_deg).mean() < 0.03


@pytest.mark.parametrize("place", [(-90.0, 30.0), (-89.99, 90.0)])
def test_a_raster_from_another_program(tmp_path, route, place):
    bands = np.zeros((8, 4, 4), "float32")
    bands[2] = 20.0
    profile = {"crs": SOUTH, "transform": Affine(500, 0, -1e3, 0, -500, 1e3), "dtype": "float32"}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 4, 4, 8, **profile) as dataset:
        dataset.write(bands)
    with pytest.warns(SimcoreWarning, match="set ground_m"):
        horizon = route(lat_deg=place[0], lon_deg=place[1], horizon=tmp_path / "a.tif").horizons[0]
    assert horizon.at(90.0 - place[1]) == pytest.approx(20.0, abs=0.01)


def test_a_rover_follows_a_great_circle_at_constant_speed(route, drive):
    found = route(traverse=drive, dem=[], traverse_step_m=100.0)
    bearing, whole = bearing_and_arc(*PLAIN, *FLOOR)
    assert len(found.horizons) == np.ceil(whole * R / 100.0) + 1
    for hour in (0, 6, 7.5, 11, 12, 23):
        stop = found.horizons[np.searchsorted(found.start_s, hour * 3600.0, "right") - 1]
        heading, arc = bearing_and_arc(*PLAIN, stop.lat_deg, stop.lon_deg)
        assert arc * R == pytest.approx(np.clip(hour / 6 - 1, 0, 1) * whole * R, abs=50.0)
        assert arc == 0.0 or heading == pytest.approx(bearing, abs=1e-4)


def test_a_rover_gets_what_each_place_gives_while_it_is_there(
    with_site, drive, crater_dem, crater_raster
):
    def energy_wh(days, **keys):
        scenario = load_scenario(with_site(**keys), {"campaign.duration_days": days})
        return summarize(scenario)["sites"]["base"]["energy_wh"]

    on_raster = {"horizon": crater_raster}
    rover, floor = {"traverse": drive, **on_raster}, AT_FLOOR | on_raster
    plain = {"lat_deg": PLAIN[0], "lon_deg": PLAIN[1], **on_raster}
    assert energy_wh(0.25, **rover) == pytest.approx(energy_wh(0.25, **plain))
    parked_wh = energy_wh(1.0, **floor) - energy_wh(0.5, **floor)
    assert energy_wh(1.0, **rover) - energy_wh(0.5, **rover) == pytest.approx(parked_wh, rel=1e-5)
    traced_wh = energy_wh(1.0, traverse=drive, dem=crater_dem, mast_m=5.0, traverse_step_m=300.0)
    assert energy_wh(1.0, **rover) == pytest.approx(traced_wh, rel=0.005)


def _feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


LINE = [PLAIN[::-1], FLOOR[::-1]]
TIMES = ["2027-01-01T06:00:00Z", "2027-01-01 13:00 +01:00"]
POINTS = [_feature("Point", at, Time=when) for at, when in zip(LINE, TIMES, strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(
            {"type": "FeatureCollection", "features": [_feature("LineString", LINE), *POINTS]}
        ),
        json.dumps(_feature("LineString", LINE, times=TIMES)),
        json.dumps(_feature("LineString", LINE, coordinateProperties={"times": TIMES})),
        json.dumps(_feature("MultiPoint", LINE, time_s=[21600, 43200])),
        "Plan B\r\nLongitude;Latitude;Time (s)\r\n{};{};21600\r\n{};{};43200\r\n".format(
            *LINE[0], *LINE[1]
        ).replace(".", ","),
    ],
)
def test_traverses_as_people_save_them(tmp_path, route, drive, text):
    (tmp_path / "other").write_text(text, encoding="utf-16")
    found, expected = (route(traverse=path, dem=[]) for path in (tmp_path / "other", drive))
    assert found.start_s == pytest.approx(expected.start_s, abs=1e-3)
    assert [h.lon_deg for h in found.horizons] == [h.lon_deg for h in expected.horizons]


def test_a_rover_stands_exactly_where_it_waits(tmp_path, route):
    rows = "0,-89.9,0\n1000,-89.8713,7\n5000,-89.8713,7\n6000,-89.85,0\n"
    (tmp_path / "a.csv").write_text("time_s,lat_deg,lon_deg\n" + rows)
    found = route(traverse=tmp_path / "a.csv", dem=[])
    stop = found.horizons[np.searchsorted(found.start_s, 3000.0) - 1]
    assert (stop.lat_deg, stop.lon_deg) == (-89.8713, 7.0)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,-89.9,0\n10,-89.0,0\n", "drive at"),
        ("1e6,-89.9,0\n2e6,-89.8,0\n", "never moves"),
    ],
)
def test_a_doubtful_traverse_earns_a_warning(tmp_path, route, rows, words):
    (tmp_path / "a.csv").write_text("time_s,lat_deg,lon_deg\n" + rows)
    with pytest.warns(SimcoreWarning, match=words):
        route(traverse=tmp_path / "a.csv", dem=[])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,lat,lon\n5,-89.9,0\n5,-89.91,0\n", "line 3: time does not advance"),
        ("time_s,lat,lon\n0,130,-89.9\n", "line 2: latitude 130"),
        ("time_s,lat,lon\n0,-89.9,130\n9e4,-89,130\n", "outside .*horizons.tif"),
        ("{", "not valid JSON"),
        (json.dumps(_feature("LineString", LINE)), "without a time"),
        (json.dumps(_feature("LineString", LINE, times=TIMES[:1])), "without a time"),
        (json.dumps(_feature("Point", LINE[0], time="soon")), "waypoint 1"),
        (json.dumps(_feature("Point", LINE[0], time=1798761600)), "time_s"),
        (json.dumps(_feature("Point", [np.nan, 0], time_s=0)), "no place"),
    ],
)
def test_a_bad_traverse_is_refused(tmp_path, route, crater_raster, text, words):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(InputError, match=f"sites.base: .*{words}"):
        route(traverse=tmp_path / "bad", horizon=crater_raster)


def test_keys_that_do_not_go_together_are_named(tmp_path, route, drive, crater_dem, crater_raster):
    (mask := tmp_path / "mask.csv").write_text("az,el\n0,5\n")
    for keys, words in [
        ({}, "lat_deg is missing"),
        ({"preset": "shakleton-rim"}, "did you mean shackleton-rim"),
        ({"preset": "malapert", "lat_deg": 3.0}, "preset fixes lat_deg"),
        ({"preset": "malapert", "mast_m": 5.0}, "2 and 10 m"),
        ({"preset": "malapert", "dem": [crater_dem]}, "outside crater.tif"),
        ({"preset": "malapert", "traverse": drive}, "remove preset"),
        (AT_FLOOR | {"dem": [], "horizon": mask}, "remove one"),
        (AT_FLOOR | {"ground_m": 5.0}, "ground_m goes with"),
        (AT_FLOOR | {"dem": ["missing.tif"]}, "no file at"),
        (AT_FLOOR | {"dem": ["ldem_75s_240m"]}, "simcore fetch ldem_75s_240m"),
        (AT_FLOOR | {"horizon": crater_dem}, "name it under dem"),
        (AT_FLOOR | {"horizon": crater_raster, "mast_m": 2.0}, "made for 5 m"),
        ({"traverse": drive, "horizon": mask}, "give a rover a horizon raster"),
        ({"traverse": drive, "dem": [], "traverse_step_m": 0.1}, "over the limit"),
    ]:
        with pytest.raises(InputError, match=words):
            route(**keys)


def test_setting_a_preset_displaces_coordinates(document):
    site = load_scenario(document, {"sites.base.preset": "malapert"}).sites[0]
    assert (site.lat_deg, site.lon_deg) == (-85.99, 2.1)
