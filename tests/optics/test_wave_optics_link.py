"""The wave-optics beam in the engine, in `link` and in campaigns."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j0, j1
from scipy.stats import ncx2

import simcore
from simcore.physics.layouts import hex_layout

LIGHT_M_S = 299_792_458.0


def by_summing_the_plane(centres_m, element_m, radius_rad, jitter_rad, bias_rad):
    """Capture from the field of every element, weighted by the chance that a ray is caught."""
    reach_rad = radius_rad + bias_rad + 6 * jitter_rad
    nodes, weights = np.polynomial.legendre.leggauss(300)
    angle, turn = 0.5 * reach_rad * (nodes + 1), np.linspace(0, np.pi, 90, endpoint=False)
    along_m = centres_m @ [np.cos(turn), np.sin(turn)]
    field = np.exp(2j * np.pi / 1064e-9 * angle[:, None, None] * along_m).sum(axis=1)
    u = np.pi * element_m * angle / 1064e-9
    rings = 2 * j1(u) ** 2 / angle * (np.abs(field) ** 2).mean(axis=1) / len(centres_m)
    around = np.pi * (np.arange(40) + 0.5)[:, None] / 40
    miss2 = angle**2 + bias_rad**2 + 2 * angle * bias_rad * np.cos(around)
    caught = ncx2.cdf((radius_rad / jitter_rad) ** 2, 2, miss2 / jitter_rad**2).mean(axis=0)
    return 0.5 * reach_rad * weights @ (rings * caught)


@pytest.mark.parametrize(("bias_urad", "uncorrected"), [(0.0, 0.0), (0.6, 0.0), (0.2, 0.15)])
def test_the_table_stays_within_its_error(waves, engine, bias_urad, uncorrected):
    waves["transmitter"] |= {"power_w": 100.0}
    waves["transmitter"]["array"] |= {"element_m": 0.25, "pitch_m": 0.4}
    waves["pointing"] = {"bias_urad": bias_urad, "point_ahead_uncorrected": uncorrected}
    random = np.random.default_rng(0)
    range_m, jitter_rad = np.exp(
        random.uniform(np.log([8e4, 6e-8]), np.log([7e7, 1e-6]), (14, 2))
    ).T
    speed_m_s = random.uniform(0, 2400, 14)
    bias_rad = np.hypot(1e-6 * bias_urad, uncorrected * 2 * speed_m_s / LIGHT_M_S)
    expected, centred = (
        np.array(
            [
                by_summing_the_plane(hex_layout(2, 0.4), 0.25, np.pi**-0.5 / d, sigma, on * b)
                for d, sigma, b in zip(range_m, jitter_rad, bias_rad, strict=True)
            ]
        )
        for on in (1, 0)
    )
    error = engine(waves, range_m, jitter_rad, speed_m_s)[0] - expected
    assert np.abs(error).max() < 5e-4
    assert np.abs(error / centred).max() < 1e-3


def test_a_disc_at_every_scale_of_range_and_jitter(waves, engine):
    del waves["transmitter"]["array"]
    range_m = np.geomspace(1.0, 1e12, 3000)
    u = np.pi * 2.0 / 1064e-9 * np.pi**-0.5 / range_m
    airy = np.where(u < 1e-3, u**2 / 4, 1 - j0(u) ** 2 - j1(u) ** 2)
    capture, peak, _ = engine(waves, range_m)
    assert capture == pytest.approx(airy, rel=5e-4, abs=0)
    assert peak == pytest.approx(np.pi / (1064e-9 * range_m) ** 2, rel=1e-4, abs=0)

    def on_axis(jitter_rad):
        def ring(s):
            transfer = 2 / np.pi * (np.arccos(s) - s * np.sqrt(1 - s * s))
            return 2 * np.pi * s * transfer * np.exp(-2 * (np.pi * jitter_rad / 0.532e-6 * s) ** 2)

        return quad(ring, 0, min(1, 1e-6 / jitter_rad))[0] / (0.532e-6 * 4e8) ** 2

    for jitters_rad, error in ((np.geomspace(1e-9, 1e-5, 60), 5e-4), ([1e-4, 1e-3, 0.1], 0.01)):
        capture, peak, _ = engine(waves, np.full(len(jitters_rad), 4e8), jitters_rad)
        expected = [on_axis(each) for each in jitters_rad]
        assert peak == pytest.approx(expected, rel=error, abs=0)
        assert capture == pytest.approx(expected, rel=error, abs=0)


def test_far_lobes_are_softened_but_the_energy_is_kept(waves, engine):
    analysis, range_m = simcore.analyze_array(waves, compare=False), np.geomspace(10, 1e8, 2000)
    expected = analysis.encircled_energy(1e6 * np.pi**-0.5 / range_m)
    error = np.abs(engine(waves, range_m)[0] - expected)
    assert error[range_m > 1.4e4].max() < 5e-4
    assert error.max() < 5e-3


def test_runs_of_steps_give_what_single_steps_do(waves, engine):
    waves["pointing"] = {"point_ahead_uncorrected": 0.05}
    phase = np.linspace(0, 9, 1500)
    inputs = (
        1e6 * (1.1 + np.cos(phase)),
        1e-7 * (1.1 + np.sin(3 * phase)),
        900 * (1 + np.sin(phase)),
    )
    order = np.random.default_rng(0).permutation(1500)
    smooth, shuffled = engine(waves, *inputs), engine(waves, *(each[order] for each in inputs))
    assert np.array(smooth)[:, order] == pytest.approx(np.array(shuffled), rel=1e-9, abs=0)


def test_link_from_a_file_counts_the_sidelobes_once(document, csv):
    path = csv("x_m,y_m", (hex_layout(9, 0.1) + 7.0).round(4))
    document["pointing"]["jitter_urad"] = 0.0
    document["transmitter"] |= {"beam": "wave-optics"}
    document["transmitter"]["array"] = {"layout": "file", "path": path, "element_m": 0.1}
    with pytest.warns(simcore.SimcoreWarning, match="ignoring transmitter.main_lobe_efficiency"):
        link = simcore.link_budget(document, 3000.0)
    assert link["capture"] == pytest.approx(0.186, abs=5e-4)
    assert link["optical_power_w"] == pytest.approx(5000 * 0.95 * 0.9 * 0.95 * link["capture"])


def test_gaussian_elements_lose_what_their_rims_clip(waves):
    waves["transmitter"]["array"] |= {"illumination": "gaussian", "waist_ratio": 1.0}
    link = simcore.link_budget(waves, 3000.0)
    passed = link["optical_power_w"] / (5000 * 0.95 * link["capture"])
    assert passed == pytest.approx(1 - np.exp(-2))


def test_the_papers_fit_on_a_layout_warns_with_both_figures(waves):
    waves["transmitter"]["beam"] = "gaussian"
    with pytest.warns(simcore.SimcoreWarning, match=r"puts 0\.980 .* allows 0\.756"):
        assert simcore.link_budget(waves, 3000.0)["main_lobe_efficiency"] == pytest.approx(0.98)


def test_channels_over_the_brillouin_limit_warn(waves):
    waves["transmitter"]["power_w"] = 10_000.0
    with pytest.warns(simcore.SimcoreWarning, match=r"36\.9 W, over the Brillouin.* 500 elements"):
        simcore.link_budget(waves, 3000.0)


def test_a_campaign_delivers_the_encircled_energy_along_its_passes(waves, tmp_path):
    waves["campaign"] |= {"duration_days": 0.2, "record_s": 1.0}
    gaussian = {"name": "other", "orbit": waves["spacecraft"][0]["orbit"]}
    waves["spacecraft"].append(gaussian | {"transmitter": {"beams": 0, "aperture_m": 0.1}})
    waves["transmitter"]["array"]["channel_limit_w"] = 1e4
    result = simcore.run(waves, tmp_path / "run.h5")
    with result.dataset() as data:
        range_m = data.range_m.values[data.electric_power_w.values > 0]
    capture = simcore.analyze_array(waves, compare=False).encircled_energy(
        1e6 / np.pi**0.5 / range_m
    )
    site = result.summary["sites"]["base"]
    assert site["energy_wh"] == pytest.approx(5000 * 0.95 * 0.55 * capture.sum() / 3600, rel=1e-3)
    assert site["loss_budget_wh"]["sidelobes"] == 0.0
