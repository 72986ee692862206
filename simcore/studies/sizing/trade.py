"""Beaming beside solar panels with storage and beside a reactor, for the same daily energy."""

from dataclasses import dataclass
from typing import Any

from simcore.campaign.summary import Figures
from simcore.physics import mass
from simcore.studies.sizing.assumptions import Assumptions
from simcore.studies.sizing.designs import Design
from simcore.studies.sizing.trials import Trials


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


def mass_energy_front(trials: Trials) -> list[dict[str, Any]]:
    """Of the designs run that keep the limits, each that gives more than any lighter one."""
    points = []
    for (design, _), site in trials.known.items():
        if trials.is_within_limits(site) and site["energy_wh_per_day"] > 0.0:
            design = bridged(design, site)
            points.append(
                (sum(trials.masses_kg(design).values()), site["energy_wh_per_day"], design)
            )
    front: list[dict[str, Any]] = []
    for mass_kg, energy, design in sorted(points):
        if not front or energy > 1.005 * front[-1]["energy_wh_per_day"]:
            front.append({"mass_kg": mass_kg, "energy_wh_per_day": energy, **design._asdict()})
    return front
