"""A site's simulated coverage against the number of spacecraft, beside the paper's formula."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simcore.campaign.geometry import build_geometry
from simcore.campaign.link import pick
from simcore.campaign.run import summarize_on
from simcore.campaign.summary import Figures
from simcore.core.errors import InputError, collect_warnings
from simcore.physics.coverage import constellation_energy, coverage_fraction, fit_overlap
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario, Site
from simcore.scenario.spacecraft import MAX_SPACECRAFT, Constellation, Spacecraft

_USUAL_COUNTS = (1, 2, 3, 4, 6, 8, 12)


def coverage(
    scenario: ScenarioLike,
    *,
    counts: Sequence[int] | None = None,
    site: str | None = None,
    constellation: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Run one site, alone, with each of `counts` spacecraft; 1 is always among them.

    If the scenario has constellations, one of them (by default the first) is resized, keeping as
    many of its planes as divide the count. Otherwise a lone spacecraft is repeated evenly along
    its orbit, and of several the first N are taken. `progress` gets the fraction done.
    """
    scenario = load_scenario(scenario)
    place = scenario.sites[pick([each.name for each in scenario.sites], site, "site")]
    pattern = _pattern(scenario, constellation)
    listed = [craft for craft in scenario.spacecraft if craft.transmitter.beams]
    most = MAX_SPACECRAFT if pattern else len(listed)
    if counts is None:
        counts = _USUAL_COUNTS if pattern else range(1, min(most, _USUAL_COUNTS[-1]) + 1)
    for count in (1, *counts):
        if count not in range(1, most + 1):
            fix = f"make each from 1 to {most}" if pattern else "use [[constellations]] for more"
            raise InputError(f"--counts has {count}, of at most {most} spacecraft; {fix}")
    counts = sorted({1, *map(int, counts)})
    found: list[Figures] = []
    with collect_warnings() as warnings:
        for count in counts:
            case = _case(scenario, place, _members(pattern, count) if pattern else listed[:count])
            found.append(summarize_on(case, build_geometry(case))["sites"][place.name])
            if progress:
                progress(sum(counts[: len(found)]) / sum(counts))
    return {"site": place.name, **_beside_the_formula(counts, found), "warnings": warnings}


def _pattern(scenario: Scenario, name: str | None) -> Constellation | None:
    """The constellation to resize; None if the spacecraft are to be taken as listed."""
    if patterns := scenario.constellations:
        return patterns[pick([each.name for each in patterns], name, "constellation")]
    if name is not None:
        raise InputError("the scenario has no [[constellations]]; leave out --constellation")
    if len(scenario.spacecraft) > 1:
        return None
    craft = scenario.spacecraft[0]
    try:
        return Constellation(count=1, **dict(craft))
    except ValueError:
        raise InputError(
            f"spacecraft.{craft.name}: an orbit of kind {craft.orbit.kind} cannot be repeated; "
            "use elements, frozen, nrho or halo, or list several [[spacecraft]]"
        ) from None


def _members(pattern: Constellation, count: int) -> list[Spacecraft]:
    planes = math.gcd(pattern.planes, count)
    sized = pattern.model_copy(
        update={"count": count, "planes": planes, "phasing": pattern.phasing % planes}
    )
    shared = {key: getattr(pattern, key) for key in Spacecraft.model_fields}
    return [
        Spacecraft.model_validate(shared | {"name": name, "orbit": orbit})
        for name, orbit in zip(sized.member_names(), sized.member_orbits(), strict=True)
    ]


def _case(scenario: Scenario, place: Site, fleet: Sequence[Spacecraft]) -> Scenario:
    sites, crafts = {None, place.name}, {None, *(craft.name for craft in fleet)}
    windows = [w for w in scenario.safety.windows if w.site in sites and w.spacecraft in crafts]
    changes = {
        "campaign": scenario.campaign.model_copy(update={"compare_smooth": False}),
        "safety": scenario.safety.model_copy(update={"windows": tuple(windows)}),
    }
    return scenario.model_copy(update=changes | {"spacecraft": tuple(fleet), "sites": (place,)})


def _beside_the_formula(counts: Sequence[int], found: Sequence[Figures]) -> Figures:
    single, single_wh = found[0]["visible_fraction"], found[0]["energy_wh_per_day"]
    seen = np.array([figures["visible_fraction"] for figures in found])
    overlap = fit_overlap(single, np.array(counts), seen)
    rows = [
        {
            "count": count,
            "visible_fraction": figures["visible_fraction"],
            "formula_fraction": coverage_fraction(single, count),
            "fitted_fraction": coverage_fraction(single, count, overlap or 0.0),
            "energy_wh_per_day": figures["energy_wh_per_day"],
            "formula_energy_wh_per_day": single and constellation_energy(single_wh, single, count),
            **{
                key: figures[key]
                for key in ("longest_gap_h", "smallest_battery_wh")
                if key in figures
            },
        }
        for count, figures in zip(counts, found, strict=True)
    ]
    misfit = max(abs(row["fitted_fraction"] - row["visible_fraction"]) for row in rows)
    return {"overlap_kappa": overlap, "worst_misfit_fraction": misfit, "counts": rows}
