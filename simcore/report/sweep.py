"""A sweep as one HTML page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simcore.core.files import check_output
from simcore.core.quantities import number, quantity, split_key
from simcore.core.types import PathLike
from simcore.report.page import Bars, Block, Cards, Caution, Grid, Heading, Section, write_page
from simcore.report.sweep_figures import View, pictures
from simcore.results.sensitivity import sensitivity, spread, varies
from simcore.results.sweep import headlines
from simcore.results.sweep_file import read_sweep
from simcore.results.sweep_table import SweepTable, as_typed

_MOST_ROWS = 200
# Each costs about a second to draw.
_MOST_DRAWN = 8
_FIGURES_DRAWN = 2


def write_sweep_report(sweep: PathLike, output: PathLike, *, force: bool = False) -> None:
    """Write one self-contained page from a sweep file."""
    check_output(output, force)
    table = read_sweep(sweep)
    sites = list(table.figures["sites"])
    sections = [Section("", _overview(table))]
    for index, site in enumerate(sites):
        drawn = (
            _FIGURES_DRAWN if len(sites) * _FIGURES_DRAWN <= _MOST_DRAWN else index < _MOST_DRAWN
        )
        sections.append(Section(f"Site {site}", _site(table, site, drawn), folded=not drawn))
    if not table.finished.all():
        sections.append(Section("Failed cases", _cases(table, np.flatnonzero(~table.finished))))
    sections.append(Section("Cases", _cases(table, np.flatnonzero(table.finished)), folded=True))
    write_page(output, f"Sweep {Path(sweep).stem}", sections, force)


def _overview(table: SweepTable) -> Iterator[Block]:
    plan, failed = table.plan, int((~table.finished).sum())
    cards = [(f"{len(table):,}", "cases"), (f"{failed:,}", "failed")]
    if plan["distributions"]:
        cards.append((f"{plan['samples']:,}", f"{plan['sampler']} samples, seed {plan['seed']}"))
    yield Cards(cards)
    rows = [
        [key, plan["distributions"].get(key) or _listed(plan["grid"][key])] for key in plan["keys"]
    ]
    yield Grid(["Key", "Values"], rows)
    if failed:
        yield Caution(
            "Percentiles and rankings leave out the failed cases, and may be biased by that."
        )
    for message, count in table.common_warnings()[:10]:
        yield Caution(f"{count:,} of {len(table):,} cases warn like this: {message}")


def _typed(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else as_typed(value)


def _listed(values: list[Any]) -> str:
    words = [_typed(value) for value in values]
    return ", ".join(
        words if len(words) <= 12 else [*words[:5], "…", f"{words[-1]} ({len(words)})"]
    )


def _site(table: SweepTable, site: str, drawn: int) -> Iterator[Block]:
    figures = {name: table.values("sites", site, name) for name in headlines(table, site)}
    rows = []
    for name, values in figures.items():
        words, unit = split_key(name)
        rows.append([words.capitalize(), *(quantity(v, unit) for v in spread(values).values())])
    yield Grid(["", "Mean", "Least", "5 %", "25 %", "Median", "75 %", "95 %", "Greatest"], rows)
    moving = [name for name, values in figures.items() if varies(values)]
    for index, name in enumerate(moving):
        ranking = sensitivity(table, figures[name])
        view = View(table, name, figures[name], [row["key"] for row in ranking])
        if len(ranking) > 1 or index < drawn:
            yield Heading(view.words)
        if len(ranking) > 1:
            yield from _ranking(ranking, explain=index == 0)
        if index < drawn:
            yield from pictures(view)


def _ranking(ranking: list[dict[str, Any]], explain: bool) -> Iterator[Block]:
    if explain:
        yield (
            "The share of the variance that each key explains alone. The rank correlation ρ "
            "is positive if the figure rises with the key."
        )
    rows = []
    for row in ranking:
        share, rho = row["variance_fraction"], row["rank_correlation"]
        sign = "" if rho is None else f"ρ = {round(rho, 2) + 0.0:+.2f}"
        rows.append((row["key"], 0.0, share, [f"{100 * share:.1f} %", sign]))
    rest = max(0.0, 1.0 - sum(row["variance_fraction"] for row in ranking))
    yield Bars([*rows, ("keys acting together", 0.0, rest, [f"{100 * rest:.1f} %", ""])])


def _cases(table: SweepTable, cases: np.ndarray) -> Iterator[Block]:
    if len(cases) > _MOST_ROWS:
        yield f"The first {_MOST_ROWS} of {number(len(cases))}; the CSV file has them all."
    sites = list(table.figures["sites"])[:_MOST_DRAWN] if table.finished[cases[0]] else []
    energies = [table.values("sites", site, "energy_wh_per_day") for site in sites]
    settings = [values.tolist() for values in table.settings.values()]
    rows = []
    for case in cases[:_MOST_ROWS]:
        cells = [quantity(None if np.isnan(e[case]) else float(e[case]), "Wh") for e in energies]
        typed = [_typed(values[case]) for values in settings]
        rows.append([str(case), *typed, *(cells or [table.reasons[case]])])
    yield Grid(
        ["Case", *table.settings, *([f"{site}, a day" for site in sites] or ["Reason"])], rows
    )
