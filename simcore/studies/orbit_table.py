"""Orbits side by side, on one link and one site."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from simcore.campaign.run import summarize
from simcore.core.errors import InputError, blaming
from simcore.core.files import atomic_output
from simcore.core.tables import write_table
from simcore.core.types import PathLike
from simcore.scenario.load import ScenarioLike, load_scenario, ready_scenarios
from simcore.scenario.model import Scenario
from simcore.scenario.orbit import Orbit
from simcore.scenario.outputs import check_output_of
from simcore.studies.orbit import export_orbit

#: Each column's heading, scale and format in Markdown.
_COLUMNS = {
    "lowest_altitude_km": ("Lowest (km)", 1.0, ",.0f"),
    "highest_altitude_km": ("Highest (km)", 1.0, ",.0f"),
    "visible_fraction": ("In view (%)", 100.0, ".1f"),
    "passes": ("Passes", 1.0, ",.0f"),
    "longest_gap_h": ("Longest gap (h)", 1.0, ".1f"),
    "energy_wh_per_day": ("Energy (Wh/day)", 1.0, ",.0f"),
    "worst_day_wh": ("Worst day (Wh)", 1.0, ",.0f"),
    "longest_eclipse_h": ("Longest eclipse (h)", 1.0, ".1f"),
    "maintenance_delta_v_m_s_per_year": ("Maintenance (m/s a year)", 1.0, ",.0f"),
}


def compare_orbits(
    scenario: ScenarioLike = "orbit_nrho",
    output: PathLike | None = None,
    *,
    orbits: Sequence[PathLike] | None = None,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> list[dict[str, Any]]:
    """Fly the scenario's first spacecraft in each orbit, serving its first site; a row for each.

    `orbits` names scenarios, each of which lends its first orbit; by default, the ready ones
    called `orbit_*`. `output` may be a `.csv` or a `.md` file.
    """
    scenario = load_scenario(scenario)
    if output is not None:
        if Path(output).suffix.lower() not in (".csv", ".md"):
            raise InputError(f"cannot tell the format of {output}; end its name in .csv or .md")
        check_output_of(scenario, output, force)
    sources = orbits or [name for name in ready_scenarios() if name.startswith("orbit_")]
    lent = [(Path(source).stem, load_scenario(source).spacecraft[0].orbit) for source in sources]
    rows = []
    for name, orbit in lent:
        with blaming(name):
            rows.append({"orbit": name, **_figures(_one_link(scenario, orbit))})
        if progress:
            progress(len(rows) / len(lent))
    if output is not None and Path(output).suffix.lower() == ".csv":
        write_table(output, list(rows[0]), (list(row.values()) for row in rows), force)
    elif output is not None:
        with atomic_output(output, force) as scratch:
            scratch.write_text(_markdown(rows), encoding="utf-8")
    return rows


def _one_link(scenario: Scenario, orbit: Orbit) -> Scenario:
    craft, site, safety = scenario.spacecraft[0], scenario.sites[0], scenario.safety
    sites, crafts = (None, site.name), (None, craft.name)
    rules = {
        "sectors": tuple(sector for sector in safety.sectors if sector.site in sites),
        "windows": tuple(w for w in safety.windows if w.site in sites and w.spacecraft in crafts),
    }
    changes = {
        "campaign": scenario.campaign.model_copy(update={"compare_smooth": False}),
        "spacecraft": (craft.model_copy(update={"orbit": orbit}),),
        "sites": (site,),
        "safety": safety.model_copy(update=rules),
    }
    return scenario.model_copy(update=changes)


def _figures(scenario: Scenario) -> dict[str, Any]:
    summary = summarize(scenario)
    (site,), (craft,) = summary["sites"].values(), summary["spacecraft"].values()
    figures = export_orbit(scenario) | craft | site
    return {key: figures.get(key) for key in (*_COLUMNS, "impact_utc")}


def _markdown(rows: Sequence[Mapping[str, Any]]) -> str:
    lines = [
        ["Orbit", *(heading for heading, _, _ in _COLUMNS.values())],
        ["---", *["---:"] * len(_COLUMNS)],
    ]
    for row in rows:
        name = "`{}`".format(row["orbit"].replace("`", "'").replace("|", r"\|"))
        name += f", until its impact on {row['impact_utc'][:10]}" if row["impact_utc"] else ""
        cells = (
            "" if row[key] is None else format(row[key] * scale, spec)
            for key, (_, scale, spec) in _COLUMNS.items()
        )
        lines.append([name, *cells])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
