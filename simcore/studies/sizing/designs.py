"""A design's five numbers, all that follows from them, and what it weighs."""

import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

from simcore.core.errors import InputError
from simcore.physics import mass
from simcore.physics.beam import gaussian_capture, top_hat_capture
from simcore.physics.constants import SOLAR_IRRADIANCE_W_M2
from simcore.physics.power import array_power_w, laser_waste_heat_w
from simcore.physics.thermal import Thermal, cell_efficiency, radiator_area_m2
from simcore.scenario.model import Scenario, Spacecraft
from simcore.scenario.power import Radiator
from simcore.studies.sizing.assumptions import Assumptions
from simcore.studies.sizing.fleets import beaming

Document = dict[str, Any]
#: The paper's radiator; it serves wherever the scenario has none.
PAPER_RADIATOR = Radiator(area_m2=1.0)
# On the receiver's waste heat: the Sun at perihelion, and a peak that falls between steps.
_HEAT_MARGIN = 1.04


class Design(NamedTuple):
    spacecraft: int
    aperture_m: float
    power_w: float
    receiver_area_m2: float
    battery_wh: float = 0.0


@dataclass(frozen=True)
class Peaks:
    """The most that a fleet with one aperture puts on the site, for each watt of one laser."""

    #: On a receiver that takes in all of every beam.
    optical_w: float
    #: At the cells.
    irradiance_w_m2: float
    longest_eclipse_h: float


class Supply(NamedTuple):
    """What one spacecraft carries for its laser."""

    array_area_m2: float
    radiator_area_m2: float
    battery_wh: float


class Hardware(NamedTuple):
    """A design with its supplies and radiators."""

    design: Design
    #: Each spacecraft's aperture, laser power and supply.
    crafts: list[tuple[float, float, Supply]]
    receiver_radiator_m2: float

    def sizes(self) -> dict[str, float]:
        """Of the first spacecraft and the receiver."""
        supply = self.crafts[0][2]
        return {
            "array_area_m2": supply.array_area_m2,
            "laser_radiator_area_m2": supply.radiator_area_m2,
            "spacecraft_battery_wh": supply.battery_wh,
            "receiver_radiator_area_m2": self.receiver_radiator_m2,
        }


