"""The paper's figures for whole systems: loads, orbits, daily energy, constellations and mass."""

import math
from collections.abc import Iterator

import numpy as np

from simcore.campaign.geometry import build_geometry
from simcore.campaign.link import link_budget
from simcore.campaign.run import summarize
from simcore.core.types import Floats
from simcore.physics.constants import DAY_S, HOUR_S, MOON_GM_KM3_S2, MOON_RADIUS_KM
from simcore.physics.coverage import constellation_energy
from simcore.physics.mass import aperture_mass_kg, equivalent_power_w
from simcore.scenario.load import load_scenario
from simcore.scenario.surface import PRESETS
from simcore.studies.validation.link_checks import paper_link
from simcore.studies.validation.rows import Row, Table

#: Minutes, kilometres, and the printed watts and watt-hours.
_PASSES = (
    *((18, 3100, "382", "115"), (16, 3500, "300", "80"), (20, 2800, "468", "156")),
    *((12, 4000, "230", "46"), (14, 3200, "358", "84"), (10, 4500, "181", "30")),
    *((15, 3000, "408", "102"), (11, 3600, "283", "52")),
)


def _loads() -> Table:
    bands = {
        "habitat": ("24–72", (1000.0, 3000.0), (1.0, 1.0)),
        "rover": ("0.24–3.6", (50.0, 300.0), (0.2, 0.5)),
        "comm-node": ("1.2–4.8", (50.0, 200.0), (1.0, 1.0)),
        "isru": ("1.2–60", (500.0, 5000.0), (0.1, 0.5)),
    }
    rows = []
    for name, (printed, power_w, duty) in bands.items():
        low, high = (0.024 * watts * share for watts, share in zip(power_w, duty, strict=True))
        preset_kwh = 0.024 * PRESETS[name]["power_w"] * PRESETS[name].get("duty", 1.0)
        rows.append(Row(f"{name}, kWh a day", printed, (low, high)))
        rows.append(Row(f"{name}: simcore's preset, kWh a day", printed, preset_kwh))
    return Table("Baseline loads", rows, label="tab:baseline_loads")


def _period_h(altitude_km: float) -> float:
    return 2 * math.pi * math.sqrt((MOON_RADIUS_KM + altitude_km) ** 3 / MOON_GM_KM3_S2) / HOUR_S


def _distances_km(orbit: dict[str, object]) -> tuple[Floats, float]:
    """From the Moon's centre over a month, and the period in days."""
    campaign = {"start": "2027-01-01T00:00:00Z", "duration_days": 30.0}
    geometry = build_geometry(load_scenario(paper_link(orbit=orbit, campaign=campaign)))
    position_m = geometry.tracks(0)[0].at(np.arange(0.0, 30 * DAY_S, 60.0))
    return 1e-3 * np.linalg.norm(position_m, axis=1), geometry.facts[0]["period_days"]


def _orbits() -> Table:
    nrho_km, period_days = _distances_km({})
    halo_km, _ = _distances_km({"kind": "halo", "point": "l1", "amplitude_km": 5000.0})
    rows = [
        Row("period at 100–200 km, h", "2", (_period_h(100.0), _period_h(200.0))),
        Row(
            "period at 100–300 km, h",
            "2–3",
            (_period_h(100.0), _period_h(300.0)),
            "Three hours needs 700 km.",
        ),
        Row("period of a 500 by 10,000 km orbit, h", "7–15", _period_h(5250.0)),
        Row(
            "NRHO period, days",
            "6.5",
            period_days,
            "The 9:2 period is 6.56 days.",
            expected=(6.562, 0.005),
        ),
        Row(
            "NRHO distance, 1000 km",
            "3–70",
            (1e-3 * nrho_km.min(), 1e-3 * nrho_km.max()),
            "Apolune is at about 71,000 km, and moves with the Earth's distance.",
        ),
        Row(
            "mean distance of a small L1 halo, 1000 km",
            "58",
            1e-3 * halo_km.mean(),
            "L1 itself is at 58,000 km, and a halo swings about it.",
        ),
    ]
    note = "The NRHO and the halo are those of the three-body problem, over January 2027."
    return Table("Representative orbits", rows, label="tab:representative_orbits", note=note)


