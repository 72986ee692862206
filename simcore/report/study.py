"""What the array and jitter reports share: one sheet of plots, alone or on a page with tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from simcore.core.errors import InputError
from simcore.core.quantities import quantity, split_key
from simcore.core.types import PathLike
from simcore.report.figures import save_figure
from simcore.report.page import Cards, Caution, Grid, Picture, Section, write_page
from simcore.scenario.model import Scenario
from simcore.scenario.outputs import check_output_of

_PAGES, _PICTURES = (".html", ".htm"), (".png", ".svg", ".pdf")


def _is_page(path: PathLike) -> bool:
    suffix = Path(path).suffix.lower()
    if suffix not in _PAGES + _PICTURES:
        raise InputError(f"cannot draw to {path}; end its name in .html, .png, .svg or .pdf")
    return suffix in _PAGES


def check_outputs(
    scenario: Scenario, drawing: Path | None, tables: Sequence[Path | None], force: bool
) -> None:
    """Refuse, before any work, outputs that exist, repeat or are the scenario's own inputs."""
    if drawing:
        _is_page(drawing)
    taken = set()
    for path in filter(None, (drawing, *tables)):
        if (target := check_output_of(scenario, path, force).resolve()) in taken:
            raise InputError(f"{path} is named for two outputs; give each its own name")
        taken.add(target)


def cell(key: str, value: Any) -> str:
    """A figure with the unit that its key names."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value if isinstance(value, str) else quantity(value, split_key(key)[1], 3)


def grid(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """A table with a column for each key."""
    header = [split_key(key)[0] for key in rows[0]]
    return Grid(header, [[cell(key, value) for key, value in row.items()] for row in rows])


def side_by_side(rows: Sequence[Mapping[str, Any]]) -> Grid:
    """`grid` on its side, for a few things with many figures."""
    table = grid(rows)
    header, *lines = zip(table.header, *table.rows, strict=True)
    return Grid(header, lines)


def listing(figures: Mapping[str, Any]) -> Grid:
    """A table with a row for each plain figure."""
    plain = {key: value for key, value in figures.items() if not isinstance(value, list | dict)}
    return Grid(["figure", "value"], [[split_key(k)[0], cell(k, v)] for k, v in plain.items()])


def write_study(
    path: PathLike,
    force: bool,
    title: str,
    summary: Mapping[str, Any],
    headlines: Sequence[str],
    sheet: tuple[Figure, str],
    sections: Sequence[Section],
) -> None:
    """The sheet alone as a picture, or a page of the headlines, the sheet and `sections`."""
    if not _is_page(path):
        save_figure(sheet[0], path, force)
        return
    cards = Cards([(cell(key, summary[key]), split_key(key)[0]) for key in headlines])
    top = Section("", [cards, *map(Caution, summary["warnings"]), Picture(*sheet)])
    write_page(path, title, [top, *sections, Section("All figures", [listing(summary)])], force)