class Designer:
    """The rules that turn a design into hardware, for one site of a scenario."""

    def __init__(
        self,
        fleets: dict[int, Scenario],
        site: int,
        assumed: Assumptions,
        max_temperature_k: float | None,
    ) -> None:
        #: The share of the time for which the scenario's lasers fire, once it has been run.
        self.duty = 1.0
        self.fleets, self.assumed, self._index = fleets, assumed, site
        self._documents = {
            n: each.model_dump(exclude_unset=True, exclude_none=True) for n, each in fleets.items()
        }
        self.site = next(iter(fleets.values())).sites[site]
        receiver = self.site.receiver
        own_k = receiver.protection.max_temperature_k if receiver.protection else None
        # An absorber is meant to run hot, so it has no limit unless one is given.
        usual_k = None if receiver.engine else PAPER_RADIATOR.temperature_k
        self.max_temperature_k = max_temperature_k or own_k or usual_k
        sink = receiver.thermal or PAPER_RADIATOR
        if self.max_temperature_k and not sink.environment_k < self.max_temperature_k <= 5000.0:
            raise InputError(
                f"--max-temperature-k is {self.max_temperature_k:g}; make it above the "
                f"receiver's environment ({sink.environment_k:g} K), and at most 5000"
            )

    def paper_supply(self, craft: Spacecraft, power_w: float) -> Supply:
        """The paper's panels (b) and (d): full power in full Sun, and no battery."""
        power, assumed = craft.power, self.assumed
        efficiency = power.laser_efficiency if power else assumed.laser_efficiency
        cells = power.array_efficiency if power else assumed.array_efficiency
        sink = (power and power.radiator) or PAPER_RADIATOR
        waste_w = laser_waste_heat_w(power_w, efficiency)
        return Supply(
            self._draw_w(craft, power_w) / array_power_w(SOLAR_IRRADIANCE_W_M2, 1.0, cells),
            radiator_area_m2(waste_w, sink.emissivity, sink.temperature_k, sink.environment_k),
            0.0,
        )

    def _draw_w(self, craft: Spacecraft, power_w: float) -> float:
        if power := craft.power:
            return float(mass.laser_draw_w(power_w, power.aux_w, power.laser_efficiency))
        return float(mass.laser_draw_w(power_w, 0.0, self.assumed.laser_efficiency))

    def supply(self, craft: Spacecraft, power_w: float, longest_eclipse_h: float) -> Supply:
        """The scenario's array and battery, in proportion to the mean draw; or an ample supply."""
        least = self.paper_supply(craft, power_w)
        if (power := craft.power) is None:
            return least._replace(battery_wh=self._draw_w(craft, power_w) * longest_eclipse_h)
        own_w = self._draw_w(craft, self.duty * craft.transmitter.power_w)
        growth = self._draw_w(craft, self.duty * power_w) / own_w
        battery_wh = growth * power.battery.capacity_wh if power.battery else 0.0
        return least._replace(array_area_m2=growth * power.array_area_m2, battery_wh=battery_wh)

    def radiator_for_m2(self, optical_w: float, area_m2: float) -> float:
        """The paper's panel (c): the receiver holds its limit under this light for ever."""
        receiver, thermal = self.site.receiver, self.site.receiver.thermal
        if thermal and receiver.engine:
            return thermal.radiator_area_m2
        limit_k, efficiency, sun_w = self.max_temperature_k or 0.0, receiver.efficiency, 0.0
        if thermal:
            cells = Thermal(efficiency, max_efficiency=thermal.max_efficiency or efficiency)
            slope = {
                "reference_k": thermal.reference_k,
                "efficiency_per_k": thermal.efficiency_per_k,
            }
            efficiency = cell_efficiency(cells._replace(**slope), limit_k)
            sun_w = thermal.solar_absorptance * area_m2 * SOLAR_IRRADIANCE_W_M2
        sink, waste_w = thermal or PAPER_RADIATOR, (1.0 - efficiency) * optical_w + sun_w
        return float(radiator_area_m2(waste_w, sink.emissivity, limit_k, sink.environment_k))

    def peak_irradiance_w_m2(self, design: Design, peaks: Peaks) -> float:
        receiver, unprotected = self.site.receiver, design.power_w * peaks.irradiance_w_m2
        if receiver.protection:
            return min(unprotected, receiver.protection.max_peak_w_m2 or receiver.damage_limit_w_m2)
        return unprotected

    def receiver_radiator_m2(self, design: Design, peaks: Peaks) -> float:
        area_m2, whole_w = design.receiver_area_m2, design.power_w * peaks.optical_w
        flat_w = (
            self.peak_irradiance_w_m2(design, peaks) / self.site.receiver.concentration * area_m2
        )
        crafts = beaming(self.fleets[design.spacecraft])
        # The top-hat's capture bounds that of every beam with the same peak.
        is_gaussian = all(craft.transmitter.beam == "gaussian" for craft in crafts)
        capture = gaussian_capture if is_gaussian else top_hat_capture
        optical_w = whole_w * capture(flat_w / whole_w) if whole_w else 0.0
        margin = 1.0 if self.site.receiver.engine else _HEAT_MARGIN
        return max(margin * self.radiator_for_m2(optical_w, area_m2), 1e-3)

    def hardware(self, design: Design, peaks: Peaks) -> Hardware:
        """All that follows from the design."""
        crafts = [
            (
                design.aperture_m,
                design.power_w,
                self.supply(craft, design.power_w, peaks.longest_eclipse_h),
            )
            for craft in beaming(self.fleets[design.spacecraft])
        ]
        return Hardware(design, crafts, self.receiver_radiator_m2(design, peaks))

    def own_hardware(self, design: Design, peaks: Peaks) -> Hardware:
        """That of the scenario, whose `design` this is; only what it omits is sized by rule."""
        crafts, thermal = [], self.site.receiver.thermal
        for craft in beaming(self.fleets[design.spacecraft]):
            transmitter = craft.transmitter
            supply = self.supply(craft, transmitter.power_w, peaks.longest_eclipse_h)
            if craft.power and craft.power.radiator:
                supply = supply._replace(radiator_area_m2=craft.power.radiator.area_m2)
            crafts.append(
                (transmitter.aperture_m or design.aperture_m, transmitter.power_w, supply)
            )
        radiator_m2 = (
            thermal.radiator_area_m2 if thermal else self.receiver_radiator_m2(design, peaks)
        )
        return Hardware(design, crafts, radiator_m2)

    def masses_kg(self, hardware: Hardware) -> dict[str, float]:
        """By part, for the whole fleet and this one site."""
        assumed, design = self.assumed, hardware.design
        apertures_m, powers_w, supplies = zip(*hardware.crafts, strict=True)
        total = Supply(*map(sum, zip(*supplies, strict=True)))
        landed = {
            "receiver": design.receiver_area_m2 * assumed.receiver_kg_m2,
            "receiver_radiator": hardware.receiver_radiator_m2 * assumed.radiator_kg_m2,
            "site_battery": mass.battery_mass_kg(design.battery_wh, assumed.battery_kg_kwh),
            "site_plant": assumed.surface_plant_kg,
        }
        if self.site.solar:
            landed["site_panels"] = self.site.solar.area_m2 * assumed.panel_kg_m2
        return {
            "apertures": sum(mass.aperture_mass_kg(d, assumed.aperture_kg_m2) for d in apertures_m),
            "lasers": 1e-3 * sum(powers_w) * assumed.laser_kg_kw,
            "solar_arrays": total.array_area_m2 * assumed.solar_array_kg_m2,
            "laser_radiators": total.radiator_area_m2 * assumed.radiator_kg_m2,
            "spacecraft_batteries": mass.battery_mass_kg(total.battery_wh, assumed.battery_kg_kwh),
            "buses": design.spacecraft * assumed.bus_kg,
        } | {name: assumed.landing_factor * kg for name, kg in landed.items()}

    def document(self, design: Design, peaks: Peaks) -> Document:
        """The scenario with this design in it."""
        document = self._with_lasers(design)
        site, area_m2 = document["sites"][self._index], design.receiver_area_m2
        if thermal := site["receiver"].get("thermal"):
            thermal["heat_capacity_j_k"] *= area_m2 / self.site.receiver.area_m2
            thermal["radiator_area_m2"] = self.receiver_radiator_m2(design, peaks)
        site["receiver"]["area_m2"] = area_m2
        if self.site.load:
            site["battery"] = (site.get("battery") or {}) | {"capacity_wh": design.battery_wh}
        return document

    def bare_document(self, design: Design) -> Document:
        """The same with an ideal supply, and a receiver that stays clean and cool."""
        document = self._with_lasers(design)
        for craft in document["spacecraft"]:
            craft.pop("power", None)
        receiver = document["sites"][self._index]["receiver"]
        for key in ("thermal", "dust", "protection"):
            receiver.pop(key, None)
        if engine := receiver.pop("engine", None):
            concentrates = self.site.receiver.concentration > 1.0
            receiver["kind"] = "concentrator" if concentrates else "flat-pv"
            receiver.setdefault("efficiency", 0.5 * engine.get("carnot_fraction", 0.5))
        receiver["area_m2"] = design.receiver_area_m2
        return document

    def _with_lasers(self, design: Design) -> Document:
        document = copy.deepcopy(self._documents[design.spacecraft])
        crafts = self.fleets[design.spacecraft].spacecraft
        for craft, table in zip(crafts, document["spacecraft"], strict=True):
            if not craft.transmitter.beams:
                continue
            _fit_transmitter(table["transmitter"], design)
            if craft.power:
                _fit_supply(table["power"], self.supply(craft, design.power_w, 0.0))
        return document


def _fit_transmitter(transmitter: Document, design: Design) -> None:
    """An array grows as a whole, with as many elements; one from a file keeps its size."""
    transmitter["power_w"] = design.power_w
    array = transmitter.get("array", {})
    if array.get("layout") != "file":
        for key in array.keys() & {"element_m", "pitch_m"}:
            array[key] *= design.aperture_m / transmitter["aperture_m"]
        transmitter["aperture_m"] = design.aperture_m


def _fit_supply(power: Document, supply: Supply) -> None:
    growth = supply.array_area_m2 / power["array_area_m2"]
    power["array_area_m2"] = supply.array_area_m2
    if battery := power.get("battery"):
        for key in ("capacity_wh", "max_charge_w", "max_discharge_w"):
            if battery.get(key):
                battery[key] *= growth
    if radiator := power.get("radiator"):
        # A hair more, so that rounding cannot hold the laser back.
        radiator["area_m2"] = max(supply.radiator_area_m2 * (1.0 + 1e-9), 1e-9)