def _shackleton() -> Table:
    scenario, rows, total_wh = load_scenario(paper_link(beam={"beam": "top-hat"})), [], 0.0
    why = "The paper rounds its chain of efficiencies, 0.3797, to 0.381."
    for number, (minutes, range_km, watts, watt_hours) in enumerate(_PASSES, start=1):
        power_w = link_budget(scenario, range_km)["electric_power_w"]
        total_wh += (energy_wh := power_w * minutes / 60.0)
        for unit, printed, value in (("W", watts, power_w), ("Wh", watt_hours, energy_wh)):
            explains = Row(unit, printed, value * 0.381 / 0.3797, tolerance=0.6).agrees
            rows.append(Row(f"pass {number}, {unit}", printed, value, why if explains else ""))
    rows += [
        Row("total, Wh", "664", total_wh, why, expected=(662.0, 0.5)),
        Row("mean power, W", "28", equivalent_power_w(total_wh)),
        Row("share of the day in view", "0.08", sum(each[0] for each in _PASSES) / 1440.0),
    ]
    note = "From the table's own ranges and durations, with its top-hat beam."
    return Table("A day at Shackleton, as printed", rows, label="tab:NRHO-visibility", note=note)


def _true_nrho() -> Table:
    rows, why = [], "A 9:2 NRHO passes once in 6.56 days, not eight times a day."
    for family, percent, energy_wh in (("southern", 97.6, 128.0), ("northern", 1.0, 197.0)):
        site = summarize(paper_link(orbit={"family": family}), threads=1)["sites"]["pole"]
        rows += [
            Row(
                f"{family}: passes a day",
                "8",
                site["passes"] / 365.0,
                why,
                expected=(1 / 6.562, 0.005),
            ),
            Row(
                f"{family}: in view, %",
                "8",
                100 * site["visible_fraction"],
                why,
                expected=(percent, 0.1),
            ),
            Row(
                f"{family}: Wh a day",
                "664",
                site["energy_wh_per_day"],
                why,
                expected=(energy_wh, 0.03 * energy_wh),
            ),
        ]
    note = (
        "The same link with a Gaussian beam and 0.09 µrad of jitter, flown for a year to the pole "
        "of a smooth Moon. The southern family is Gateway's; the northern has its perilune over "
        "the south, as the paper describes."
    )
    return Table("A day at Shackleton, as flown", rows, label="tab:NRHO-visibility", note=note)


def _constellation() -> Table:
    rows = [
        Row(f"{count} spacecraft, kWh a day", printed, constellation_energy(0.75, 0.10, count))
        for count, printed in ((1, "0.75"), (3, "2.03"), (12, "5.38"))
    ]
    six = constellation_energy(0.75, 0.10, 6)
    rows.insert(
        2,
        Row(
            "6 spacecraft, kWh a day",
            "3.52",
            six,
            "Its formula gives 3.514.",
            expected=(3.51, 0.005),
        ),
    )
    note = "The paper's formula, with each in view for a tenth of the time."
    return Table("Constellations", rows, label="text", note=note)


def _large_array() -> Table:
    laser = {"power_w": 1e5, "aperture_m": 10.0, "m2": 1.2, "optics_efficiency": 0.35 / 0.55}
    receiver = {"area_m2": 1.0, "efficiency": 0.55}
    link = link_budget(paper_link(transmitter=laser, pointing={}, receiver=receiver), 1000.0)
    whole_kwh = 0.024 * link["electric_power_w"]
    kg_per_kwh = (aperture_mass_kg(10.0, 15.0) / 50.0, aperture_mass_kg(10.0, 35.0) / 30.0)
    rounded = "The paper starts from its rounded 1.2–2.8 t."
    rows = [
        Row("always in view, kWh a day", "840", whole_kwh),
        Row(
            "4–6 % in view, kWh a day", "30–50", (0.04 * whole_kwh, 0.06 * whole_kwh), tolerance=5.0
        ),
        Row("array mass, kg for each kWh a day", "24–93", kg_per_kwh, rounded),
        Row(
            "array mass, kg for each steady kW",
            "580–2240",
            (24 * kg_per_kwh[0], 24 * kg_per_kwh[1]),
            rounded,
        ),
        Row(
            "mean irradiance on the cells, against the damage limit, kW/m²",
            "<30",
            1e-3 * link["optical_power_w"] / receiver["area_m2"],
            "That is over twice the paper's own limit, and the beam's peak is higher still.",
            expected=(64.0, 0.5),
        ),
    ]
    note = "100 kW from 10 m into 1 m² at 1000 km, with the paper's chain of 0.35."
    return Table("The 100 kW array", rows, label="text", note=note)


def tables() -> Iterator[Table]:
    """In the paper's order."""
    for make in (_loads, _orbits, _large_array, _shackleton, _true_nrho, _constellation):
        yield make()
