"""One seeded draw of the jitter at kilohertz rates, and the fades in what the receiver catches."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from simcore.campaign.spectra import Spectra
from simcore.core.errors import check_range, warn
from simcore.core.types import Floats
from simcore.physics.jitter import BAND_HZ, frequency_nodes
from simcore.scenario.pointing import Pointing
from simcore.studies.aim import Catch, Sight

MAX_REALISATION_SAMPLES = 8_000_000
_FEWEST_SAMPLES = 64
#: Capture is not resolved this far below its steady value.
DEEPEST_DB = 60.0


@dataclass(frozen=True)
class Realisation:
    """The jitter on each axis, and the capture at each instant. The bias lies along x."""

    time_s: Floats
    x_urad: Floats
    y_urad: Floats
    capture: Floats
    #: The capture with the bias and no jitter, from which fades are measured.
    steady_capture: Floats


def sample_count(window_s: float, rate_hz: float) -> int:
    """The samples in a window, if they are within the limits."""
    check_range("--rate-hz", rate_hz, 1.0, 1e7)
    check_range(
        "--window-s", window_s, _FEWEST_SAMPLES / rate_hz, MAX_REALISATION_SAMPLES / rate_hz
    )
    return round(window_s * rate_hz)


def _binned(spectra: Spectra, rpm: float, edges_hz: Floats) -> Floats:
    """The variance between each pair of edges; what lies above the last is aliased evenly."""
    coarse_hz = spectra.edges_hz(rpm)
    split = max(1, 16_000 // len(coarse_hz))
    places = np.arange(split * (len(coarse_hz) - 1) + 1) / split
    fine_hz = np.interp(places, np.arange(len(coarse_hz)), coarse_hz)
    frequency_hz, weights = frequency_nodes(fine_hz)
    density = sum(spectra.closed_loop(source, frequency_hz, rpm) for source in spectra.sources)
    below = np.append(0.0, (weights * density).reshape(len(fine_hz) - 1, -1).sum(axis=1).cumsum())
    variance = np.diff(np.interp(edges_hz, fine_hz, below)).clip(min=0.0)
    if (aliased := max(below[-1] - variance.sum(), 0.0)) > 0.01 * below[-1]:
        warn(
            f"{aliased / below[-1]:.0%} of the jitter's variance lies above half of --rate-hz, "
            "which blurs the fades; raise the rate"
        )
    return np.asarray(variance + aliased * np.diff(edges_hz) / edges_hz[-1])


def _draw(variance: Floats, count: int, random: np.random.Generator) -> Floats:
    """A Gaussian series with this variance at each frequency of its Fourier transform."""
    normal = random.standard_normal((2, len(variance)))
    amplitude = 0.5 * count * np.sqrt(variance) * (normal[0] + 1j * normal[1])
    # The mean and the Nyquist term have no twin at a negative frequency.
    amplitude[[0, -1] if count % 2 == 0 else [0]] *= 2.0
    return np.fft.irfft(amplitude, count)


def realise(
    spectra: Spectra,
    pointing: Pointing,
    sight: Sight,
    catch_within: Callable[[float], Catch],
    count: int,
    rate_hz: float,
    seed: int,
) -> tuple[Realisation, dict[str, Any]]:
    """The series, and its mean capture beside the closed form.

    What has no spectrum (the quasi-static term, lag and position error) drifts below the band.
    """
    rpm, random = spectra.rpm_at(sight.start_s + 0.5 * count / rate_hz), np.random.default_rng(seed)
    edges_hz = ((np.arange(count // 2 + 2) - 0.5) * rate_hz / count).clip(0.0, 0.5 * rate_hz)
    fast_rad2, drift = (
        _binned(spectra, rpm, edges_hz),
        np.diff(np.minimum(edges_hz / BAND_HZ[0], 1)),
    )
    slow_rad2 = np.sum(list(sight.budget_rad2(pointing).values()), axis=0)
    slow_rad2 += spectra.budget_rad2(rpm)["quasi_static"]
    jitter_rad, bias_rad = np.sqrt(fast_rad2.sum() + slow_rad2), sight.bias_rad(pointing)
    moments = np.arange(len(sight.range_m))
    place = np.linspace(0.0, moments[-1], count, endpoint=False)
    slow_rad = np.sqrt(np.interp(place, moments, slow_rad2))
    x_rad, y_rad = (
        _draw(fast_rad2, count, random) + slow_rad * _draw(drift, count, random) for _ in "xy"
    )
    offset_rad = np.hypot(x_rad + np.interp(place, moments, bias_rad), y_rad)
    catch = catch_within(float(offset_rad.max()))
    links = list(zip(sight.range_m, jitter_rad, bias_rad, strict=True))
    steady, closed = (
        np.interp(place, moments, [catch(d, on * sigma, b)[0] for d, sigma, b in links])
        for on in (0.0, 1.0)
    )
    capture = _captures(catch, sight.range_m, place, offset_rad)
    spectrum = fast_rad2 + slow_rad2.mean() * drift
    figures = {
        "window_s": count / rate_hz,
        "rate_hz": rate_hz,
        "seed": seed,
        "rms_x_urad": 1e6 * math.sqrt(np.mean(x_rad**2)),
        "rms_y_urad": 1e6 * math.sqrt(np.mean(y_rad**2)),
        "mean_capture": float(capture.mean()),
        "closed_form_capture": float(closed.mean()),
        "sampling_error": _sampling_error(capture - closed, x_rad, spectrum),
        "least_capture": float(capture.min()),
    }
    time_s = np.arange(count) / rate_hz
    return Realisation(time_s, 1e6 * x_rad, 1e6 * y_rad, capture, steady), figures


def _captures(catch: Catch, range_m: Floats, place: Floats, offset_rad: Floats) -> Floats:
    """Splines in the offset at each moment, blended in time."""
    low_rad, high_rad = offset_rad.min(), offset_rad.max() + 0.01 * catch.divergence_rad
    knots = int(np.clip(8.0 * (high_rad - low_rad) / catch.divergence_rad, 32, 4000))
    knots_rad, capture = np.linspace(low_rad, high_rad, knots), np.zeros(len(place))
    for moment, distance_m in enumerate(range_m):
        near = slice(*np.searchsorted(place, [moment - 1.0, moment + 1.0]))
        spline = CubicSpline(knots_rad, catch(distance_m, 0.0, knots_rad))
        capture[near] += (1.0 - np.abs(place[near] - moment)) * spline(offset_rad[near])
    return capture.clip(0.0, 1.0)


def _sampling_error(surplus: Floats, x_rad: Floats, variance_rad2: Floats) -> float:
    """The standard error of the mean, for a function of a Gaussian series with this spectrum.

    The function's linear part averages out but for the series' mean. The rest decorrelates at
    least as fast as the square of the series' own correlation.
    """
    if x_rad.var() == 0.0:
        return 0.0
    slope = np.mean(surplus * (x_rad - x_rad.mean())) / x_rad.var()
    share = variance_rad2 / variance_rad2.sum()
    rest = (surplus - slope * x_rad).var() * 0.5 * (share @ share + share[0] ** 2)
    return math.sqrt(slope**2 * variance_rad2[0] + rest)


def depth_db(series: Realisation) -> Floats:
    """How far each instant's capture lies below the steady one."""
    ratio = (series.capture + 1e-30) / (series.steady_capture + 1e-30)
    return np.minimum(0.0 - 10.0 * np.log10(ratio), DEEPEST_DB)


def fade_durations_s(series: Realisation, fade_db: float) -> Floats:
    """The length of each run of samples deeper than `fade_db`; the window's ends may cut one."""
    changes = np.flatnonzero(np.diff(depth_db(series) > fade_db, prepend=False, append=False))
    return np.asarray((changes[1::2] - changes[::2]) * series.time_s[1])


def fade_figures(series: Realisation, fade_db: float) -> dict[str, Any]:
    """Counts, depths and durations of the fades."""
    depth, durations_s = depth_db(series), fade_durations_s(series, fade_db)
    return {
        "fade_threshold_db": fade_db,
        "fades": len(durations_s),
        "faded_fraction": float(np.mean(depth > fade_db)),
        "mean_fade_ms": 1e3 * float(durations_s.mean()) if len(durations_s) else None,
        "longest_fade_ms": 1e3 * float(durations_s.max()) if len(durations_s) else None,
        "fade_99th_percentile_db": float(np.percentile(depth, 99.0)),
        "deepest_fade_db": float(depth.max()),
    }
