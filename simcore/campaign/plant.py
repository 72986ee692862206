"""From a scenario's hardware tables to the engine's parameters."""

import math
from collections.abc import Sequence

import numpy as np

from simcore.campaign.transmitter import Emitter
from simcore.core.errors import warn
from simcore.core.types import Floats
from simcore.engine import params
from simcore.engine.params import Laser, Plant, Receiver, Rules
from simcore.physics.constants import DAY_S, HOUR_S
from simcore.physics.power import Battery, laser_waste_heat_w
from simcore.physics.sphere import surface_position_m
from simcore.physics.thermal import Thermal, radiated_w, radiator_w_k4
from simcore.scenario import power as power_tables
from simcore.scenario.model import Scenario, Site, Spacecraft
from simcore.scenario.receiver import PRESETS
from simcore.terrain.horizon import Route

_POLICIES = {
    "most-energy": params.MOST_ENERGY,
    "priority": params.PRIORITY,
    "emptiest-battery": params.EMPTIEST_BATTERY,
}


def build_plant(scenario: Scenario, emitters: Sequence[Emitter], routes: Sequence[Route]) -> Plant:
    """`routes` place the protected assets on the ground; with none, assets are left out."""
    receivers = [_receiver(site) for site in scenario.sites]
    patterns = np.zeros((len(emitters), max(len(emitter.pattern) for emitter in emitters)))
    for row, emitter in zip(patterns, emitters, strict=True):
        row[: len(emitter.pattern)] = emitter.pattern
    _check_wavelengths(scenario)
    return Plant(
        np.array(_rules(scenario, receivers), dtype=float),
        np.array([emitter.optics for emitter in emitters], dtype=float),
        patterns,
        np.array([_laser(craft) for craft in scenario.spacecraft], dtype=float),
        np.array(receivers, dtype=float),
        np.array([_thermal(site) for site in scenario.sites], dtype=float),
        np.array([_battery(table) for table in _battery_tables(scenario)], dtype=float),
        _assets(scenario, routes),
        _sectors(scenario),
    )


def initial_charge_j(scenario: Scenario) -> Floats:
    """Spacecraft first, then sites."""
    tables = _battery_tables(scenario)
    return np.array([t.capacity_wh * HOUR_S * t.initial_fraction if t else 0.0 for t in tables])


def initial_temperature_k(scenario: Scenario) -> Floats:
    tables = [site.receiver.thermal for site in scenario.sites]
    return np.array([(t.initial_k or t.environment_k) if t else 0.0 for t in tables])


def has_load(site: Site) -> bool:
    """Whether the site keeps an electric balance."""
    return bool(site.load or site.battery or site.solar)


def facing(tilt_deg: float, azimuth_deg: float) -> Floats:
    """East, north and up of a normal."""
    tilt, azimuth = math.radians(tilt_deg), math.radians(azimuth_deg)
    return np.array(
        [math.sin(tilt) * math.sin(azimuth), math.sin(tilt) * math.cos(azimuth), math.cos(tilt)]
    )


def _rules(scenario: Scenario, receivers: Sequence[Receiver]) -> Rules:
    campaign, schedule, safety = scenario.campaign, scenario.schedule, scenario.safety
    beams = [craft.transmitter.beams for craft in scenario.spacecraft if craft.transmitter.beams]
    shared = len(receivers) > 1 and (
        min(beams, default=0) < len(receivers) or schedule.min_useful_w > 0
    )
    crowded = len(beams) > 1 and any(r.max_beams < len(beams) or r.protection for r in receivers)
    decides = shared or crowded or any(r.max_temperature_k < math.inf for r in receivers)
    return Rules(
        step_s=campaign.step_s,
        steps_per_record=campaign.steps_per_record,
        steps_per_decision=max(1, round(schedule.decision_s / campaign.step_s)) if decides else 0,
        policy=_POLICIES[schedule.policy],
        dwell_s=schedule.min_dwell_s,
        retarget_s=schedule.retarget_s,
        min_useful_w=schedule.min_useful_w,
        max_jitter_rad=1e-6 * (safety.max_jitter_urad or math.inf),
        spacecraft_cone_tan=math.tan(math.radians(safety.spacecraft_cone_deg)),
    )


def _laser(craft: Spacecraft) -> Laser:
    power, power_w = craft.power, craft.transmitter.power_w
    if power is None:
        return Laser(power_w, craft.transmitter.beams)
    if radiator := power.radiator:
        strength = radiator_w_k4(radiator.emissivity, radiator.area_m2)
        rejected_w = radiated_w(strength, radiator.temperature_k, radiator.environment_k)
        if (waste_w := laser_waste_heat_w(power_w, power.laser_efficiency)) > rejected_w:
            power_w *= rejected_w / waste_w
            warn(
                f"power.radiator rejects {rejected_w:.0f} W of {waste_w:.0f} W of laser heat, "
                f"which holds it to {power_w:.0f} W; enlarge the radiator for full power"
            )
    return Laser(power_w, craft.transmitter.beams, True, power.laser_efficiency, power.aux_w)


