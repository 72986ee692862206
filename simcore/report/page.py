"""One self-contained HTML page, in which all text is escaped."""

from collections.abc import Sequence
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


#: A plain string is a paragraph.
Block = str | Cards | Grid | Picture | Caution


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def write_page(
    path: PathLike, title: str, sections: Sequence[Section], force: bool = False
) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simcore.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"data_uri": data_uri, "kind": lambda block: type(block).__name__}
    with atomic_output(path, force) as scratch:
        page = environment.get_template("page.html").render(
            title=title, sections=sections, version=__version__
        )
        scratch.write_text(page, encoding="utf-8")
