"""Passes, series, energy and eclipses against SPICE asked directly."""

import numpy as np
import pytest
import spiceypy
from scipy.optimize import brentq
from spiceypy import cyice

import simcore

CRAFT, RADIUS_KM = "-990", 1737.4


def look(et, site, target=CRAFT):
    """Range in metres, and azimuth and elevation in degrees."""
    lat, lon = np.radians([site["lat_deg"], site["lon_deg"]])
    up = spiceypy.latrec(1.0, lon, lat)
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    place = cyice.spkpos_v(target, np.atleast_1d(et), "MOON_ME", "NONE", "MOON")[0]
    sight = 1e3 * (place - RADIUS_KM * up) - site["mast_m"] * up
    range_m = np.linalg.norm(sight, axis=1)
    azimuth = np.degrees(np.arctan2(sight @ east, sight @ np.cross(up, east))) % 360
    return range_m, azimuth, np.degrees(np.arcsin(sight @ up / range_m))


@pytest.mark.parametrize(("axis_km", "step_s"), [(1837.4, 1.0), (2737.4, 120.0)])
def test_rise_set_range_and_angles(document, in_spice, tmp_path, axis_km, step_s):
    site = document["sites"][0] = document["sites"][0] | {"lat_deg": -80.0, "min_elevation_deg": 5}
    document["campaign"] |= {"step_s": step_s, "record_s": 120.0}
    document["spacecraft"][0]["orbit"]["semi_major_axis_km"] = axis_km
    start_et = in_spice(document)
    result = simcore.run(document, tmp_path / "run.h5")

    def clearance(time_s):
        return look(start_et + time_s, site)[2] - 5.0

    grid_s = np.arange(0.0, 86400.0, 10.0)
    crossings = np.flatnonzero(np.diff(clearance(grid_s) > 0))
    turns_s = [brentq(lambda t: clearance(t)[0], *grid_s[k : k + 2]) for k in crossings]
    passes = result.table("passes")
    assert len(turns_s) >= 12
    assert passes["start_s"] == pytest.approx(turns_s[::2], abs=2e-3)
    assert passes["end_s"][: len(turns_s) // 2] == pytest.approx(turns_s[1::2], abs=2e-3)
    range_m = look(start_et + np.linspace(*turns_s[:2], 4001), site)[0]
    assert passes["min_range_m"][0] == pytest.approx(range_m.min(), rel=1e-4)
    assert passes["mean_range_m"][0] == pytest.approx(np.trapezoid(range_m) / 4000, rel=1e-4)
    assert passes["max_range_m"][0] == pytest.approx(range_m.max(), rel=1e-5)

    range_m, azimuth, elevation = look(start_et + np.arange(720) * 120.0, site)
    with result.dataset() as data:
        assert data.range_m[:, 0].values == pytest.approx(range_m, abs=1.0)
        assert data.elevation_deg[:, 0].values == pytest.approx(elevation, abs=1e-4)
        assert abs((data.azimuth_deg[:, 0].values - azimuth + 180) % 360 - 180).max() < 2e-4


@pytest.mark.parametrize("beam", ["focused", "collimated", "top-hat"])
def test_energy_is_the_link_equation_summed(document, in_spice, beam):
    document["campaign"]["duration_days"] = 0.25
    document["transmitter"]["beam" if beam == "top-hat" else "focus"] = beam
    range_m, _, elevation = look(
        in_spice(document) + np.arange(0.25, 21600.0, 0.5), document["sites"][0]
    )
    spot_m2 = (1.2 * 2 * 1064e-9 / (np.pi * 2.0) * range_m) ** 2 + (beam == "collimated")
    capture = 1 - np.exp(-2 / np.pi / (spot_m2 + (2 * 0.09e-6 * range_m) ** 2))
    if beam == "top-hat":
        capture = np.minimum(1, 1 / (np.pi * spot_m2))
    seen = elevation > -np.degrees(np.arccos(1737400 / 1737402))
    energy_wh = 5000 * 0.95 * 0.85 * 0.9 * 0.95 * 0.55 * (capture * seen).sum() * 0.5 / 3600
    assert simcore.summarize(document)["sites"]["base"]["energy_wh"] == pytest.approx(
        energy_wh, rel=1e-4
    )


def occultations_s(front, kind, start_et, duration_s, step_s):
    for body, radius_km in ((10, 695_700.0), (301, RADIUS_KM), (399, 6378.1366)):
        spiceypy.pdpool(f"BODY{body}_RADII", [radius_km] * 3)
        # Spheres, so any orientation will do.
        for name in ("POLE_RA", "POLE_DEC", "PM"):
            spiceypy.pdpool(f"BODY{body}_{name}", [0.0] * 3)
    window, found = spiceypy.cell_double(2), spiceypy.cell_double(400)
    spiceypy.wninsd(start_et, start_et + duration_s, window)
    frame = "MOON_ME" if front == "MOON" else "IAU_EARTH"
    bodies = (front, "ELLIPSOID", frame, "SUN", "ELLIPSOID", "IAU_SUN")
    spiceypy.gfoclt(kind, *bodies, "NONE", CRAFT, step_s, window, found)
    return np.reshape(list(found), (-1, 2)) - start_et


@pytest.mark.parametrize(
    ("front", "start", "orbit"),
    [
        ("MOON", "2027-01-01", {"semi_major_axis_km": 1837.4, "inclination_deg": 30.0}),
        ("MOON", "2027-01-01", {"semi_major_axis_km": 4000.0, "inclination_deg": 5.0}),
        # The total lunar eclipse of 31 December 2028.
        ("EARTH", "2028-12-31T10:00", {"semi_major_axis_km": 2737.4}),
    ],
)
def test_eclipses_match_gfoclt(document, in_spice, tmp_path, front, start, orbit):
    document["campaign"] |= {"start": start, "duration_days": 0.5, "step_s": 60.0}
    document["spacecraft"][0]["orbit"] |= orbit
    start_et = in_spice(document)
    table = simcore.run(document, tmp_path / "run.h5").table("eclipses")
    own = table["body"] == front.lower()
    shadow_s, umbra_s = (
        occultations_s(front, kind, start_et, 43200.0, 300.0) for kind in ("ANY", "FULL")
    )
    assert len(umbra_s) > 0
    assert table["start_s"][own] == pytest.approx(shadow_s[:, 0], abs=0.1)
    assert table["end_s"][own] == pytest.approx(shadow_s[:, 1], abs=0.1)
    assert table["umbra_s"][own].sum() == pytest.approx(np.diff(umbra_s).sum(), abs=0.2)


def test_sunlight_at_a_smooth_site_is_a_disc_over_a_line(document, in_spice, tmp_path):
    site = document["sites"][0] = document["sites"][0] | {"lat_deg": -70.0}
    document["campaign"] |= {"duration_days": 30.0, "step_s": 60.0}
    et = in_spice(document, 600.0) + 30.0 + 60.0 * np.arange(43200)
    range_m, _, elevation = look(et, site, "SUN")
    above = np.radians(elevation) + np.arccos(1737400 / 1737402)
    height = (above / (695.7e6 / range_m)).clip(-1, 1)
    visible = 0.5 + (np.arcsin(height) + height * np.sqrt(1 - height**2)) / np.pi
    result = simcore.run(document, tmp_path / "run.h5")
    with result.dataset() as data:
        assert data.sunlit_fraction[:, 0].values == pytest.approx(visible, abs=0.003)
    figures = result.summary["sites"]["base"]
    assert figures["sunlit_fraction"] == pytest.approx(visible.mean(), abs=1e-5)
    assert figures["night_fraction"] == pytest.approx((visible < 1e-12).mean(), abs=3e-4)
    insolation = 24 * (visible * 1361 * (149_597_870_700 / range_m) ** 2).mean()
    assert figures["insolation_wh_m2_per_day"] == pytest.approx(insolation, rel=1e-4)