def _receiver(site: Site) -> Receiver:
    table = site.receiver
    one_beam = table.kind == "concentrator" and table.mount == "tracking"
    fields = {
        "area_m2": table.area_m2,
        "optics_efficiency": table.optics_efficiency,
        "nominal_efficiency": table.efficiency,
        "min_elevation_rad": math.radians(site.min_elevation_deg),
        "acceptance_rad": _acceptance_rad(site),
        "concentration": table.concentration,
        "damage_w_m2": table.damage_limit_w_m2,
        "max_beams": table.max_beams or (1 if one_beam else math.inf),
        "priority": site.priority,
        "has_load": has_load(site),
    }
    if table.engine and table.efficiency == 1.0:
        # As if the absorber ran at twice the sink's temperature.
        fields["nominal_efficiency"] = 0.5 * table.engine.carnot_fraction
    if table.mount == "fixed":
        east, north, up = facing(table.tilt_deg, table.azimuth_deg)
        fields |= {"normal_east": east, "normal_north": north, "normal_up": up}
    if dust := table.dust:
        fields |= {"fouling_per_s": dust.fouling_per_s, "lofting_depth": dust.lofting_depth}
        fields["lofting_w_m2"] = dust.lofting_threshold_w_m2
        if dust.cleaning_interval_days:
            fields["cleaning_s"] = dust.cleaning_interval_days * DAY_S
    if protection := table.protection:
        fields["protection"] = params.WIDEN if protection.mode == "widen" else params.THROTTLE
        fields["max_peak_w_m2"] = protection.max_peak_w_m2 or table.damage_limit_w_m2
        fields["max_temperature_k"] = protection.max_temperature_k or math.inf
    return Receiver(**fields)


def _acceptance_rad(site: Site) -> float:
    table = site.receiver
    # Conservation of étendue.
    widest_rad = math.asin(table.concentration**-0.5)
    if table.acceptance_deg is None:
        return widest_rad
    if table.mount == "fixed" and math.radians(table.acceptance_deg) > widest_rad * (1.0 + 1e-9):
        warn(
            f"receiver.acceptance_deg is {table.acceptance_deg:g}, but no optics that concentrate "
            f"{table.concentration:g} times accept more than {math.degrees(widest_rad):.3g}°"
        )
    return math.radians(table.acceptance_deg)


def _thermal(site: Site) -> Thermal:
    receiver, table = site.receiver, site.receiver.thermal
    if table is None:
        return Thermal(receiver.efficiency)
    node = Thermal(
        efficiency=receiver.efficiency,
        heat_capacity_j_k=table.heat_capacity_j_k,
        radiator_w_k4=radiator_w_k4(table.emissivity, table.radiator_area_m2),
        environment_k=table.environment_k,
        reference_k=table.reference_k,
        efficiency_per_k=table.efficiency_per_k,
        max_efficiency=table.max_efficiency or receiver.efficiency,
        heater_w=table.heater_w,
        heater_below_k=table.heater_below_k,
        cooling_w=table.cooling_w,
        cooling_above_k=table.cooling_above_k,
        cooling_cop=table.cooling_cop or math.inf,
    )
    if (engine := receiver.engine) is None:
        return node
    # An absorber has no cells: all of its light is heat, and the engine draws on that.
    return node._replace(
        max_efficiency=0.0,
        engine_w_k=engine.conductance_w_k,
        engine_sink_k=engine.sink_k,
        carnot_fraction=engine.carnot_fraction,
    )


def _battery_tables(scenario: Scenario) -> list[power_tables.Battery | None]:
    aboard = [craft.power.battery if craft.power else None for craft in scenario.spacecraft]
    return aboard + [site.battery for site in scenario.sites]


def _battery(table: power_tables.Battery | None) -> Battery:
    if table is None:
        return Battery()
    capacity_j = table.capacity_wh * HOUR_S
    return Battery(
        capacity_j,
        capacity_j * table.min_fraction,
        table.charge_efficiency,
        table.discharge_efficiency,
        table.max_charge_w or math.inf,
        table.max_discharge_w or math.inf,
    )


def _assets(scenario: Scenario, routes: Sequence[Route]) -> Floats:
    grounds = np.array(
        [(h.lat_deg, h.lon_deg, h.ground_m) for route in routes for h in route.horizons]
    )
    rows = []
    for asset in scenario.safety.assets if routes else ():
        place = (asset.lat_deg, asset.lon_deg)
        nearness = surface_position_m(grounds[:, 0], grounds[:, 1], 0.0) @ surface_position_m(
            *place, 0.0
        )
        height_m = grounds[nearness.argmax(), 2] if asset.height_m is None else asset.height_m
        rows.append(
            [
                *surface_position_m(*place, height_m),
                asset.radius_m,
                math.tan(math.radians(asset.cone_deg)),
            ]
        )
    return np.array(rows, dtype=float).reshape(-1, 5)


def _sectors(scenario: Scenario) -> Floats:
    rows = []
    for sector in scenario.safety.sectors:
        half_deg = 0.5 * ((sector.azimuth_to_deg - sector.azimuth_from_deg) % 360.0 or 360.0)
        rise_deg = 0.5 * (sector.elevation_to_deg - sector.elevation_from_deg)
        box = [
            sector.azimuth_from_deg + half_deg,
            half_deg,
            sector.elevation_from_deg + rise_deg,
            rise_deg,
        ]
        rows += [
            [k, *np.radians(box)]
            for k, site in enumerate(scenario.sites)
            if sector.site in (None, site.name)
        ]
    return np.array(rows, dtype=float).reshape(-1, 5)


def _check_wavelengths(scenario: Scenario) -> None:
    lasers_nm = {
        craft.transmitter.wavelength_nm for craft in scenario.spacecraft if craft.transmitter.beams
    }
    for preset in sorted({site.receiver.preset for site in scenario.sites} & set(PRESETS)):
        for laser_nm in sorted(lasers_nm):
            if abs(laser_nm / PRESETS[preset][0] - 1.0) > 0.1:
                warn(f"receiver.preset {preset} is not for a laser at {laser_nm:g} nm; match them")
