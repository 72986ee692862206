"""The report's schedule chart and battery plots."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from simcore.core.quantities import prefix, quantity
from simcore.core.types import Floats
from simcore.physics.constants import DAY_S
from simcore.report.figures import COLORS, draw_envelope, new_figure, short_name, tidy, time_axis
from simcore.report.page import Block, Grid, Picture, Section
from simcore.results.blocks import envelope, is_recorded, table_blocks
from simcore.results.result import Result

_FINE_BINS, _COARSE_BINS = 1000, 100
_CLOSE_UP_S = DAY_S
_MOST_ROWS, _MOST_NAMED, _PLOTS_PER_FIGURE = 60, 20, 12


def fleet_sections(result: Result) -> list[Section]:
    """The sections that apply: a schedule if there is more than one link, and any batteries."""
    sites, crafts = result.summary["sites"], result.summary["spacecraft"]
    sections = [Section("Schedule", _schedule(result))] if len(sites) * len(crafts) > 1 else []
    if any("depth_of_discharge" in each for each in (*sites.values(), *crafts.values())):
        sections.append(Section("Batteries", _batteries(result)))
    return sections


def _schedule(result: Result) -> Iterator[Block]:
    sites, duration_s = result.summary["sites"], _duration_s(result)
    policy = result.scenario["schedule"]["policy"]
    yield f"Beams were shared under the {policy} policy. simcore beam-plan lists every one."
    if len(sites) > _MOST_ROWS:
        yield f"The charts show the first {_MOST_ROWS} of {len(sites)} sites."
    key = "Each colour is a spacecraft; where several share a site, they share its row."
    if duration_s <= 2 * _CLOSE_UP_S:
        yield Picture(_chart(result, duration_s, _FINE_BINS), f"Who beams to whom. {key}")
        return
    yield Picture(_chart(result, _CLOSE_UP_S, _FINE_BINS), f"The first day's beams. {key}")
    # Beams much shorter than a bin would only alias, so they are averaged over longer ones.
    beams = sum(len(block["site"]) for block in table_blocks(result, "beams"))
    bins = _COARSE_BINS if beams > _COARSE_BINS * len(sites) else _FINE_BINS
    caption = "The whole campaign. A bar's height is the share of the time with a beam."
    yield Picture(_chart(result, duration_s, bins), caption)


def _duration_s(result: Result) -> float:
    return float(result.summary["campaign"]["duration_days"] * DAY_S)


def beam_shares(result: Result, end_s: float, shape: tuple[int, int, int]) -> Floats:
    """By site, colour and bin up to `end_s`: the time with a beam, over the bin's length."""
    sites, colours, bins = shape
    # Each beam adds a ramp from its start and takes one away from its end.
    ramps = np.zeros((sites, colours, bins + 2))
    for beams in table_blocks(result, "beams"):
        kept = beams["site"] < sites
        owner = beams["site"][kept], beams["spacecraft"][kept] % colours
        for sign, key in ((1.0, "start_s"), (-1.0, "end_s")):
            late, whole = np.modf(np.minimum(beams[key][kept] / end_s, 1.0) * bins)
            np.add.at(ramps, (*owner, whole.astype(int)), sign * (1.0 - late))
            np.add.at(ramps, (*owner, whole.astype(int) + 1), sign * late)
    return np.asarray(ramps.cumsum(axis=2)[:, :, :bins].clip(min=0.0))


