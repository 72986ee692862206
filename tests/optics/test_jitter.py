"""Loops against python-control, the budget against quadrature, and the realisation."""

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.signal import welch
from scipy.stats import ncx2

import simcore
from simcore.campaign.spectra import Spectra
from simcore.physics.loops import Loop
from simcore.scenario.pointing import OuterLoop, Psd

PSD = "frequency_hz,psd_urad2_hz"


@pytest.fixture
def paper(document):
    document["pointing"] = {"psd": {}}
    return document


def in_control(loop):
    system = control.tf(*control.pade(loop.latency_s, 9)) * loop.gain
    for corner_hz in loop.corners_hz:
        system *= control.tf(1, [1 / (2 * np.pi * corner_hz), 1])
    return system


@settings(max_examples=25)
@given(st.floats(5, 150), st.floats(0.02, 0.33), st.floats(0.1, 3), st.integers(1, 2))
def test_margins_and_stability_agree_with_python_control(crossover_hz, cycles, low_hz, poles):
    loop = Loop.crossing_at(crossover_hz, (low_hz, *[900.0] * poles), cycles / crossover_hz)
    system, ours = in_control(loop), loop.margins()
    gain, phase_deg, _, reversal, unity, _ = control.stability_margins(system, returnall=True)
    assert ours.phase_margin_deg == pytest.approx(phase_deg[0], abs=1e-4)
    assert ours.gain_margin_db == pytest.approx(20 * np.log10(gain[reversal.argmin()]), abs=1e-4)
    assert ours.crossover_hz == pytest.approx(unity[0] / (2 * np.pi))
    assert ours.stable == (control.feedback(system).poles().real < 0).all()
    response = control.feedback(1, system)(2j * np.pi * crossover_hz / 2)
    assert loop.sensitivity_squared(crossover_hz / 2) == pytest.approx(abs(response) ** 2)


def test_the_default_is_the_papers_budget_with_no_warning(paper):
    summary = simcore.analyze_jitter(paper).summary
    assert summary["jitter_urad"] == pytest.approx(0.008125**0.5)
    assert summary["jitter_with_margin_urad"] == pytest.approx(0.113, abs=5e-4)
    assert summary["warnings"] == []
    assert summary["capture"] == pytest.approx(simcore.link_budget(paper, 3000.0)["capture"])
    late = summary["sensitivity"][2]
    assert late["jitter_urad"] > 0.13
    assert 0 < late["phase_margin_deg"] < 5


def open_loop(f, crossover_hz, corners_hz, latency_s):
    plant = np.prod([(1 + 1j * crossover_hz / c) / (1 + 1j * f / c) for c in corners_hz])
    turn = np.prod([1 + 1j * crossover_hz / c for c in corners_hz])
    return plant * abs(turn) / turn * np.exp(-2j * np.pi * f * latency_s)


