"""One figure of one site, drawn against a sweep's keys."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter

from simcore.core.quantities import quantity, split_key
from simcore.core.types import Floats
from simcore.report.contours import draw_contours, scale_axis
from simcore.report.figures import COLORS, literal, new_figure, short_name, tidy
from simcore.report.page import Picture
from simcore.results.sensitivity import varies
from simcore.results.sweep_table import SweepTable, as_typed, column

_MOST_PANELS = 3
_MOST_POINTS = 4000
_MOST_NAMES = 24


@dataclass(frozen=True)
class View:
    """`ranked` holds the keys, the most telling first."""

    table: SweepTable
    name: str
    values: Floats
    ranked: list[str]

    @property
    def words(self) -> str:
        return split_key(self.name)[0].capitalize()

    def text(self, value: float) -> str:
        return quantity(value, split_key(self.name)[1])

    def label(self, axis: Axis) -> None:
        axis.set_label_text(self.words)
        axis.set_major_formatter(FuncFormatter(lambda value, _: self.text(value)))

    def levels(self, key: str) -> np.ndarray:
        return column(self.table.plan["grid"][key])

    def samples(self, keys: tuple[str, ...] = ()) -> tuple[Floats, str]:
        """Values along `keys` and then the samples, and the point that the rest are held at."""
        grid, block = self.table.plan["grid"], self.values.reshape(self.table.shape)
        at = {}
        for axis, key in enumerate(grid):
            if key not in keys:
                # The middle one of the values at which some case finished.
                usable = np.flatnonzero(
                    ~np.isnan(np.moveaxis(block, axis, 0)).reshape(len(grid[key]), -1).all(axis=1)
                )
                at[key] = usable[len(usable) // 2]
                block = block.take([at[key]], axis)
        order = [list(grid).index(key) for key in (*keys, *at)]
        block = block.transpose(*order, -1).reshape(*(len(grid[key]) for key in keys), -1)
        held = ", ".join(f"{key} = {as_typed(grid[key][index])}" for key, index in at.items())
        return block, held and f" with {held}"

    def cut(self, keys: tuple[str, ...], percent: float = 50.0) -> tuple[Floats, str]:
        """Like `samples`, with a percentile in place of them."""
        block, held = self.samples(keys)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "All-NaN")
            return np.nanpercentile(block, percent, axis=-1), held


def pictures(view: View) -> Iterator[Picture]:
    """Contours and curves over the grid, then the spread of the samples."""
    grid = view.table.plan["grid"]
    stepped = [key for key in view.ranked if len(grid.get(key, ())) > 1]
    numeric = [key for key in stepped if view.levels(key).dtype != object]
    if len(numeric) > 1:
        yield _maps(view, list(combinations(numeric[:_MOST_PANELS], 2)))
    if stepped:
        yield _curves(view, stepped[:_MOST_PANELS])
    if drawn := [key for key in view.ranked if key not in grid]:
        yield _spread(view, drawn)
        yield _scatter(view, drawn[:_MOST_PANELS])


def _panels(count: int, height_in: float = 3.2) -> list[Axes]:
    return list(new_figure(9.0, height_in).subplots(1, count, squeeze=False)[0])


def _picture(panels: list[Axes], caption: str) -> Picture:
    figure = panels[0].get_figure(root=True)
    assert figure
    return Picture(figure, caption)


def _key_label(key: str) -> str:
    return literal(key if len(key) <= 40 else "…" + key[-39:])


def _maps(view: View, pairs: list[tuple[str, str]]) -> Picture:
    panels, notes = _panels(len(pairs), 4.8 if len(pairs) == 1 else 3.2), []
    for axes, pair in zip(panels, pairs, strict=True):
        (field, held), (x, y) = view.cut(pair), (view.levels(key).astype(float) for key in pair)
        draw_contours(axes, x, y, field, view.text)
        if field.size <= 400:
            axes.plot(*np.meshgrid(x, y), ".", color="#1c2330", markersize=2.0, clip_on=False)
        for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
            _tick_at(axis, values)
        axes.set(xlabel=_key_label(pair[0]), ylabel=_key_label(pair[1]))
        notes.append(f"over {pair[0]} and {pair[1]}{held}")
    median = " Each point is the median of its samples." * (view.table.shape[-1] > 1)
    return _picture(panels, f"{view.words} {'; '.join(notes)}.{median}")


def _curves(view: View, keys: list[str]) -> Picture:
    panels, notes = _panels(len(keys)), []
    for axes, key in zip(panels, keys, strict=True):
        (middle, held), levels = view.cut((key,)), view.levels(key)
        low, high = (view.cut((key,), percent)[0] for percent in (5.0, 95.0))
        if levels.dtype == object:
            at = _name_axis(axes, list(levels))
            axes.errorbar(at, middle, [middle - low, high - middle], fmt="o", color=COLORS[0])
        else:
            order = np.argsort(levels)
            at = levels[order].astype(float)
            axes.fill_between(at, low[order], high[order], color=COLORS[0], alpha=0.2, linewidth=0)
            axes.plot(at, middle[order], "o-" if len(at) <= 40 else "-", color=COLORS[0], ms=4)
            scale_axis(axes.xaxis, at)
            _tick_at(axes.xaxis, at)
        _finish(axes, view, key)
        notes.append(f"against {key}{held}")
    band = " The median of the samples, and 5 to 95 %." * (view.table.shape[-1] > 1)
    return _picture(panels, f"{view.words} {'; '.join(notes)}.{band}")


def _tick_at(axis: Axis, values: Floats) -> None:
    """A few values label their axis themselves."""
    if len(values) <= 5:
        axis.set_major_locator(FixedLocator(values.tolist()))


def _name_axis(axes: Axes, names: list[str]) -> Floats:
    at, every = np.arange(len(names), dtype=float), -(-len(names) // _MOST_NAMES)
    labels = [short_name(name) for name in names[::every]]
    axes.set_xticks(at[::every], labels, rotation=25, ha="right")
    axes.set_xlim(-0.5, len(names) - 0.5)
    return at


def _finish(axes: Axes, view: View, key: str) -> None:
    axes.set_xlabel(_key_label(key))
    view.label(axes.yaxis)
    tidy(axes)


def _spread(view: View, drawn: list[str]) -> Picture:
    (values, held), settings = view.samples(), view.table.settings
    known = np.flatnonzero(~np.isnan(values))
    pair = [key for key in drawn if settings[key].dtype != object and len(known) >= 32][:2]
    panels = _panels(1 + (len(pair) == 2))
    axes, values = panels[0], values[known]
    axes.hist(values, bins=min(60, 5 + len(values) // 10) if varies(values) else 1, color=COLORS[5])
    for value in np.percentile(values, (5, 50, 95)):
        axes.axvline(value, color="#1c2330", linewidth=0.9, linestyle="--")
    axes.set_ylabel("Cases")
    axes.locator_params(axis="x", nbins=5)
    axes.locator_params(axis="y", integer=True)
    view.label(axes.xaxis)
    tidy(axes)
    caption = (
        f"{view.words} over the samples{held}; the lines are the 5th, 50th and 95th percentiles."
    )
    if len(pair) == 2:
        x, y = (settings[key][known].astype(float) for key in pair)
        draw_contours(panels[1], *_binned(x, y, values), view.text)
        panels[1].set(xlabel=_key_label(pair[0]), ylabel=_key_label(pair[1]))
        caption += " Beside it, its mean over the two sampled keys that move it most."
    return _picture(panels, caption)


def _binned(x: Floats, y: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """The means of cells that each hold about eight samples."""
    count = int(np.clip(np.sqrt(len(values) / 8.0), 2, 20))
    cells, centres = [], []
    for each in (x, y):
        edges = np.quantile(each, np.linspace(0.0, 1.0, count + 1)[1:-1])
        cell = np.unique(np.searchsorted(edges, each), return_inverse=True)[1]
        if not cell.any():
            cell = (each == each.max()).astype(int) if np.ptp(each) else cell
        cells.append(cell)
        centres.append(np.bincount(cell, each) / np.bincount(cell))
    sums, counts = (np.zeros((len(centres[0]), len(centres[1]))) for _ in range(2))
    np.add.at(sums, tuple(cells), values)
    np.add.at(counts, tuple(cells), 1.0)
    return centres[0], centres[1], sums / np.where(counts > 0, counts, np.nan)


def _scatter(view: View, keys: list[str]) -> Picture:
    panels, (values, held), shown = _panels(len(keys)), view.samples(), slice(_MOST_POINTS)
    for axes, key in zip(panels, keys, strict=True):
        x = view.table.settings[key][: len(values)][shown]
        if x.dtype == object:
            names, index = np.unique(x, return_inverse=True)
            x = _name_axis(axes, list(names))[index]
        else:
            scale_axis(axes.xaxis, x)
        axes.plot(x, values[shown], ".", color=COLORS[0], markersize=3.0, alpha=0.6)
        _finish(axes, view, key)
    return _picture(
        panels, f"{view.words} in each sample{held}, against the keys that move it most."
    )
