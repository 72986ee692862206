"""`simcore array`."""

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


def command(
    scenario: ScenarioArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Draw to .html, .png, .svg or .pdf.")
    ] = None,
    range_km: Annotated[float, typer.Option(help="Range at which to give the capture.")] = 3000.0,
    compare: Annotated[
        bool, typer.Option(help="Add the four architectures, and refit the paper's main lobe.")
    ] = True,
    layout_csv: Annotated[Path | None, typer.Option(help="Write the element centres.")] = None,
    encircled_csv: Annotated[Path | None, typer.Option(help="Write the encircled energy.")] = None,
    spacecraft: SpacecraftName = None,
    site: SiteName = None,
    settings: Settings = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show an array's diffraction pattern, and compare architectures."""
    from simcore.core.tables import write_table
    from simcore.report.array import curve_angles_urad, write_array_report
    from simcore.report.study import check_outputs
    from simcore.studies.array import analyze_array

    loaded = scenario_from(scenario, settings)
    check_outputs(loaded, output, [layout_csv, encircled_csv], force)
    analysis = analyze_array(
        loaded, range_km=range_km, spacecraft=spacecraft, site=site, compare=compare
    )
    if output:
        write_array_report(analysis, output, force=force)
    if layout_csv:
        write_table(layout_csv, ["x_m", "y_m"], analysis.centres_m.tolist(), force)
    if encircled_csv:
        angle_urad = curve_angles_urad(analysis)
        rows = zip(angle_urad.tolist(), analysis.encircled_energy(angle_urad).tolist(), strict=True)
        write_table(encircled_csv, ["angle_urad", "encircled_fraction"], rows, force)
    shown = {key: value for key, value in analysis.summary.items() if as_json or key != "warnings"}
    print_figures(shown, as_json)
