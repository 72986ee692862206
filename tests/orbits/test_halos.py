from dataclasses import replace

import numpy as np
import pytest
import spiceypy
from scipy.integrate import solve_ivp

from simcore import InputError, SimcoreWarning, summarize
from simcore.orbits import spice
from simcore.orbits.shadow import shadow_clearance_km
from simcore.orbits.threebody import MASS_RATIO, find_halo
from simcore.studies.validation.collect import faults, tables_of

DAY_S = 86400.0


def three_body(_, state):
    x, y, z, vx, vy, vz = state
    earth = (1 - MASS_RATIO) / np.linalg.norm([x + MASS_RATIO, y, z]) ** 3
    moon = MASS_RATIO / np.linalg.norm([x - 1 + MASS_RATIO, y, z]) ** 3
    ax = x + 2 * vy - earth * (x + MASS_RATIO) - moon * (x - 1 + MASS_RATIO)
    return [vx, vy, vz, ax, y - 2 * vx - (earth + moon) * y, -(earth + moon) * z]


@pytest.mark.parametrize(
    ("point", "hold", "value"),
    [(point, "z", km / 384_400) for point in ("l1", "l2") for km in (500, 27_000, 69_000)]
    + [("l2", "period", days / 4.34248) for days in (6.1, 7.382647, 13.1, 14.8)],
)
def test_halos_close_on_themselves_across_each_family(point, hold, value):
    halo = find_halo(point, hold, value)
    start = [halo.x, 0.0, halo.z, 0.0, halo.vy, 0.0]
    end = solve_ivp(three_body, (0, halo.period), start, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    np.testing.assert_allclose(end, start, atol=1e-8)
    assert getattr(halo, hold) == value
    assert (halo.x < 1 - MASS_RATIO) == (point == "l1")


@pytest.mark.parametrize("model", ["three-body", "ephemeris"])
@pytest.mark.parametrize(("family", "sign"), [("southern", -1), ("northern", 1)])
def test_phase_180_starts_at_apolune_over_the_familys_pole(fly, start_et, model, family, sign):
    trajectory = fly(7.0, kind="nrho", model=model, family=family, phase_deg=180.0)
    days = np.linspace(0.0, 6.5, 2000)
    positions_km = trajectory.positions_km(start_et + days * DAY_S)
    radii_km = np.linalg.norm(positions_km, axis=1)
    assert sign * (spiceypy.pxform("J2000", "MOON_ME", start_et) @ positions_km[0])[2] > 65_000
    assert days[radii_km.argmin()] == pytest.approx(3.28, abs=0.3)
    assert 3000 < radii_km.min() < 3650


def test_the_mapped_orbits_velocity_is_the_rate_of_its_position(fly, start_et):
    trajectory = fly(14.0, kind="nrho", model="three-body", phase_deg=0.0)
    et = start_et + np.linspace(0.0, 14 * DAY_S, 500).round()
    rates = trajectory.positions_km(et + 0.5) - trajectory.positions_km(et - 0.5)
    np.testing.assert_allclose(trajectory.states(et)[:, 3:], rates, atol=5e-6)


@pytest.mark.parametrize(
    ("orbit", "period_days"),
    [
        ({"kind": "nrho", "phase_deg": 180.0}, 6.562),
        ({"kind": "nrho", "period_days": 7.382647}, 7.383),
        ({"kind": "nrho", "solar_pressure": {"area_m2": 50.0, "mass_kg": 1000.0}}, 6.562),
        ({"kind": "halo", "point": "L1"}, 11.94),
        ({"kind": "halo", "point": "L2", "amplitude_km": 15_000.0}, 14.78),
    ],
)
def test_an_ephemeris_halo_is_free_flight(fly, start_et, orbit, period_days):
    halo = fly(15.0, **orbit)
    et = start_et + np.linspace(0.0, 15 * DAY_S, 300)
    first = halo.states(et[:1])[0]
    forces = {"gravity_degree": 8, "solar_pressure": orbit.get("solar_pressure")}
    free = fly(15.0, kind="state", position_km=first[:3], velocity_km_s=first[3:], **forces)
    assert np.linalg.norm(free.positions_km(et) - halo.positions_km(et), axis=1).max() < 0.1
    assert halo.facts()["period_days"] == pytest.approx(period_days, rel=0.02)


def test_where_no_free_halo_exists_its_burns_are_reported(fly, jumps):
    with pytest.warns(SimcoreWarning, match="no free path.*m/s a year"):
        halo = fly(30.0, kind="nrho", period_days=10.0, phase_deg=0.0)
    steps_m, burns_m_s = jumps(halo)
    years = np.ptp(halo.breaks_et) / (365.25 * DAY_S)
    assert steps_m.max() < 2e-3
    assert halo.facts()["correction_delta_v_m_s_per_year"] == pytest.approx(
        burns_m_s.sum() / years, rel=0.1
    )


def test_the_clearance_of_the_shadow_agrees_with_spice(fly, start_et):
    # The penumbral lunar eclipse of 2027-02-20 sweeps over some phases and misses others.
    span_et = start_et + DAY_S * np.array([50.0, 52.0])
    et, outcomes = np.arange(*span_et, 300.0), set()
    for phase_deg in range(0, 360, 30):
        orbit = fly(60.0, kind="nrho", model="three-body", phase_deg=float(phase_deg))
        earth, sun = (
            spice.body_position_km(body, et) - orbit.positions_km(et) for body in ("EARTH", "SUN")
        )
        touching = np.arcsin(6378.1 / np.linalg.norm(earth, axis=1)) + 695_700 / 1.479e8
        shaded = (np.array(list(map(spiceypy.vsep, earth, sun))) < touching).any()
        assert shaded == (shadow_clearance_km(orbit, *span_et) < 0.0)
        outcomes.add(shaded)
    assert outcomes == {True, False}


def test_an_orbit_that_grazes_the_shadow_is_steered_clear(document, empty_cache, monkeypatch):
    document["campaign"] |= {"start": "2069-12-11", "duration_days": 90.0, "step_s": 60.0}
    document["spacecraft"][0]["orbit"] = {"kind": "nrho", "family": "northern", "phase_deg": 260.0}
    grazing = summarize(document)["spacecraft"]["orbiter"]
    del document["spacecraft"][0]["orbit"]["phase_deg"]
    monkeypatch.setattr(
        "simcore.orbits.ephemeris_halo.clearest_phase",
        lambda orbit, _: replace(orbit, phase_deg=260.0),
    )
    steered = summarize(document)["spacecraft"]["orbiter"]
    assert grazing["earth_shadow_clearance_km"] < 0.0 < steered["earth_shadow_clearance_km"]
    assert steered["correction_delta_v_m_s_per_year"] < 1.0


def test_a_halo_near_the_end_of_the_ephemeris_is_refused_with_the_reason(document):
    document["campaign"]["start"] = "2150-01-10"
    document["spacecraft"][0]["orbit"] = {"kind": "nrho"}
    with pytest.raises(InputError, match="spare revolutions, outside the ephemeris"):
        summarize(document)


def test_outside_values_hold_and_fifteen_years_of_nrho_are_continuous(fly, start_et, jumps):
    assert faults(tables_of("orbit")) == []
    nrho = fly(15 * 365.25, kind="nrho")
    assert jumps(nrho)[0].max() < 2e-3
    radii_km = np.linalg.norm(
        nrho.positions_km(start_et + np.arange(0.0, 15 * 365.25 * DAY_S, 240.0)), axis=1
    )
    dips = np.flatnonzero((radii_km[1:-1] < radii_km[:-2]) & (radii_km[1:-1] < radii_km[2:])) + 1
    assert np.diff(dips).mean() * 240.0 / DAY_S == pytest.approx(6.562, abs=1e-3)
    assert 3100 < radii_km[dips].min() < radii_km[dips].max() < 3650
