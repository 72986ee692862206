"""The figures of a finished campaign."""

import math
from typing import Any

import numpy as np

from simcore.campaign.ledger import Ledger
from simcore.campaign.plant import has_load
from simcore.campaign.series import first_at_or_after
from simcore.campaign.setup import Setup
from simcore.campaign.transmitter import ideal_parts
from simcore.core.errors import warn
from simcore.core.types import Floats
from simcore.engine.params import Laser, Optics, Reason
from simcore.engine.state import State
from simcore.physics.constants import DAY_S, HOUR_S, LUNAR_DAY_S
from simcore.physics.power import laser_waste_heat_w
from simcore.scenario.model import Scenario

Figures = dict[str, Any]


def build_summary(setup: Setup, state: State, ledger: Ledger, smooth: State | None) -> Figures:
    """Plain numbers, strings and None, by site and by spacecraft."""
    scenario, duration_s = setup.scenario, setup.geometry.duration_s
    campaign = scenario.campaign
    sites = {}
    for index, site in enumerate(scenario.sites):
        figures = _delivery(setup, state, index) | _visibility(setup, state, ledger, index)
        figures |= _receiver(setup, state, index)
        if has_load(site):
            figures |= _load(setup, state, index)
        if scenario.safety.exposure_limit_w_m2:
            figures["hazard_radius_m"], figures["hazard_ground_radius_m"] = ledger.hazard_m[index]
        if smooth:
            figures |= _terrain_cost(setup, state, smooth, index)
        figures["loss_budget_wh"] = _loss_budget(setup, state, index)
        figures["time_h"] = _reasons_h(state.reason_s[len(state.crafts) + index])
        sites[site.name] = figures
    summary = {
        "campaign": {
            "start": campaign.start,
            "duration_days": duration_s / DAY_S,
            "step_s": campaign.step_s,
            "record_s": campaign.step_s * campaign.steps_per_record,
            "steps": first_at_or_after(duration_s, campaign.step_s),
        },
        "sites": sites,
        "spacecraft": {
            c.name: _spacecraft(setup, state, ledger, k) for k, c in enumerate(scenario.spacecraft)
        },
        "ideal": _ideal(scenario),
    }
    return dict(_plain(summary, "summary"))


def _plain(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item, f"{key}.{name}") for name, item in value.items()}
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        raise FloatingPointError(f"{key} came out as {value}")
    return value


def _reasons_h(reason_s: Floats) -> Figures:
    return {
        reason.name.lower(): reason_s[reason] / HOUR_S for reason in Reason if reason_s[reason] > 0
    }


def _delivery(setup: Setup, state: State, index: int) -> Figures:
    site, duration_s, place = (
        state.sites[index],
        setup.geometry.duration_s,
        setup.routes[index].horizons[0],
    )
    whole_days_wh = state.daily_j[index, : int(duration_s / DAY_S)] / HOUR_S
    return {
        "energy_wh": site["electric_j"] / HOUR_S,
        "energy_wh_per_day": site["electric_j"] / HOUR_S * DAY_S / duration_s,
        "worst_day_wh": whole_days_wh.min() if len(whole_days_wh) else None,
        "worst_day": whole_days_wh.argmin() if len(whole_days_wh) else None,
        "best_day_wh": whole_days_wh.max() if len(whole_days_wh) else None,
        "mean_power_w": site["electric_j"] / duration_s,
        "peak_power_w": site["peak_w"],
        "beam_fraction": state.reason_s[len(state.crafts) + index, Reason.BEAMING] / duration_s,
        "longest_outage_h": site["longest_outage_s"] / HOUR_S,
        "lat_deg": place.lat_deg,
        "lon_deg": place.lon_deg,
        "ground_m": place.ground_m,
        "mast_m": place.mast_m,
    }


def _visible_fraction(setup: Setup, state: State, index: int) -> float:
    hidden_s = state.reason_s[len(state.crafts) + index, Reason.NOT_IN_VIEW]
    return max(0.0, 1.0 - float(hidden_s) / setup.geometry.duration_s)


