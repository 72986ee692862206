"""Designs and the search's outcome, as plain figures."""

import json

from simcore.campaign.summary import Figures
from simcore.core.quantities import quantity
from simcore.studies.sizing.designs import Design, Hardware
from simcore.studies.sizing.search import Search, supplied_fraction
from simcore.studies.sizing.trade import Rivals, bridged
from simcore.studies.sizing.trials import Trials

_SHOWN = (
    *("energy_wh_per_day", "availability", "longest_outage_h"),
    *("peak_irradiance_w_m2", "peak_temperature_k"),
)


def described_own(trials: Trials, rivals: Rivals, own: Design, site: Figures) -> Figures:
    """The scenario as it stands, weighed for the energy that it delivers."""
    hardware = trials.designer.own_hardware(bridged(own, site), trials.peaks(own))
    # Its availability is that of its own battery, not of the one weighed here.
    site = {key: value for key, value in site.items() if key != "availability"}
    return _described(trials, rivals, hardware, site, site["energy_wh_per_day"])


def _confirmed(trials: Trials, rivals: Rivals, design: Design, load: float) -> Figures:
    (site,) = trials.run([design], trials.own_step_s)
    return _described(trials, rivals, trials.hardware(design), site, load)


def _described(
    trials: Trials, rivals: Rivals, hardware: Hardware, site: Figures, energy_wh_per_day: float
) -> Figures:
    masses = trials.designer.masses_kg(hardware)
    return {
        **hardware.design._asdict(),
        **hardware.sizes(),
        "total_mass_kg": sum(masses.values()),
        "mass_kg": masses,
        "campaign": {key: site[key] for key in _SHOWN if key in site}
        | {"step_s": trials.own_step_s},
        "is_within_limits": trials.is_within_limits(site),
        "trade": rivals.compare(sum(masses.values()), energy_wh_per_day),
    }


def described_search(
    finder: Search,
    trials: Trials,
    rivals: Rivals,
    load: float,
    availability: float,
    choices: dict[str, list[float]],
) -> Figures:
    design = finder.answer()
    asked = f"{quantity(load, 'Wh')} a day for {quantity(availability, '%')} of the time"
    found: Figures = {
        "feasible": design is not None,
        "load_wh_per_day": load,
        "availability": availability,
        "bounds": {name: [values[0], values[-1]] for name, values in choices.items()},
    }
    if design:
        # An answer at the end of its range may be held there by the range alone.
        edges = [
            name
            for name, value in design._asdict().items()
            if len(values := choices[name]) > 1
            and (value == values[-1] or (value == values[0] and values[0] > (name == "spacecraft")))
        ]
        figures = _confirmed(trials, rivals, design, load)
        mass = quantity(figures["total_mass_kg"], "kg")
        return found | {
            "message": f"The lightest design that carries {asked} weighs {mass}.",
            "design": figures,
            "at_bounds": edges,
            "warnings": trials.known[design, trials.own_step_s]["warnings"],
            "scenario": json.loads(json.dumps(trials.document(design), default=str)),
        }
    reason = "every design within them breaks the damage or the temperature limit"
    if nearest := finder.nearest():
        (site,) = trials.run([nearest], trials.own_step_s)
        found["nearest"] = _confirmed(trials, rivals, nearest, load)
        supplied = max(0.0, supplied_fraction(site))
        reason = "the best within the damage and temperature limits " + (
            f"brings in {quantity(supplied, '%')} of the load's energy"
            if supplied < site["availability"]
            else f"carries it for {quantity(site['availability'], '%')} of the time"
        )
    return found | {"message": f"Nothing within the bounds carries {asked}: {reason}."}
