"""Geometry alone, asked of SPICE and of Skyfield at every step."""

from pathlib import Path

import numpy as np
import spiceypy
from numpy.polynomial import chebyshev
from spiceypy import cyice

from simcore.campaign.geometry import Geometry
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.physics.sphere import local_axes, surface_position_m
from simcore.terrain.horizon import Horizon

CRAFT_ID = -990
_DEGREE, _PIECE_S = 9, 600.0


def write_chebyshev_spk(geometry: Geometry, duration_s: float, path: Path) -> None:
    """The first spacecraft as SPK type 2: the quickest to read, and one that Skyfield takes."""
    pieces, nodes = int(duration_s / _PIECE_S) + 1, chebyshev.chebpts1(_DEGREE + 1)
    start_et = geometry.start_et
    et = start_et + _PIECE_S * (np.arange(pieces)[:, None] + 0.5 * (nodes + 1))
    with spice.kernels():
        places_km = geometry.trajectories[0].positions_km(et.ravel()).reshape(pieces, -1, 3)
        series = np.linalg.inv(chebyshev.chebvander(nodes, _DEGREE)) @ places_km
        handle = spiceypy.spkopn(str(path), "peer", 0)
        segment = (CRAFT_ID, 301, "J2000", start_et, start_et + pieces * _PIECE_S, "peer")
        data = series.transpose(0, 2, 1).ravel()
        spiceypy.spkw02(handle, *segment, _PIECE_S, pieces, _DEGREE, data, start_et)
        spiceypy.spkcls(handle)


def spice_look(et: Floats, site: Horizon) -> tuple[Floats, Floats, Floats]:
    """Azimuth and elevation in degrees and range in metres; the SPK must be loaded."""
    place_m = 1e3 * cyice.spkpos_v(str(CRAFT_ID), et, "MOON_ME", "NONE", "301")[0]
    antenna_m = surface_position_m(site.lat_deg, site.lon_deg, site.ground_m + site.mast_m)
    east, north, up = local_axes(site.lat_deg, site.lon_deg) @ (place_m - antenna_m).T
    range_m = np.sqrt(east**2 + north**2 + up**2)
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(up / range_m)), range_m


class SkyfieldLook:
    """The same three quantities, geometric too, from the same kernels."""

    def __init__(self, spk: Path, site: Horizon) -> None:
        from skyfield.api import PlanetaryConstants, load, load_file

        constants = PlanetaryConstants()
        for path in spice.default_kernels():
            if path.suffix == ".tf":
                constants.read_text(path.open("rb"))
            elif path.suffix == ".bpc":
                constants.read_binary(path.open("rb"))
        # Skyfield keeps only a kernel's last segment, which here starts in 2426.
        constants._segment_map[31008] = constants._segment_list[0]
        constants.variables["BODY301_RADII"] = [1737.4] * 3
        frame, height_m = constants.build_frame_named("MOON_ME"), site.ground_m + site.mast_m
        place = constants.build_latlon_degrees(frame, site.lat_deg, site.lon_deg, height_m)
        self._sight = load_file(str(spk)).segments[0] - place
        self._timescale = load.timescale(builtin=True)

    def __call__(self, et: Floats) -> tuple[Floats, Floats, Floats]:
        times = self._timescale.tdb_jd(2451545.0 + et // 86400, et % 86400 / 86400)
        elevation, azimuth, distance = self._sight.at(times).altaz()
        return azimuth.degrees, elevation.degrees, distance.m