def _chart(result: Result, end_s: float, bins: int) -> Figure:
    sites, crafts = list(result.summary["sites"])[:_MOST_ROWS], list(result.summary["spacecraft"])
    palette = [to_rgb(color) for color in COLORS[:6]]
    if len(crafts) > len(palette):
        palette = [colormaps["tab20"](k % 10 * 2 + k // 10)[:3] for k in range(_MOST_NAMED)]
    palette = palette[: len(crafts)]
    tops = beam_shares(result, end_s, (len(sites), len(palette), bins)).cumsum(axis=1)
    tops /= np.maximum(tops[:, -1:], 1.0)
    # Drawn as a picture, whose cost does not grow with the number of beams.
    levels = np.linspace(1.25, 0.0, 30, endpoint=False) - 0.125 - 0.625 / 30
    below = (tops[:, None] <= levels[None, :, None, None]).sum(axis=2)
    below[:, (levels < 0.0) | (levels > 1.0)] = len(palette) + 1
    pixels = np.array([*palette, to_rgb("#eef1f5"), (1.0, 1.0, 1.0)], np.float32)[below]

    named = len(crafts) <= _MOST_NAMED
    legend_in = 0.22 * math.ceil(len(crafts) / 5) if named else 0.0
    figure = new_figure(9.0, 0.9 + legend_in + len(sites) * (0.5 if len(sites) < 8 else 0.25))
    axes = figure.subplots()
    unit_s = time_axis(axes, end_s)
    extent = (0.0, end_s / unit_s, len(sites) - 0.5, -0.5)
    axes.imshow(pixels.reshape(-1, bins, 3), extent=extent, aspect="auto", interpolation="nearest")
    axes.set_yticks(range(len(sites)), [short_name(name) for name in sites])
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(left=False)
    if named:
        keys = [Patch(color=c, label=short_name(n)) for c, n in zip(palette, crafts, strict=True)]
        figure.legend(handles=keys, loc="outside upper right", ncols=5, frameon=False, fontsize=8)
    return figure


def _batteries(result: Result) -> Iterator[Block]:
    sites = {name: each for name, each in result.summary["sites"].items() if "availability" in each}
    if sites:
        header = ("Site", "Availability", "Unserved", "Deepest discharge", "Smallest battery")
        yield Grid(header, [_row(name, each) for name, each in sites.items()])
        if not all(each.get("smallest_battery_is_exact", True) for each in sites.values()):
            yield (
                "Under this policy the schedule depends on the batteries, so the smallest battery "
                "is an estimate; simcore battery finds it by reruns."
            )
    for kind, series, caption in (
        ("sites", "site_battery_wh", "Charge of each site's battery; outages are marked in red."),
        ("spacecraft", "spacecraft_battery_wh", "Charge of each spacecraft's battery."),
    ):
        columns = [
            column
            for column, each in enumerate(result.summary[kind].values())
            if "depth_of_discharge" in each and is_recorded(result, series, column)
        ]
        if len(columns) > _MOST_ROWS:
            yield f"The plots show the first {_MOST_ROWS} of {len(columns)} batteries."
        for first in range(0, min(len(columns), _MOST_ROWS), _PLOTS_PER_FIGURE):
            figure = _charges(result, kind, series, columns[first : first + _PLOTS_PER_FIGURE])
            yield Picture(figure, f"{caption} The dashed line is the charge that is never drawn.")


def _row(name: str, site: dict[str, Any]) -> list[str]:
    exact = site.get("smallest_battery_is_exact", True) or site["smallest_battery_wh"] is None
    return [
        name,
        quantity(site["availability"], "%"),
        quantity(site["unserved_wh"], "Wh", 3),
        quantity(site.get("depth_of_discharge"), "%", 3),
        ("" if exact else "about ") + quantity(site["smallest_battery_wh"], "Wh", 3),
    ]


def _charges(result: Result, kind: str, series: str, columns: Sequence[int]) -> Figure:
    across = 1 if len(columns) < 4 else 2
    down = math.ceil(len(columns) / across)
    figure = new_figure(9.0, 0.6 + 1.45 * down)
    for place, column in enumerate(columns):
        axes, owner = figure.add_subplot(down, across, place + 1), result.scenario[kind][column]
        battery = (owner if kind == "sites" else owner["power"])["battery"]
        size, letter = prefix(battery["capacity_wh"])
        unit_s, full = time_axis(axes, _duration_s(result)), battery["capacity_wh"] / size
        if charge := envelope(result, series, column):
            draw_envelope(axes, charge, unit_s, COLORS[0 if kind == "sites" else 2], size)
        if kind == "sites" and (short := envelope(result, "unserved_power_w", column)):
            marks = np.where(short.high > 0.0, -0.08 * full, 0.0)
            axes.stairs(marks, short.edges_s / unit_s, fill=True, color="#c1121f", linewidth=0)
        axes.axhline(full * battery["min_fraction"], color=COLORS[7], linestyle="--", linewidth=1)
        axes.set(ylim=(-0.08 * full, 1.05 * full), ylabel=f"{letter}Wh")
        axes.set_title(short_name(owner["name"]), loc="left", fontsize="medium")
        if place < len(columns) - across:
            axes.set_xlabel("")
        tidy(axes)
    return figure
