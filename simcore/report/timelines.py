"""A site's power, temperature and daily energy over time."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from simcore.core.quantities import duration, prefix, quantity
from simcore.physics.constants import DAY_S
from simcore.report.figures import COLORS, draw_envelope, new_figure, tidy, time_axis
from simcore.report.page import Picture
from simcore.results.blocks import daily_energy_wh, envelope, record_count
from simcore.results.format import SERIES
from simcore.results.result import Result

_BINS = 900
_PANELS = {
    "electric_power_w": ("Electric power", "W", COLORS[0]),
    "temperature_k": ("Temperature", "K", COLORS[1]),
    "range_m": ("Range", "km", COLORS[2]),
}


def _bins(result: Result, records: range) -> int:
    # Bins of whole days beat less against a short orbit, and are easier to name.
    days = len(records) * result.summary["campaign"]["record_s"] / DAY_S
    return _BINS if days < 150 else math.ceil(days / math.ceil(days / _BINS))


def _panels(result: Result, column: int, names: list[str], records: range) -> Figure:
    found = {
        name: envelope(result, name, column, _bins(result, records), records) for name in names
    }
    series = {name: values for name, values in found.items() if values}
    figure = new_figure(9.0, 1.1 + 1.35 * len(series))
    panels = figure.subplots(len(series), sharex=True, squeeze=False)[:, 0]
    for axes, (name, values) in zip(panels, series.items(), strict=True):
        words, unit, color = _PANELS[name]
        scale, letter = prefix(values.high.max()) if unit == "W" else (1.0, "")
        unit_s = time_axis(axes, values.edges_s[-1], values.edges_s[0])
        scale = 1e3 if unit == "km" else scale
        if SERIES[name].method == "point" and len(values.mean) == len(records):
            marker, time = "." if len(records) < 20 else "", values.edges_s[:-1] / unit_s
            axes.plot(time, values.mean / scale, color, marker=marker, clip_on=False)
        else:
            draw_envelope(axes, values, unit_s, color, scale)
        axes.set_ylabel(f"{words} ({letter}{unit})", size=9)
        axes.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
        if unit == "W":
            top = values.high.max() / scale or 1.0
            axes.set_ylim(-0.02 * top, 1.05 * top)
        tidy(axes)
        axes.label_outer()
    figure.align_ylabels()
    return figure


def _reading(result: Result, records: range) -> str:
    record_s = result.summary["campaign"]["record_s"]
    per_bin = math.ceil(len(records) / _bins(result, records))
    if per_bin == 1:
        return f"Recorded every {duration(record_s)}."
    return (
        f"The line is the mean over each {duration(per_bin * record_s)}; the band runs from the "
        f"least to the greatest record of {duration(record_s)}."
    )


def campaign_picture(result: Result, column: int) -> Picture:
    """Power and, with a thermal model, temperature over the whole campaign."""
    records = range(record_count(result))
    figure = _panels(result, column, ["electric_power_w", "temperature_k"], records)
    return Picture(figure, f"The whole campaign. {_reading(result, records)}")


def pass_picture(result: Result, column: int, records: range) -> Picture:
    """The same and the range, over one pass and a little on either side."""
    margin = math.ceil(len(records) / 8)
    shown = range(max(records.start - margin, 0), min(records.stop + margin, record_count(result)))
    figure = _panels(result, column, list(_PANELS), shown)
    return Picture(figure, f"The pass that gave the most energy. {_reading(result, shown)}")


def daily_picture(result: Result, column: int) -> Picture:
    """The energy of each day, beside the mean."""
    site, days = list(result.summary["sites"].values())[column], result.summary["campaign"]
    daily_wh, length_days = daily_energy_wh(result, column), days["duration_days"]
    scale, letter = prefix(daily_wh.max())
    figure = new_figure(9.0, 2.5)
    axes = figure.subplots()
    if len(daily_wh) <= 100:
        widths = np.minimum(length_days - np.arange(len(daily_wh)), 1.0)
        centres = np.arange(len(daily_wh)) + widths / 2
        axes.bar(centres, daily_wh / scale, 0.85 * widths, color=COLORS[5])
    else:
        axes.stairs(daily_wh / scale, fill=True, color=COLORS[5], linewidth=0)
    caption = "Energy in each 24 h from the start."
    if site["worst_day"] is not None:
        axes.axhline(site["energy_wh_per_day"] / scale, color="black", linestyle="--", lw=0.9)
        worst = (site["worst_day"] + 0.5, site["worst_day_wh"] / scale)
        axes.plot(*worst, "v", color=COLORS[1], clip_on=False, zorder=5)
        caption += (
            f" The dashed line is the mean, {quantity(site['energy_wh_per_day'], 'Wh')}; the "
            f"marker is the worst whole day, {quantity(site['worst_day_wh'], 'Wh')}."
        )
    if length_days % 1.0:
        caption += f" The last bar covers only {duration(length_days % 1.0 * DAY_S)}."
    axes.set(xlim=(0.0, length_days), xlabel="Days from the start", ylabel=f"Energy ({letter}Wh)")
    axes.set_ylim(0.0, 1.05 * (daily_wh.max() / scale or 1.0))
    tidy(axes)
    return Picture(figure, caption)
