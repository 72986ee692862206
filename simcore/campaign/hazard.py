"""The zone about each site in which a beam may exceed the exposure limit."""

import numpy as np

from simcore.campaign.setup import Setup, Span
from simcore.core.errors import warn
from simcore.core.types import Floats, Real
from simcore.engine.footprint import sample_footprint
from simcore.engine.params import (
    TOP_HAT,
    WAVE_OPTICS,
    WIDEN,
    Laser,
    Optics,
    Plant,
    Reason,
    Receiver,
)
from simcore.engine.state import new_scratch
from simcore.physics.beam import spot_squared_m2
from simcore.physics.hazard import ground_reach_m, hazard_radius_m, worst_spot_m2
from simcore.physics.pointing import bias_squared_rad2

_SAMPLES_PER_PASS = 49


def beam_hazard_m(
    plant: Plant,
    link: int,
    limit_w_m2: float,
    range_m2: Floats,
    cross_speed_m2_s2: Real,
    variance_rad2: Real,
) -> Floats:
    """The hazard radius about the aim point, square to the beam, with the whole laser in it."""
    craft, site = divmod(link, len(plant.receivers))
    optics, receiver = Optics(*plant.optics[craft]), Receiver(*plant.receivers[site])
    if optics.model == WAVE_OPTICS:
        warn(
            "the hazard radius covers the main lobe alone, and an array's grating lobes can be as "
            "bright far outside it; look at the pattern with simcore array"
        )
    # Light that is lost to pointing still arrives somewhere near.
    power_w = Laser(*plant.lasers[craft]).power_w
    power_w *= optics.optics_efficiency * optics.main_lobe_efficiency
    top_hat = optics.model == TOP_HAT
    jitter_rad2 = 0.0 if top_hat else variance_rad2
    spot_m2 = spot_squared_m2(range_m2, optics.divergence_rad, optics.waist_m, jitter_rad2)
    if receiver.protection == WIDEN:
        spot_m2 = np.maximum(spot_m2, worst_spot_m2(power_w, limit_w_m2, top_hat))
    radius_m = hazard_radius_m(power_w, spot_m2, limit_w_m2, top_hat)
    bias_rad2 = bias_squared_rad2(
        optics.bias_rad, optics.point_ahead_uncorrected, cross_speed_m2_s2
    )
    return np.where(radius_m > 0.0, radius_m + np.sqrt(bias_rad2 * range_m2), 0.0)


def span_hazard_m(setup: Setup, span: Span) -> Floats:
    """By site, the largest radius across the beam and on the ground; zeros with no limit stated.

    Every link that may fire counts, whether or not it is scheduled. Where N can fire at once, each
    is held to 1/N of the limit.
    """
    plant, sites = setup.plant, len(setup.routes)
    worst_m, limit_w_m2 = np.zeros((sites, 2)), setup.scenario.safety.exposure_limit_w_m2
    if limit_w_m2 is None:
        return worst_m
    rows, shares = new_scratch(), np.linspace(0.0, 1.0, _SAMPLES_PER_PASS)
    for site, route in enumerate(setup.routes):
        links = range(site, len(plant.lasers) * sites, sites)
        usable = [_usable_s(span, link) for link in links]
        beams = min(_most_at_once(usable), Receiver(*plant.receivers[site]).max_beams)
        for link, (start_s, end_s) in zip(links, usable, strict=True):
            if not len(start_s):
                continue
            time_s = (start_s[:, None] + (end_s - start_s)[:, None] * shares).ravel()
            seen = np.empty((4, len(time_s)))
            sample_footprint(plant, span.sky, span.profiles, link, time_s, rows, seen)
            radius_m = beam_hazard_m(plant, link, limit_w_m2 / beams, seen[0], seen[1], seen[2])
            reach_m = ground_reach_m(radius_m, seen[3], route.horizons[0].mast_m)
            worst_m[site] = np.maximum(worst_m[site], [radius_m.max(), reach_m.max()])
    return worst_m


def _usable_s(span: Span, link: int) -> tuple[Floats, Floats]:
    own = span.events.link == link
    time_s = np.append(span.events.time_s[own], span.end_s)
    usable = np.flatnonzero(span.events.reason[own] == Reason.BEAMING)
    return time_s[usable], time_s[usable + 1]


def _most_at_once(intervals: list[tuple[Floats, Floats]]) -> int:
    start_s, end_s = (np.sort(np.concatenate(side)) for side in zip(*intervals, strict=True))
    open_at_start = np.arange(1, len(start_s) + 1) - np.searchsorted(end_s, start_s, "right")
    return int(open_at_start.max(initial=1))
