"""The picture of a horizon."""

import numpy as np
from matplotlib.figure import Figure

from simcore.physics.sphere import smooth_horizon_deg
from simcore.report.figures import COLORS, new_figure, tidy
from simcore.terrain.horizon import Horizon


def horizon_figure(horizon: Horizon, is_placed: bool = True) -> Figure:
    """The skyline as a panorama, beside the smooth sphere's if its place is known."""
    figure = new_figure()
    axes = figure.subplots()
    azimuth_deg = np.append(horizon.azimuth_deg, 360.0)
    elevation_deg, smooth_deg = horizon.at(azimuth_deg), smooth_horizon_deg(horizon.mast_m)
    low, high = min(elevation_deg.min(), smooth_deg), max(elevation_deg.max(), 0.0)
    room = 0.15 * (high - low) + 0.05
    axes.fill_between(azimuth_deg, low - room, elevation_deg, color="#c9ced6", linewidth=0)
    axes.plot(azimuth_deg, elevation_deg, color="#3a4354", linewidth=1.1, label="Terrain")
    axes.set(xlim=(0.0, 360.0), ylim=(low - room, high + room), ylabel="Elevation (°)")
    points = {0: "N", 90: "E", 180: "S", 270: "W", 360: "N"}
    ticks = range(0, 361, 45)
    axes.set_xticks(ticks, [f"{tick}°\n{points.get(tick, '')}" for tick in ticks])
    if is_placed:
        axes.axhline(smooth_deg, color=COLORS[0], linestyle="--", lw=1.0, label="Smooth sphere")
        axes.set_title(
            f"{abs(horizon.lat_deg):g}°{'S' if horizon.lat_deg < 0 else 'N'} "
            f"{horizon.lon_deg % 360:.7g}°E, {horizon.mast_m:g} m above ground at "
            f"{horizon.ground_m:,.0f} m",
            loc="left",
        )
        figure.legend(loc="outside upper right", ncols=2, frameon=False)
    tidy(axes)
    return figure
