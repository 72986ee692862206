"""Geometry on the lunar sphere, in the mean-Earth frame."""

import numpy as np

from simcore.core.types import Floats, Real
from simcore.physics.constants import MOON_RADIUS_M


def local_axes(lat_deg: Real, lon_deg: Real) -> Floats:
    """East, north and up as the rows of (..., 3, 3); at a pole, north follows the meridian."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def surface_position_m(lat_deg: Real, lon_deg: Real, height_m: Real) -> Floats:
    """The point `height_m` above the reference sphere, as (..., 3)."""
    radius_m = MOON_RADIUS_M + np.asarray(height_m, dtype=float)
    position_m: Floats = local_axes(lat_deg, lon_deg)[..., 2, :] * radius_m[..., None]
    return position_m


def smooth_horizon_deg(mast_m: Real) -> Real:
    """The dip of the reference sphere's horizon from a mast; zero or negative."""
    return -np.degrees(np.arctan(np.sqrt(mast_m * (2.0 * MOON_RADIUS_M + mast_m)) / MOON_RADIUS_M))
