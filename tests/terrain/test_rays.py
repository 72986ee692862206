"""Horizons of single sites, against closed forms and an independent implementation."""

import json
import tomllib
import warnings

import numpy as np
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from rasterio.transform import Affine

from simcore import InputError, SimcoreWarning, site_horizon
from simcore.physics import sightline
from simcore.terrain import nest
from tests.terrain.ground import (
    LAT_LON,
    NORTH,
    SOUTH,
    R,
    bearing_and_arc,
    dip_deg,
    elevation_deg,
    hills,
    lat_lon,
    polar_dem,
    write_dem,
)


@given(st.floats(-9e3, 2e4), st.floats(-9e3, 1.1e4), st.floats(1e-5, 0.3), st.floats(-0.3, 0.0))
def test_every_form_of_the_sightline_agrees_with_plain_trigonometry(eye_m, height_m, arc, start):
    exact = np.tan(np.radians(elevation_deg(eye_m, height_m, arc)))
    close = pytest.approx(exact, rel=1e-6, abs=1e-8)
    assert sightline.elevation_tangent(eye_m, height_m, np.tan(arc)) == close
    point = np.tan(start + arc), sightline.straightened_m(height_m, 1 / np.cos(start + arc))
    here = np.tan(start), 1 / np.cos(start)
    assert sightline.straightened_elevation_tangent(eye_m, here, point) == close


@pytest.mark.parametrize("mast_m", [0.0, 0.5, 2.0, 100.0, 1000.0])
def test_a_smooth_sphere_dips_below_the_level(tmp_path, mast_m):
    dem = polar_dem(tmp_path / "flat.tif", lambda x, y: 0.0, 90e3, 1000.0)
    horizon = site_horizon(dem, -89.5, 40.0, mast_m=mast_m, azimuths=36)
    assert horizon.elevation_deg == pytest.approx(dip_deg(mast_m), abs=1e-5)
    assert site_horizon([], 12, 34, mast_m=mast_m).at(7.0) == pytest.approx(dip_deg(mast_m))


def test_a_distant_cliff_is_lowered_by_curvature(tmp_path):
    dem = polar_dem(tmp_path / "cliff.tif", lambda x, y: 3000.0 * (x > 60e3), 90e3, 250.0)
    horizon = site_horizon(dem, -90.0, 0.0, mast_m=2.0)
    for azimuth in (60.0, 90.0, 115.0):
        arc = 2 * np.arctan(60_125.0 / np.sin(np.radians(azimuth)) / (2 * R))
        assert horizon.at(azimuth) == pytest.approx(elevation_deg(2.0, 3000.0, arc), abs=1e-4)
    assert horizon.at(90.0) < np.degrees(np.arctan(3000 / 60_125)) - 0.9
    assert horizon.at(270.0) == pytest.approx(dip_deg(2.0), abs=1e-5)


def test_a_bowl_converges_on_its_rim_as_the_grid_is_refined(tmp_path):
    def bowl(x, y):
        return np.minimum(2000.0 * (np.hypot(x, y) / 8e3) ** 2, 2000.0)

    exact, errors = elevation_deg(2.0, 2000.0, 2 * np.arctan(8e3 / (2 * R))), []
    for pixel_m in (400.0, 100.0, 25.0):
        dem = polar_dem(tmp_path / f"{pixel_m}.tif", bowl, 10e3, pixel_m)
        errors.append(np.abs(site_horizon(dem, -90, 0, azimuths=90).elevation_deg - exact).max())
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.03


def test_a_summit_has_a_negative_horizon(tmp_path):
    dem = polar_dem(tmp_path / "peak.tif", lambda x, y: 3e3 * (np.hypot(x, y) < 600), 150e3, 500.0)
    horizon = site_horizon(dem, -90.0, 0.0, mast_m=100.0, azimuths=72)
    assert horizon.ground_m == 3000.0
    assert horizon.elevation_deg == pytest.approx(dip_deg(3100.0), abs=1e-4)


def _peak(lat, lon, at):
    return 2000.0 * np.exp(-((bearing_and_arc(*at, lat, lon)[1] * R / 1500.0) ** 2))


