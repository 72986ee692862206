"""Jitter, capture and peak irradiance of one link over a block. No state, so it all vectorises."""

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats
from simcore.engine.geometry import fill_geometry
from simcore.engine.params import (
    JITTER_RAD2,
    TOP_HAT,
    Optics,
    Plant,
    Profiles,
    Sky,
    optics_of,
    receiver_of,
)
from simcore.engine.profiles import fill_profile
from simcore.physics import beam
from simcore.physics.pointing import bias_squared_rad2, jitter_variance_rad2

# The scratch rows that `fill_beam` reads; it leaves the total jitter in VARIANCE_RAD2.
RANGE_M2, CROSS_SPEED_M2_S2, COSINE, VARIANCE_RAD2 = range(4)
_OFFSET = 4


@kernel(fast=True, inner=True)
def fill_beam(
    optics: Optics, pattern: Floats, area_m2: float, rows: Floats, capture: Floats, peak: Floats
) -> None:
    """The captured fraction, and the peak irradiance on the receiver for each watt of beam."""
    count = len(capture)
    range_m2, speed, cosine = rows[RANGE_M2], rows[CROSS_SPEED_M2_S2], rows[COSINE]
    variance, offset = rows[VARIANCE_RAD2], rows[_OFFSET]
    for i in range(count):
        variance[i] = jitter_variance_rad2(
            variance[i], optics.lag_s, optics.position_error_m, speed[i], range_m2[i]
        )
    if optics.model == TOP_HAT:
        for i in range(count):
            spot_m2 = beam.spot_squared_m2(range_m2[i], optics.divergence_rad, optics.waist_m, 0.0)
            peak[i] = beam.top_hat_peak_per_m2(spot_m2) * cosine[i]
            capture[i] = beam.top_hat_capture(peak[i] * area_m2)
        return
    far_off = 0
    for i in range(count):
        spot_m2 = beam.spot_squared_m2(
            range_m2[i], optics.divergence_rad, optics.waist_m, variance[i]
        )
        per_m2 = beam.gaussian_peak_per_m2(spot_m2)
        bias_rad2 = bias_squared_rad2(optics.bias_rad, optics.point_ahead_uncorrected, speed[i])
        peak[i] = per_m2 * cosine[i]
        offset[i] = beam.disc_fill(per_m2, bias_rad2 * range_m2[i])
        far_off += offset[i] > beam.SMALL_OFFSET
    if optics.bias_rad == 0.0 and optics.point_ahead_uncorrected == 0.0:
        for i in range(count):
            capture[i] = beam.gaussian_capture(peak[i] * area_m2)
    elif far_off == 0:
        for i in range(count):
            capture[i] = beam.slightly_biased_capture(peak[i] * area_m2, offset[i])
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
    receiver, count = receiver_of(plant, site), len(capture)
    range_m2, speed, cosine = rows[RANGE_M2, :count], rows[CROSS_SPEED_M2_S2], rows[COSINE]
    fill_geometry(sky, craft, site, receiver, first_s, step_s, range_m2, speed, cosine)
    variance = rows[VARIANCE_RAD2, :count]
    fill_profile(profiles, JITTER_RAD2, craft, first_s - 0.5 * step_s, step_s, variance)
    fill_beam(optics_of(plant, craft), plant.patterns[craft], receiver.area_m2, rows, capture, peak)


# An instant, as a step that is short against every change.
_INSTANT_S = 1e-6


@kernel(inner=True)
def link_at(
    plant: Plant, sky: Sky, profiles: Profiles, link: int, time_s: float, rows: Floats
) -> tuple[float, float]:
    """Capture and peak at one time; the first column of `rows` keeps the geometry and jitter."""
    capture, peak = rows[_OFFSET + 1, :1], rows[_OFFSET + 2, :1]
    fill_link(plant, sky, profiles, link, time_s, _INSTANT_S, rows, capture, peak)
    return capture[0], peak[0]


@kernel()
def static_beam(
    plant: Plant, craft: int, site: int, rows: Floats, capture: Floats, peak: Floats
) -> None:
    """`fill_beam` for Python, which fills `rows` with any geometry it likes."""
    area_m2 = receiver_of(plant, site).area_m2
    fill_beam(optics_of(plant, craft), plant.patterns[craft], area_m2, rows, capture, peak)
