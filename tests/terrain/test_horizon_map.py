"""Horizon rasters, against closed forms and exact rays."""

import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine
from rasterio.warp import transform as reproject

from simcore import InputError, SimcoreWarning, horizon_map
from simcore.terrain import region
from simcore.terrain.nest import Terrain
from simcore.terrain.raster import open_horizon_raster
from simcore.terrain.rays import trace
from tests.terrain.ground import (
    LAT_LON,
    NORTH,
    SOUTH,
    R,
    bearing_and_arc,
    dip_deg,
    elevation_deg,
    hills,
    polar_dem,
    write_dem,
)


def bands_deg(path):
    with rasterio.open(path) as dataset:
        return dataset.read(masked=True) * np.array(dataset.scales)[:, None, None]


def errors_deg(path, dems, mast_m, cells=25):
    """Raster less exact rays, at random cells; PROJ says where each cell and its +y axis lie."""
    stored, terrain, errors = bands_deg(path), Terrain(dems), []
    with rasterio.open(path) as dataset:
        for row, column in np.random.default_rng(1).integers(dataset.shape, size=(cells, 2)):
            x, y = dataset.xy(row, column)
            lon, lat = reproject(dataset.crs, LAT_LON, [x, x], [y, y + 1.0])
            turn = bearing_and_arc(lat[0], lon[0], lat[1], lon[1])[0]
            exact = trace(terrain, lat[0], lon[0], mast_m, 360)[0]
            azimuth = turn + np.arange(len(stored)) * 360 / len(stored)
            errors.append(stored[:, row, column] - exact.at(azimuth))
    return np.abs(errors)


def assert_close(errors, mean=0.03, most=0.1):
    assert errors.mean() < mean
    assert np.quantile(errors, 0.95) < most


@pytest.mark.parametrize("mast_m", [0.0, 2.0, 500.0])
def test_a_smooth_sphere_dips_everywhere(tmp_path, mast_m):
    dem = polar_dem(tmp_path / "flat.tif", lambda x, y: 0.0, 60e3, 500.0, centre=(300e3, -200e3))
    horizon_map(
        dem, tmp_path / "m.tif", bounds_km=(290, -210, 310, -190), azimuths=11, mast_m=mast_m
    )
    assert np.abs(bands_deg(tmp_path / "m.tif") - dip_deg(mast_m)).max() < 0.004


@pytest.mark.parametrize("crs", [SOUTH, NORTH])
def test_bands_run_clockwise_from_the_y_axis_and_see_far_terrain(tmp_path, crs):
    near = polar_dem(tmp_path / "near.tif", lambda x, y: 0.0, 2050.0, crs=crs)
    far = polar_dem(tmp_path / "far.tif", lambda x, y: 3e3 * (x > 60e3), 90e3, 500.0, crs=crs)
    horizon_map([far, near], tmp_path / "m.tif", bounds_km=(-0.05, -0.05, 0.05, 0.05), azimuths=4)
    cliff = elevation_deg(2.0, 3000.0, 2 * np.arctan(60_250 / (2 * R)))
    expected = [dip_deg(2.0), cliff, dip_deg(2.0), dip_deg(2.0)]
    assert bands_deg(tmp_path / "m.tif").data.ravel() == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    ("centre", "crs", "options"),
    [
        ((0.0, 0.0), SOUTH, {"mast_m": 2.0}),
        ((0.0, 0.0), NORTH, {"mast_m": 0.0}),
        ((400e3, 250e3), SOUTH, {"mast_m": 80.0}),
        ((0.0, 0.0), SOUTH, {"mast_m": 2.0, "cell_m": 400.0}),
        ((0.0, 0.0), SOUTH, {"mast_m": 2.0, "cell_m": 730.0}),
    ],
)
def test_the_raster_agrees_with_exact_rays(tmp_path, centre, crs, options):
    dem = polar_dem(tmp_path / "hills.tif", hills, 20e3, 100.0, centre, crs=crs)
    bounds_km = np.tile(centre, 2) / 1e3 + [-6, -4, 5, 6]
    horizon_map(dem, tmp_path / "m.tif", bounds_km=bounds_km, azimuths=40, **options)
    assert_close(errors_deg(tmp_path / "m.tif", dem, options["mast_m"], 12))


def test_a_grid_of_latitude_and_longitude_is_mapped_about_a_place(tmp_path):
    lon, lat = np.meshgrid(np.arange(300) * 0.005, np.arange(300) * 0.005)
    transform = Affine(0.005, 0, 359.25, 0, -0.005, 40.75)
    dem = write_dem(tmp_path / "a.tif", hills(lon * 23e3, lat * 30e3), transform, LAT_LON)
    horizon_map(dem, tmp_path / "m.tif", lat_deg=40, lon_deg=0, radius_km=3, azimuths=24)
    assert_close(errors_deg(tmp_path / "m.tif", dem, 2.0, 12), 0.05, 0.15)


def test_the_lola_raster_agrees_with_exact_rays(tmp_path, lola):
    horizon_map(lola[1], tmp_path / "m.tif", bounds_km=(-50, -40, 60, 150), azimuths=25)
    assert_close(errors_deg(tmp_path / "m.tif", lola[1], 2.0), 0.1, 0.25)


def test_threads_change_nothing_and_tiles_little(tmp_path, monkeypatch, crater_dem):
    options = {"bounds_km": (-9, -9, 9, 9), "azimuths": 13}
    for threads in (1, 3):
        horizon_map(crater_dem, tmp_path / f"{threads}.tif", threads=threads, **options)
    monkeypatch.setattr(region, "_TILE_PIXELS", 25)
    horizon_map(crater_dem, tmp_path / "tiled.tif", **options)
    one, three, tiled = (bands_deg(tmp_path / f"{name}.tif") for name in (1, 3, "tiled"))
    assert np.array_equal(one, three)
    assert_close(np.abs(tiled - one).data)


