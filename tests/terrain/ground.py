"""Made-up terrain, written with no help from the code under test."""

import numpy as np
import rasterio
from rasterio.transform import Affine

R = 1_737_400.0
SOUTH = f"+proj=stere +lat_0=-90 +lon_0=0 +k=1 +R={R} +units=m"
NORTH = f"+proj=stere +lat_0=90 +lon_0=0 +k=1 +R={R} +units=m"
LAT_LON = f"+proj=longlat +R={R}"


def write_dem(path, values, transform, crs=SOUTH, unit="metre", scale=1.0, offset=0.0, **profile):
    values = np.asarray(values, profile.pop("dtype", "float32"))
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1}
    with rasterio.open(
        path, "w", "GTiff", dtype=values.dtype, crs=crs, transform=transform, **shape, **profile
    ) as dataset:
        dataset.write(values, 1)
        dataset.scales, dataset.offsets = [scale], [offset]
        if unit:
            dataset.units = [unit]
    return path


def square(half_m, pixel_m, x_m=0.0, y_m=0.0):
    """The transform of a square, and the x and y of its pixels."""
    along = np.arange(-half_m + pixel_m / 2, half_m, pixel_m)
    transform = Affine(pixel_m, 0, x_m - half_m, 0, -pixel_m, y_m + half_m)
    return transform, *np.meshgrid(x_m + along, y_m - along)


def polar_dem(path, height, half_m=20e3, pixel_m=100.0, centre=(0.0, 0.0), **options):
    """`height` is a function of the map's x and y."""
    transform, x, y = square(half_m, pixel_m, *centre)
    return write_dem(path, height(x, y) + 0.0 * x, transform, **options)


def lat_lon(x, y, north=False):
    colatitude = np.degrees(2 * np.arctan(np.hypot(x, y) / (2 * R)))
    if north:
        return 90 - colatitude, np.degrees(np.arctan2(x, -y))
    return colatitude - 90, np.degrees(np.arctan2(x, y))


def bearing_and_arc(lat0, lon0, lat, lon):
    """In degrees and radians, by spherical trigonometry."""
    a, b, turn = np.radians(lat0), np.radians(lat), np.radians(lon - lon0)
    east = np.sin(turn) * np.cos(b)
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    up = np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(turn)
    return np.degrees(np.arctan2(east, north)) % 360, np.arctan2(np.hypot(east, north), up)


def elevation_deg(eye_m, height_m, arc):
    radius = R + height_m
    return np.degrees(np.arctan2(radius * np.cos(arc) - R - eye_m, radius * np.sin(arc)))


def dip_deg(mast_m):
    return -np.degrees(np.arccos(R / (R + mast_m)))


def hills(x, y):
    """Rough, with no symmetry, and slopes up to about 25°."""
    rng, height = np.random.default_rng(4), 0.0
    for length in (23e3, 11e3, 5.3e3, 2.9e3, 1.7e3):
        for heading, phase in rng.uniform(0, 2 * np.pi, (2, 2)):
            along = x * np.cos(heading) + y * np.sin(heading)
            height = height + 0.012 * length * np.sin(2 * np.pi * along / length + phase)
    return height


def crater(x, y):
    """Hills around a crater 1.2 km deep, centred on x = 4 km, y = -3 km."""
    radius = np.hypot(x - 4e3, y + 3e3)
    return 0.3 * hills(x, y) + np.interp(radius, [0, 1.5e3, 4e3, 8e3], [-900, -900, 300, 0])
