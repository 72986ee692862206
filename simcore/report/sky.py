"""Where in a site's sky its spacecraft were, over its horizon."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.patches import Circle

from simcore.core.quantities import quantity
from simcore.core.types import Floats
from simcore.report.figures import COLORS, new_figure
from simcore.report.page import Picture
from simcore.results.blocks import is_recorded, record_count, series_blocks
from simcore.results.result import Result
from simcore.terrain.horizon import Horizon

_AZIMUTH_DEG = np.linspace(0.0, 360.0, 1441)
_DOME_CELLS, _STRIP_CELLS = (180, 180), (90, 180)
_SHADES = LinearSegmentedColormap.from_list("time", ["#d5e9f7", "#9fd0ee", "#56b4e9", "#0a5c96"])
_GROUND, _SKYLINE = "#b9b0a3", "#4a4238"
# Over this long, even a low orbit turns by only 16°, so a chord stays near its arc.
_STRAIGHT_S = 300.0


def track_deg(
    result: Result, column: int, records: range, points: int
) -> Iterator[tuple[Floats, Floats]]:
    """Azimuths and elevations at about `points` even times: thinned, or filled in along chords."""
    names = ["range_m", "azimuth_deg", "elevation_deg"]
    if is_recorded(result, "serving_spacecraft", column):
        names.append("serving_spacecraft")
    stride, parts = max(len(records) // points, 1), min(max(points // len(records), 1), 64)
    for first, series in series_blocks(result, names, column, records):
        range_m, azimuth_deg, elevation_deg, *serving = (
            values[-first % stride :: stride] for values in series
        )
        if parts == 1 or len(range_m) < 2 or result.summary["campaign"]["record_s"] > _STRAIGHT_S:
            yield azimuth_deg, elevation_deg
            continue
        across_m = range_m * np.cos(np.radians(elevation_deg))
        up_m = range_m * np.sin(np.radians(elevation_deg))
        place_m = np.array([*_east_north(azimuth_deg, across_m), up_m])
        move_m = np.diff(place_m) * (np.diff(serving[0]) == 0 if serving else 1.0)
        between_m = place_m[:, :-1, None] + move_m[:, :, None] * np.arange(parts) / parts
        east, north, up = np.append(between_m.reshape(3, -1), place_m[:, -1:], axis=1)
        yield (
            np.degrees(np.arctan2(east, north)) % 360.0,
            np.degrees(np.arctan2(up, np.hypot(east, north))),
        )


def sky_picture(
    result: Result, column: int, horizons: Sequence[Horizon], highlight: range | None
) -> Picture:
    """The whole sky, and beside it the band about the horizon. `highlight` is a pass's records."""
    lowest_deg = highest_deg = first_deg = horizons[0].at(_AZIMUTH_DEG)
    for horizon in horizons[1:]:
        skyline_deg = horizon.at(_AZIMUTH_DEG)
        lowest_deg = np.minimum(lowest_deg, skyline_deg)
        highest_deg = np.maximum(highest_deg, skyline_deg)
    relief_deg = max(highest_deg.max() - lowest_deg.min(), 6.0)
    band_deg = (lowest_deg.min() - 0.4 * relief_deg, highest_deg.max() + 0.8 * relief_deg)
    edge_deg = 90.0 - min(lowest_deg.min(), 0.0) + 8.0
    views = (((-edge_deg, edge_deg), (-edge_deg, edge_deg)), ((0.0, 360.0), band_deg))

    counts, peak_deg = [np.zeros(_DOME_CELLS), np.zeros(_STRIP_CELLS)], -90.0
    for azimuth, elevation in track_deg(result, column, range(record_count(result)), 600_000):
        peak_deg = elevation.max(initial=peak_deg)
        places = (_east_north(azimuth, 90.0 - elevation), (azimuth, elevation))
        for count, (x, y), view in zip(counts, places, views, strict=True):
            _add_points(count, x, y, *view)

    figure = new_figure(9.0, 3.9)
    dome, strip = figure.subplots(1, 2, width_ratios=(1.0, 1.25))
    for axes, count, (across, up) in zip((dome, strip), counts, views, strict=True):
        image = axes.imshow(
            np.ma.masked_equal(count, 0.0),
            extent=(*across, *up),
            origin="lower",
            aspect="equal" if axes is dome else "auto",
            cmap=_SHADES,
            norm=LogNorm(0.5, max(count.max(), 10.0)),
            interpolation="nearest",
        )
        if axes is dome:
            image.set_clip_path(Circle((0.0, 0.0), edge_deg, transform=dome.transData))
    _draw_dome(dome, first_deg, edge_deg)
    _draw_strip(strip, first_deg, band_deg)
    caption = (
        "Left, the sky as on a map, with the zenith in the middle; right, the band about the "
        "horizon. Darker blue is more time spent there by the spacecraft that the site follows."
    )
    if len(horizons) > 1:
        strip.fill_between(_AZIMUTH_DEG, lowest_deg, highest_deg, color=_SKYLINE, alpha=0.15, lw=0)
        caption += f" The skyline is the first of {len(horizons):,}; the grey band holds them all."
    if highlight:
        azimuth, elevation = map(
            np.concatenate, zip(*track_deg(result, column, highlight, 4000), strict=True)
        )
        _draw_line(dome, *_east_north(azimuth, 90.0 - elevation.clip(90.0 - edge_deg)))
        _draw_line(strip, azimuth, elevation)
        caption += " Orange is the track during the best pass, from the dot."
    if peak_deg < lowest_deg.min():
        caption += f" The highest elevation recorded is {quantity(peak_deg, '°', 3)}."
    return Picture(figure, caption)


