"""A campaign's orbits and horizons: all that does not depend on its hardware."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from simcore.campaign.orbits import build_trajectory
from simcore.campaign.sites import build_route
from simcore.core.errors import InputError, blaming, collect_warnings, warn
from simcore.core.types import Floats, Ints
from simcore.engine.params import Sky, Station
from simcore.orbits import spice
from simcore.orbits.moon_fixed import MoonFixed
from simcore.orbits.track import Track
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S, MOON_RADIUS_M
from simcore.physics.sphere import local_axes, smooth_horizon_deg, surface_position_m
from simcore.scenario.model import Scenario
from simcore.terrain.horizon import Horizon, Route, smooth_horizon

#: Geometry is sampled this much at a time, so that memory does not grow with the campaign.
SPAN_S = 64 * DAY_S
# The lowest point of the Moon is 9.1 km below the reference sphere.
_BELOW_ANY_TERRAIN_M = MOON_RADIUS_M - 10e3
# Each is at most half a megabyte.
_KEPT_RESULTS = 256
T = TypeVar("T")


@dataclass(frozen=True)
class Geometry:
    """`duration_s` is the campaign's, or less if a spacecraft hits the Moon."""

    start_et: float
    duration_s: float
    kernels: tuple[Path, ...]
    names: tuple[str, ...]
    trajectories: tuple[Trajectory, ...]
    routes: tuple[Route, ...]
    #: For each spacecraft's summary.
    facts: tuple[dict[str, Any], ...]
    warnings: tuple[str, ...]
    sampled: dict[int, list[Track]] = field(default_factory=dict)
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A presampled geometry serves many campaigns, so it keeps what follows from it alone."""
        if not self.sampled or (key not in self._kept and len(self._kept) >= _KEPT_RESULTS):
            return compute()
        if key not in self._kept:
            self._kept[key] = compute()
        return cast(T, self._kept[key])

    @property
    def spans(self) -> int:
        return math.ceil(self.duration_s / SPAN_S)

    def bounds_s(self, span: int) -> tuple[float, float]:
        return span * SPAN_S, min((span + 1) * SPAN_S, self.duration_s)

    def tracks(self, span: int) -> list[Track]:
        """The spacecraft, the Sun and the Earth over one span."""
        if span in self.sampled:
            return self.sampled[span]
        with spice.kernels(self.kernels):
            fixed = MoonFixed(self.start_et, *self.bounds_s(span))
            tracks = [fixed.spacecraft(trajectory) for trajectory in self.trajectories]
            for name, track in zip(self.names, tracks, strict=True):
                self._check_clearance(name, track)
            return [*tracks, fixed.body("SUN"), fixed.body("EARTH")]

    def _check_clearance(self, name: str, track: Track) -> None:
        radius_m = np.linalg.norm(track.coefficients[:, :, 0], axis=1)
        if (inside := radius_m < _BELOW_ANY_TERRAIN_M).any():
            when = spice.et_to_utc(self.start_et + track.edges_s[inside.argmax()])
            raise InputError(
                f"spacecraft.{name}.orbit passes through the Moon at {when}; "
                "check the orbit's centre and units, or end the campaign earlier"
            )

    def presampled(self) -> "Geometry":
        """A copy that holds every span's tracks, and so needs neither SPICE nor orbit files."""
        sampled = {span: self.tracks(span) for span in range(self.spans)}
        return replace(self, trajectories=(), sampled=sampled)


def build_geometry(scenario: Scenario) -> Geometry:
    """Generate or read the orbits, and find the horizons."""
    campaign = scenario.campaign
    with collect_warnings() as warnings, spice.kernels(campaign.kernels):
        with blaming("campaign.start"):
            start_et = spice.utc_to_et(campaign.start)
        duration_s = campaign.duration_s
        spice.check_coverage(start_et, start_et + duration_s)
        routes, trajectories, facts = [], [], []
        for site in scenario.sites:
            with blaming(f"sites.{site.name}"):
                routes.append(build_route(site, start_et, duration_s))
        for craft in scenario.spacecraft:
            with blaming(f"spacecraft.{craft.name}.orbit"):
                trajectory = build_trajectory(craft.orbit, start_et, start_et + campaign.duration_s)
            trajectories.append(trajectory)
            facts.append(dict(trajectory.facts()))
            if trajectory.impact_et < start_et + campaign.duration_s:
                facts[-1]["impact_utc"] = when = spice.et_to_utc(trajectory.impact_et)
                duration_s = min(duration_s, max(trajectory.impact_et - start_et, 1e-3))
                warn(f"{craft.name} hits the Moon at {when}; the campaign ends at the first impact")
    names = tuple(craft.name for craft in scenario.spacecraft)
    return Geometry(
        start_et,
        duration_s,
        campaign.kernels,
        names,
        tuple(trajectories),
        tuple(routes),
        tuple(facts),
        tuple(warnings),
    )


