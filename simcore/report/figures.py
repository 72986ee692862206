"""Figures in one style, made without pyplot so that no display or global state is involved."""

import base64
import io
from pathlib import Path

from matplotlib.figure import Figure

from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.types import PathLike

#: Okabe and Ito's colours, which stay apart for colour-blind readers.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_DPI = 130


def new_figure(width_in: float = 9.0, height_in: float = 3.2) -> Figure:
    return Figure(figsize=(width_in, height_in), dpi=_DPI, layout="constrained")


def literal(text: str) -> str:
    """A user's name as matplotlib must be given it: not mathematics, and not hidden in legends."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def save_figure(figure: Figure, path: PathLike, force: bool = False) -> None:
    """Write a PNG, SVG or PDF, whole or not at all."""
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"cannot draw to {path}; end its name in .png, .svg or .pdf")
    with atomic_output(path, force) as scratch:
        figure.savefig(scratch)


def data_uri(figure: Figure) -> str:
    """The figure as a PNG inside a URL, for a page that stands alone."""
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
