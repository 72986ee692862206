"""From a scenario's site to where it stands and the horizon that it sees."""

from simcore.scenario.model import Site
from simcore.terrain.horizon import Route, smooth_horizon


def build_route(site: Site, start_et: float, duration_s: float) -> Route:
    """The site's horizons over the campaign. SPICE's kernels are loaded."""
    return Route((0.0,), (smooth_horizon(site.lat_deg, site.lon_deg, site.mast_m),))
