"""One piece of terrain, saved in every form, must give one horizon."""

import shutil

import numpy as np
import pytest
import rasterio.shutil
from rasterio.transform import Affine
from rasterio.warp import transform as reproject

from simcore import InputError, SimcoreWarning, site_horizon
from tests.terrain.ground import LAT_LON, R, hills, lat_lon, square, write_dem

TRANSFORM, X, Y = square(12e3, 200.0)
HEIGHTS = np.round(2 * hills(X, Y)) / 2 + 500.0
SITE = (-89.9, 130.0)

LABEL = """PDS_VERSION_ID = "PDS3"
TARGET_NAME = MOON
OBJECT = UNCOMPRESSED_FILE
  FILE_NAME = "LDEM.IMG"
  RECORD_TYPE = FIXED_LENGTH
  FILE_RECORDS = 120
  RECORD_BYTES = {record}
  ^IMAGE = "LDEM.IMG"
  OBJECT = IMAGE
    LINES = 120
    LINE_SAMPLES = 120
    SAMPLE_TYPE = {kind}
    SAMPLE_BITS = {bits}
    UNIT = {unit}
    SCALING_FACTOR = {scale}
    OFFSET = {offset}
  END_OBJECT = IMAGE
END_OBJECT = UNCOMPRESSED_FILE
OBJECT = IMAGE_MAP_PROJECTION
  MAP_PROJECTION_TYPE = "POLAR STEREOGRAPHIC"
  A_AXIS_RADIUS = 1737.4 <km>
  B_AXIS_RADIUS = 1737.4 <km>
  C_AXIS_RADIUS = 1737.4 <km>
  CENTER_LATITUDE = -90 <deg>
  CENTER_LONGITUDE = 0 <deg>
  MAP_SCALE = 200 <m/pix>
  LINE_PROJECTION_OFFSET = 59.5 <pix>
  SAMPLE_PROJECTION_OFFSET = 59.5 <pix>
END_OBJECT = IMAGE_MAP_PROJECTION
END
"""


def look(dem, **options):
    return site_horizon(dem, *SITE, mast_m=10.0, azimuths=36, **options)


@pytest.fixture
def same(tmp_path):
    plain = look(write_dem(tmp_path / "plain.tif", HEIGHTS, TRANSFORM))

    def check(dem, ground_m=0.01, elevation_deg=0.005, **options):
        horizon = look(dem, **options)
        assert horizon.ground_m == pytest.approx(plain.ground_m, abs=ground_m)
        assert horizon.elevation_deg == pytest.approx(plain.elevation_deg, abs=elevation_deg)

    return check


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (HEIGHTS, {"unit": None, "nodata": np.nan}),
        (HEIGHTS, {"crs": "IAU_2015:30135"}),
        (HEIGHTS / 1e3, {"unit": "km"}),
        (HEIGHTS + R, {"unit": None}),
        ((HEIGHTS + R) / 1e3, {"unit": "kilometres", "dtype": "float64"}),
        (HEIGHTS / 1e3, {"unit": None, "offset": R / 1e3}),
        (HEIGHTS * 2, {"unit": None, "scale": 0.5, "dtype": "int16"}),
        (HEIGHTS * 2, {"unit": None, "scale": 0.5, "offset": R, "dtype": "int16"}),
        (HEIGHTS * 2 + 2e4, {"scale": 0.5, "offset": -1e4, "dtype": "uint16"}),
    ],
)
def test_heights_or_radii_in_any_unit_and_scale(tmp_path, same, values, options):
    same(write_dem(tmp_path / "form.tif", values, TRANSFORM, **options))


def test_a_cloud_optimised_geotiff(tmp_path, same):
    rasterio.shutil.copy(tmp_path / "plain.tif", tmp_path / "cog.tif", driver="COG")
    same(tmp_path / "cog.tif")


