"""A horizon, and the place from which it is seen."""

from dataclasses import dataclass

import numpy as np

from simcore.core.types import Floats
from simcore.physics.sphere import smooth_horizon_deg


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


def smooth_horizon(lat_deg: float, lon_deg: float, mast_m: float) -> Horizon:
    """The horizon of the reference sphere."""
    return Horizon(lat_deg, lon_deg, 0.0, mast_m, np.full(360, smooth_horizon_deg(mast_m)))


@dataclass(frozen=True)
class Route:
    """Where a site stands over time: `horizons[k]` holds from `start_s[k]` until the next.

    Times are seconds since the campaign's start; the first horizon also holds before its time.
    A fixed site has one.
    """

    start_s: tuple[float, ...]
    horizons: tuple[Horizon, ...]
