"""Patterns against closed forms, HCIPy and draws of the errors."""

import hcipy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from scipy.special import j0, j1

import simcore
from simcore.physics import layouts
from simcore.physics.aperiodic import aperiodic_layout
from simcore.physics.diffraction import Pattern
from simcore.physics.element import UNIFORM, Element
from simcore.physics.lobes import find_lobes

SEVEN = layouts.hex_layout(1, 0.36)


def analyse(document, **options):
    return simcore.analyze_array(document, **{"compare": False} | options)


def test_a_filled_disc_gives_the_airy_pattern(waves):
    waves["transmitter"]["array"]["element_m"] = 2.0
    waves["transmitter"]["power_w"] = 10.0
    disc = analyse(waves)
    angle_urad = np.geomspace(1e-3, 1e4, 400)
    u = np.pi * 2.0 * angle_urad / 1.064
    assert disc.encircled_energy(angle_urad) == pytest.approx(1 - j0(u) ** 2 - j1(u) ** 2, abs=1e-6)
    airy = (2 * j1(u[:220]) / u[:220]) ** 2
    level = disc.intensity_per_sr(angle_urad[:220], 0.0)[0] * 1064e-9**2 / np.pi
    assert level == pytest.approx(airy, abs=2e-5)
    assert disc.summary["main_lobe_fraction"] == pytest.approx(0.8378, abs=1e-4)
    assert disc.summary["main_lobe_radius_urad"] == pytest.approx(1.2197 * 0.532, rel=5e-4)
    assert disc.summary["peak_sidelobe_db"] == pytest.approx(-17.57, abs=0.01)
    assert disc.summary["grating_lobes"] == 0


def test_271_touching_discs(waves):
    summary = analyse(waves).summary
    assert (summary["elements"], summary["aperture_m"]) == (271, pytest.approx(1.9))
    assert summary["main_lobe_fraction"] == pytest.approx(0.755, abs=1e-3)
    assert summary["capture"] == pytest.approx(0.186, abs=5e-4)
    assert summary["channel_power_w"] == pytest.approx(5000 / 271)
    assert summary["array_mass_high_kg"] == pytest.approx(40 * np.pi * 0.95**2)


def hcipy_image(centres, element, waist_ratio, focal, pixels=512):
    grid = hcipy.make_pupil_grid(pixels, 1.02)
    places = hcipy.CartesianGrid(hcipy.UnstructuredCoords(centres.T))
    aperture = hcipy.make_segmented_aperture(hcipy.make_circular_aperture(element), places)
    lit = hcipy.evaluate_supersampled(aperture, grid, 2)
    from_centre = layouts.KDTree(centres).query(grid.points)[0]
    shape = np.exp(-((from_centre / (0.5 * element * waist_ratio)) ** 2))
    image = hcipy.FraunhoferPropagator(grid, focal)(hcipy.Wavefront(lit * shape))
    return np.asarray(image.intensity / (lit * shape**2 * grid.weights).sum())


@pytest.mark.parametrize(
    ("centres", "element", "waist_ratio"),
    [
        (layouts.hex_layout(9, 1 / 19) * 1.001, 1 / 19, UNIFORM),
        (layouts.grid_layout(0.47, 0.15), 0.06, UNIFORM),
        (aperiodic_layout(60, 0.06, 0.065, 1), 0.06, UNIFORM),
        (SEVEN, 0.28, 0.89),
    ],
    ids=["hex", "grid", "aperiodic", "gaussian"],
)
def test_patterns_agree_with_hcipy(centres, element, waist_ratio):
    pattern, focal = Pattern(centres, Element(element, waist_ratio)), hcipy.make_focal_grid(12, 24)
    theirs = hcipy_image(centres, element, waist_ratio, focal)
    ours = pattern.intensity(*focal.separated_coords).ravel()
    assert np.abs(ours - theirs).max() < 0.005 * theirs.max()
    radius, angle = np.hypot(focal.x, focal.y), np.array([1.3, 2.0, 5.0, 10.0, 23.0])
    inside = [(theirs * focal.weights)[radius < each].sum() for each in angle]
    assert pattern.encircled(angle) == pytest.approx(inside, rel=0.01)
    sidelobe = theirs[radius > 1.25 * pattern.core[1]].max() / theirs.max()
    assert find_lobes(pattern).highest.level == pytest.approx(sidelobe, rel=0.02)


@pytest.mark.parametrize("errors", [(0.8, 0, 0), (0, 1.5, 0), (0, 0, 0.04), (0.4, 0.7, 0.02)])
def test_the_mean_pattern_is_the_mean_of_drawn_patterns(errors):
    piston, tilt, shift = errors
    random, size = np.random.default_rng(1), (40_000, 7)
    pattern = Pattern(SEVEN, Element(0.28, tilt=tilt), piston, shift)
    for x, y in [(0.0, 0.0), (0.5, 0.2), (1.4, 0.0), (0.0, 3.2)]:
        u = (
            np.pi
            * 0.28
            * np.hypot(x - random.normal(0, tilt, size), y - random.normal(0, tilt, size))
        )
        moved = SEVEN + random.normal(0, shift, (*size, 2))
        phase = 2 * np.pi * moved @ [x, y] + random.normal(0, piston, size)
        field = (2 * j1(u + 1e-12) / (u + 1e-12) * np.exp(1j * phase)).sum(axis=1)
        drawn = np.abs(field) ** 2 * np.pi * 0.14**2 / 7
        ours = pattern.intensity(np.array([x]), np.array([y]))[0, 0]
        assert ours == pytest.approx(drawn.mean(), abs=4 * drawn.std() / 200 + 1e-9)
    assert pattern.encircled(np.array([900.0])) == pytest.approx(1.0, abs=2e-3)
    strehl = pattern.drawn_strehl(40_000, random)
    assert strehl.mean() == pytest.approx(pattern.peak / pattern.flawless().peak, abs=4e-3)


