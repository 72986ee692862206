"""The engine's Gaussian and top-hat beams, and the paper's fill-factor model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import dblquad
from scipy.stats import ncx2

import simcore
from simcore.campaign.transmitter import build_emitter, ideal_parts
from simcore.physics import beam
from simcore.physics.special import exp_minus

THETA = 1.2 * 2 * 1064e-9 / (np.pi * 2.0)


def craft_of(document):
    return simcore.load_scenario(document).spacecraft[0]


# One bias for each of the engine's five ways to the Marcum function.
@pytest.mark.parametrize("bias_urad", [0.0, 0.1, 0.2, 0.5, 2.2, 3.5, 11.0])
def test_capture_is_the_noncentral_chi_squared_distribution(document, engine, bias_urad):
    document["pointing"]["bias_urad"] = bias_urad
    range_m = np.geomspace(2e4, 4e8, 1500)
    capture, peak, _ = engine(document, range_m, 0.02e-6)
    spot_m2 = (THETA**2 + 4 * 0.02e-6**2) * range_m**2
    expected = ncx2.cdf(4 / np.pi / spot_m2, 2, 4 * (1e-6 * bias_urad * range_m) ** 2 / spot_m2)
    assert capture == pytest.approx(expected, rel=0, abs=1e-8)
    if bias_urad <= 0.5:
        assert capture == pytest.approx(expected, rel=1e-8, abs=0)
    assert peak == pytest.approx(2 / np.pi / spot_m2)


@given(st.floats(1e-6, 2000), st.floats(1e-6, 2000))
def test_marcum_in_plain_python(fill, offset):
    expected = ncx2.cdf(2 * fill, 2, 2 * offset)
    assert beam.biased_capture(fill, offset) == pytest.approx(expected, abs=1e-8)


def test_exp_minus_keeps_its_stated_error():
    x = np.linspace(0, 256, 2001)
    error = np.abs(np.array([exp_minus(each) for each in x]) * np.exp(x) - 1)
    assert error[x <= 100].max() < 1e-10
    assert error.max() < 1e-7


@pytest.mark.parametrize("focus", ["focused", "collimated"])
def test_capture_is_the_jittered_spot_integrated_over_the_receiver(document, engine, focus):
    document["transmitter"]["focus"] = focus
    document["pointing"]["bias_urad"] = 0.3
    spot_m2 = (THETA * 1e6) ** 2 + (focus == "collimated")
    # The jitter is averaged by Gauss-Hermite quadrature, not by widening the spot.
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    shift_m, weights = 0.15 * nodes, weights / weights.sum()

    def irradiance(r, turn):
        across = weights @ np.exp(-2 * (r * np.cos(turn) - 0.3 - shift_m) ** 2 / spot_m2)
        up = weights @ np.exp(-2 * (r * np.sin(turn) - shift_m) ** 2 / spot_m2)
        return 2 / np.pi / spot_m2 * across * up * r

    expected = dblquad(irradiance, 0, 2 * np.pi, 0, np.pi**-0.5)[0]
    assert engine(document, 1e6, 0.15e-6)[0] == pytest.approx(expected, rel=1e-7)


def test_top_hat_ignores_pointing_and_is_half_of_the_gaussian_far_off(document, engine):
    gaussian = engine(document, 4e8)[0]
    document["transmitter"]["beam"], document["pointing"]["bias_urad"] = "top-hat", 5.0
    assert engine(document, [1e5, 4e8], 1e-6)[0] == pytest.approx([1, gaussian[0] / 2], rel=1e-4)


@pytest.mark.parametrize(
    ("fill", "lobe", "m2"),
    [(0.8, 0.98, 1.03), (0.2, 0.93, 1.19), (0.1, 0.71, 2.42), (0.01, 0.28, 10.07)],
)
def test_fill_factor_follows_the_papers_formula_and_warns(document, fill, lobe, m2):
    document["transmitter"] = {"power_w": 1e3, "aperture_m": 5.0, "fill_factor": fill}
    for _ in ("built", "remembered"):
        with pytest.warns(simcore.SimcoreWarning, match=f"allows about {0.8378 * fill:.3f}"):
            optics = build_emitter(craft_of(document)).optics
    assert optics.main_lobe_efficiency == pytest.approx(lobe, abs=5e-3)
    assert optics.divergence_rad * np.pi * 5.0 / (2 * 1064e-9) == pytest.approx(m2, abs=5e-3)


def test_a_fit_that_diffraction_allows_gives_no_warning(document, recwarn):
    fit = {"sparse_efficiency": 0.01, "dense_efficiency": 0.1, "beta": 0.0}
    errors = {"piston_rad": 2 * np.pi / 10, "position_mm": 100.0}
    document["transmitter"] = {"power_w": 1e3, "aperture_m": 1.0, "fill_factor": 0.5}
    document["transmitter"] |= {"fit": fit, "errors": errors}
    assert build_emitter(craft_of(document)).facts["m2"] == pytest.approx(1.02)
    assert not recwarn


def test_emitters_are_remembered_until_a_file_changes(document, csv):
    path = csv("frequency_hz,psd_urad2_hz", [(0, 1e-4), (100, 1e-4)])
    document["pointing"] = {"psd": {"path": path, "quasi_static_urad": 0.0}}
    first = build_emitter(craft_of(document))
    assert build_emitter(craft_of(document)) is first
    csv("frequency_hz,psd_urad2_hz", [(0, 1e-4), (400.0, 1e-4)])
    assert first.jitter_rad2 * 1e12 == pytest.approx([0.01])
    assert build_emitter(craft_of(document)).jitter_rad2 * 1e12 == pytest.approx([0.04])


def test_what_a_model_supplies_is_not_listed_as_ideal(waves):
    waves["pointing"] = {"psd": {}}
    ideal = ideal_parts(craft_of(waves))
    assert {"transmitter.errors", "pointing.point_ahead_uncorrected"} <= set(ideal)
    assert not {"transmitter.main_lobe_efficiency", "pointing.jitter_urad"} & set(ideal)
