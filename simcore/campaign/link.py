"""The link budget at a fixed range, by the engine's own equations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from simcore.campaign.hazard import beam_hazard_m
from simcore.campaign.plant import build_plant
from simcore.campaign.transmitter import Emitter, build_emitter
from simcore.core.errors import InputError, check_range, suggest
from simcore.core.types import Floats
from simcore.engine import beam
from simcore.engine.params import THROTTLE, Laser, Optics, Plant, Receiver, throughput
from simcore.engine.state import BLOCK, new_scratch
from simcore.physics import thermal
from simcore.physics.beam import spot_squared_m2
from simcore.physics.constants import SOLAR_IRRADIANCE_W_M2
from simcore.physics.dust import dust_transmission
from simcore.physics.hazard import ground_reach_m
from simcore.physics.power import array_power_w, laser_power_w
from simcore.physics.thermal import Thermal
from simcore.scenario.load import ScenarioLike, load_scenario
from simcore.scenario.power import Power


def pick(names: Sequence[str], name: str | None, what: str) -> int:
    """The index of a spacecraft or site by name; the first if there is no name."""
    if name is not None and name not in names:
        raise InputError(f"no {what} is named {name!r}; {suggest(name, names)}")
    return 0 if name is None else names.index(name)


def mean_jitter_rad2(emitter: Emitter) -> float:
    """The platform's jitter variance, averaged over its cycle."""
    if len(emitter.jitter_s) == 1:
        return float(emitter.jitter_rad2[0])
    return float(np.trapezoid(emitter.jitter_rad2, emitter.jitter_s) / emitter.jitter_s[-1])


def beam_at(
    plant: Plant,
    craft: int,
    site: int,
    range_m: Floats,
    platform_rad2: Floats | float,
    cross_speed_m_s: Floats | float = 0.0,
) -> tuple[Floats, Floats, Floats]:
    """Capture, peak irradiance per watt and total jitter variance, at normal incidence."""
    inputs = np.broadcast_arrays(np.square(range_m), np.square(cross_speed_m_s), 1.0, platform_rad2)
    order = (beam.RANGE_M2, beam.CROSS_SPEED_M2_S2, beam.COSINE, beam.VARIANCE_RAD2)
    rows, out = new_scratch(), np.empty((3, len(range_m)))
    for at in range(0, len(range_m), BLOCK):
        block = out[:, at : at + BLOCK]
        for row, values in zip(order, inputs, strict=True):
            rows[row, : block.shape[1]] = values[at : at + BLOCK]
        beam.static_beam(plant, craft, site, rows, block[0], block[1])
        block[2] = rows[beam.VARIANCE_RAD2, : block.shape[1]]
    return out[0], out[1], out[2]


