"""`simcore sweep`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from simcore.cli.options import Force, Json, ScenarioArgument, Settings, scenario_from
from simcore.cli.output import print_figures, progress_bar
from simcore.cli.studies import Scheduler, Workers, pairs
from simcore.core.quantities import quantity, split_key

_LISTED = 24
_VARY = (
    "A key and its values: 1,2,4, linspace(1,4,7) or geomspace(1,100,5); or a distribution: "
    "uniform(1,2), loguniform(1,100), normal(2,0.1), normal(2,0.1,1.8,2.2), lognormal(2,0.3), "
    "triangular(1,2,4), integers(1,6) or choice(a,b). May be repeated."
)


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The HDF5 file; a CSV and a report go beside it.")
    ],
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUES", help=_VARY)] = None,
    samples: Annotated[
        int | None, typer.Option(help="Draws from the distributions; 256 by default.")
    ] = None,
    seed: Annotated[int, typer.Option(help="For the draws.")] = 0,
    sampler: Annotated[str, typer.Option(help="sobol, halton or latin-hypercube.")] = "sobol",
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool,
        typer.Option("--resume", help="Also keep the cases of a finished output, and add to it."),
    ] = False,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Run a scenario over a grid of values, or over random samples."""
    varied = pairs("--vary", vary, "transmitter.aperture_m=1,2,4")
    loaded, log = scenario_from(scenario, settings), logging.getLogger("simcore")
    from simcore.scenario.outputs import check_output_of
    from simcore.studies.sweep import companion, sweep

    report, replaces = companion(output, ".html"), force or (resume and output.is_file())
    for path in (output, report):
        check_output_of(loaded, path, replaces)
    try:
        with progress_bar("Sweeping") as progress:
            result = sweep(
                loaded,
                output,
                vary=varied,
                samples=samples,
                seed=seed,
                sampler=sampler,
                workers=workers,
                scheduler=scheduler,
                force=force,
                resume=resume,
                progress=progress,
            )
    except KeyboardInterrupt:
        log.info("Interrupted; run the same command to continue.")
        raise typer.Exit(130) from None
    from simcore.report.sweep import write_sweep_report

    write_sweep_report(output, report, force=replaces)
    print_figures(result.summary if as_json else _digest(result.summary, output), as_json)
    log.info("Wrote %s, %s and %s", output, companion(output, ".csv"), report)


def _digest(summary: dict[str, Any], path: Path) -> dict[str, Any]:
    """For people: each case of a short sweep, and the spread of a long one."""

    def row(name: str, found: dict[str, Any]) -> dict[str, Any]:
        words, unit = split_key(name)
        cells = {key: quantity(found[key], unit) for key in ("min", "p5", "p50", "p95", "max")}
        return {"figure": words, **cells}

    sites: dict[str, Any] = {}
    for site, figures in summary["sites"].items():
        if summary["cases"] <= _LISTED:
            sites[site] = {"cases": _cases(path, site, list(figures))}
        else:
            sites[site] = {"spread": [row(*item) for item in figures.items()]}
        if len(ranking := figures["energy_wh_per_day"]["sensitivity"]) > 1:
            sites[site]["what moves the energy"] = ranking
    return {"cases": summary["cases"], "failed": summary["failed"], "sites": sites}


def _cases(path: Path, site: str, names: list[str]) -> list[dict[str, Any]]:
    from simcore.results.sweep_file import read_sweep

    table = read_sweep(path)
    columns = table.settings | {name: table.values("sites", site, name) for name in names}
    return [
        {key: None if value != value else value for key, value in zip(columns, row, strict=True)}
        for row in zip(*(values.tolist() for values in columns.values()), strict=True)
    ]
