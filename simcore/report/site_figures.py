"""Pictures of a site map: its layers over a hillshade, and the worth of a mast."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.colors import LightSource, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter, ScalarFormatter

from simcore.core.quantities import prefix
from simcore.core.types import Floats
from simcore.report.figures import COLORS, new_figure, short_name, tidy
from simcore.studies.site_layers import LAYERS
from simcore.studies.site_map import SiteMap

_COLOR_MAPS = {
    "longest_gap_h": "viridis_r",
    "terrain_loss_fraction": "viridis_r",
    "sunlit_fraction": "inferno",
    "slope_deg": "magma_r",
}
_LABELLED_SITES = 10


def _hillshade(ground_m: Floats, cell_m: float) -> Floats:
    """From 0 to 1, lit from the upper left; holes and single rows are level."""
    if min(ground_m.shape) < 2:
        return np.full(ground_m.shape, 0.7)
    down, right = (np.nan_to_num(slope) for slope in np.gradient(ground_m, cell_m))
    normals = np.dstack([-right, down, np.ones_like(down)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    return np.asarray(LightSource(315.0, 35.0).shade_normals(normals))


def _in_units(name: str, values: Floats) -> tuple[Floats, str]:
    unit = LAYERS[name][1]
    if unit == "Wh/day":
        size, letter = prefix(float(np.nanmax(values)))
        return values / size, letter + unit
    return (100.0 * values, "%") if unit == "1" else (values, unit)


def layer_figure(found: SiteMap, name: str) -> Figure:
    """One raster over the hillshade, with the ranked sites numbered."""
    summary = found.summary
    figure = new_figure(6.4, 0.9 + 4.6 * min(max(summary["rows"] / summary["columns"], 0.4), 1.3))
    axes = figure.subplots()
    left, low, right, high = summary["bounds_km"]
    options: dict[str, Any] = {"extent": (left, right, low, high), "interpolation": "nearest"}
    ground_m = found.layers["ground_m"]
    shade = np.ma.masked_where(np.isnan(ground_m), _hillshade(ground_m, summary["cell_m"]))
    axes.imshow(shade, cmap="gray", vmin=-0.1, vmax=1.0, **options)
    values, unit = _in_units(name, found.layers[name])
    if name == "permanent_shadow":
        shadow = np.ma.masked_where(~(values > 0.0), values)
        axes.imshow(shadow, cmap=ListedColormap([COLORS[0]]), alpha=0.7, **options)
        key = Patch(color=COLORS[0], alpha=0.7, label="The Sun never reaches the receiver")
        figure.legend(handles=[key], loc="outside lower center", frameon=False)
    elif np.isfinite(values).any():
        least, most = np.nanmin(values), np.nanmax(values)
        colors = _COLOR_MAPS.get(name, "viridis")
        # The worst few cells would otherwise use up the whole scale.
        if colors.endswith("_r") and (clipped := np.nanquantile(values, 0.98)) > least:
            most = clipped
        elif not colors.endswith("_r") and (clipped := np.nanquantile(values, 0.02)) < most:
            least = clipped
        image = axes.imshow(values, cmap=colors, vmin=least, vmax=most, alpha=0.75, **options)
        beyond = int(np.nanmin(values) < least) + 2 * int(np.nanmax(values) > most)
        ends = ("neither", "min", "max")[beyond]
        plain = ScalarFormatter(useOffset=False)
        figure.colorbar(image, label=unit, shrink=0.85, extend=ends, format=plain)
    outline = [patheffects.withStroke(linewidth=2.0, foreground="black")]
    for site in summary["sites"][:_LABELLED_SITES]:
        at = (site["x_km"], site["y_km"])
        axes.plot(*at, "o", color="white", markeredgecolor="black", markersize=5)
        label: dict[str, Any] = {
            "color": "white",
            "weight": "bold",
            "size": 9,
            "path_effects": outline,
        }
        axes.annotate(str(site["rank"]), at, (4, 3), textcoords="offset points", **label)
    coarse = " (coarse terrain)" if summary["coarse"] else ""
    axes.set_title(f"{LAYERS[name][0]}, {summary['mast_m']:g} m mast{coarse}", loc="left")
    axes.set(xlabel="x (km)", ylabel="y (km)", xlim=(left, right), ylim=(low, high))
    return figure


def mast_figure(rows: Sequence[Mapping[str, Any]], is_coarse: bool) -> Figure:
    """Energy, outage and sunlight against mast height, with a line for each place."""
    figure = new_figure(9.0, 3.0)
    heights_m = sorted({row["mast_m"] for row in rows})
    names = ("energy_wh_per_day", "longest_gap_h", "sunlit_fraction")
    for axes, name in zip(figure.subplots(1, 3), names, strict=True):
        values, unit = _in_units(name, np.array([row[name] for row in rows]))
        for k, line in enumerate(values.reshape(-1, len(heights_m))):
            label = short_name(rows[k * len(heights_m)]["place"])
            axes.plot(heights_m, line, "o-", color=COLORS[k], markersize=4, label=label)
        axes.set_xscale("symlog", linthresh=1.0, linscale=0.3)
        axes.set_xticks(heights_m[:: -(-len(heights_m) // 8)])
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.set(xlabel="Mast (m)", ylabel=unit)
        axes.set_title(LAYERS[name][0], loc="left")
        tidy(axes)
    figure.axes[0].legend(frameon=False, title="coarse terrain" if is_coarse else None)
    return figure
