"""The smallest site batteries that leave no load unserved, confirmed by running them."""

from collections.abc import Callable, Mapping
from typing import Any

from simcore.campaign.geometry import build_geometry
from simcore.campaign.link import pick
from simcore.campaign.plant import has_load
from simcore.campaign.run import summarize_on
from simcore.campaign.summary import Figures, batteries_steer_beams
from simcore.core.errors import InputError, collect_warnings, warn
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.model import Scenario
from simcore.scenario.power import Battery

Sizes = dict[str, float]

#: A battery this much smaller must give an outage.
SMALLER = 0.98
_GROWTHS = 30
_NEGLIGIBLE_WH = 1e-6


def smallest_battery(
    scenario: ScenarioLike,
    *,
    site: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Size the battery of every site that has a load, or of `site` alone.

    Run together, the sizes leave none of those sites short, and 2 % less in any one of them gives
    an outage; both are checked by running. Each battery keeps its other keys. A site that no
    capacity can carry gets None, with a warning. `progress` gets a rough fraction done.
    """
    scenario = load_scenario(scenario)
    names = [each.name for each in scenario.sites]
    asked = scenario.sites if site is None else [scenario.sites[pick(names, site, "site")]]
    loaded = [each.name for each in asked if has_load(each)]
    if not loaded:
        who = "no site has a load" if site is None else f"sites.{site} has no load"
        raise InputError(f"{who}, so there is no battery to size; add [load]")
    with collect_warnings() as warnings:
        trials = _Trials(scenario, progress, 10 * len(loaded))
        sizes = _grown(trials, loaded)
        if batteries_steer_beams(scenario):
            sizes = _shrunk(trials, sizes)
        sites = {name: _findings(trials, sizes, name) for name in loaded}
    return {"sites": sites, "runs": trials.runs, "warnings": warnings}


class _Trials:
    """Runs of one scenario with other batteries, each made once."""

    def __init__(
        self, scenario: Scenario, progress: Callable[[float], None] | None, likely_runs: int
    ) -> None:
        campaign = scenario.campaign.model_copy(update={"compare_smooth": False})
        self.scenario = scenario.model_copy(update={"campaign": campaign})
        self._geometry = build_geometry(self.scenario).presampled()
        self._progress, self._likely_runs = progress, likely_runs
        self._seen: dict[frozenset[tuple[str, float]], Figures] = {}

    @property
    def runs(self) -> int:
        return len(self._seen)

    def __call__(self, sizes: Mapping[str, float]) -> Figures:
        """The sites' figures."""
        if (key := frozenset(sizes.items())) not in self._seen:
            sites = list(self.scenario.sites)
            for index, site in enumerate(sites):
                if site.name in sizes:
                    battery = site.battery or Battery(capacity_wh=0.0)
                    battery = battery.model_copy(update={"capacity_wh": sizes[site.name]})
                    sites[index] = site.model_copy(update={"battery": battery})
            case = self.scenario.model_copy(update={"sites": tuple(sites)})
            self._seen[key] = summarize_on(case, self._geometry)["sites"]
            if self._progress:
                self._progress(self.runs / (self.runs + self._likely_runs))
        return self._seen[key]

    def short(self, sizes: Mapping[str, float]) -> list[str]:
        """The sized sites that have an outage."""
        return [name for name in sizes if self(sizes)[name]["unserved_wh"] > 0.0]


def _grown(trials: _Trials, names: list[str]) -> Sizes:
    """Sizes with no outage. Unless batteries steer the beams, the first guess is the answer."""
    first = trials({})
    sizes = {name: first[name]["smallest_battery_wh"] for name in names}
    for attempt in range(_GROWTHS):
        sizes = {name: size for name, size in sizes.items() if size is not None}
        if not (short := trials.short(sizes)):
            return sizes
        figures = trials(sizes)
        for name in short:
            # A larger battery looks fuller, so the scheduler gives it less: overshoot.
            needed_wh = figures[name]["smallest_battery_wh"]
            sizes[name] = needed_wh and max(needed_wh, sizes[name]) * 1.05 ** (attempt + 1)
    raise InputError(
        f"no batteries were found in {_GROWTHS} tries that carry {', '.join(short)}; "
        "size one site at a time with --site, or use another schedule.policy"
    )


def _shrunk(trials: _Trials, sizes: Sizes) -> Sizes:
    """Go round the sites until none can lose 2 %. Every size that is kept has been run."""
    while True:
        before = sizes
        for name in before:
            while sizes[name] > 0.0 and not trials.short(less := _scaled(sizes, name, SMALLER)):
                sizes = _bisected(trials, less, name)
        if sizes == before:
            return sizes


def _bisected(trials: _Trials, sizes: Sizes, name: str) -> Sizes:
    # What the last run drew on is usually close to the answer, so it is tried first.
    failed_wh, trial_wh = 0.0, trials(sizes)[name]["smallest_battery_wh"] or 0.0
    while failed_wh < SMALLER * sizes[name]:
        if trial_wh < sizes[name]:
            if trials.short(sizes | {name: trial_wh}):
                failed_wh = trial_wh
            else:
                sizes = sizes | {name: trial_wh}
        trial_wh = 0.5 * (failed_wh + sizes[name])
        if trial_wh < _NEGLIGIBLE_WH:
            break
    return sizes


def _scaled(sizes: Sizes, name: str, factor: float) -> Sizes:
    return sizes | {name: factor * sizes[name] if sizes[name] > _NEGLIGIBLE_WH else 0.0}


def _findings(trials: _Trials, sizes: Sizes, name: str) -> Figures:
    own = trials(sizes)[name]
    findings = {"smallest_battery_wh": sizes.get(name), "supply_to_demand": own["supply_to_demand"]}
    if name not in sizes:
        warn(
            f"sites.{name}: no capacity prevents an outage; raise the battery's max_discharge_w, "
            "or its initial_fraction above its min_fraction"
        )
        return findings
    if (own["supply_to_demand"] or 0.0) < 1.0 and own["load_wh"]:
        warn(f"sites.{name} gets less than it uses, so its battery lasts for this campaign only")
    if sizes[name] > 0.0:
        # Batteries that do not steer the beams cannot affect one another, so one run serves all.
        less = {each: SMALLER * size for each, size in sizes.items()}
        judged = [name]
        if batteries_steer_beams(trials.scenario):
            less, judged = _scaled(sizes, name, SMALLER), list(sizes)
        unserved_wh = sum(trials(less)[each]["unserved_wh"] for each in judged)
        findings |= {"unserved_wh": own["unserved_wh"], "unserved_if_smaller_wh": unserved_wh}
    return findings
