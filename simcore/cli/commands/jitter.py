"""`simcore jitter`."""

from pathlib import Path
from typing import Annotated

import typer

from simcore.cli.options import (
    Force,
    Json,
    ScenarioArgument,
    Settings,
    SiteName,
    SpacecraftName,
    scenario_from,
)
from simcore.cli.output import print_figures
from simcore.core.errors import InputError


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Draw to .html, .png, .svg or .pdf.")
    ] = None,
    range_km: Annotated[
        float | None, typer.Option(help="Range of a link at rest; 3000 by default.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="Take the link from the campaign at a date.")
    ] = None,
    capture: Annotated[
        list[float],
        typer.Option(help="A capture for which to give the jitter allowed; may be repeated."),
    ] = [0.90, 0.98, 0.99],  # noqa: B006
    window_s: Annotated[float | None, typer.Option(help="Draw a realisation this long.")] = None,
    rate_hz: Annotated[float, typer.Option(help="Its sampling rate.")] = 4000.0,
    fade_db: Annotated[float, typer.Option(help="The loss that counts as a fade.")] = 3.0,
    seed: Annotated[int | None, typer.Option(help="Its seed; the campaign's by default.")] = None,
    psd_csv: Annotated[Path | None, typer.Option(help="Write the closed-loop spectra.")] = None,
    series_csv: Annotated[Path | None, typer.Option(help="Write the realisation.")] = None,
    spacecraft: SpacecraftName = None,
    site: SiteName = None,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show the jitter budget, the control loops' margins and the fades."""
    from simcore.core.tables import write_table
    from simcore.report.jitter import write_jitter_report
    from simcore.report.study import check_outputs
    from simcore.studies.jitter import analyze_jitter

    if series_csv and window_s is None:
        raise InputError("--series-csv writes a realisation; add --window-s")
    loaded = scenario_from(scenario, settings)
    check_outputs(loaded, output, [psd_csv, series_csv], force)
    analysis = analyze_jitter(
        loaded,
        range_km=range_km,
        start=start,
        capture_targets=capture,
        window_s=window_s,
        rate_hz=rate_hz,
        fade_db=fade_db,
        seed=seed,
        spacecraft=spacecraft,
        site=site,
    )
    if output:
        write_jitter_report(analysis, output, force=force)
    spectra = {
        "frequency_hz": analysis.frequency_hz,
        "psd_urad2_hz": sum(analysis.psd_urad2_hz.values(), 0.0 * analysis.frequency_hz),
        **{f"{source}_urad2_hz": psd for source, psd in analysis.psd_urad2_hz.items()},
    }
    series = vars(analysis.realisation) if analysis.realisation else {}
    for path, columns in ((psd_csv, spectra), (series_csv, series)):
        if path:
            rows = zip(*(map(float, column) for column in columns.values()), strict=True)
            write_table(path, list(columns), rows, force)
    shown = {key: value for key, value in analysis.summary.items() if as_json or key != "warnings"}
    print_figures(shown, as_json)