@pytest.mark.parametrize("north", [False, True])
@pytest.mark.parametrize("place", [(89.7, 20.0), (89.8, 250.0), (90.0, 0.0), (90.0, 75.0)])
def test_a_peak_stands_at_its_true_bearing_at_either_pole(tmp_path, north, place):
    side = 1 if north else -1
    site, peak = (side * place[0], place[1]), (side * 89.55, 110.0)
    dem = polar_dem(
        tmp_path / "peak.tif",
        lambda x, y: _peak(*lat_lon(x, y, north), peak),
        crs=NORTH if north else SOUTH,
    )
    horizon = site_horizon(dem, *site, azimuths=720)
    bearing, arc = bearing_and_arc(*site, *peak)
    assert horizon.azimuth_deg[horizon.elevation_deg.argmax()] == pytest.approx(bearing, abs=0.5)
    assert horizon.elevation_deg.max() == pytest.approx(elevation_deg(2.0, 2000.0, arc), abs=0.05)


def test_a_peak_due_north_is_whole_across_the_wrap(tmp_path):
    dem = polar_dem(tmp_path / "peak.tif", lambda x, y: _peak(*lat_lon(x, y), (-89.5, 0.0)))
    horizon = site_horizon(dem, -89.9, 360.0, azimuths=360)
    assert horizon.elevation_deg.argmax() == 0
    assert horizon.elevation_deg[1:] == pytest.approx(horizon.elevation_deg[:0:-1], abs=1e-3)
    assert horizon.at(359.5) == horizon.at(-0.5) == pytest.approx(horizon.at(0.5), abs=1e-3)


def _global_dem(path, west_deg):
    lon, lat = np.meshgrid(west_deg + 0.25 + np.arange(720) / 2, 89.75 - np.arange(360) / 2)
    cosine = np.cos(np.radians(lat))
    axes = cosine * np.cos(np.radians(lon)), cosine * np.sin(np.radians(lon)), np.radians(lat)
    heights = 2500 * np.sin(41 * axes[0] + 1) + 2000 * np.sin(57 * axes[1] + 33 * axes[2])
    return write_dem(path, heights, Affine(0.5, 0, west_deg, 0, -0.5, 90), LAT_LON)


@pytest.mark.filterwarnings("ignore:.*slivers")
@pytest.mark.parametrize("place", [(10.0, 0.1), (-30.0, 179.9), (-90.0, 0.0), (88.0, -179.0)])
def test_the_seam_of_a_global_grid_does_not_show(tmp_path, monkeypatch, place):
    dems = [_global_dem(tmp_path / f"{west}.tif", west) for west in (0, -180)]
    whole = [site_horizon(dem, *place, azimuths=72) for dem in dems]
    monkeypatch.setattr(nest, "HALF_WINDOW", 48)
    for horizon in (whole[1], *(site_horizon(dem, *place, azimuths=72) for dem in dems)):
        near_pole = abs(place[0]) > 80
        assert horizon.ground_m == pytest.approx(whole[0].ground_m, abs=25 if near_pole else 0.01)
        close = pytest.approx(whole[0].elevation_deg, abs=0.3 if near_pole else 1e-3)
        assert horizon.elevation_deg == close


def test_the_pole_of_the_coarse_grid_has_one_height():
    heights = [site_horizon("coarse", -90, lon, azimuths=1).ground_m for lon in (0, 100, 250)]
    assert np.ptp(heights) < 0.01


@pytest.mark.parametrize("lat_deg", [-89.99, -89.95, -89.9, 89.9, 89.99])
def test_the_coarse_grid_has_no_false_cliffs_near_a_pole(lat_deg):
    """Shackleton's wall is among these places; no large slope stands above the angle of repose."""
    for lon_deg in (0.0, 100.0, 180.0):
        assert site_horizon("coarse", lat_deg, lon_deg, azimuths=12).elevation_deg.max() < 35.0


def test_a_users_grid_of_latitude_and_longitude_earns_a_warning_near_a_pole(tmp_path):
    with pytest.warns(SimcoreWarning, match="slivers.*use a polar DEM"):
        site_horizon(_global_dem(tmp_path / "a.tif", 0), -89.5, 0.0, azimuths=1)