def _visibility(setup: Setup, state: State, ledger: Ledger, index: int) -> Figures:
    site, duration_s = ledger.sites[index], setup.geometry.duration_s
    seen_s = np.append(
        0.0, np.cumsum(ledger.hourly_seen_s[index, : int(duration_s / HOUR_S)], dtype=float)
    )
    figures: Figures = {"visible_fraction": _visible_fraction(setup, state, index)}
    for name, window_s in (("24h", DAY_S), ("lunar_day", LUNAR_DAY_S)):
        hours = round(window_s / HOUR_S)
        windows = (seen_s[hours:] - seen_s[:-hours]) / (hours * HOUR_S)
        figures[f"visible_fraction_worst_{name}"] = windows.min() if len(windows) else None
        figures[f"visible_fraction_best_{name}"] = windows.max() if len(windows) else None
    return figures | {
        "visible_fraction_night": site["night_seen_s"] / site["night_s"]
        if site["night_s"]
        else None,
        "passes": int(site["passes"]),
        "longest_gap_h": site["longest_gap_s"] / HOUR_S,
        "sunlit_fraction": site["sunlit_s"] / duration_s,
        "night_fraction": site["night_s"] / duration_s,
        "longest_night_h": site["longest_dark_s"] / HOUR_S,
        "insolation_wh_m2_per_day": site["insolation_j_m2"] / HOUR_S * DAY_S / duration_s,
    }


def _receiver(setup: Setup, state: State, index: int) -> Figures:
    site, table = state.sites[index], setup.scenario.sites[index]
    figures = {
        "peak_irradiance_w_m2": site["peak_w_m2"],
        "time_above_damage_limit_s": site["damage_s"],
    }
    if site["damage_s"] > 0.0:
        warn(
            f"sites.{table.name}: the beam's peak reaches {site['peak_w_m2'] / 1e3:.0f} kW/m², "
            "above the damage limit; add [receiver.protection], or lower the power"
        )
    if table.receiver.protection:
        conversion = site["electric_j"] / site["clean_j"] if site["clean_j"] else 0.0
        figures["protection_cost_optical_wh"] = site["forgone_j"] / HOUR_S
        figures["protection_cost_wh"] = site["forgone_j"] * conversion / HOUR_S
    if thermal := table.receiver.thermal:
        warming_k = site["temperature_k"] - (thermal.initial_k or thermal.environment_k)
        # An engine rejects the heat that it draws and does not convert.
        rejected_j = site["engine_heat_j"] - site["electric_j"] if table.receiver.engine else 0.0
        balance_j = {
            "beam": site["optical_j"],
            "sunlight": site["absorbed_j"],
            "heater": site["heater_j"],
            "electric": -site["electric_j"],
            "radiated": -site["radiated_j"],
            "cooled": -site["cooling_j"] - rejected_j,
            "stored": -thermal.heat_capacity_j_k * warming_k,
        }
        figures |= {
            "peak_temperature_k": site["peak_k"],
            "lowest_temperature_k": site["lowest_k"],
            "thermal_control_wh": site["control_j"] / HOUR_S,
            "heat_balance_wh": _in_wh(balance_j),
        }
    return figures


def _in_wh(joules: Figures) -> Figures:
    return {name: value / HOUR_S + 0.0 for name, value in joules.items()}


def _store(setup: Setup, state: State, store: int) -> tuple[Figures, Figures]:
    """A battery's figures, and its entries in a power balance."""
    books, capacity_j = state.stores[store], setup.plant.batteries[store, 0]
    figures = {"depth_of_discharge": 1.0 - books["lowest_j"] / capacity_j} if capacity_j else {}
    return figures, {
        "battery_loss": -books["lost_j"],
        "stored": setup.initial_charge_j[store] - books["charge_j"],
        "spilled": -books["spilled_j"],
    }


def batteries_steer_beams(scenario: Scenario) -> bool:
    """Whether resizing a site's battery can change the schedule."""
    return scenario.schedule.policy == "emptiest-battery" and len(scenario.sites) > 1


def _load(setup: Setup, state: State, index: int) -> Figures:
    store = len(state.crafts) + index
    site, books, battery = (
        state.sites[index],
        state.stores[store],
        setup.scenario.sites[index].battery,
    )
    floor, initial = (battery.min_fraction, battery.initial_fraction) if battery else (0.0, 1.0)
    smallest_wh = None
    if books["rate_short_j"] == 0.0 and (initial > floor or books["worst_deficit_j"] == 0.0):
        needed_j = max(
            books["worst_drawdown_j"] / (1 - floor),
            books["worst_deficit_j"] / (initial - floor or 1),
        )
        # A millionth more, so that rounding cannot empty it.
        smallest_wh = needed_j * (1.0 + 1e-6) / HOUR_S
    figures, balance_j = _store(setup, state, store)
    demand_j = site["load_j"] + site["control_j"]
    sources_j = {"beam": site["electric_j"], "solar": site["solar_j"], "unserved": books["short_j"]}
    return figures | {
        "availability": max(0.0, 1.0 - books["short_s"] / setup.geometry.duration_s),
        "load_wh": site["load_j"] / HOUR_S,
        "unserved_wh": books["short_j"] / HOUR_S,
        "solar_wh": site["solar_j"] / HOUR_S,
        "supply_to_demand": (site["electric_j"] + site["solar_j"]) / demand_j if demand_j else None,
        "smallest_battery_wh": smallest_wh,
        "smallest_battery_is_exact": not batteries_steer_beams(setup.scenario),
        "power_balance_wh": _in_wh(
            sources_j | {"load": -site["load_j"], "thermal_control": -site["control_j"]} | balance_j
        ),
    }


