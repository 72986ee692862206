"""From a scenario to its design charts, its mass trade, and the lightest design for a load."""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from simcore.campaign.link import pick
from simcore.campaign.source import architecture
from simcore.campaign.summary import Figures
from simcore.campaign.transmitter import build_emitter
from simcore.core.errors import InputError, SimcoreWarning, check_range, warn
from simcore.core.quantities import quantity
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.studies.cases.runner import Runner, open_pool
from simcore.studies.sizing import charts
from simcore.studies.sizing.assumptions import Assumptions, read_assumptions
from simcore.studies.sizing.bounds import default_values, read_bounds, thinned
from simcore.studies.sizing.designs import Design, Designer
from simcore.studies.sizing.figures import described_own, described_search
from simcore.studies.sizing.fleets import beaming, fleets, has_fixed_aperture
from simcore.studies.sizing.search import Search
from simcore.studies.sizing.trade import Rivals, mass_energy_front
from simcore.studies.sizing.trials import Trials

DEFAULT_AVAILABILITY = 0.99
# Under this many link-days a campaign takes less time than sending it to another process.
_WORTH_PROCESSES = 60.0
# Each round of the search builds on the last, so more would mostly test what gets ruled out.
_USEFUL_WORKERS = 16
# How many campaigns there will be is not known, so progress nears the end without reaching it.
_USUAL_RUNS = {False: 150, True: 600}


