"""The design charts, the break-even maps and the mass–energy front."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from simcore.core.quantities import number, quantity
from simcore.core.types import Floats
from simcore.report.contours import draw_boundary, draw_contours, log_axis
from simcore.report.figures import COLORS, new_figure, tidy

Figures = dict[str, Any]
_PANELS = (
    ("energy_wh_per_day", "Wh", "(a) Energy a day"),
    ("array_area_m2", "m²", "(b) Solar array of a spacecraft"),
    ("receiver_radiator_area_m2", "m²", "(c) Radiator of the receiver"),
    ("laser_radiator_area_m2", "m²", "(d) Radiator of a laser"),
)
_DAMAGE, _SOLAR, _FISSION = COLORS[1], COLORS[4], COLORS[3]


def _field(figures: Figures, source: str, name: str) -> Floats:
    return np.array(figures["charts"][source][name], dtype=float)


def _map(
    axes: Axes, figures: Figures, source: str, values: Floats, label: Callable[[float], str]
) -> list[Line2D]:
    """Contours over aperture and power, with the damage limit; returns entries for a legend."""
    charts, own = figures["charts"], figures["scenario_design"]
    x, y = np.array(charts["aperture_m"]), 1e-3 * np.array(charts["power_w"])
    axes.set_ylabel("Laser power (kW)")
    if len(x) == 1:
        axes.loglog(values[0], y, "o-", color=COLORS[0])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: label(value)))
        tidy(axes)
        return []
    draw_contours(axes, x, y, values, label)
    axes.set_xlabel("Aperture (m)")
    point = (own["aperture_m"], 1e-3 * own["power_w"])
    entries = axes.plot(*point, "o", color="white", markeredgecolor="black", label="the scenario")
    peak = _field(figures, source, "peak_irradiance_w_m2") / figures["site"]["damage_limit_w_m2"]
    if draw_boundary(axes, x, y, peak, _DAMAGE, "--"):
        words = "protection acts above" if figures["site"]["is_protected"] else "damage limit"
        entries.append(Line2D([], [], color=_DAMAGE, linestyle="--", linewidth=2, label=words))
    return entries


def _legend(figure: Figure, entries: list[Line2D]) -> Figure:
    if unique := list({entry.get_label(): entry for entry in entries}.values()):
        figure.legend(handles=unique, loc="outside lower center", ncols=len(unique), frameon=False)
    return figure


def _in(unit: str) -> Callable[[float], str]:
    return lambda value: quantity(value, unit)


def iso_energy(figures: Figures) -> Figure:
    figure, entries = new_figure(9.0, 4.4), []
    titles = {"shorthand": "Fixed-range shorthand", "simulated": "Simulated geometry"}
    for axes, (source, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        energy = _field(figures, source, "energy_wh_per_day")
        entries += _map(axes, figures, source, energy, _in("Wh"))
        axes.set_title(title, fontsize=11)
    return _legend(figure, entries)


def four_panels(figures: Figures, source: str) -> Figure:
    figure, entries = new_figure(9.0, 6.8), []
    for axes, (name, unit, title) in zip(figure.subplots(2, 2).flat, _PANELS, strict=True):
        entries += _map(axes, figures, source, _field(figures, source, name), _in(unit))
        axes.set_title(title, fontsize=11)
    return _legend(figure, entries)


def constellation(figures: Figures) -> Figure:
    figure, curves = new_figure(), figures["charts"]["constellation"]
    left, right = figure.subplots(1, 2)
    for axes, name, style, color, label in (
        (left, "shorthand", "o-", COLORS[0], f"formula, κ = {curves['shorthand_overlap']:g}"),
        (right, "formula", "--", COLORS[7], "formula, κ = 1, from one simulated"),
        (right, "simulated", "o-", COLORS[0], "simulated"),
    ):
        if rows := curves[name]:
            points = [(row["spacecraft"], row["energy_wh_per_day"]) for row in rows]
            axes.plot(*np.array(points).T, style, color=color, markersize=4, label=label)
    for axes, title in ((left, "Fixed-range shorthand"), (right, "Simulated geometry")):
        axes.set(xlabel="Spacecraft", ylabel="Energy a day", ylim=(0.0, None))
        axes.set_title(title, fontsize=11)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(value, "Wh")))
        axes.legend(frameon=False, fontsize=9, loc="lower right")
        tidy(axes)
    return figure


def mass_ratios(figures: Figures) -> dict[str, Floats]:
    """Beaming's mass over each rival's, where that rival is possible."""
    beaming, ratios = _field(figures, "simulated", "beaming_kg"), {}
    for rival in ("solar", "fission"):
        other = _field(figures, "simulated", f"{rival}_kg")
        if (other > 0.0).any():
            ratios[rival] = beaming / np.where(other > 0.0, other, np.nan)
    return ratios


def break_even(figures: Figures) -> Figure:
    ratios, charts = mass_ratios(figures), figures["charts"]
    figure = new_figure(9.0, 3.8 if len(ratios) == 2 else 4.2)
    panels = figure.subplots(1, 1 + len(ratios), squeeze=False)[0]
    beaming = _field(figures, "simulated", "beaming_kg")
    entries = _map(panels[0], figures, "simulated", beaming, lambda kg: f"{number(1e-3 * kg)} t")
    panels[0].set_title("Mass of beaming", fontsize=11)
    x, y = np.array(charts["aperture_m"]), 1e-3 * np.array(charts["power_w"])
    for axes, (rival, ratio) in zip(panels[1:], ratios.items(), strict=True):
        words, color = ("solar and storage", _SOLAR) if rival == "solar" else ("fission", _FISSION)
        _map(axes, figures, "simulated", ratio, lambda value: f"×{number(value)}")
        axes.set_title(f"Over that of {words}", fontsize=11)
        if len(x) > 1 and draw_boundary(axes, x, y, ratio, color):
            draw_boundary(panels[0], x, y, ratio, color)
            entries.append(Line2D([], [], color=color, linewidth=2, label=f"even with {words}"))
    return _legend(figure, entries)


def front(figures: Figures) -> Figure:
    figure, points = new_figure(9.0, 4.2), figures["front"]
    axes, energy = figure.subplots(), [point["energy_wh_per_day"] for point in points]
    for name, style, color, label in (
        ("mass_kg", ".-", COLORS[0], "beaming"),
        ("solar_kg", "-", _SOLAR, "solar and storage"),
        ("fission_kg", "-", _FISSION, "fission"),
    ):
        if points[0][name] is not None:
            axes.plot(energy, [point[name] for point in points], style, color=color, label=label)
    marks = {"the scenario": ("o", figures["scenario_design"])}
    marks["lightest for the load"] = ("*", figures.get("search", {}).get("design"))
    for label, (marker, design) in marks.items():
        if design and (delivered := design["campaign"]["energy_wh_per_day"]):
            size = 13 if marker == "*" else 6
            axes.plot(
                delivered, design["total_mass_kg"], marker, c="w", mec="k", ms=size, label=label
            )
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_data_interval()
        log_axis(axis, high / low)
    # A reactor with no least mass would take the axis down to grams.
    axes.set_ylim(max(axes.get_ylim()[0], points[0]["mass_kg"] / 30.0), 1.5 * high)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(value, "Wh")))
    axes.set(xlabel="Energy a day", ylabel="Mass (kg)")
    axes.legend(frameon=False, fontsize=9)
    tidy(axes)
    return figure
