"""Orbits against flown trajectories, JPL's catalogue and published studies."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simcore.campaign.run import summarize
from simcore.core.tables import read_table
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.epochs import read_epoch
from simcore.orbits.files import read_orbit
from simcore.orbits.propagator import Forces, Propagator
from simcore.orbits.threebody import Halo, correct
from simcore.physics.constants import DAY_S, HOUR_S
from simcore.scenario.load import load_scenario
from simcore.studies.validation.rows import NO_DATA, Row, Table, reference_data

_POLE = {"name": "pole", "lat_deg": -90.0, "lon_deg": 0.0, "mast_m": 0.0, "dem": []}


def tables() -> Iterator[Table]:
    yield _nrho()
    yield _frozen()
    folder = reference_data()
    yield _energy(folder)
    for title, check in (("Flown orbits", _flown), ("JPL's periodic orbits", _catalogue)):
        yield check(title, folder / "orbits") if folder else Table(title, skipped=NO_DATA)


def _figures(
    ready: str,
    days: float,
    step_s: float,
    orbit: dict[str, Any],
    site: Any = _POLE,
    start: str = "",
) -> dict[str, Any]:
    """The figures of a ready scenario's spacecraft and of a site; `orbit` changes its orbit."""
    campaign = {"duration_days": days, "step_s": step_s, "record_s": step_s}
    changes: dict[str, Any] = {
        "campaign": campaign | {"start": start or "2027-01-01", "compare_smooth": False},
        "sites": [site],
    }
    if "kind" in orbit:
        changes["spacecraft.0.orbit"] = orbit
    else:
        changes |= {f"spacecraft.0.orbit.{key}": value for key, value in orbit.items()}
    summary = summarize(load_scenario(ready, changes))
    return dict(summary["spacecraft"]["beamer"] | summary["sites"][site["name"]])


def _nrho() -> Table:
    flown = _figures("orbit_nrho", 15 * 365.25, 3600.0, {})
    ideal = _figures("orbit_nrho", 1.0, 3600.0, {"model": "three-body", "phase_deg": 0.0})
    periods_days = flown["shortest_period_days"], flown["longest_period_days"]
    perilunes_km = flown["lowest_perilune_km"], flown["highest_perilune_km"]
    return Table(
        "The 9:2 NRHO over fifteen years",
        [
            Row("Mean period (days)", "6.562", flown["period_days"], tolerance=1e-3),
            Row("Period (days)", "6.26–6.76", periods_days, tolerance=0.02),
            Row("Perilune radius (km)", "3,196–3,557", perilunes_km, tolerance=50.0),
            Row(
                "Velocity corrections (m/s a year)", "<1", flown["correction_delta_v_m_s_per_year"]
            ),
            Row("Clearance of the Earth's penumbra (km)", ">0", flown["earth_shadow_clearance_km"]),
            Row("Longest eclipse (min)", "<80", 60.0 * flown["longest_eclipse_h"]),
            Row("Three-body perilune radius (km)", "3,249", ideal["perilune_km"]),
            Row("Three-body apolune radius (km)", "71,222", ideal["apolune_km"]),
        ],
        note="The southern family from 2027, beside Gateway's reference orbit from 2020 (Lee 2019 "
        "and Davis 2020, quoted second hand). The dates differ, so the extremes differ a little. "
        "The three-body radii are an independent calculation's.",
    )


def _frozen() -> Table:
    site = _POLE | {"min_elevation_deg": 10.0}
    figures = _figures("orbit_frozen", 3652.5, 3600.0, {"gravity_degree": 8}, site, "2009-07-15")
    percent = 100.0 * figures["visible_fraction"]
    gap_h = (1.0 - figures["visible_fraction"]) * 3652.5 * DAY_S / HOUR_S / figures["passes"]
    return Table(
        "Ely's frozen orbit",
        [
            Row("In view (%)", "73.35", percent, tolerance=0.3, expected=(73.37, 0.1)),
            Row("Mean gap (h)", "3.513", gap_h, tolerance=0.02, expected=(3.510, 0.01)),
        ],
        note="Ten years from 2009-07-15 with 8×8 gravity, Earth and Sun, seen from the south pole "
        "above 10° (Ely 2005, quoted second hand).",
    )


