"""Labelled contour maps, for sweeps and design charts."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from simcore.core.quantities import number
from simcore.core.types import Floats
from simcore.results.sensitivity import varies

_MOST_LEVELS = 14


def is_logarithmic(values: Sequence[float] | Floats) -> bool:
    """Whether the values lie more evenly on a logarithmic axis."""
    ordered = np.unique(values)
    if len(ordered) < 3 or ordered[0] <= 0.0 or ordered[-1] < 4.0 * ordered[0]:
        return False
    even = np.linspace(0.0, 1.0, len(ordered))
    linear, logarithmic = (
        np.abs((each - each[0]) / np.ptp(each) - even).max() for each in (ordered, np.log(ordered))
    )
    return bool(logarithmic < linear)


def scale_axis(axis: Axis, values: Sequence[float] | Floats) -> None:
    """Linear or logarithmic, as suits the values, with plain numbers either way."""
    if is_logarithmic(values):
        log_axis(axis, max(values) / min(values))


def log_axis(axis: Axis, span: float) -> None:
    """`span` is the greatest value over the least."""
    (axis.axes.set_xscale if axis is axis.axes.xaxis else axis.axes.set_yscale)("log")
    axis.set_major_locator(LogLocator(subs=(1.0, 2.0, 5.0) if span <= 300.0 else (1.0,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    axis.set_minor_formatter(NullFormatter())


def _levels(known: Floats) -> Floats:
    low, high = float(known.min()), float(known.max())
    if not (low > 0.0 and high > 20.0 * low):
        return np.asarray(MaxNLocator(9, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ((1.0, 2.0, 5.0), (1.0, 3.0), (1.0,)):
        levels = np.outer(decades, steps).ravel()
        first, last = np.searchsorted(levels, low, "right") - 1, np.searchsorted(levels, high)
        if last - first <= _MOST_LEVELS:
            break
    return levels[max(first, 0) : last + 1]


def draw_contours(
    axes: Axes, x: Floats, y: Floats, values: Floats, label: Callable[[float], str]
) -> None:
    """`values[i, j]` lies at `x[i]`, `y[j]`; NaN leaves a hole."""
    columns, rows = np.argsort(x), np.argsort(y)
    # A value at which every case failed would only stretch its axis.
    columns = columns[np.isfinite(values[columns]).any(axis=1)]
    rows = rows[np.isfinite(values[:, rows]).any(axis=0)]
    x, y, field = x[columns], y[rows], values[np.ix_(columns, rows)].T
    if min(field.shape) < 2:
        axes.text(0.5, 0.5, "too few values for contours", ha="center", transform=axes.transAxes)
        return
    scale_axis(axes.xaxis, x)
    scale_axis(axes.yaxis, y)
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    known = field[np.isfinite(field)]
    if not varies(known):
        axes.text(0.5, 0.5, f"{label(known[0])} throughout", ha="center", transform=axes.transAxes)
        return
    levels = _levels(known)
    # Power laws are straight in logarithms, so contours between few points come out true.
    warp = np.log if known.min() > 0.0 and levels[0] > 0.0 else np.asarray
    x, y, fine = _refined(x, y, warp(field))
    marks = warp(levels)
    norm = BoundaryNorm(marks, 256)
    axes.contourf(x, y, fine, marks, cmap="viridis", norm=norm, alpha=0.6)
    lines = axes.contour(x, y, fine, marks, colors="#1c2330", linewidths=0.6, linestyles="-")
    names = {mark: label(level) for mark, level in zip(marks, levels, strict=True)}
    for text in axes.clabel(lines, fmt=names, fontsize=8):
        text.set_path_effects([patheffects.withStroke(linewidth=2.2, foreground="white")])


def draw_boundary(
    axes: Axes, x: Floats, y: Floats, ratio: Floats, color: str, style: str = "-"
) -> bool:
    """The line where `ratio` is 1, if there is one."""
    known = ratio[np.isfinite(ratio) & (ratio > 0.0)]
    if not (len(known) and known.min() < 1.0 < known.max()):
        return False
    field = np.log(np.where(ratio > 0.0, ratio, np.nan)).T
    axes.contour(*_refined(x, y, field), [0.0], colors=color, linewidths=2.0, linestyles=style)
    return True


def _refined(x: Floats, y: Floats, field: Floats) -> tuple[Floats, Floats, Floats]:
    """More points, straight between the given ones along each axis as it is drawn."""
    fine = []
    for axis, values in ((1, x), (0, y)):
        at = np.linspace(0, len(values) - 1, (len(values) - 1) * max(1, 60 // len(values)) + 1)
        below, above = np.floor(at + 1e-9).astype(int), np.ceil(at - 1e-9).astype(int)
        share = np.expand_dims(at - below, 1 - axis)
        field = field.take(below, axis) * (1.0 - share) + field.take(above, axis) * share
        index = np.arange(len(values))
        if is_logarithmic(values):
            fine.append(np.exp(np.interp(at, index, np.log(values))))
        else:
            fine.append(np.interp(at, index, values))
    return fine[0], fine[1], np.ma.masked_invalid(field)
