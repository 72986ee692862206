"""A link's geometry and jitter at any times, for work that is done outside the scan."""

from simcore.core.jit import kernel
from simcore.core.types import Floats
from simcore.engine.beam import CROSS_SPEED_M2_S2, RANGE_M2, VARIANCE_RAD2, link_at
from simcore.engine.geometry import look_rad
from simcore.engine.params import Plant, Profiles, Sky


@kernel()
def sample_footprint(
    plant: Plant, sky: Sky, profiles: Profiles, link: int, time_s: Floats, rows: Floats, out: Floats
) -> None:
    """Rows of `out`: range², speed² across the beam, jitter variance and elevation."""
    craft, site = divmod(link, len(plant.receivers))
    for i in range(len(time_s)):
        link_at(plant, sky, profiles, link, time_s[i], rows)
        out[0, i], out[1, i] = rows[RANGE_M2, 0], rows[CROSS_SPEED_M2_S2, 0]
        out[2, i], out[3, i] = rows[VARIANCE_RAD2, 0], look_rad(sky, craft, site, time_s[i])[1]
