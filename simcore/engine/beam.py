"""Jitter, capture and peak irradiance of one link over a block. No state, so it all vectorises."""

import math

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.arrays import extremes
from simcore.engine.geometry import fill_geometry
from simcore.engine.params import (
    JITTER_RAD2,
    TOP_HAT,
    WAVE_OPTICS,
    Optics,
    Plant,
    Profiles,
    Sky,
    optics_of,
    receiver_of,
)
from simcore.engine.pattern import fill_pattern
from simcore.engine.profiles import fill_profile
from simcore.physics import beam
from simcore.physics.pointing import bias_squared_rad2, jitter_variance_rad2
from simcore.physics.special import exp_minus

# The scratch rows that `fill_beam` reads; it leaves the total jitter in VARIANCE_RAD2.
RANGE_M2, CROSS_SPEED_M2_S2, COSINE, VARIANCE_RAD2 = range(4)
# Rows of work, and the first of two that are left for its answers.
_OFFSET, _WORK, SPARE_ROW = 4, 5, 8
# Up to this offset the Marcum series runs across the block; a fill past the other is all caught.
_MODERATE_OFFSET, _ALL_CAUGHT = 64.0, 256.0


@kernel(fast=True, inner=True)
def fill_beam(
    optics: Optics, pattern: Floats, area_m2: float, rows: Floats, capture: Floats, peak: Floats
) -> None:
    """The captured fraction, and the peak irradiance on the receiver for each watt of beam."""
    count = len(capture)
    range_m2, speed, cosine = rows[RANGE_M2], rows[CROSS_SPEED_M2_S2], rows[COSINE]
    variance, offset = rows[VARIANCE_RAD2], rows[_OFFSET]
    if optics.lag_s > 0.0 or optics.position_error_m > 0.0:
        for i in range(count):
            variance[i] = jitter_variance_rad2(
                variance[i], optics.lag_s, optics.position_error_m, speed[i], range_m2[i]
            )
    if optics.model == TOP_HAT:
        for i in range(count):
            spot_m2 = beam.spot_squared_m2(range_m2[i], optics.divergence_rad, optics.waist_m, 0.0)
            peak[i] = beam.top_hat_peak_per_m2(spot_m2) * cosine[i]
            capture[i] = beam.top_hat_capture(peak[i] * area_m2)
    elif optics.model == WAVE_OPTICS:
        size = rows[_WORK, :count]
        for i in range(count):
            size[i] = area_m2 * (1.0 / math.pi) * cosine[i] / range_m2[i]
            offset[i] = bias_squared_rad2(optics.bias_rad, optics.point_ahead_uncorrected, speed[i])
        fill_pattern(pattern, area_m2, size, variance, offset, rows[_WORK + 1], capture, peak)
    elif optics.bias_rad == 0.0 and optics.point_ahead_uncorrected == 0.0:
        for i in range(count):
            peak[i] = _peak_per_m2(optics, range_m2[i], variance[i]) * cosine[i]
            capture[i] = beam.gaussian_capture(peak[i] * area_m2)
    else:
        for i in range(count):
            per_m2 = _peak_per_m2(optics, range_m2[i], variance[i])
            bias_rad2 = bias_squared_rad2(optics.bias_rad, optics.point_ahead_uncorrected, speed[i])
            peak[i] = per_m2 * cosine[i]
            offset[i] = beam.disc_fill(per_m2, bias_rad2 * range_m2[i])
        _fill_biased(area_m2, rows, capture, peak)


@equation
def _peak_per_m2(optics: Optics, range_m2: float, jitter_rad2: float) -> float:
    spot_m2 = beam.spot_squared_m2(range_m2, optics.divergence_rad, optics.waist_m, jitter_rad2)
    return float(beam.gaussian_peak_per_m2(spot_m2))


