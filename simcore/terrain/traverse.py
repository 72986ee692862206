"""A rover's timed waypoints, and the stops at which its horizon is taken."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from simcore.core.dates import parse_utc
from simcore.core.errors import InputError, warn
from simcore.core.tables import read_table
from simcore.core.text import read_text
from simcore.core.types import Floats, PathLike
from simcore.physics.constants import MOON_RADIUS_M
from simcore.terrain.grid import direction, lat_lon_deg

MAX_STOPS = 50_000
_TIME = ("time_utc", "time_s", "utc", "time", "timestamp", "datetime", "date")
_TIMES = (*_TIME, "times", "times_utc", "times_s", "timestamps", "coordtimes")
_LAT = ("lat_deg", "latitude_deg", "latitude", "lat")
_LON = ("lon_deg", "longitude_deg", "longitude", "lon")
# Over five times the record on the Moon: more likely a slip in the times or the coordinates.
_TOP_SPEED_M_S = 30.0

#: Where it stands in its file, a date or seconds, latitude and longitude.
_Waypoint = tuple[str, str | float, float, float]


@dataclass(frozen=True)
class Traverse:
    """Great circles at constant speed join the waypoints; the rover waits at both ends."""

    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats

    @property
    def driven_m(self) -> Floats:
        """The distance covered by each waypoint."""
        up = direction(self.lat_deg, self.lon_deg)
        chords = np.linalg.norm(np.diff(up, axis=0), axis=1)
        arcs = 2.0 * np.arcsin(np.minimum(chords / 2.0, 1.0))
        return np.append(0.0, np.cumsum(np.where(chords > 1e-12, arcs, 0.0)) * MOON_RADIUS_M)

    def length_m(self, duration_s: float) -> float:
        """The distance driven during a campaign."""
        return float(np.ptp(np.interp([0.0, duration_s], self.time_s, self.driven_m)))

    def stops(self, duration_s: float, step_m: float) -> tuple[Floats, Floats, Floats]:
        """Times, latitudes and longitudes: from each time on, that stop is the nearest.

        Stops lie at most `step_m` apart, and wherever the rover waits.
        """
        driven_m = self.driven_m
        ends_m = np.interp([0.0, duration_s], self.time_s, driven_m)
        waits_m = driven_m[1:][np.diff(driven_m) == 0.0]
        fixed_m = np.unique(np.concatenate([ends_m, waits_m]).clip(*ends_m))
        parts = np.ceil(np.diff(fixed_m) / step_m).astype(int)
        if parts.sum() >= MAX_STOPS:
            raise InputError(
                f"the traverse needs {parts.sum():,} horizons, over the limit of {MAX_STOPS:,}; "
                "raise traverse_step_m or shorten the campaign"
            )
        counts = np.concatenate([[0], np.cumsum(parts)])
        stop_m = np.interp(np.arange(counts[-1] + 1), counts, fixed_m)
        halfway_s = np.interp((stop_m[:-1] + stop_m[1:]) / 2.0, driven_m, self.time_s)
        return np.concatenate([[0.0], halfway_s]), *self._places(driven_m, stop_m)

    def _places(self, driven_m: Floats, stop_m: Floats) -> tuple[Floats, Floats]:
        before = (np.searchsorted(driven_m, stop_m, "right") - 1).clip(0, len(driven_m) - 1)
        after = np.minimum(before + 1, len(driven_m) - 1)
        come, to_go = (abs(stop_m - driven_m[k]) / MOON_RADIUS_M for k in (before, after))
        up = direction(self.lat_deg, self.lon_deg)
        between = lat_lon_deg(
            np.sin(to_go)[:, None] * up[before] + np.sin(come)[:, None] * up[after]
        )
        # At a waypoint its own coordinates stand, since at a pole they define north.
        is_there = come < 1e-12
        return (
            np.where(is_there, self.lat_deg[before], between[0]),
            np.where(is_there, self.lon_deg[before], between[1]),
        )


def read_traverse(path: PathLike, since_start_s: Callable[[str], float]) -> Traverse:
    """Read CSV or GeoJSON; `since_start_s` turns a date into seconds of the campaign."""
    text = read_text(path)
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower().endswith("json")
    waypoints = _geojson(path, text) if is_json else _csv(path)
    rows: list[tuple[float, float, float]] = []
    for where, when, lat_deg, lon_deg in waypoints:
        if not (abs(lat_deg) <= 90.0 and abs(lon_deg) <= 360.0):
            raise InputError(
                f"{path}, {where}: latitude {lat_deg:g}, longitude {lon_deg:g} is no place; "
                "write degrees, and in GeoJSON longitude first"
            )
        try:
            time_s = since_start_s(parse_utc(when)) if isinstance(when, str) else when
        except InputError as error:
            raise InputError(f"{path}, {where}: {error}") from None
        if rows and rows[-1] == (time_s, lat_deg, lon_deg):
            continue
        if not abs(time_s) < 1e12 or (rows and time_s <= rows[-1][0]):
            raise InputError(f"{path}, {where}: time does not advance; put the waypoints in order")
        rows.append((time_s, lat_deg, lon_deg))
    traverse = Traverse(*np.array(rows).T)
    legs_m = np.diff(traverse.driven_m)
    if legs_m.max(initial=0.0) > 3.1 * MOON_RADIUS_M:
        raise InputError(f"{path} joins opposite sides of the Moon; add a waypoint between them")
    if (speed_m_s := (legs_m / np.diff(traverse.time_s)).max(initial=0.0)) > _TOP_SPEED_M_S:
        warn(f"{path} has the rover drive at {speed_m_s:.0f} m/s; check its times and coordinates")
    return traverse


def _csv(path: PathLike) -> list[_Waypoint]:
    table = read_table(path, [_TIME, _LAT, _LON])
    time, lat, lon = (next(n for n in names if n in table) for names in (_TIME, _LAT, _LON))
    when = table.numbers(time).tolist() if time == "time_s" else table.dates(time)
    lines = (f"line {line}" for line in table.lines)
    return list(zip(lines, when, table.numbers(lat), table.numbers(lon), strict=True))


def _geojson(path: PathLike, text: str) -> list[_Waypoint]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); export it again") from None
    try:
        found = [point for item in document.get("features", [document]) for point in _points(item)]
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        found = []
    if not found:
        raise InputError(
            f"{path} has no waypoints, or one without a time or a position in numbers; give Point "
            "features a date under time_utc or seconds under time_s, or a LineString a list of them"
        )
    return [(f"waypoint {k + 1}", *point) for k, point in enumerate(found)]


def _points(feature: Any) -> Iterator[tuple[str | float, float, float]]:
    properties = {key.lower(): value for key, value in (feature["properties"] or {}).items()}
    properties |= properties.get("coordinateproperties", {})
    key = next((key for key in _TIMES if key in properties), None)
    kind, places = feature["geometry"]["type"].lower(), feature["geometry"]["coordinates"]
    if kind == "point":
        times, places = [properties[key]], [places]
    elif key is None:
        # A drawing of the route, beside the timed points.
        return
    else:
        times = properties[key]
    for when, (lon_deg, lat_deg, *_) in zip(times, places, strict=True):
        # A bare number under another name might count from any epoch.
        is_seconds = str(key).endswith("_s")
        yield float(when) if is_seconds else when.strip(), float(lat_deg), float(lon_deg)
