"""The link budget at a fixed range, by the engine's own equations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from simcore.campaign.plant import build_plant
from simcore.campaign.transmitter import Emitter, build_emitter
from simcore.core.errors import InputError, suggest
from simcore.core.types import Floats
from simcore.engine import beam
from simcore.engine.params import Laser, Plant, Receiver, throughput
from simcore.engine.state import BLOCK, new_scratch
from simcore.physics.beam import spot_squared_m2
from simcore.physics.constants import SOLAR_IRRADIANCE_W_M2
from simcore.physics.dust import dust_transmission
from simcore.physics.power import array_power_w, laser_power_w
from simcore.scenario.load import ScenarioLike, load_scenario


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
) -> dict[str, Any]:
    """One beam at a fixed range, square on a clean receiver at its stated efficiency.

    With a `[power]` table the laser is held to what its array sustains at 1 au.
    """
    if not 1e-3 <= range_km <= 1e9:
        raise InputError(f"--range-km is {range_km:g}; make it from 0.001 to 1e9")
    scenario = load_scenario(scenario)
    row = pick([craft.name for craft in scenario.spacecraft], spacecraft, "spacecraft")
    column = pick([each.name for each in scenario.sites], site, "site")
    emitters = [build_emitter(craft) for craft in scenario.spacecraft]
    plant, optics = build_plant(scenario, emitters, ()), emitters[row].optics
    receiver, laser_w = Receiver(*plant.receivers[column]), Laser(*plant.lasers[row]).power_w
    budget: dict[str, Any] = {"range_km": range_km}
    if power := scenario.spacecraft[row].power:
        budget["array_power_w"] = array_power_w(
            SOLAR_IRRADIANCE_W_M2, power.array_area_m2, power.array_efficiency
        )
        laser_w = min(
            laser_w,
            max(laser_power_w(budget["array_power_w"], power.aux_w, power.laser_efficiency), 0.0),
        )
    range_m = np.array([1e3 * range_km])
    capture, peak, variance = (
        v[0] for v in beam_at(plant, row, column, range_m, mean_jitter_rad2(emitters[row]))
    )
    arriving_w = laser_w * throughput(optics, receiver)
    lofts = arriving_w * capture > receiver.lofting_w_m2 * receiver.area_m2
    dust = dust_transmission(0.0, 0.0, receiver.lofting_depth * lofts)
    budget |= {
        "laser_power_w": laser_w,
        "divergence_urad": 1e6 * optics.divergence_rad,
        "jitter_urad": 1e6 * math.sqrt(variance),
        "spot_radius_m": math.sqrt(
            spot_squared_m2(range_m[0] ** 2, optics.divergence_rad, optics.waist_m, 0.0)
        ),
        "main_lobe_efficiency": optics.main_lobe_efficiency,
        "capture": capture,
        "dust_transmission": dust,
        "peak_irradiance_w_m2": arriving_w * peak * receiver.concentration,
        "optical_power_w": arriving_w * capture * dust,
        "electric_power_w": arriving_w * capture * dust * receiver.nominal_efficiency,
    }
    return {name: float(value) for name, value in budget.items()}