def test_the_finest_dem_with_data_counts_whatever_the_order(tmp_path):
    def fine(x, y):
        return np.where(x < -1e3, np.nan, 100.0)

    wide = polar_dem(tmp_path / "wide.tif", lambda x, y: 900.0 * (np.abs(x) > 2e3), 30e3, 500.0)
    near = polar_dem(tmp_path / "near.tif", fine, 10e3, 100.0, nodata=np.nan)
    for dems in ([wide, near], [near, wide]):
        horizon = site_horizon(dems, -90.0, 0.0, azimuths=4)
        assert horizon.ground_m == 100.0
        assert horizon.at(90.0) == pytest.approx(elevation_deg(102, 900, 10e3 / R), abs=0.01)
        assert horizon.at(270.0) == pytest.approx(elevation_deg(102, 900, 2250 / R), abs=0.01)


@pytest.mark.parametrize("overviews", [False, True])
def test_a_large_dem_is_read_in_windows_of_bounded_size(tmp_path, monkeypatch, overviews):
    dem = polar_dem(tmp_path / "large.tif", hills, 30e3, 50.0, tiled=True)
    if overviews:
        with rasterio.open(dem, "r+") as dataset:
            dataset.build_overviews([2, 4, 8], rasterio.enums.Resampling.average)
    whole = site_horizon(dem, -89.8, 70.0, mast_m=300.0, azimuths=90)
    monkeypatch.setattr(nest, "HALF_WINDOW", 100)
    parts = site_horizon(dem, -89.8, 70.0, mast_m=300.0, azimuths=90)
    assert parts.ground_m == pytest.approx(whole.ground_m)
    assert parts.elevation_deg == pytest.approx(whole.elevation_deg, abs=0.1)
    assert nest.Terrain(dem).around(np.array([0, 0, -1.0])).heights_m.size < 1200**2 / 8


def test_a_dem_that_ends_too_near_earns_a_warning_and_a_wider_one_ends_it(tmp_path):
    small = polar_dem(tmp_path / "small.tif", lambda x, y: 0.0, 5e3)
    with pytest.warns(SimcoreWarning, match=r"small.tif ends 5(\.\d+)? km from .* add a wider DEM"):
        site_horizon(small, -90, 0, azimuths=36)
    pit = polar_dem(tmp_path / "pit.tif", lambda x, y: np.minimum(np.hypot(x, y), 2e3))
    with warnings.catch_warnings(action="error"):
        site_horizon([small, "coarse"], -90, 0, azimuths=36)
        site_horizon(pit, -90, 0, azimuths=36)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lat_deg": -80.0}, "outside crater.tif"),
        ({"lat_deg": 89.9}, "outside crater.tif"),
        ({"lat_deg": 90.0}, "outside crater.tif"),
        ({"lat_deg": -91.0}, "latitude is -91"),
        ({"lon_deg": np.nan}, "longitude is nan"),
        ({"mast_m": -1.0}, "mast-m"),
        ({"azimuths": 10**7}, "azimuths"),
        ({"dem": "nowhere.tif"}, "no DEM at nowhere.tif"),
        ({"dem_units": "feet"}, "dem_units"),
    ],
)
def test_bad_arguments_are_named(crater_dem, change, words):
    with pytest.raises(InputError, match=words):
        site_horizon(**{"dem": crater_dem, "lat_deg": -90.0, "lon_deg": 0.0} | change)


@pytest.mark.parametrize("name", ["capstone_ridge", "lro_pass", "polar_floor"])
def test_lola_horizons_match_an_independent_implementation(reference_data, name):
    folder = reference_data / "acceptance"
    expected = json.loads((folder / "expected.json").read_text())[name]
    site = tomllib.loads((folder / f"{name}.toml").read_text())["sites"][0]
    dems = [folder / path for path in site["dem"]]
    horizon = site_horizon(
        dems, site["lat_deg"], site["lon_deg"], mast_m=site["mast_m"], azimuths=4
    )
    assert horizon.ground_m == pytest.approx(expected["ground_m"], abs=0.1)
    assert horizon.elevation_deg == pytest.approx(list(expected["horizon_deg"].values()), abs=0.05)
