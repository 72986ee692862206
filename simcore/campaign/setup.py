"""A scenario turned into arrays: once for the campaign, and then span by span."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from simcore.campaign import profiles as slow
from simcore.campaign.blackouts import build_blackouts, overlay
from simcore.campaign.geometry import Geometry, pack_ground, pack_sky
from simcore.campaign.loads import load_curve
from simcore.campaign.plant import build_plant, initial_charge_j, initial_temperature_k
from simcore.campaign.profiles import Curve, Daylight
from simcore.campaign.transmitter import Emitter
from simcore.core.threads import Share, in_turn
from simcore.core.types import Floats, Ints
from simcore.engine import params, sun
from simcore.engine.params import Events, Profiles, Sky
from simcore.engine.search import link_changes, shadow_changes
from simcore.engine.state import State, new_state
from simcore.orbits.track import Track
from simcore.physics.constants import DAY_S
from simcore.scenario.model import Scenario
from simcore.terrain.horizon import Route


@dataclass(frozen=True)
class Span:
    """All that the engine reads over one span."""

    start_s: float
    end_s: float
    sky: Sky
    profiles: Profiles
    events: Events
    #: By spacecraft, then for the Moon and the Earth: the times of change, and the new states.
    shadows: list[list[tuple[Floats, Ints]]]
    daylight: list[Daylight]


class Setup:
    """One scenario on one set of horizons."""

    def __init__(
        self,
        scenario: Scenario,
        geometry: Geometry,
        emitters: Sequence[Emitter],
        routes: Sequence[Route],
    ) -> None:
        self.scenario, self.geometry, self.emitters, self.routes = (
            scenario,
            geometry,
            emitters,
            routes,
        )
        self.days = math.ceil(geometry.duration_s / DAY_S)
        self.plant = build_plant(scenario, emitters, routes)
        self.initial_charge_j = initial_charge_j(scenario)
        self._ground = pack_ground(routes)
        self._blackouts = build_blackouts(scenario, geometry.start_et, geometry.duration_s)
        self._curves = {
            (params.JITTER_RAD2, index): Curve(
                emitter.jitter_s, emitter.jitter_rad2, emitter.jitter_s[-1]
            )
            for index, emitter in enumerate(emitters)
        }
        for index, site in enumerate(scenario.sites):
            if site.load:
                self._curves[params.LOAD_W, index] = load_curve(
                    site.load, geometry.start_et, geometry.duration_s
                )

    def new_state(self) -> State:
        return new_state(
            self.plant, self.initial_charge_j, initial_temperature_k(self.scenario), self.days
        )

    def span(self, index: int, tracks: Sequence[Track], share: Share = in_turn) -> Span:
        """Find the span's eclipses, sunlight and link events; `share` does a list of parts."""
        crafts, sites = self.scenario.spacecraft, self.scenario.sites
        bounds_s, owners = self.geometry.bounds_s(index), max(len(crafts), len(sites))
        sky = pack_sky(tracks, self._ground)
        curves = {key: curve.over(*bounds_s) for key, curve in self._curves.items()}
        # The searches need no profile but the jitter.
        so_far = slow.pack_profiles(curves, owners)
        found = share(
            [partial(self._shade, index, sky, so_far, row) for row in range(len(crafts))]
            + [partial(self._daylight, index, sky, row) for row in range(len(sites))]
            + [partial(self._link, index, sky, so_far, k) for k in range(len(crafts) * len(sites))]
        )
        shadows, arrays = zip(*found[: len(crafts)], strict=True)
        daylight, links = found[len(crafts) :][: len(sites)], found[len(crafts) + len(sites) :]
        curves |= {(params.ARRAY_W, row): curve for row, curve in enumerate(arrays) if curve}
        for row, (site, light) in enumerate(zip(sites, daylight, strict=True)):
            curves[params.SUNLIT, row] = Curve(light.time_s, light.fraction)
            for kind, make in (
                (params.SOLAR_W, slow.solar_curve),
                (params.ABSORBED_W, slow.absorbed_curve),
            ):
                if curve := make(site, light):
                    curves[kind, row] = curve
        profiles = slow.pack_profiles(curves, owners)
        return Span(*bounds_s, sky, profiles, _events(links), list(shadows), daylight)

    def _shade(
        self, index: int, sky: Sky, profiles: Profiles, row: int
    ) -> tuple[list[tuple[Floats, Ints]], Curve | None]:
        """A spacecraft's shadows, and its array's output."""
        bounds_s, power = self.geometry.bounds_s(index), self.scenario.spacecraft[row].power
        find = partial(shadow_changes, self.plant, sky, profiles, row)
        shadows = [
            self.geometry.once(("shadow", index, row, body), partial(find, body, *bounds_s))
            for body in (sun.MOON, sun.EARTH)
        ]
        return shadows, slow.array_curve(power, sky, row, shadows, *bounds_s) if power else None

    def _daylight(self, index: int, sky: Sky, row: int) -> Daylight:
        key = ("daylight", index, row, self.routes is self.geometry.routes)
        return self.geometry.once(
            key, partial(slow.daylight, sky, row, *self.geometry.bounds_s(index))
        )

    def _link(self, index: int, sky: Sky, profiles: Profiles, link: int) -> tuple[Floats, Ints]:
        start_s, end_s = self.geometry.bounds_s(index)
        changes = link_changes(self.plant, sky, profiles, link, start_s, end_s)
        return overlay(self._blackouts, *divmod(link, len(self.scenario.sites)), *changes, end_s)


def _events(changes: Sequence[tuple[Floats, Ints]]) -> Events:
    times_s, reasons = zip(*changes, strict=True)
    links = np.repeat(np.arange(len(times_s)), [len(time_s) for time_s in times_s])
    time_s = np.concatenate(times_s)
    order = np.argsort(time_s, kind="stable")
    return Events(time_s[order], links[order], np.concatenate(reasons)[order])
