"""A horizon, and the place from which it is seen."""

from dataclasses import dataclass, replace

import numpy as np

from simcore.core.errors import check_range
from simcore.core.types import Floats
from simcore.physics.sphere import smooth_horizon_deg

#: Directions in a site's horizon: two to the Sun's width.
AZIMUTHS = 1440
MAX_AZIMUTHS = 36_000
MAX_MAST_M = 1e4
#: Maps hold elevations as 16-bit counts of this step, and this count where there is no ground.
STEP_DEG, HOLE = 0.005, -32768


@dataclass(frozen=True)
class Horizon:
    """Elevations at k · 360° / N from north through east, joined by straight lines.

    The antenna stands `mast_m` above ground that lies `ground_m` above the reference sphere.
    """

    lat_deg: float
    lon_deg: float
    ground_m: float
    mast_m: float
    elevation_deg: Floats

    @property
    def azimuth_deg(self) -> Floats:
        """The azimuth of each elevation."""
        return np.linspace(0.0, 360.0, len(self.elevation_deg), endpoint=False)

    def at(self, azimuth_deg: Floats | float) -> Floats:
        """The horizon's elevation in any direction."""
        return np.asarray(np.interp(azimuth_deg, self.azimuth_deg, self.elevation_deg, period=360))


def smooth_horizon(lat_deg: float, lon_deg: float, mast_m: float, azimuths: int = 360) -> Horizon:
    """The horizon of the reference sphere."""
    return Horizon(lat_deg, lon_deg, 0.0, mast_m, np.full(azimuths, smooth_horizon_deg(mast_m)))


def resampled(horizon: Horizon, azimuths: int) -> Horizon:
    """The same horizon in another number of directions."""
    check_view(horizon.mast_m, azimuths)
    return replace(horizon, elevation_deg=horizon.at(np.arange(azimuths) * 360.0 / azimuths))


def check_place(lat_deg: float, lon_deg: float) -> None:
    check_range("the latitude", lat_deg, -90.0, 90.0)
    check_range("the longitude", lon_deg, -360.0, 360.0)


def check_view(mast_m: float, azimuths: int, most: int = MAX_AZIMUTHS) -> None:
    check_range("--mast-m", mast_m, 0.0, MAX_MAST_M)
    check_range("--azimuths", azimuths, 1, most)


@dataclass(frozen=True)
class Route:
    """Where a site stands over time: `horizons[k]` holds from `start_s[k]` until the next.

    Times are seconds since the campaign's start; the first horizon also holds before its time.
    A fixed site has one.
    """

    start_s: tuple[float, ...]
    horizons: tuple[Horizon, ...]