@kernel(fast=True, inner=True)
def _fill_biased(area_m2: float, rows: Floats, capture: Floats, peak: Floats) -> None:
    """Marcum's Q by the shortest series that serves the block's largest offset."""
    count, offset = len(capture), rows[_OFFSET]
    largest = extremes(offset[:count])[1]
    if largest <= beam.TINY_OFFSET:
        for i in range(count):
            capture[i] = beam.slightly_biased_capture(peak[i] * area_m2, offset[i], 5)
    elif largest <= beam.SMALL_OFFSET:
        for i in range(count):
            capture[i] = beam.slightly_biased_capture(peak[i] * area_m2, offset[i], 9)
    elif largest <= _MODERATE_OFFSET:
        weight, poisson, gamma = rows[_WORK], rows[_WORK + 1], rows[_WORK + 2]
        for i in range(count):
            fill = min(peak[i] * area_m2, _ALL_CAUGHT)
            weight[i], poisson[i] = exp_minus(offset[i]), exp_minus(fill)
            gamma[i] = beam.gaussian_capture(fill)
            capture[i] = weight[i] * gamma[i]
        for first in range(1, beam.marcum_terms(largest) + 1, 4):
            for i in range(count):
                fill, total = min(peak[i] * area_m2, _ALL_CAUGHT), capture[i]
                term = weight[i], poisson[i], gamma[i]
                for k in range(4):
                    term = beam.marcum_term(first + k, fill, offset[i], term[0], term[1], term[2])
                    total += term[0] * term[2]
                weight[i], poisson[i], gamma[i] = term
                capture[i] = min(total, 1.0)
    else:
        for i in range(count):
            capture[i] = beam.biased_capture(peak[i] * area_m2, offset[i])


@equation
def widened_capture(optics: Optics, capture: float, fill: float, factor: float) -> float:
    """Capture once the spot is widened until its peak is `factor` of what it was.

    The loss to bias is held, which errs on the low side.
    """
    if optics.model == TOP_HAT:
        return beam.top_hat_capture(fill * factor)
    return capture * beam.gaussian_capture(fill * factor) / max(beam.gaussian_capture(fill), 1e-300)


@equation
def fill_beam_from_orbit(
    plant: Plant,
    sky: Sky,
    craft: int,
    site: int,
    first_s: float,
    every_s: float,
    rows: Floats,
    capture: Floats,
    peak: Floats,
) -> None:
    """`fill_beam` at `first_s + i * every_s`, once `rows` holds the platform's jitter."""
    receiver, range_m2 = receiver_of(plant, site), rows[RANGE_M2, : len(capture)]
    speed, cosine = rows[CROSS_SPEED_M2_S2], rows[COSINE]
    fill_geometry(sky, craft, site, receiver, first_s, every_s, range_m2, speed, cosine)
    fill_beam(optics_of(plant, craft), plant.patterns[craft], receiver.area_m2, rows, capture, peak)


@kernel(inner=True)
def fill_link(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    link: int,
    first_s: float,
    step_s: float,
    rows: Floats,
    capture: Floats,
    peak: Floats,
) -> None:
    """`fill_beam` for steps whose middles are `first_s + i * step_s`."""
    craft, site = divmod(link, len(plant.receivers))
    variance = rows[VARIANCE_RAD2, : len(capture)]
    fill_profile(profiles, JITTER_RAD2, craft, first_s - 0.5 * step_s, step_s, variance)
    fill_beam_from_orbit(plant, sky, craft, site, first_s, step_s, rows, capture, peak)


# An instant, as a step that is short against every change.
_INSTANT_S = 1e-6


@kernel(inner=True)
def link_at(
    plant: Plant, sky: Sky, profiles: Profiles, link: int, time_s: float, rows: Floats
) -> tuple[float, float]:
    """Capture and peak at one time; the first column of `rows` keeps the geometry and jitter."""
    capture, peak = rows[SPARE_ROW, :1], rows[SPARE_ROW + 1, :1]
    fill_link(plant, sky, profiles, link, time_s, _INSTANT_S, rows, capture, peak)
    return capture[0], peak[0]


@kernel()
def static_beam(
    plant: Plant, craft: int, site: int, rows: Floats, capture: Floats, peak: Floats
) -> None:
    """`fill_beam` for Python, which fills `rows` with any geometry it likes."""
    area_m2 = receiver_of(plant, site).area_m2
    fill_beam(optics_of(plant, craft), plant.patterns[craft], area_m2, rows, capture, peak)
