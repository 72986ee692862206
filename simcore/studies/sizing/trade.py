"""Beaming beside solar panels with storage and beside a reactor, for the same daily energy."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from simcore.campaign.summary import Figures
from simcore.physics import mass
from simcore.studies.sizing.assumptions import Assumptions
from simcore.studies.sizing.bounds import thinned
from simcore.studies.sizing.designs import Design
from simcore.studies.sizing.trials import Trials

#: Mass, energy a day, and the design.
_Point = tuple[float, float, Design]
_FRONT_RUNS = 32


@dataclass(frozen=True)
class Rivals:
    """The other two ways to power a site with this much sunlight and this long a night."""

    assumed: Assumptions
    insolation_wh_m2_per_day: float
    longest_night_h: float

    def solar_kg(self, energy_wh_per_day: float, night_h: float | None = None) -> float | None:
        """None where the Sun never rises."""
        assumed, insolation = self.assumed, self.insolation_wh_m2_per_day
        if insolation <= 0.0:
            return None
        panels_kg = mass.panel_mass_kg(
            energy_wh_per_day, insolation, assumed.panel_efficiency, assumed.panel_kg_m2
        )
        night_h = self.longest_night_h if night_h is None else night_h
        stored_wh = mass.bridging_energy_wh(energy_wh_per_day, night_h)
        battery_kg = mass.battery_mass_kg(stored_wh, assumed.battery_kg_kwh)
        return float(assumed.landing_factor * (panels_kg + battery_kg + assumed.surface_plant_kg))

    def fission_kg(self, energy_wh_per_day: float) -> float:
        assumed = self.assumed
        reactor_kg = mass.fission_mass_kg(energy_wh_per_day, assumed.fission_kg_kw)
        return float(assumed.landing_factor * max(reactor_kg, assumed.fission_least_kg))

    def compare(self, beaming_kg: float, energy_wh_per_day: float) -> dict[str, Any]:
        """The three masses, and the night and the reactor at which beaming would break even."""
        masses = {
            "beaming": beaming_kg,
            "solar": self.solar_kg(energy_wh_per_day),
            "fission": self.fission_kg(energy_wh_per_day),
        }
        possible = {name: kg for name, kg in masses.items() if kg is not None}
        night_h = reactor_kg_kw = None
        if energy_wh_per_day > 0.0:
            unit_kg = self.assumed.landing_factor * mass.fission_mass_kg(energy_wh_per_day, 1.0)
            reactor_kg_kw = beaming_kg / unit_kg
            bare_kg, hour_kg = (self.solar_kg(energy_wh_per_day, hours) for hours in (0.0, 1.0))
            if bare_kg and hour_kg and hour_kg > bare_kg:
                night_h = max(0.0, (beaming_kg - bare_kg) / (hour_kg - bare_kg))
        return {
            "energy_wh_per_day": energy_wh_per_day,
            **{f"{name}_kg": kg for name, kg in masses.items()},
            "lightest": min(possible, key=possible.__getitem__) if energy_wh_per_day else None,
            "break_even_night_h": night_h,
            "break_even_fission_kg_kw": reactor_kg_kw,
        }


def bridged(design: Design, site: Figures) -> Design:
    """With the battery that solar panels are charged for: the mean power over the longest gap."""
    stored_wh = mass.bridging_energy_wh(site["energy_wh_per_day"], site["longest_outage_h"])
    return design._replace(battery_wh=stored_wh)


def mass_energy_front(
    trials: Trials, rivals: Rivals, choices: dict[str, list[float]]
) -> list[dict[str, Any]]:
    """Of the designs run that keep the limits, each that gives more than any lighter one."""
    trials.run(thinned(_promising(trials, choices), _FRONT_RUNS))
    points = [
        _point(trials, design, site)
        for (design, _), site in trials.known.items()
        if trials.is_within_limits(site)
    ]
    return [
        {"mass_kg": mass_kg, "energy_wh_per_day": energy, **design._asdict()}
        | {"solar_kg": rivals.solar_kg(energy), "fission_kg": rivals.fission_kg(energy)}
        for mass_kg, energy, design in _undominated(points)
    ]


def _promising(trials: Trials, choices: dict[str, list[float]]) -> list[Design]:
    """Where the front should lie, away from any load: energy is nearly in proportion to power."""
    count, powers = int(choices["spacecraft"][0]), choices["power_w"]
    shapes = product(thinned(choices["aperture_m"], 7), thinned(choices["receiver_area_m2"], 6))
    rows = [[Design(count, d, power_w, area) for power_w in powers] for d, area in shapes]
    trials.probe(row[0] for row in rows)
    rows = [safe for row in rows if (safe := [each for each in row if trials.may_be_safe(each)])]
    samples, guesses = [row[len(row) // 2] for row in rows], []
    for row, sample, site in zip(rows, samples, trials.run(samples), strict=True):
        per_watt = site["energy_wh_per_day"] / sample.power_w
        guesses += [
            _point(trials, d, site | {"energy_wh_per_day": per_watt * d.power_w}) for d in row
        ]
    return [design._replace(battery_wh=0.0) for _, _, design in _undominated(guesses)]


def _point(trials: Trials, design: Design, site: Figures) -> _Point:
    design = bridged(design, site)
    return trials.mass_kg(design), site["energy_wh_per_day"], design


def _undominated(points: list[_Point]) -> list[_Point]:
    front: list[_Point] = []
    for point in sorted(points):
        # The same design comes out a little differently at two steps.
        if point[1] > (1.005 * front[-1][1] if front else 0.0):
            front.append(point)
    return front