def size(
    scenario: ScenarioLike,
    *,
    load_w: float | None = None,
    availability: float | None = None,
    search: bool = True,
    bounds: Mapping[str, Any] | None = None,
    max_temperature_k: float | None = None,
    assume: Mapping[str, float] | None = None,
    range_km: float = 3000.0,
    visible_fraction: float = 2.0 / 24.0,
    site: str | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """The figures that `simcore size --json` prints.

    With `load_w`, or a load in the scenario, it also searches for the lightest design that carries
    the load for the share `availability` of the time, by default 0.99. `bounds` gives any of
    `aperture_m`, `power_w`, `receiver_area_m2`, `battery_wh` and `spacecraft` a tuple (low, high)
    or a list of values. `assume` changes specific masses. `range_km` and `visible_fraction` are
    for the paper's fixed-range shorthand alone.
    """
    for name, value, least, most in (
        ("load-w", load_w, 1e-3, 1e9),
        ("availability", availability, 1e-3, 1.0),
        ("max-temperature-k", max_temperature_k, 1.0, 5000.0),
        ("range-km", range_km, 1e-3, 1e9),
        ("visible-fraction", visible_fraction, 1e-6, 1.0),
    ):
        if value is not None:
            check_range(f"--{name}", value, least, most)
    scenario, choices = load_scenario(scenario), read_bounds(bounds or {})
    index = pick([each.name for each in scenario.sites], site, "site")
    if load_w is not None:
        scenario = _with_load(scenario, index, load_w)
    searches = search and scenario.sites[index].load is not None
    if search and not searches and availability is not None:
        raise InputError("there is no load to size for; add --load-w, or a [load] to the scenario")
    availability = availability or DEFAULT_AVAILABILITY
    own, layout = _own_design(scenario, index)
    assumed, assumptions = read_assumptions(assume or {}, layout)
    asked, held = fleets(scenario, choices.get("spacecraft"))
    choices["spacecraft"] = list(asked)
    cautions = [f"the number of spacecraft stays {next(iter(asked))}: {held}"] * bool(held)
    if has_fixed_aperture(scenario):
        choices["aperture_m"] = [own.aperture_m]
        cautions.append(f"the aperture stays {own.aperture_m:.4g} m, since a file lays it out")
    designer = Designer({own.spacecraft: scenario} | asked, index, assumed, max_temperature_k)
    link_days = scenario.campaign.duration_days * len(scenario.spacecraft) * len(scenario.sites)
    pool = open_pool(workers, scheduler, _USEFUL_WORKERS if link_days > _WORTH_PROCESSES else 1)

    def tick() -> None:
        if progress:
            progress(1.0 - math.exp(-trials.runs / _USUAL_RUNS[searches]))

    # Most of the designs tried would each have something to warn of.
    with closing(pool), warnings.catch_warnings(action="ignore", category=SimcoreWarning):
        trials = Trials(designer, Runner(pool), tick)
        whole = trials.choose_step(scenario.model_dump(exclude_unset=True))
        designer.duty = _duty(scenario, whole)
        seen = whole["sites"][designer.site.name]
        rivals = Rivals(designer.assumed, seen["insolation_wh_m2_per_day"], seen["longest_night_h"])
        figures: Figures = {"site": _site(designer, whole)}
        if searches:
            if not seen["load_wh"]:
                raise InputError(f"sites.{designer.site.name}.load draws nothing; give it power")
            finder = Search(trials, choices, availability, min(pool.room(), 2 * _USEFUL_WORKERS))
            load = seen["load_wh"] / whole["campaign"]["duration_days"]
            figures["search"] = described_search(
                finder, trials, rivals, load, availability, choices
            )
        figures["scenario_design"] = described_own(trials, rivals, own, seen)
        figures["charts"] = _charts(trials, rivals, own, choices, range_km, visible_fraction)
        figures["front"] = mass_energy_front(trials, rivals, choices)
    figures |= {"assumptions": assumptions, "ideal": whole["ideal"]}
    figures |= {"campaigns": trials.runs, "trial_step_s": trials.step_s}
    figures["warnings"] = cautions + _cautions(figures, whole, assumed)
    for message in figures["warnings"]:
        warn(message)
    return figures


def _with_load(scenario: Scenario, index: int, load_w: float) -> Scenario:
    # The table is inherited key by key, so every key that could stay behind is given.
    steady = {"preset": "none", "power_w": float(load_w), "duty": 1.0}
    name = scenario.sites[index].name
    return load_scenario(scenario, {f"sites.{name}.load": steady})


def _own_design(scenario: Scenario, index: int) -> tuple[Design, str]:
    """The design as the scenario has it, and which of the paper's arrays it is most like."""
    if not (crafts := beaming(scenario)):
        raise InputError("no spacecraft has a beam; set transmitter.beams to 1 or more")
    transmitter = crafts[0].transmitter
    with warnings.catch_warnings(action="ignore", category=SimcoreWarning):
        facts = build_emitter(crafts[0]).facts
    aperture_m = facts["aperture_m"] if has_fixed_aperture(scenario) else transmitter.aperture_m
    area_m2 = scenario.sites[index].receiver.area_m2
    design = Design(len(crafts), aperture_m or 0.0, transmitter.power_w, area_m2)
    return design, architecture(transmitter, facts.get("fill_factor", 1.0))


def _duty(scenario: Scenario, whole: Figures) -> float:
    crafts = [whole["spacecraft"][craft.name] for craft in beaming(scenario)]
    firing_h = sum(craft["time_h"].get("beaming", 0.0) for craft in crafts) / len(crafts)
    return float(max(firing_h / (24.0 * whole["campaign"]["duration_days"]), 0.01))


def _site(designer: Designer, whole: Figures) -> Figures:
    seen = whole["sites"][designer.site.name]
    return {
        "name": designer.site.name,
        "duration_days": whole["campaign"]["duration_days"],
        **{key: seen[key] for key in ("sunlit_fraction", "insolation_wh_m2_per_day")},
        "longest_night_h": seen["longest_night_h"],
        "damage_limit_w_m2": designer.site.receiver.damage_limit_w_m2,
        "is_protected": designer.site.receiver.protection is not None,
        "max_temperature_k": designer.max_temperature_k,
    }


def _charts(
    trials: Trials,
    rivals: Rivals,
    own: Design,
    choices: dict[str, list[float]],
    range_km: float,
    fraction: float,
) -> Figures:
    is_fixed = has_fixed_aperture(trials.designer.fleets[own.spacecraft])
    apertures, powers = (
        thinned(values if len(values := choices[name]) > 1 else default_values(name), most)
        for name, most in (("aperture_m", 10), ("power_w", 9))
    )
    apertures = [own.aperture_m] if is_fixed else apertures
    designs, columns = charts.over(own, apertures, powers), len(powers)
    return {
        "aperture_m": apertures,
        "power_w": powers,
        "range_km": range_km,
        "visible_fraction": fraction,
        "shorthand": charts.shorthand_maps(trials.designer, designs, columns, range_km, fraction),
        "simulated": charts.simulated_maps(trials, rivals, designs, columns),
        "constellation": charts.constellation_curves(trials, own, range_km, fraction),
    }


def _cautions(figures: Figures, whole: Figures, assumed: Assumptions) -> list[str]:
    search, days = figures.get("search", {}), whole["campaign"]["duration_days"]
    cautions = list(search.pop("warnings", whole["warnings"]))
    if days < 346.0:
        cautions.append(
            f"the site's sunlight and longest night are those of {days:.4g} days; "
            "near a pole they change with the season, so size on a year or more"
        )
    if edges := search.get("at_bounds"):
        cautions.append(
            f"the answer is at the end of the range of {', '.join(edges)}; widen --bounds"
        )
    trade = search.get("design", figures["scenario_design"])["trade"]
    if trade["lightest"] == "fission" and not assumed.fission_least_kg:
        cautions.append(
            f"fission is lightest at {quantity(trade['fission_kg'], 'kg', 3)} by the paper's "
            "equation, which has no smallest reactor; set one with --assume fission_least_kg"
        )
    return cautions