def link_budget(
    scenario: ScenarioLike,
    range_km: float,
    *,
    spacecraft: str | None = None,
    site: str | None = None,
    cross_speed_m_s: float = 0.0,
    elevation_deg: float = 90.0,
) -> dict[str, Any]:
    """One beam at a fixed range, square on a clean receiver at its stated efficiency.

    A spacecraft with `[power]` is in full sunlight at 1 au, with a charged battery if it has one.
    `cross_speed_m_s`, its speed across the beam, drives tracking lag and point-ahead error.
    `elevation_deg` matters only to the hazard radius on the ground.
    """
    check_range("--range-km", range_km, 1e-3, 1e9)
    check_range("--cross-speed-m-s", cross_speed_m_s, 0.0, 1e5)
    check_range("--elevation-deg", elevation_deg, 0.0, 90.0)
    whole = load_scenario(scenario)
    craft = whole.spacecraft[pick([c.name for c in whole.spacecraft], spacecraft, "spacecraft")]
    place = whole.sites[pick([s.name for s in whole.sites], site, "site")]
    emitter = build_emitter(craft)
    pair = whole.model_copy(update={"spacecraft": (craft,), "sites": (place,)})
    plant, optics = build_plant(pair, [emitter], ()), emitter.optics
    receiver, node = Receiver(*plant.receivers[0]), Thermal(*plant.thermals[0])

    range_m = np.array([1e3 * range_km])
    capture, peak, variance = (
        float(v[0])
        for v in beam_at(plant, 0, 0, range_m, mean_jitter_rad2(emitter), cross_speed_m_s)
    )
    budget = {"range_km": range_km} | _supply(craft.power, Laser(*plant.lasers[0]).power_w)
    gain = throughput(optics, receiver)
    unprotected_w = budget["laser_power_w"] * gain * capture
    budget["laser_power_w"], capture, peak = _protected(
        optics, receiver, budget["laser_power_w"], capture, peak
    )
    arriving_w = budget["laser_power_w"] * gain
    lofts = arriving_w * capture > receiver.lofting_w_m2 * receiver.area_m2
    dust = dust_transmission(0.0, 0.0, receiver.lofting_depth * lofts)
    optical_w = arriving_w * capture * dust
    spot_m2 = spot_squared_m2(range_m[0] ** 2, optics.divergence_rad, optics.waist_m, 0.0)
    budget |= {
        "divergence_urad": 1e6 * optics.divergence_rad,
        "jitter_urad": 1e6 * math.sqrt(variance),
        "spot_radius_m": math.sqrt(spot_m2),
        "main_lobe_efficiency": optics.main_lobe_efficiency,
        "capture": capture,
        "dust_transmission": dust,
        "peak_irradiance_w_m2": arriving_w * peak * receiver.concentration,
        "optical_power_w": optical_w,
        "electric_power_w": optical_w * receiver.nominal_efficiency,
    }
    if place.receiver.protection:
        budget["protection_cost_optical_w"] = unprotected_w - arriving_w * capture
    if place.receiver.thermal:
        budget |= _steady_state(node, optical_w, receiver.max_temperature_k)
    if place.receiver.engine:
        budget["electric_power_w"] = budget["steady_electric_power_w"]
    if limit_w_m2 := whole.safety.exposure_limit_w_m2:
        radius_m = beam_hazard_m(plant, 0, limit_w_m2, range_m**2, cross_speed_m_s**2, variance)
        reach_m = ground_reach_m(radius_m, math.radians(elevation_deg), place.mast_m)
        budget |= {"hazard_radius_m": radius_m[0], "hazard_ground_radius_m": reach_m[0]}
    return {name: float(value) for name, value in budget.items()}


def _supply(power: Power | None, rated_w: float) -> dict[str, float]:
    if power is None:
        return {"laser_power_w": rated_w}
    array_w = array_power_w(SOLAR_IRRADIANCE_W_M2, power.array_area_m2, power.array_efficiency)
    battery = power.battery
    battery_w = (battery.max_discharge_w or math.inf) if battery and battery.capacity_wh else 0.0
    sustained_w, laser_w = (
        min(max(laser_power_w(bus_w, power.aux_w, power.laser_efficiency), 0.0), rated_w)
        for bus_w in (array_w, array_w + battery_w)
    )
    return {
        "array_power_w": array_w,
        "sustained_laser_power_w": sustained_w,
        "laser_power_w": laser_w,
    }


def _protected(
    optics: Optics, receiver: Receiver, laser_w: float, capture: float, peak: float
) -> tuple[float, float, float]:
    """Laser power, capture and peak per watt, held to the limit on peak irradiance."""
    peak_w_m2 = laser_w * throughput(optics, receiver) * peak * receiver.concentration
    if peak_w_m2 <= receiver.max_peak_w_m2:
        return laser_w, capture, peak
    factor = receiver.max_peak_w_m2 / peak_w_m2
    if receiver.protection == THROTTLE:
        return laser_w * factor, capture, peak
    widened = beam.widened_capture(optics, capture, peak * receiver.area_m2, factor)
    return laser_w, widened, peak * factor


def _steady_state(node: Thermal, optical_w: float, limit_k: float) -> dict[str, float]:
    """Where a receiver that starts cold settles, out of the sunlight, if the beam never ends."""

    def heat_w(temperature_k: float) -> float:
        return thermal.net_heat_w(node, temperature_k, optical_w, 0.0)

    if limit_k < math.inf:
        optical_w = min(optical_w, thermal.allowed_optical_w(node, limit_k, limit_k, 0.0, 1.0))
    # Cells that lose efficiency as they warm can balance at several temperatures.
    low_k = 0.5
    while heat_w(1.01 * low_k) > 0.0:
        low_k *= 1.01
    steady_k = brentq(heat_w, low_k, 1.01 * low_k)
    electric_w = thermal.cell_efficiency(node, steady_k) * optical_w
    return {
        "steady_temperature_k": steady_k,
        "steady_electric_power_w": electric_w + thermal.engine_power_w(node, steady_k),
    }
