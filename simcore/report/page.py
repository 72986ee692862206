"""One self-contained HTML page, in which all text is escaped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import jinja2
from matplotlib.figure import Figure

from simcore.core.files import atomic_output
from simcore.core.types import PathLike
from simcore.core.version import __version__
from simcore.report.figures import data_uri


@dataclass(frozen=True)
class Cards:
    """Headline figures, each a value and what it is."""

    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Grid:
    """A table of text; all but the first column is aligned right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Picture:
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Caution:
    text: str


@dataclass(frozen=True)
class Bars:
    """Rows of a label, a bar and figures. A bar runs between two shares of the full width."""

    rows: Sequence[tuple[str, float, float, Sequence[str]]]
    #: Labels of the rows that stand out, such as totals.
    strong: Sequence[str] = ()


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Code:
    """Text shown as it is, folded away under its title."""

    title: str
    text: str


#: A plain string is a paragraph.
Block = str | Cards | Grid | Picture | Caution | Bars | Heading | Code


@dataclass(frozen=True)
class Section:
    """`blocks` may be a generator, so that only one figure at a time is in memory."""

    title: str
    blocks: Iterable[Block]
    #: Shown only when its title is clicked.
    folded: bool = False


def write_page(
    path: PathLike,
    title: str,
    sections: Sequence[Section],
    force: bool = False,
    subtitle: str = "",
) -> None:
    """Write the page, whole or not at all. It loads nothing and runs no script."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"data_uri": data_uri, "kind": lambda block: type(block).__name__}
    parts = environment.get_template("page.html").generate(
        title=title, subtitle=subtitle, sections=sections, version=__version__
    )
    with (
        atomic_output(path, force) as scratch,
        scratch.open("w", encoding="utf-8", errors="replace") as out,
    ):
        out.writelines(parts)