def _terrain_cost(setup: Setup, state: State, smooth: State, index: int) -> Figures:
    real_j, smooth_j = state.sites["electric_j"][index], smooth.sites["electric_j"][index]
    return {
        "smooth_sphere_energy_wh": smooth_j / HOUR_S,
        "smooth_sphere_visible_fraction": _visible_fraction(setup, smooth, index),
        "terrain_loss_fraction": 1.0 - real_j / smooth_j if smooth_j > 0.0 else None,
    }


def _loss_budget(setup: Setup, state: State, index: int) -> Figures:
    """`laser` less every loss is `delivered`. Links book the first losses, the site the last."""
    site, links = state.sites[index], state.links[index :: len(state.sites)]
    optics = Optics(*setup.plant.optics.T)
    sent_j = links["emitted_j"] * optics.optics_efficiency
    main_j = sent_j * optics.main_lobe_efficiency
    aimed = optics.optics_efficiency * optics.main_lobe_efficiency * optics.pointing_efficiency
    stages_j = [
        links["emitted_j"],
        sent_j,
        main_j,
        links["emitted_j"] * aimed,
        links["captured_j"] * aimed,
    ]
    totals_j = [stage.sum() for stage in stages_j]
    names = ("transmitter_optics", "sidelobes", "pointing", "spillover")
    losses_j = dict(zip(names, -np.diff(totals_j), strict=True)) | {
        "receiver_optics": totals_j[-1]
        * (1.0 - setup.scenario.sites[index].receiver.optics_efficiency),
        "dust": site["clean_j"] - site["optical_j"],
        "conversion": site["optical_j"] - site["electric_j"],
    }
    return _in_wh({"laser": totals_j[0], **losses_j, "delivered": site["electric_j"]})


def _spacecraft(setup: Setup, state: State, ledger: Ledger, index: int) -> Figures:
    craft, books, laser = (
        state.crafts[index],
        ledger.crafts[index],
        Laser(*setup.plant.lasers[index]),
    )
    links, duration_s = state.links.reshape(len(state.crafts), -1)[index], setup.geometry.duration_s
    figures = {
        "laser_energy_wh": craft["emitted_j"] / HOUR_S,
        "delivered_wh": links["electric_j"].sum() / HOUR_S,
        "max_laser_power_w": laser.power_w,
        "eclipses": int(books["eclipses"]),
        "eclipse_h": books["eclipse_s"] / HOUR_S,
        "longest_eclipse_h": books["longest_eclipse_s"] / HOUR_S,
        **setup.geometry.facts[index],
        **setup.emitters[index].facts,
        "time_h": _reasons_h(state.reason_s[index]),
    }
    if not laser.supply_limited:
        return figures
    battery, balance_j = _store(setup, state, index)
    flows_j = {
        "array": craft["array_j"],
        "laser": -craft["emitted_j"],
        "laser_heat": -laser_waste_heat_w(craft["emitted_j"], laser.efficiency),
        "aux": craft["aux_short_j"] - laser.aux_w * duration_s,
    }
    return (
        figures
        | battery
        | {
            "waste_heat_w": laser_waste_heat_w(laser.power_w, laser.efficiency),
            "unserved_aux_wh": craft["aux_short_j"] / HOUR_S,
            "power_balance_wh": _in_wh(flows_j | balance_j),
        }
    )


def _ideal(scenario: Scenario) -> list[str]:
    """What the scenario omitted, with the names of those concerned unless it is all of them."""
    omitted: dict[str, list[str]] = {}
    for craft in scenario.spacecraft:
        keys = ideal_parts(craft) + (["power"] if craft.power is None else [])
        if craft.power and "laser_efficiency" not in craft.power.model_fields_set:
            keys.append("power.laser_efficiency")
        for key in keys:
            omitted.setdefault(key, []).append(craft.name)
    for site in scenario.sites:
        for key in ("optics_efficiency", "efficiency", "thermal", "dust"):
            if key not in site.receiver.model_fields_set and not (
                key == "efficiency" and site.receiver.engine
            ):
                omitted.setdefault(f"receiver.{key}", []).append(site.name)
    return [
        key
        if len(names) == len(scenario.sites if key.startswith("receiver") else scenario.spacecraft)
        else f"{key} ({', '.join(names)})"
        for key, names in omitted.items()
    ]