@pytest.mark.parametrize("piston_rad", [0.1, 0.5, 1.0])
def test_mean_strehl_follows_the_exponential_law(waves, piston_rad):
    waves["transmitter"]["errors"] = {"piston_rad": piston_rad}
    summary, law = analyse(waves).summary, np.exp(-(piston_rad**2))
    assert summary["strehl"] == pytest.approx(law + (1 - law) / 271)
    assert summary["strehl_5th_percentile"] < summary["strehl"]
    assert summary["main_lobe_fraction"] == pytest.approx(0.7556 * law, abs=0.01)


def test_failed_elements_cost_their_share_twice(waves):
    waves["transmitter"]["errors"] = {"failed_fraction": 0.1}
    summary, left = analyse(waves).summary, 244 / 271
    assert (summary["failed_elements"], summary["emitted_fraction"]) == (27, pytest.approx(left))
    assert summary["strehl"] == pytest.approx(left**2)
    assert summary["main_lobe_fraction"] == pytest.approx(0.7556 * left, rel=0.02)


def test_grating_lobes_stand_on_the_reciprocal_lattice(waves):
    waves["transmitter"] |= {"aperture_m": 5.0, "power_w": 100.0}
    waves["transmitter"]["array"] = {"layout": "sparse-grid", "element_m": 0.15, "pitch_m": 0.5}
    summary, u = analyse(waves).summary, np.pi * 0.3
    assert summary["peak_grating_lobe_angle_urad"] == pytest.approx(1.064 / 0.5, rel=5e-3)
    assert summary["peak_grating_lobe_db"] == pytest.approx(20 * np.log10(2 * j1(u) / u), abs=0.02)
    orders = np.hypot(*np.mgrid[-8:9, -8:9]) * 0.3
    # Those on the element's dark rings split or vanish.
    certain = ((orders > 0) & (orders < 2.15) & (abs(orders - 1.22) > 0.06)).sum()
    assert certain <= summary["grating_lobes"] <= 1.1 * (orders < 2.233).sum()


def test_the_optimiser_is_seeded_keeps_elements_apart_and_lowers_the_sidelobe():
    best, start = (aperiodic_layout(100, 0.04, 0.05, 7, rounds) for rounds in (60, 0))
    assert (best == aperiodic_layout(100, 0.04, 0.05, 7)).all()
    assert not (best == aperiodic_layout(100, 0.04, 0.05, 8)).all()
    assert pdist(best).min() >= 0.05
    assert np.hypot(*best.T).max() <= 0.48 + 1e-12
    after, before = (find_lobes(Pattern(c, Element(0.04))).highest.level for c in (best, start))
    assert after < 0.3 * before


@pytest.mark.parametrize(
    ("layout", "fill"),
    [("dense-hex", 0.4), ("sparse-grid", 0.03), ("fill-corrected", 0.2), ("aperiodic", 0.3)],
)
def test_layouts_meet_their_fill_within_the_aperture(waves, layout, fill):
    waves["transmitter"] |= {"aperture_m": 3.0, "fill_factor": fill, "power_w": 100.0}
    waves["transmitter"]["array"]["layout"] = layout
    analysis = analyse(waves)
    assert pdist(analysis.centres_m).min() >= 0.1
    assert 2.3 < analysis.summary["aperture_m"] <= 3.0 + 1e-9
    assert analysis.summary["fill_factor"] == pytest.approx(fill, rel=0.15)
    assert 0.7 < analysis.summary["main_lobe_fraction"] / analysis.summary["fill_factor"] < 1.05


@given(st.integers(0, 10_000), st.integers(2, 12), st.sampled_from([0.0, 1.0]))
def test_the_outline_is_the_smallest_circle(seed, count, height):
    points = np.random.default_rng(seed).normal(size=(count, 2)) * [1.0, height] + 50.0
    inside = {"type": "ineq", "fun": lambda v: v[2] - ((points - v[:2]) ** 2).sum(axis=1)}
    found = minimize(lambda v: v[2], [50, 50, 30], constraints=inside, tol=1e-12).x[2]
    assert layouts.outline_m(points, 0.5) == pytest.approx(2 * found**0.5 + 0.5, rel=1e-5)


def test_the_comparison_and_the_refit(waves):
    summary = analyse(waves, compare=True).summary
    rows = {row["layout"]: row for row in summary["architectures"]}
    assert rows["dense-hex"]["capture"] == pytest.approx(summary["capture"])
    assert all(row["paper_capture"] > 2 * row["capture"] for row in rows.values())
    sidelobes = [
        rows[k]["peak_sidelobe_db"] for k in ("aperiodic", "fill-corrected", "sparse-grid")
    ]
    assert sidelobes == sorted(sidelobes)
    published, refitted = summary["main_lobe_fit"]
    assert refitted["largest_miss"] < 0.05 < 0.7 < published["largest_miss"]