def test_rows_from_the_bottom_and_map_units_of_kilometres(tmp_path, same):
    same(write_dem(tmp_path / "up.tif", HEIGHTS[::-1], Affine(200, 0, -12e3, 0, 200, -12e3)))
    crs = f"+proj=stere +lat_0=-90 +R={R} +units=km"
    same(write_dem(tmp_path / "km.tif", HEIGHTS, Affine(0.2, 0, -12, 0, -0.2, 12), crs))


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        ("+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=40 +x_0=5000 +y_0=-7000", (-85.0, 200.0)),
        ("+proj=stere +lat_0=90 +k=0.994 +lon_0=-45", (84.0, 10.0)),
        ("+proj=stere +lat_0=20 +lon_0=30", (21.0, 28.0)),
        ("+proj=eqc +lat_ts=26 +lon_0=180", (26.0, 3.6)),
        ("+proj=eqc +lat_0=10 +lon_0=0", (-8.0, 340.0)),
    ],
)
def test_projections_agree_with_proj(tmp_path, crs, place):
    crs = f"{crs} +R={R} +units=m"
    (x,), (y,) = reproject(LAT_LON, crs, [place[1]], [place[0]])
    transform, across, along = square(2e3, 100.0, x + 130, y - 270)
    dem = write_dem(tmp_path / "slope.tif", 0.3 * (across - x) + 0.1 * (along - y), transform, crs)
    assert site_horizon(dem, *place, azimuths=1).ground_m == pytest.approx(0.0, abs=0.01)


@pytest.mark.parametrize("west_deg", [339.0, -21.0])
@pytest.mark.parametrize("lon_deg", [340.0, -20.0])
def test_a_regional_grid_in_either_range_of_longitude(tmp_path, west_deg, lon_deg):
    columns = np.arange(200) + np.zeros((100, 1))
    dem = write_dem(tmp_path / "a.tif", columns, Affine(0.01, 0, west_deg, 0, -0.01, 5), LAT_LON)
    assert site_horizon(dem, 4.5, lon_deg, azimuths=1).ground_m == pytest.approx(99.5, abs=0.01)


def _write_pds(folder, as_float=False):
    terms = {"kind": "LSB_INTEGER", "bits": 16, "unit": "METER", "scale": 0.5, "offset": "1737400."}
    image = (HEIGHTS * 2).astype("<i2")
    if as_float:
        terms = {"kind": "PC_REAL", "bits": 32, "unit": "KILOMETER", "scale": 1, "offset": 1737.4}
        image = (HEIGHTS / 1e3).astype("<f4")
    (folder / "ldem.lbl").write_text(LABEL.format(record=image[0].nbytes, **terms))
    image.tofile(folder / "ldem.img")


@pytest.mark.parametrize("as_float", [False, True])
@pytest.mark.parametrize("name", ["ldem.lbl", "ldem.img"])
def test_a_pds_product_by_its_label_or_its_image(tmp_path, same, as_float, name):
    _write_pds(tmp_path, as_float)
    same(tmp_path / name)


def test_a_pds_image_that_is_short_or_missing(tmp_path):
    _write_pds(tmp_path)
    (tmp_path / "ldem.img").write_bytes(bytes(1000))
    with pytest.raises(InputError, match=r"1,000 bytes|image beside it"):
        look(tmp_path / "ldem.lbl")
    (tmp_path / "ldem.img").unlink()
    with pytest.raises(InputError, match="image beside it"):
        look(tmp_path / "ldem.lbl")


@pytest.mark.parametrize(
    ("name", "shape", "pixel", "place"),
    [
        ("ldem_85s_40m", (7584, 7584), (3000, 5000), lat_lon(1208.5 * 40, 791.5 * 40)),
        ("ldem_16", (2880, 5760), (1000, 5000), (90 - 1000.5 / 16, 5000.5 / 16)),
    ],
)
def test_nasa_labels_put_each_pixel_in_its_place(
    tmp_path, reference_data, name, shape, pixel, place
):
    label = shutil.copy(reference_data / "terrain" / f"{name}.lbl", tmp_path)
    image = np.memmap(tmp_path / f"{name}.img", "<i2", "w+", shape=shape)
    image[pixel] = 2000
    image.flush()
    assert site_horizon(label, *place, azimuths=1).ground_m == pytest.approx(1000.0, abs=2.0)


