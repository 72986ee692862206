"""A picture of an orbit: its shape, its altitude over the campaign, and its ground track."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from simcore.campaign.geometry import SPAN_S
from simcore.core.types import Floats, PathLike
from simcore.orbits import spice
from simcore.orbits.moon_fixed import MoonFixed
from simcore.physics.constants import DAY_S, MOON_RADIUS_KM
from simcore.report.figures import (
    COLORS,
    check_figure,
    new_figure,
    save_figure,
    short_name,
    tidy,
    time_axis,
)
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.studies.orbit import FlownOrbit, flown_orbit
from simcore.terrain.catalogue import coarse_path

_DRAWN_TURNS = 12
_DRAWN_S = SPAN_S
_SAMPLES_PER_PIECE = 24
_ALTITUDE_BINS = 600
_NAMED_SITES = 8


def plot_orbit(
    scenario: ScenarioLike, output: PathLike, *, spacecraft: str | None = None, force: bool = False
) -> Path:
    """Draw a spacecraft's orbit and ground track to a PNG, SVG or PDF.

    The altitude covers the whole campaign; the other panels, up to twelve revolutions or 64 days.
    """
    scenario = load_scenario(scenario)
    target = check_figure(output, force)
    figure = new_figure(10.0, 7.6)
    panels = figure.subplot_mosaic("ABCC;DDDD", height_ratios=(1.0, 1.6))
    with flown_orbit(scenario, spacecraft) as orbit:
        time_s, position_km = _first_turns(orbit)
        _draw_altitude(panels["C"], orbit)
        start = spice.et_to_utc(orbit.start_et)
    _draw_view(panels["A"], position_km[:, [1, 2]], "From the Earth", "East (1000 km)")
    _draw_view(panels["B"], position_km[:, [0, 2]], "From the side", "To the Earth (1000 km)")
    panels["A"].set_ylabel("North (1000 km)")
    _draw_ground_track(panels["D"], position_km, scenario)
    panels["D"].set_title(f"Ground track of the first {time_s[-1] / DAY_S:.3g} days", loc="left")
    figure.suptitle(f"{short_name(orbit.name)} from {start}, in the Moon's own axes")
    save_figure(figure, target, force)
    return target


def _samples(orbit: FlownOrbit, end_s: float) -> Iterator[tuple[Floats, Floats]]:
    """Times and MOON_ME positions, span by span, closest together where the orbit bends."""
    for start_s in np.arange(0.0, end_s, SPAN_S).tolist():
        stop_s = min(start_s + SPAN_S, end_s)
        track = MoonFixed(orbit.start_et, start_s, stop_s).spacecraft(orbit.trajectory)
        edges_s = track.edges_s
        time_s = np.linspace(edges_s[:-1], edges_s[1:], _SAMPLES_PER_PIECE, axis=1).ravel()
        yield time_s, track.at(time_s) / 1e3


def _first_turns(orbit: FlownOrbit) -> tuple[Floats, Floats]:
    spans = _samples(orbit, min(orbit.end_et - orbit.start_et, _DRAWN_S))
    time_s, position_km = map(np.concatenate, zip(*spans, strict=True))
    directions = position_km / np.linalg.norm(position_km, axis=1, keepdims=True)
    turns = np.linalg.norm(np.diff(directions, axis=0), axis=1).cumsum() / (2 * np.pi)
    count = int(np.searchsorted(turns, _DRAWN_TURNS)) + 1
    return time_s[:count], position_km[:count]


def _draw_view(axes: Axes, points_km: Floats, title: str, label: str) -> None:
    axes.add_patch(Circle((0.0, 0.0), MOON_RADIUS_KM / 1e3, color="#b8b8b8"))
    axes.plot(*(points_km.T / 1e3), color=COLORS[0], linewidth=0.6)
    axes.plot(*(points_km[0] / 1e3), "o", color=COLORS[1], markersize=4)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_title(title, loc="left")
    axes.set_xlabel(label)
    tidy(axes)


def _draw_altitude(axes: Axes, orbit: FlownOrbit) -> None:
    """The least and greatest altitude in each bin, so that ten years draw as fast as a day."""
    end_s = orbit.end_et - orbit.start_et
    edges_s = np.linspace(0.0, end_s, _ALTITUDE_BINS + 1)
    low_km, high_km = np.full((2, _ALTITUDE_BINS), np.nan)
    for time_s, position_km in _samples(orbit, end_s):
        altitude_km = np.linalg.norm(position_km, axis=1) - MOON_RADIUS_KM
        bins = np.searchsorted(edges_s[1:-1], time_s)
        np.fmin.at(low_km, bins, altitude_km)
        np.fmax.at(high_km, bins, altitude_km)
    filled = np.isfinite(low_km)
    middles = (edges_s[:-1] + edges_s[1:])[filled] / 2 / time_axis(axes, end_s)
    axes.fill_between(middles, low_km[filled], high_km[filled], color=COLORS[0], linewidth=0.9)
    axes.set_ylim(0.0, 1.08 * high_km[filled].max())
    axes.set_title("Altitude (km)", loc="left")
    tidy(axes)


def _draw_ground_track(axes: Axes, position_km: Floats, scenario: Scenario) -> None:
    with np.load(coarse_path()) as grid:
        relief_km = grid["elev_km"][::3, ::3]
    axes.imshow(relief_km, cmap="gray", extent=(-180, 180, -90, 90), vmin=-22.0, vmax=8.0)
    x, y, z = position_km.T
    lon_deg, lat_deg = np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))
    jumps = np.flatnonzero(np.abs(np.diff(lon_deg)) > 150.0) + 1
    line = (np.insert(angle_deg, jumps, np.nan) for angle_deg in (lon_deg, lat_deg))
    axes.plot(*line, color=COLORS[0], linewidth=0.8)
    axes.plot(lon_deg[0], lat_deg[0], "o", color=COLORS[1], markersize=5, label="start")
    for k, site in enumerate(scenario.sites):
        if site.lat_deg is not None and site.lon_deg is not None:
            style: dict[str, Any] = {
                "color": COLORS[2 + k % 6],
                "markeredgecolor": "white",
                "clip_on": False,
            }
            label = short_name(site.name) if k < _NAMED_SITES else None
            place = ((site.lon_deg + 180.0) % 360.0 - 180.0, site.lat_deg)
            axes.plot(*place, "^", markersize=9, label=label, **style)
    axes.set(xticks=range(-180, 181, 60), yticks=range(-90, 91, 30), xlim=(-180, 180))
    axes.set(xlabel="Longitude (° east)", ylabel="Latitude (°)", ylim=(-90, 90))
    axes.legend(loc="upper right", fontsize="small")
