"""All the checks, as figures and as one Markdown page."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from simcore.core.errors import SimcoreWarning
from simcore.core.files import atomic_output, check_output
from simcore.core.quantities import number
from simcore.core.types import PathLike
from simcore.studies.validation import paper
from simcore.studies.validation.collect import faults, groups, tables_of
from simcore.studies.validation.rows import Row, Table

_INTRODUCTION = """\
# Validation

Published values beside those that simcore computes. The paper is S. G. Turyshev, *Phased-Array
Laser Power Beaming from Cislunar Space to the Lunar Surface*, arXiv:2508.10855. Where it is wrong,
simcore computes the right value and is never tuned towards the printed one.

This page is the output of `simcore validate -o docs/validation.md --force`; checks on real terrain
and flown orbits also need `SIMCORE_REFERENCE_DATA` to name the folder of that data. A value agrees
if it rounds to the printed digits, or lies within the tolerance shown. One that differs must have
a reason, and must meet any independent calculation shown; otherwise the command fails.
"""


def validate(
    output: PathLike | None = None,
    *,
    only: Sequence[str] = (),
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Run the checks, or `only` some groups of them, and write their Markdown page to `output`.

    Returns the figures that `simcore validate --json` prints; `faults` is empty if all is well.
    """
    if output:
        check_output(output, force)
    chosen, tables = list(dict.fromkeys(only)) or groups(), []
    # The paper's own cases break limits that simcore warns of.
    with warnings.catch_warnings(action="ignore", category=SimcoreWarning):
        for done, group in enumerate(chosen, start=1):
            tables += tables_of(group)
            if progress:
                progress(done / len(chosen))
    order = [*paper.TABLES, "text", ""]
    tables.sort(key=lambda table: order.index(table.label))
    missing = [] if only else paper.unchecked({table.label for table in tables})
    rows = [row for table in tables for row in table.rows]
    figures = {
        "values": len(rows),
        "agree": sum(row.agrees for row in rows),
        "differ": sum(not row.agrees for row in rows),
        "skipped": [f"{table.title}: {table.skipped}" for table in tables if table.skipped],
        "faults": faults(tables) + [f"the paper's {label} has no check" for label in missing],
    }
    if output:
        with atomic_output(output, force) as scratch:
            scratch.write_text("\n".join(_page(tables, figures)) + "\n", encoding="utf-8")
    return figures | {"tables": [_plain(table) for table in tables]}


def _plain(table: Table) -> dict[str, Any]:
    rows = [
        {
            "quantity": row.quantity,
            "published": row.published,
            "computed": None if row.fault == "is not finite" else [float(v) for v in row.values],
            "agrees": bool(row.agrees),
            "reason": "" if row.agrees else row.reason,
        }
        for row in table.rows
    ]
    return {"title": _title(table), "rows": rows}


def _title(table: Table) -> str:
    in_paper = table.label in paper.TABLES
    return f"Table {paper.numeral(table.label)}: {table.title}" if in_paper else table.title


def _page(tables: list[Table], figures: dict[str, Any]) -> Iterator[str]:
    yield _INTRODUCTION
    parts = {
        "The paper's tables": [table for table in tables if table.label in paper.TABLES],
        "The paper's text": [table for table in tables if table.label == "text"],
        "Outside checks": [table for table in tables if not table.label],
    }
    yield "| Part | Values | Agree | Differ | Fail |\n|---|--:|--:|--:|--:|"
    for title, own in parts.items():
        rows = [row for table in own for row in table.rows]
        agree, link = (
            sum(row.agrees for row in rows),
            title.lower().replace("'", "").replace(" ", "-"),
        )
        counts = (len(rows), agree, len(rows) - agree, len(faults(own)))
        yield _line(f"[{title}](#{link})", *map(str, counts))
    if figures["faults"]:
        yield "\n**Failed:**\n"
        yield from (f"- {fault}" for fault in figures["faults"])
    for index, (title, own) in enumerate(parts.items()):
        yield f"\n## {title}"
        if index == 0:
            idle = (
                f"{paper.numeral(k)} ({what}, {why})"
                for k, (what, why) in paper.TABLES.items()
                if why
            )
            yield f"\nThese have nothing to compute: {'; '.join(idle)}."
        for table in own:
            yield from _table(table)


def _table(table: Table) -> Iterator[str]:
    yield f"\n### {_title(table)}\n"
    if table.note:
        yield f"{table.note}\n"
    if table.skipped:
        yield f"Not run: {table.skipped}."
        return
    yield "| Quantity | Published | Computed | |\n|---|--:|--:|---|"
    said = ""
    for row in table.rows:
        verdict = _verdict(row, said)
        said = said if row.agrees else row.reason
        yield _line(
            row.quantity,
            row.published,
            "–".join(number(v, 5) for v in map(float, row.values)),
            verdict,
        )


def _verdict(row: Row, last_reason: str) -> str:
    if row.fault:
        return f"**Fails: it {row.fault}.**"
    independent = f" Independently: {number(row.expected[0], 5)}." if row.expected else ""
    if row.agrees:
        return ("Agrees." if row.tolerance is None else f"Within {row.tolerance:g}.") + independent
    return f"**Differs.** {'As above.' if row.reason == last_reason else row.reason}{independent}"


def _line(*cells: str) -> str:
    escaped = (cell.replace("|", r"\|").replace("<", "&lt;") for cell in cells)
    return f"| {' | '.join(escaped)} |"
