"""Events found by leaping, against looking at every quarter of a second."""

import numpy as np
import pytest

import simcore
from simcore.campaign.geometry import build_geometry
from simcore.campaign.simulation import build_setup
from simcore.engine import sun
from simcore.engine.params import Reason
from simcore.physics.constants import EARTH_RADIUS_M, MOON_RADIUS_M, MOON_SPIN_RAD_S, SUN_RADIUS_M
from simcore.physics.sphere import local_axes, surface_position_m

TIME_S = np.arange(0.125, 43200.0, 0.25)


def length(vectors):
    return np.linalg.norm(vectors, axis=1)


def seeded_span(document, seed, folder):
    """A random orbit, low or eccentric, over a random site among cliffs."""
    draw = np.random.default_rng(seed)
    lowest_km, eccentricity = 1737.4 + draw.uniform(20, 300), draw.choice([0.0, 0.05, 0.5])
    document["spacecraft"][0]["orbit"] = {
        "kind": "elements",
        "semi_major_axis_km": lowest_km / (1 - eccentricity),
        "eccentricity": eccentricity,
        "inclination_deg": draw.uniform(80, 100),
        "raan_deg": draw.uniform(0, 360),
        "arg_periapsis_deg": draw.uniform(0, 360),
    }
    elevation_deg = draw.choice([0.3, 3.0, 12.0]) * draw.uniform(-0.3, 1.0, 360)
    rows = "".join(f"{azimuth},{angle}\n" for azimuth, angle in enumerate(elevation_deg))
    (folder / "mask.csv").write_text("azimuth_deg,elevation_deg\n" + rows)
    place = {"lat_deg": draw.uniform(-90, -83), "lon_deg": draw.uniform(-180, 180)}
    document["sites"] = [
        {"name": "base", **place, "ground_m": 0.0, "horizon": str(folder / "mask.csv")}
    ]
    document["campaign"]["duration_days"] = 0.5
    scenario = simcore.load_scenario(document)
    geometry = build_geometry(scenario)
    tracks = geometry.tracks(0)
    return build_setup(scenario, geometry).span(0, tracks), tracks, geometry.routes[0].horizons[0]


def assert_agree(changes_s, states, expected, briefest_s, precision_s):
    """Only what is briefer than promised, or within the precision of a change, may differ."""
    found = states[np.searchsorted(changes_s, TIME_S, "right") - 1]
    wrong = found != expected
    wrong &= abs(TIME_S[:, None] - changes_s).min(axis=1) > precision_s if wrong.any() else False
    lengths = np.diff(np.flatnonzero(np.diff(wrong, prepend=False, append=False)))[::2]
    assert 0.25 * lengths.max(initial=0) <= briefest_s


@pytest.mark.parametrize("seed", range(16))
def test_no_pass_blockage_or_fast_slew_is_leapt_over(document, tmp_path, seed):
    limit_deg_s = document["pointing"]["max_slew_deg_s"] = (0.03, 0.15, 0.4, 50.0)[seed % 4]
    span, tracks, horizon = seeded_span(document, seed, tmp_path)
    place = (horizon.lat_deg, horizon.lon_deg)

    def clearance_deg(time_s):
        sight = tracks[0].at(time_s) - surface_position_m(*place, horizon.ground_m + horizon.mast_m)
        east, north, up = local_axes(*place) @ sight.T
        skyline_deg = horizon.at(np.degrees(np.arctan2(east, north)))
        return np.degrees(np.arctan2(up, np.hypot(east, north))) - skyline_deg, sight

    above_deg, sight = clearance_deg(TIME_S)
    velocity = tracks[0].at(TIME_S, 1) + np.cross([0, 0, MOON_SPIN_RAD_S], sight)
    fast = np.degrees(length(np.cross(sight, velocity)) / length(sight) ** 2) > limit_deg_s
    expected = np.where(above_deg <= 0, Reason.NOT_IN_VIEW, fast * Reason.SLEW_RATE)
    time_s, reason = span.events.time_s, span.events.reason
    assert_agree(time_s, reason, expected, 0.25, 1e-4)
    edges_s = time_s[1:][np.diff(reason == Reason.NOT_IN_VIEW)]
    assert len(edges_s) >= 2
    assert (clearance_deg(edges_s - 1e-4)[0] * clearance_deg(edges_s + 1e-4)[0] < 0).all()


@pytest.mark.parametrize("seed", range(16))
def test_no_shadow_is_leapt_over(document, tmp_path, seed):
    # The Earth eclipses the Moon on this day.
    document["campaign"]["start"] = "2028-12-31T11:00"
    span, (craft, star, earth), _ = seeded_span(document, seed, tmp_path)
    place = craft.at(TIME_S)
    to_sun = star.at(TIME_S) - place
    sun_rad = np.arcsin(SUN_RADIUS_M / length(to_sun))
    bodies = [(-place, MOON_RADIUS_M), (earth.at(TIME_S) - place, EARTH_RADIUS_M)]
    for changes, (to_body, radius_m) in zip(span.shadows[0], bodies, strict=True):
        apart_rad = np.arctan2(length(np.cross(to_sun, to_body)), (to_sun * to_body).sum(axis=1))
        past_rad = apart_rad - np.arcsin(radius_m / length(to_body))
        expected = np.select(
            [past_rad >= sun_rad, past_rad > -sun_rad], [sun.LIT, sun.PARTIAL], sun.TOTAL
        )
        assert_agree(*changes, expected, 5.0, 0.02)
    assert sun.TOTAL in span.shadows[0][sun.EARTH][1]
