"""Figures in one style, made without pyplot so that no display or global state is involved."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from simcore.core.errors import InputError
from simcore.core.files import atomic_output, check_output
from simcore.core.types import PathLike
from simcore.results.blocks import Envelope

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_DPI = 130
_LABEL_LETTERS = 28


def new_figure(width_in: float = 9.0, height_in: float = 3.2) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=_DPI, layout="constrained")


def literal(text: str) -> str:
    """A user's name as matplotlib must be given it: not mathematics, and not hidden in legends."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def short_name(name: str) -> str:
    """`literal`, cut to a length that leaves room for the plot."""
    return literal(name if len(name) <= _LABEL_LETTERS else name[: _LABEL_LETTERS - 1] + "…")


def tidy(axes: Axes) -> None:
    """A light grid behind the data, and no box around it."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e8ee", linewidth=0.8)
    axes.set_axisbelow(True)


def time_axis(axes: Axes, end_s: float, start_s: float = 0.0) -> float:
    """Label x as time from the campaign's start. Plot against seconds over what this returns."""
    units = ((86400.0, "Days"), (3600.0, "Hours"), (60.0, "Minutes"))
    span_s = max(end_s - start_s, end_s / 100.0)
    unit_s, word = next((unit for unit in units if span_s >= 3 * unit[0]), (1.0, "Seconds"))
    axes.set_xlim(start_s / unit_s, end_s / unit_s)
    axes.set_xlabel(f"{word} from the start")
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    return unit_s


def draw_envelope(
    axes: Axes,
    series: Envelope,
    unit_s: float,
    color: str = COLORS[0],
    scale: float = 1.0,
    label: str | None = None,
) -> None:
    """The mean as a line over a band from the least to the greatest value, each over `scale`."""
    edges = series.edges_s / unit_s
    low, mean, high = (values / scale for values in series[1:])
    axes.stairs(high, edges, baseline=low, fill=True, color=color, alpha=0.25, linewidth=0)
    axes.stairs(mean, edges, baseline=None, color=color, linewidth=1.1, label=label)
    axes.use_sticky_edges = False


@contextmanager
def _missing_letters_allowed() -> Iterator[None]:
    """A name in a script that the font lacks is drawn as boxes; the page has it as text."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def check_figure(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, a picture that cannot or must not be written."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot draw to {path}; end its name in .png, .svg or .pdf")
    return check_output(path, force)


def save_figure(figure: Figure, path: PathLike, force: bool = False) -> None:
    """Write a PNG, SVG or PDF, whole or not at all."""
    with atomic_output(check_figure(path, force), force) as scratch, _missing_letters_allowed():
        figure.savefig(scratch)


def data_uri(figure: Figure) -> str:
    """The figure as a PNG inside a URL, for a page that stands alone."""
    image = io.BytesIO()
    with _missing_letters_allowed():
        # `savefig` would draw it twice.
        FigureCanvasAgg(figure).print_png(image)  # type: ignore[no-untyped-call]
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
