"""An array's layout, pattern and encircled energy, and the architectures compared."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from simcore.campaign.arrays import Aperture
from simcore.core.types import Floats, PathLike
from simcore.physics.fill import fitted_main_lobe
from simcore.report.figures import COLORS, new_figure, tidy
from simcore.report.page import Section
from simcore.report.study import grid, side_by_side, write_study
from simcore.studies.architectures import fit_main_lobe
from simcore.studies.array import ArrayAnalysis

_FLOOR_DB, _PIXELS, _MOST_DRAWN_WIDTHS = -50.0, 601, 100.0
_CAPTION = (
    "The pattern is the mean over the random errors. Failed elements are orange. Encircled energy "
    "is a share of all the transmitted power, with perfect pointing."
)


def write_array_report(analysis: ArrayAnalysis, path: PathLike, *, force: bool = False) -> None:
    """Draw what `analyze_array` found, as an HTML page or a PNG, SVG or PDF picture."""
    summary, sections = analysis.summary, []
    if "architectures" in summary:
        about = (
            f"Each has this aperture's emitting area and errors. Capture is on "
            f"{summary['receiver_area_m2']:g} m² at {summary['range_km']:g} km; the paper's is its "
            "main-lobe efficiency times its Gaussian capture."
        )
        fit = "The constants of η_main(F), which [transmitter.fit] takes."
        sections = [
            Section("Architectures", [about, side_by_side(summary["architectures"])]),
            Section("Main lobe against fill", [fit, grid(summary["main_lobe_fit"])]),
        ]
    headlines = ("main_lobe_fraction", "capture", "strehl", "peak_sidelobe_db")
    sheet = _sheet(analysis), _CAPTION
    write_study(path, force, f"Array: {summary['layout']}", summary, headlines, sheet, sections)


def curve_angles_urad(analysis: ArrayAnalysis) -> Floats:
    """From well inside the main lobe to past the grating lobes."""
    summary = analysis.summary
    first_urad = 0.02 * summary["main_lobe_radius_urad"]
    return np.geomspace(
        first_urad, max(2.0 * summary["lobes_searched_urad"], 500 * first_urad), 600
    )


def _sheet(analysis: ArrayAnalysis) -> Figure:
    others = analysis._rivals
    rows = [["layout"] * 4 + ["near"] * 4 + ["far"] * 4, ["energy"] * 12]
    if others:
        rows[1][6:] = ["fit"] * 6
        rows.append([layout for layout in others for _ in range(3)])
    figure = new_figure(10.5, 9.2 if others else 6.6)
    panels = figure.subplot_mosaic(rows, height_ratios=[1.0, 1.15, 0.8][: len(rows)])  # type: ignore[arg-type]
    aperture, summary = analysis._aperture, analysis.summary
    _layout(panels["layout"], aperture, "Layout")
    width_urad = 1e6 * aperture.width_rad
    near_urad = 4.0 * summary["main_lobe_radius_urad"]
    far_urad = min(summary["lobes_searched_urad"], _MOST_DRAWN_WIDTHS * width_urad)
    _pattern(panels["near"], analysis, near_urad, "Main lobe")
    _pattern(panels["far"], analysis, max(far_urad, 2.0 * near_urad), "Sidelobes")
    figure.colorbar(panels["far"].images[0], ax=panels["far"], label="dB", shrink=0.8)
    _encircled(panels["energy"], analysis)
    for layout, other in others.items():
        _layout(panels[layout], other, layout)
    if others:
        _fit(panels["fit"], analysis)
    return figure


def _layout(axes: Axes, aperture: Aperture, title: str) -> None:
    centres_m, size_m = aperture.centres_m, max(aperture.element_m, aperture.diameter_m / 100.0)
    axes.add_collection(
        EllipseCollection(
            size_m,
            size_m,
            0.0,
            units="xy",
            offsets=centres_m,
            offset_transform=axes.transData,
            facecolors=np.where(aperture.working, COLORS[0], COLORS[1]),
        )
    )
    x_m, y_m = 0.5 * (centres_m.min(axis=0) + centres_m.max(axis=0))
    reach_m = 0.53 * aperture.diameter_m
    axes.set(xlim=(x_m - reach_m, x_m + reach_m), ylim=(y_m - reach_m, y_m + reach_m), aspect=1.0)
    axes.set(xlabel="m" if size_m == aperture.element_m else "m (elements enlarged)", title=title)


def _pattern(axes: Axes, analysis: ArrayAnalysis, reach_urad: float, title: str) -> None:
    angle_urad = np.linspace(-reach_urad, reach_urad, _PIXELS)
    level = analysis.intensity_per_sr(angle_urad, angle_urad)
    level_db = 10.0 * np.log10(np.maximum(level / level.max(), 10.0 ** (0.1 * _FLOOR_DB)))
    extent = (-reach_urad, reach_urad, -reach_urad, reach_urad)
    axes.imshow(level_db, "magma", vmin=_FLOOR_DB, vmax=0.0, origin="lower", extent=extent)
    axes.set(xlabel="µrad", title=title)


def _encircled(axes: Axes, analysis: ArrayAnalysis) -> None:
    angle_urad, summary = curve_angles_urad(analysis), analysis.summary
    axes.plot(
        angle_urad, analysis.encircled_energy(angle_urad), "k", linewidth=2.5, label="this one"
    )
    for (layout, other), color in zip(analysis._rivals.items(), COLORS, strict=False):
        curve = other.pattern.encircled(1e-6 * angle_urad / other.width_rad)
        axes.plot(angle_urad, curve, color=color, linewidth=1.1, label=layout)
    receiver_urad = 1e3 * math.sqrt(summary["receiver_area_m2"] / math.pi) / summary["range_km"]
    label = f"receiver at {summary['range_km']:g} km"
    axes.axvline(receiver_urad, color=COLORS[7], linestyle="--", label=label)
    axes.set(
        xscale="log", ylim=(0.0, 1.0), xlabel="Angular radius (µrad)", title="Encircled energy"
    )
    axes.legend(fontsize=8, frameon=False, loc="upper left")
    tidy(axes)


def _fit(axes: Axes, analysis: ArrayAnalysis) -> None:
    fit, fill = fit_main_lobe(), np.linspace(0.0, 1.0, 201)
    axes.plot(fill, fitted_main_lobe(fill), "--", color=COLORS[7], label="published fit")
    refitted = fitted_main_lobe(fill, *fit.constants.shape)
    axes.plot(fill, refitted, color=COLORS[7], label="fitted to diffraction")
    for layout, color in zip((*analysis._rivals, "filled disc"), COLORS, strict=False):
        points = [point[1:] for point in fit.points if point[0] == layout]
        axes.plot(*zip(*points, strict=True), "o", color=color, markersize=4, label=layout)
    summary = analysis.summary
    own = summary["fill_factor"], summary["main_lobe_fraction"]
    axes.plot(*own, "k*", markersize=10, label="this one")
    axes.set(ylim=(0.0, 1.0), xlabel="Fill factor", title="Share in the main lobe")
    axes.legend(fontsize=8, frameon=False, loc="lower right")
    tidy(axes)