def smooth_routes(routes: Sequence[Route]) -> tuple[Route, ...]:
    """The same sites as if each had `dem = []`."""
    return tuple(
        Route(
            route.start_s,
            tuple(smooth_horizon(h.lat_deg, h.lon_deg, h.mast_m) for h in route.horizons),
        )
        for route in routes
    )


def is_smooth(route: Route) -> bool:
    """Whether the site already stands on the bare sphere."""
    return all(
        h.ground_m == 0.0 and (h.elevation_deg == smooth_horizon_deg(h.mast_m)).all()
        for h in route.horizons
    )


def offsets(lengths: Sequence[int]) -> Ints:
    """Where each of several arrays starts once they are joined, and where the last ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)


def pack_ground(routes: Sequence[Route]) -> tuple[Floats, Floats, Ints, Floats]:
    """The sites' half of a Sky."""
    horizons = [horizon for route in routes for horizon in route.horizons]
    starts = offsets([len(horizon.elevation_deg) for horizon in horizons])
    return (
        np.array([time_s for route in routes for time_s in route.start_s], dtype=float),
        np.array(
            [_station(horizon, at) for horizon, at in zip(horizons, starts[:-1], strict=True)]
        ),
        offsets([len(route.horizons) for route in routes]),
        np.radians(np.concatenate([horizon.elevation_deg for horizon in horizons]), dtype=float),
    )


def _station(horizon: Horizon, at: int) -> Station:
    elevation_rad = np.radians(horizon.elevation_deg, dtype=float)
    rise_rad = np.abs(np.diff(elevation_rad, append=elevation_rad[0])).max()
    place = (horizon.lat_deg, horizon.lon_deg)
    values = [
        *surface_position_m(*place, horizon.ground_m + horizon.mast_m),
        *local_axes(*place).ravel(),
    ]
    values += [at, len(elevation_rad), elevation_rad.min(), elevation_rad.max()]
    return Station._make([*values, rise_rad * len(elevation_rad) / (2 * math.pi)])


def pack_sky(tracks: Sequence[Track], ground: tuple[Floats, Floats, Ints, Floats]) -> Sky:
    """Tracks and sites as the engine reads them."""
    first_piece = offsets([len(track.coefficients) for track in tracks])
    start_s, end_s = tracks[0].edges_s[[0, -1]].tolist()
    # A power of two, so that the engine rounds a time to the same slot as is done here.
    slots_per_s = 2.0 ** math.ceil(math.log2(np.diff(first_piece).max() / (end_s - start_s)))
    slots = np.arange(int(start_s * slots_per_s), int(end_s * slots_per_s) + 2)
    slot_pieces = [
        first + np.searchsorted(track.edges_s[1:-1], slots / slots_per_s)
        for first, track in zip(first_piece[:-1], tracks, strict=True)
    ]
    return Sky(
        np.concatenate([track.edges_s[:-1] for track in tracks]),
        np.concatenate([track.coefficients for track in tracks]),
        first_piece,
        np.array(slot_pieces),
        slots_per_s,
        int(slots[0]),
        end_s,
        np.array([_top_speed_m_s(track) for track in tracks[:-2]]),
        *ground,
    )


def _top_speed_m_s(track: Track) -> float:
    # Speed varies little within a piece, so a few samples and a tenth more bound it.
    time_s = track.edges_s[:-1, None] + np.diff(track.edges_s)[:, None] * [0.0, 0.5, 0.999]
    velocity = track.at(time_s.ravel(), 1)
    return 1.1 * math.sqrt(np.einsum("ni,ni->n", velocity, velocity).max()) + 1e-3
