"""`simcore size`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from simcore.cli.options import Force, Json, ScenarioArgument, Settings, SiteName, scenario_from
from simcore.cli.output import print_figures, progress_bar
from simcore.cli.studies import Scheduler, Workers, pairs
from simcore.core.errors import InputError

_BOUNDS = (
    "LOW:HIGH, or a list such as 1,2,4, for aperture_m, power_w, receiver_area_m2, battery_wh or "
    "spacecraft. May be repeated."
)


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The HTML report; the answer goes beside it as NAME.design.toml."
        ),
    ] = None,
    load_w: Annotated[
        float | None, typer.Option(help="A steady load to size for; by default the scenario's.")
    ] = None,
    availability: Annotated[
        float | None, typer.Option(help="Share of the time that it must be met; 0.99 by default.")
    ] = None,
    search: Annotated[bool, typer.Option(help="Search for the lightest design.")] = True,
    bounds: Annotated[list[str] | None, typer.Option(metavar="PART=VALUES", help=_BOUNDS)] = None,
    max_temperature_k: Annotated[
        float | None,
        typer.Option(help="The receiver's limit; by default its protection's, or 350."),
    ] = None,
    assume: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Change a specific mass, such as laser_kg_kw=10."),
    ] = None,
    range_km: Annotated[float, typer.Option(help="For the fixed-range shorthand.")] = 3000.0,
    visible_fraction: Annotated[
        float, typer.Option(help="For the shorthand; 2 h a day by default.", show_default=False)
    ] = 2.0 / 24.0,
    site: SiteName = None,
    settings: Settings = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Draw design charts, weigh beaming against solar and fission, and size for a load."""
    ranges = pairs("--bounds", bounds, "aperture_m=1:4")
    assumed = pairs("--assume", assume, "laser_kg_kw=10")
    loaded = scenario_from(scenario, settings)
    from simcore.scenario.load import parse_value
    from simcore.scenario.outputs import check_output_of
    from simcore.studies.size import size

    design = output.with_suffix(".design.toml") if output and output.name else None
    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output} is to be a web page; end its name in .html")
    for path in filter(None, (output, design)):
        check_output_of(loaded, path, force)
    with progress_bar("Sizing") as progress:
        figures = size(
            loaded,
            load_w=load_w,
            availability=availability,
            search=search,
            bounds=ranges,
            max_temperature_k=max_temperature_k,
            assume={name: parse_value(text) for name, text in assumed.items()},
            range_km=range_km,
            visible_fraction=visible_fraction,
            site=site,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_figures(figures if as_json else _digest(figures), as_json)
    if output and design:
        _write(figures, output, design, force)


def _digest(figures: dict[str, Any]) -> dict[str, Any]:
    search = figures.get("search")
    if not search:
        return {"the scenario's design": figures["scenario_design"]}
    shown = {"lightest design": search["design"]} if search["feasible"] else {}
    return shown | {"answer": search["message"]}


def _write(figures: dict[str, Any], report: Path, design: Path, force: bool) -> None:
    import tomli_w

    from simcore.core.files import atomic_output
    from simcore.report.size import write_size_report

    log = logging.getLogger("simcore")
    if answer := figures.get("search", {}).get("scenario"):
        with atomic_output(design, force) as scratch:
            text = f"# {figures['search']['message']}\n\n{tomli_w.dumps(answer)}"
            scratch.write_text(text, encoding="utf-8")
        log.info("Wrote %s", design)
    elif design.exists():
        log.info("%s is from an earlier search; this one has no design to replace it.", design)
    write_size_report(figures, report, force=force)
    log.info("Wrote %s", report)