@pytest.mark.parametrize("values", [HEIGHTS / 1e3, (HEIGHTS + R) / 1e3])
def test_an_unclear_unit_is_refused_until_it_is_given(tmp_path, same, values):
    dem = write_dem(tmp_path / "km.tif", values, TRANSFORM, unit=None, dtype="float64")
    with pytest.raises(InputError, match=r"km.tif .* metres or kilometres; set --dem-units"):
        look(dem)
    same(dem, dem_units="km")
    assert look(dem, dem_units="m").ground_m == pytest.approx(values.mean(), abs=1.0)
    same(tmp_path / "plain.tif", dem_units="km")


def test_a_fill_value_does_not_make_kilometres_pass_for_metres(tmp_path):
    dem = write_dem(
        tmp_path / "a.tif", np.where(X > 11e3, -9999, HEIGHTS / 1e3), TRANSFORM, unit=""
    )
    with pytest.raises(InputError, match="--dem-units"):
        look(dem)


@pytest.mark.parametrize("crs", ["EPSG:3031", None])
def test_an_unclear_body_is_refused_until_it_is_given(tmp_path, same, crs):
    dem = write_dem(tmp_path / "earth.tif", HEIGHTS, TRANSFORM, crs)
    with pytest.raises(InputError, match=r"earth.tif names .* --dem-crs"):
        look(dem)
    same(dem, dem_crs="south-polar")


@pytest.mark.parametrize("fill", [np.nan, -32768.0, 32767.0, -3.4e38, -9999.0])
@pytest.mark.parametrize("declared", [True, False])
def test_holes_are_seen_across_and_never_stood_in(tmp_path, fill, declared):
    values = np.where((X > 2e3) & (X < 4e3), fill, 800.0 * (X > 8e3))
    dem = write_dem(tmp_path / "holes.tif", values, TRANSFORM, nodata=fill if declared else None)
    with pytest.warns(SimcoreWarning) as caught:
        horizon = site_horizon(dem, -90, 0, azimuths=4)
    assert horizon.at(90.0) == pytest.approx(5.49, abs=0.01)
    is_told = any("taken as holes" in str(each.message) for each in caught)
    assert is_told == (not declared and not np.isnan(fill))
    with pytest.raises(InputError, match="in a hole"), pytest.warns() if is_told else np.errstate():
        site_horizon(dem, *lat_lon(3e3, 0.0))


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (HEIGHTS * np.nan, {}, "only holes"),
        (HEIGHTS + 5e5, {}, "neither lunar heights nor radii"),
        (HEIGHTS, {"unit": "ft"}, "'ft'"),
        (HEIGHTS, {"crs": f"+proj=sinu +R={R}"}, "gdalwarp"),
        (HEIGHTS, {"crs": LAT_LON}, "past latitude 90"),
    ],
)
def test_a_file_that_cannot_be_lunar_terrain_is_refused(tmp_path, values, options, words):
    with pytest.raises(InputError, match=words):
        look(write_dem(tmp_path / "bad.tif", values, TRANSFORM, **options))


def test_damaged_files_are_refused(tmp_path, crater_dem, crater_raster):
    whole = crater_dem.read_bytes()
    for data in (b"", b"<html>Not found</html>", whole[:100], whole[: len(whole) // 2]):
        (tmp_path / "broken.tif").write_bytes(data)
        with pytest.raises(InputError, match=r"broken\.tif .* again"):
            look(tmp_path / "broken.tif")
    with pytest.raises(InputError, match="360 bands"):
        look(crater_raster)