def _energy(folder: Path | None) -> Table:
    rows = []
    for family, percent, energy_wh in (("southern", 97.6, 128.0), ("northern", 1.0, 197.0)):
        for model in ("three-body", "ephemeris"):
            # Whole revolutions, since a day near the perilune is worth many others.
            orbit = {"family": family, "model": model, "phase_deg": 90.0}
            figures = _figures("orbit_nrho", 54 * 6.562353, 10.0, orbit)
            name, in_view = f"{family} NRHO, {model}", 100.0 * figures["visible_fraction"]
            # The independent figures are the three-body model's, so the ephemeris only comes near.
            near = 0.1 if model == "three-body" else 0.25
            rows.append(Row(f"In view, {name} (%)", f"{percent}", in_view, tolerance=near))
            rows.append(_energy_row(name, figures, energy_wh))
    if folder:
        flown = {"kind": "file", "path": folder / "orbits" / "capstone.oem"}
        ridge = {"name": "ridge", "preset": "connecting-ridge", "mast_m": 10.0}
        figures = _figures("orbit_nrho", 6.4, 10.0, flown, ridge, "2022-11-25T01:00")
        rows.append(_energy_row("CAPSTONE as flown, at Connecting Ridge", figures, 131.0))
    polar = {"kind": "elements", "semi_major_axis_km": 2737.4, "inclination_deg": 90.0}
    energy_kwh = _figures("orbit_nrho", 30.0, 10.0, polar)["energy_wh_per_day"] / 1e3
    rows.append(Row("Energy, 1000 km polar (kWh/day)", "10", energy_kwh))
    return Table(
        "Energy at the south pole, by orbit",
        rows,
        note="The paper's 5 kW, 2 m link with a Gaussian beam. The Moon is smooth, but for "
        "CAPSTONE's 6.4 days, seen from a 10 m mast. Here the published column holds an "
        "independent calculation, and energies agree within 2 %; the paper gives 664 Wh/day.",
    )


def _energy_row(name: str, figures: dict[str, Any], energy_wh: float) -> Row:
    computed_wh = figures["energy_wh_per_day"]
    return Row(f"Energy, {name} (Wh/day)", f"{energy_wh:g}", computed_wh, tolerance=energy_wh / 50)


def _misses_km(path: Path, start_tdb: str, degree: int, times_s: Floats) -> Floats:
    """How far a flight from the file's first state is from the file."""
    with spice.kernels():
        et = sum(read_epoch(start_tdb)) + times_s
        truth = read_orbit(path, None, et[0], et[-1]).states(et)
        arc = Propagator(Forces(degree), et[0], et[-1]).fly(truth[0], 0.0, times_s[-1])[0]
    return np.asarray(np.linalg.norm(arc.at(et, 3) - truth[:, :3], axis=1))


def _flown(title: str, folder: Path) -> Table:
    far_km = _misses_km(
        folder / "capstone.oem", "2022-11-25", 8, np.array([0.0, DAY_S, 6.5 * DAY_S])
    )
    low_km = _misses_km(folder / "lro.oem", "2022-01-01", 50, np.linspace(0.0, 4 * HOUR_S, 241))
    return Table(
        title,
        [
            Row("CAPSTONE's miss after a day (km)", "<1", far_km[1], expected=(0.5, 0.1)),
            Row("CAPSTONE's miss after 6.5 days (km)", "<15", far_km[2], expected=(7.5, 0.3)),
            Row("LRO's largest miss in 4 h (m)", "<150", 1e3 * low_km.max(), expected=(73.0, 3.0)),
        ],
        note="Each is flown from its first state in JPL Horizons, with the Earth, the Sun and 8×8 "
        "gravity (CAPSTONE) or 50×50 (LRO), and no solar pressure. The bounds are simcore's own.",
    )


def _catalogue(title: str, folder: Path) -> Table:
    families = (
        ("L2 southern", "jpl_l2_halo_south.csv", ("x", "z", "vy", "period")),
        ("L1 northern", "jpl_l1_halo_north.csv", ("x0_lu", "z0_lu", "vy0_lu_tu", "period_tu")),
    )
    rows, random = [], np.random.default_rng(0)
    for name, file, columns in families:
        table = read_table(folder / file, columns)
        members, worst = np.column_stack([table.numbers(column) for column in columns]), 0.0
        for member in members:
            # Whichever of x and z changes along this part of the family picks out the member.
            hold = "x" if member[1] < 0.0 or member[1] > 0.9 else "z"
            errors = 1e-4 * random.choice((-1.0, 1.0), 4) * [key != hold for key in Halo._fields]
            worst = max(worst, np.abs(correct(Halo(*(member + errors)), hold) - member).max())
        rows.append(Row(f"Largest error in {len(members)} {name} halos", "<1e-8", worst))
    return Table(
        title,
        rows,
        note="Rows of JPL's three-body catalogue, recovered by differential correction after "
        "the period and the state, but for x or z, were each put out by 1e-4.",
    )