def test_memory_is_bounded_by_the_tile(tmp_path, monkeypatch, crater_dem):
    monkeypatch.setattr(region, "_TILE_PIXELS", 50)
    peaks = []
    for half_km, azimuths in ((5, 2), (5, 2), (30, 12)):
        tracemalloc.start()
        bounds_km = (-half_km, -half_km, half_km, half_km)
        horizon_map(
            crater_dem, tmp_path / "m.tif", bounds_km=bounds_km, azimuths=azimuths, force=True
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.3 * peaks[1]


def test_holes_are_no_data_and_hide_nothing(tmp_path):
    def strip(x, y):
        return np.where((np.abs(x) < 500) & (np.abs(x - 50) > 1), np.nan, 900.0 * (y > 8e3))

    dem = polar_dem(
        tmp_path / "a.tif", lambda x, y: np.where(y > 5e3, 900.0 * (y > 8e3), strip(x, y))
    )
    figures = horizon_map(dem, tmp_path / "m.tif", bounds_km=(-1, -0.1, 1, 0), azimuths=4)
    north = bands_deg(tmp_path / "m.tif")[0, 0]
    assert figures["hole_fraction"] == pytest.approx(9 / 20)
    assert north.mask.tolist() == [abs(x) < 500 and x != 50 for x in range(-950, 1000, 100)]
    assert north.compressed() == pytest.approx(elevation_deg(2, 900, 8100 / R), abs=0.15)


def test_the_file_is_a_plain_geotiff_on_the_dems_own_pixels(crater_dem, crater_raster):
    with rasterio.open(crater_raster) as raster, rasterio.open(crater_dem) as dem:
        assert (raster.count, raster.crs, raster.res) == (360, dem.crs, dem.res)
        assert tuple(raster.bounds) == (-4e3, -8e3, 8e3, 2e3)
        assert raster.descriptions[90] == "90 deg from +y"
        heights = dem.read(1, window=dem.window(*raster.bounds))
    assert open_horizon_raster(crater_raster).read_ground_m() == pytest.approx(heights, abs=1e-3)


def test_a_raster_of_format_1_still_opens():
    """The file was made once from a plane z = 100 + x / 10. It must never be remade."""
    raster = open_horizon_raster(Path(__file__).with_name("horizons_format_1.tif"))
    place = np.array([-89.99]), np.array([90.0])
    assert (raster.mast_m, raster.ground_m(*place)[0]) == (2.0, pytest.approx(135.0))
    uphill, _, downhill, _ = raster.elevation_deg(*place)[0, ::360]
    assert (uphill, downhill) == pytest.approx((5.62, -5.79), abs=0.03)


def test_a_raster_of_a_later_format_is_refused(tmp_path, crater_raster):
    later = shutil.copy(crater_raster, tmp_path / "later.tif")
    with rasterio.open(later, "r+") as dataset:
        dataset.update_tags(SIMCORE_FORMAT_VERSION=2)
    with pytest.raises(InputError, match="format 2; upgrade"):
        open_horizon_raster(later)


def test_a_dem_that_ends_near_the_map_earns_a_warning(tmp_path, crater_dem):
    with pytest.warns(SimcoreWarning, match="crater.tif ends .* from the map"):
        horizon_map(crater_dem, tmp_path / "m.tif", bounds_km=(20, 20, 22, 22), azimuths=1)


def test_the_command(cli, tmp_path, crater_dem):
    arguments = ["horizon-map", "--dem", crater_dem, "--bounds-km", -2, -1, 2, 1, "--azimuths", 8]
    status, out, _ = cli(*arguments, "--mast-m", 2, "-o", tmp_path / "m.tif", "--json")
    assert (status, json.loads(out)["bounds_km"]) == (0, [-2, -1, 2, 1])
    assert bands_deg(tmp_path / "m.tif").shape == (8, 10, 20)
    assert "--force" in cli(*arguments, "-o", tmp_path / "m.tif")[2]
    assert "one of the DEMs" in cli(*arguments, "-o", crater_dem, "--force")[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds_km": (1, 0, 0, 1)}, "encloses nothing"),
        ({"bounds_km": (0, 0, np.nan, 1)}, "finite"),
        ({"bounds_km": (100, 100, 110, 110)}, "keep within --bounds-km -30 -30 30 30"),
        ({"bounds_km": (0, 0, 5000, 5000)}, "in kilometres"),
        ({"lat_deg": -90}, "--radius-km"),
        ({"cell_m": 0.1}, "cells, over the limit"),
        ({"cell_m": 2.0, "azimuths": 3600}, "GB"),
        ({"cell_m": 0.0}, "--cell-m"),
        ({"azimuths": 0}, "--azimuths"),
        ({"threads": 0}, "--threads"),
    ],
)
def test_a_bad_map_is_refused_and_leaves_no_file(tmp_path, crater_dem, options, words):
    with pytest.raises(InputError, match=words):
        horizon_map(crater_dem, tmp_path / "m.tif", **options)
    assert not list(tmp_path.iterdir())


def test_an_interrupted_map_leaves_the_old_file(tmp_path, crater_dem):
    def stop(_):
        raise KeyboardInterrupt

    (tmp_path / "m.tif").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        horizon_map(crater_dem, tmp_path / "m.tif", force=True, progress=stop)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