@pytest.mark.parametrize("latency_ms", [3.0, 20.0, 20.6])
def test_an_amplitude_holds_when_its_loop_changes(latency_ms):
    def variance(latency_s):
        def density(f):
            return abs(1 + open_loop(f, 12, (0.1, 1e3, 1e3), latency_s)) ** -2 / (1 + f / 2) ** 2

        return quad(density, 0.1, 1000, points=[1, 11.9, 12, 12.1, 100], limit=2000)[0]

    ours = Spectra(Psd(outer_loop=OuterLoop(latency_ms=latency_ms))).budget_rad2(3000.0)
    expected = 0.025**2 * variance(1e-3 * latency_ms) / variance(0.01)
    assert 1e12 * ours["rigid_body"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("shaping", ["physical", "paper"])
def test_disturbances_pass_through_s_and_noise_through_t(paper, csv, shaping):
    path = csv(PSD, [(2, 1e-4), (30, 3e-4)])
    keys = ("structure_path", "sensor_path", "knowledge_path")
    paper["pointing"]["psd"] = dict.fromkeys(keys, path) | {"shaping": shaping}

    def through(power):
        def density(f):
            loop = open_loop(f, 100, (1, 2000), 1e-3)
            return np.interp(f, [2, 30], [1e-4, 3e-4]) * abs(loop**power / (1 + loop)) ** 2

        return quad(density, 2, 30)[0] ** 0.5

    budget = simcore.analyze_jitter(paper).summary["budget_urad"]
    expected = [through(0), through(1)][:: 1 if shaping == "physical" else -1]
    assert [budget["structure"], budget["sensor"]] == pytest.approx(expected)
    assert budget["knowledge"] == pytest.approx((28 * 2e-4) ** 0.5)


def test_wheel_lines_move_with_the_speed(csv):
    spike = csv(PSD, [(49.9, 0), (50, 1e-2), (50.1, 0)])
    speeds = {"wheel_rpm": 3000.0, "dump_rpm": 9000.0, "dump_interval_h": 2.0}
    lines = {"wheel_harmonics": (1.0,), "wheel_line_share": 1.0}
    for source in (lines, {"wheels_path": spike}):
        spectra = Spectra(Psd(**speeds, **source, wheel_speed_exponent=2.0))
        time_s, variance = spectra.cycle()
        rest = variance[0] - spectra.budget_rad2(3000.0)["wheels"]
        line_hz = 50 * (1 + 2 * time_s / 7200)
        law = np.array([f**4 / abs(1 + open_loop(f, 100, (1, 2000), 1e-3)) ** 2 for f in line_hz])
        assert (variance - rest) / (variance[0] - rest) == pytest.approx(law / law[0], rel=1e-3)


def test_thin_margins_warn_and_an_unstable_loop_is_refused(paper):
    paper["pointing"]["psd"] = {"outer_loop": {"latency_ms": 20.0}}
    with pytest.warns(simcore.SimcoreWarning, match=r"outer_loop has a gain .* margin of 2\.7°"):
        late = simcore.analyze_jitter(paper).summary["sensitivity"][2]
    assert (late["stable"], late["jitter_urad"]) == (False, None)
    paper["pointing"]["psd"] = {"inner_loop": {"crossover_hz": 250.0}}
    for use in (simcore.analyze_jitter, simcore.summarize):
        with pytest.raises(simcore.InputError, match="inner_loop is unstable"):
            use(paper)


def test_the_jitter_allowed_is_the_closed_form(paper):
    paper["transmitter"] |= {"aperture_m": 0.5, "m2": 1.3}
    rows = simcore.analyze_jitter(paper, range_km=200.0, capture_targets=[0.9, 0.98, 0.99, 0.999])
    allowed = [row["jitter_urad"] for row in rows.summary["jitter_allowed"]]
    assert allowed == pytest.approx([0.976, 0.492, 0.298, None], abs=5e-4)


def test_a_constant_jitter_borrows_the_papers_spectra(document):
    document["pointing"]["jitter_urad"] = 0.3
    with pytest.warns(simcore.SimcoreWarning, match="scaled to pointing.jitter_urad"):
        assert simcore.analyze_jitter(document).summary["jitter_urad"] == pytest.approx(0.3)


def test_jitter_given_twice_adds_and_warns(document):
    document["pointing"]["psd"] = {}
    with pytest.warns(simcore.SimcoreWarning, match="adds to pointing.psd"):
        analysed = simcore.analyze_jitter(document).summary
    with pytest.warns(simcore.SimcoreWarning, match="adds to pointing.psd"):
        linked = simcore.link_budget(document, 3000.0)
    both = [analysed["jitter_urad"], linked["jitter_urad"]]
    assert both == pytest.approx([(0.008125 + 0.09**2) ** 0.5] * 2)


def test_the_realisation_has_the_spectrum_that_it_was_given(paper):
    analysis = simcore.analyze_jitter(paper, window_s=200.0, rate_hz=2500.0)
    series, total = analysis.realisation, sum(analysis.psd_urad2_hz.values())
    edges_hz = [0.6, 2, 5, 12, 25, 45, 55, 70, 80, 95, 105, 200, 295, 305, 495, 505, 990]

    def bands(frequency_hz, density):
        below = np.append(0, np.cumsum(np.diff(frequency_hz) * (density[1:] + density[:-1]) / 2))
        return np.diff(np.interp(edges_hz, frequency_hz, below))

    for axis in (series.x_urad, series.y_urad):
        ratio = bands(*welch(axis, 2500.0, nperseg=2**15)) / bands(analysis.frequency_hz, total)
        # A band of width B holds B · T independent numbers; lines are about 2 Hz wide.
        assert (abs(ratio - 1) < 4 / np.sqrt(200 * np.minimum(np.diff(edges_hz), 2.5))).all()
        assert abs(ratio[11:] - 1).mean() < 0.02
    assert abs(np.corrcoef(np.diff(series.x_urad), np.diff(series.y_urad))[0, 1]) < 0.02


@pytest.mark.parametrize("bias_urad", [0.0, 0.3])
def test_mean_capture_meets_the_closed_form_within_its_stated_error(paper, bias_urad):
    paper["pointing"]["bias_urad"] = bias_urad
    runs = [
        simcore.analyze_jitter(paper, window_s=4.0, rate_hz=2000.0, seed=seed, capture_targets=[])
        for seed in range(30)
    ]
    means, errors = np.array(
        [
            [run.summary["realisation"][key] for run in runs]
            for key in ("mean_capture", "sampling_error")
        ]
    )
    closed = simcore.link_budget(paper, 3000.0)["capture"]
    assert runs[0].summary["realisation"]["closed_form_capture"] == pytest.approx(closed)
    assert abs(means.mean() - closed) < 3 * errors.mean() / 30**0.5
    assert 0.6 < means.std() / errors.mean() < 1.4


def test_instants_and_fades(paper):
    paper["pointing"]["bias_urad"] = 0.1
    analysis, again = (simcore.analyze_jitter(paper, window_s=5.0, fade_db=2.0) for _ in "12")
    series, figures = analysis.realisation, analysis.summary["realisation"]
    assert (series.capture == again.realisation.capture).all()
    spot_m2 = (3 * 1.2 * 1.064 / np.pi) ** 2

    def caught(x_urad, y_urad):
        return ncx2.cdf(4 / np.pi / spot_m2, 2, 36 * ((x_urad + 0.1) ** 2 + y_urad**2) / spot_m2)

    assert series.capture == pytest.approx(caught(series.x_urad, series.y_urad), abs=1e-5)
    depth_db = 10 * np.log10(caught(0, 0) / series.capture)
    runs = [len(run) for run in "".join("x" if d > 2 else " " for d in depth_db).split()]
    assert figures["fades"] == len(runs) > 50
    assert [figures["longest_fade_ms"], figures["mean_fade_ms"]] == pytest.approx(
        [max(runs) / 4, np.mean(runs) / 4]
    )
    assert figures["deepest_fade_db"] == pytest.approx(depth_db.max())


def test_a_wave_optics_window_in_a_pass(waves):
    waves["pointing"] = {"psd": {}, "point_ahead_uncorrected": 0.02, "tracking_lag_s": 2e-5}
    summary = simcore.analyze_jitter(waves, start="2027-01-01T02:35:00", window_s=120.0).summary
    figures = summary["realisation"]
    assert summary["bias_urad"] == pytest.approx(0.02 * summary["point_ahead_urad"])
    assert 1000 < summary["range_km"] < 1200
    assert summary["warnings"] == []
    assert figures["sampling_error"] < 0.01
    assert figures["mean_capture"] == pytest.approx(
        figures["closed_form_capture"], abs=3 * figures["sampling_error"]
    )
    with pytest.warns(simcore.SimcoreWarning, match="below the horizon"):
        simcore.analyze_jitter(waves, start="2027-01-01T01:00:00")