def _add_points(
    count: Floats, x: Floats, y: Floats, across: tuple[float, float], up: tuple[float, float]
) -> None:
    # Several times faster than numpy.histogram2d, which searches for each point's bin.
    rows, columns = count.shape
    row = (y - up[0]) * (rows / (up[1] - up[0]))
    column = (x - across[0]) * (columns / (across[1] - across[0]))
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    cells = row[inside].astype(int) * columns + column[inside].astype(int)
    count += np.bincount(cells, minlength=count.size).reshape(count.shape)


def _east_north(azimuth_deg: Floats, radius: Floats | float) -> tuple[Floats, Floats]:
    return radius * np.sin(np.radians(azimuth_deg)), radius * np.cos(np.radians(azimuth_deg))


def _draw_line(axes: Axes, x: Floats, y: Floats) -> None:
    # A jump is a change of spacecraft, the wrap at north, or records too far apart to join.
    jumps = np.flatnonzero(np.hypot(np.diff(x), np.diff(y)) > 10.0) + 1
    broken = (np.insert(values, jumps, np.nan) for values in (x, y))
    axes.plot(*broken, color=COLORS[1], linewidth=1.3, scalex=False, scaley=False)
    axes.plot(x[0], y[0], "o", color=COLORS[1], markersize=4, scalex=False, scaley=False)


def _draw_dome(axes: Axes, skyline_deg: Floats, edge_deg: float) -> None:
    skyline = _east_north(_AZIMUTH_DEG, 90.0 - skyline_deg)
    rim = _east_north(_AZIMUTH_DEG[::-1], edge_deg)
    axes.fill(*np.hstack([np.array(skyline), np.array(rim)]), color=_GROUND, alpha=0.8, linewidth=0)
    axes.plot(*skyline, color=_SKYLINE, linewidth=0.9)
    for elevation_deg in (0, 30, 60):
        ring = _east_north(_AZIMUTH_DEG, 90.0 - elevation_deg)
        axes.plot(*ring, ":", color=_SKYLINE, linewidth=0.5)
        axes.text(ring[0][180], ring[1][180], f"{elevation_deg}°", size=8, ha="right", va="top")
    compass = _east_north(_AZIMUTH_DEG[:-1:360], 1.07 * edge_deg)
    for letter, x, y in zip("NESW", *compass, strict=True):
        axes.text(x, y, letter, ha="center", va="center")
    axes.set(xlim=(-1.12 * edge_deg, 1.12 * edge_deg), ylim=(-1.12 * edge_deg, 1.12 * edge_deg))
    axes.set_axis_off()


def _draw_strip(axes: Axes, skyline_deg: Floats, band_deg: tuple[float, float]) -> None:
    axes.fill_between(_AZIMUTH_DEG, band_deg[0], skyline_deg, color=_GROUND, alpha=0.8, lw=0)
    axes.plot(_AZIMUTH_DEG, skyline_deg, color=_SKYLINE, linewidth=0.9)
    axes.set_xticks(range(0, 361, 90), ["0 N", "90 E", "180 S", "270 W", "360 N"])
    axes.set(xlim=(0.0, 360.0), ylim=band_deg, xlabel="Azimuth (°)", ylabel="Elevation (°)")
    axes.spines[["top", "right"]].set_visible(False)
