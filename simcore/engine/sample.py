"""The series that need no state, at the recording cadence alone."""

import math
from typing import Any

from numpy.typing import NDArray

from simcore.core.jit import equation, kernel
from simcore.core.types import Floats, Singles
from simcore.engine import fitting
from simcore.engine.arrays import copy, extremes, fill
from simcore.engine.beam import CROSS_SPEED_M2_S2, RANGE_M2, VARIANCE_RAD2, fill_beam_from_orbit
from simcore.engine.geometry import (
    antenna_m,
    local,
    minus,
    motion,
    next_run,
    rough_azimuth_elevation_rad,
)
from simcore.engine.params import (
    GAUSSIAN,
    JITTER_RAD2,
    SUNLIT,
    Plant,
    Profiles,
    Sky,
    is_fixed,
    optics_of,
    receiver_of,
)
from simcore.engine.profiles import fill_points, fill_profile, next_knot_s
from simcore.engine.site import dim
from simcore.engine.state import BLOCK
from simcore.physics.pointing import point_ahead_rad
from simcore.physics.special import as_float

RANGE_M, AZIMUTH_DEG, ELEVATION_DEG, JITTER_URAD, POINT_AHEAD_URAD, CAPTURE = range(6)
LINK_SAMPLES = 6
_HIGHEST = (math.inf, 360.0, 90.0, math.inf, math.inf, 1.0)
# Fewer records than this are not worth a fit.
_LEAST_FITTED = 96
# A fit may miss its samples by this share, or this angle: about what 32-bit floats can show.
_FIT_SHARE, _FIT_DEG = 5e-8, 2e-6


@kernel(fast=True, inner=True)
def _fill_look(
    sky: Sky, craft: int, site: int, clock: tuple[float, float, int], out: Floats
) -> None:
    (first_s, every_s, records), at = clock, 0
    while at < records:
        time_s = first_s + at * every_s
        piece, since_s, station, count = next_run(sky, craft, site, time_s, every_s, records - at)
        azimuth, elevation = out[AZIMUTH_DEG, at:], out[ELEVATION_DEG, at:]
        for i in range(count):
            place = motion(piece, since_s + as_float(i) * every_s)[0]
            look = rough_azimuth_elevation_rad(local(station, minus(place, antenna_m(station))))
            azimuth[i], elevation[i] = math.degrees(look[0]), math.degrees(look[1])
        at += count


@equation
def _fill_exactly(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    craft: int,
    site: int,
    clock: tuple[float, float, int],
    rows: Floats,
    out: Floats,
) -> None:
    first_s, every_s, count = clock
    range_m2, speed, variance = rows[RANGE_M2], rows[CROSS_SPEED_M2_S2], rows[VARIANCE_RAD2]
    range_m, ahead, jitter = out[RANGE_M], out[POINT_AHEAD_URAD], out[JITTER_URAD]
    _fill_look(sky, craft, site, clock, out)
    fill_points(profiles, JITTER_RAD2, craft, first_s, every_s, variance[:count])
    # The peak is not recorded, so it lands where the jitter is about to go.
    capture, peak = out[CAPTURE, :count], jitter[:count]
    fill_beam_from_orbit(plant, sky, craft, site, first_s, every_s, rows, capture, peak)
    # The rows have room for whole vectors, and a few square roots cost more one by one.
    for i in range(count + 31 & -32):
        range_m[i] = math.sqrt(range_m2[i])
        ahead[i] = 1e6 * point_ahead_rad(math.sqrt(speed[i]))
        jitter[i] = 1e6 * math.sqrt(max(variance[i], 0.0))


@equation
def _misfit(samples: Floats, fits: Floats, clipped: bool) -> float:
    """Fit each series, and return the worst miss as a share of what is allowed."""
    worst = 0.0
    for series in range(LINK_SAMPLES):
        low, high = extremes(samples[series, : fitting.NODES])
        # Near its limits, an azimuth may wrap or a capture be clipped between two samples.
        abrupt = series == AZIMUTH_DEG or (series == CAPTURE and clipped)
        if abrupt and min(low, _HIGHEST[series] - high) <= 0.05 * (high - low):
            return math.inf
        allowed = _FIT_DEG if AZIMUTH_DEG <= series <= ELEVATION_DEG else _FIT_SHARE * low + 1e-300
        worst = max(worst, fitting.fit(samples[series], fits[series]) / allowed)
    return worst


@kernel(fast=True)
def sample_link(
    plant: Plant,
    sky: Sky,
    profiles: Profiles,
    site: int,
    crafts: Singles,
    first_s: float,
    every_s: float,
    rows: Floats,
    samples: Floats,
    out: NDArray[Any],
) -> None:
    """Column `i` of `out`: the link at `first_s + i * every_s` from `crafts[i]`, or its only one.

    Where records lie close, the series are fitted to a few samples. `rows` and `samples` are
    scratch.
    """
    at, end, craft, reach = 0, 0, 0, BLOCK
    while at < out.shape[1]:
        if at == end:
            craft, end = int(crafts[at]), at + 1 if len(crafts) > 1 else out.shape[1]
            while end < len(crafts) and crafts[end] == craft:
                end += 1
        time_s = first_s + at * every_s
        straight = (next_knot_s(profiles, JITTER_RAD2, craft, time_s) - time_s) / every_s
        smooth = next_run(sky, craft, site, time_s, every_s, math.ceil(min(straight, end - at)))[3]
        count = -(-smooth // -(-smooth // reach))
        clock = (time_s, every_s * (count - 1) / (fitting.NODES - 1), fitting.NODES)
        fitted = count >= _LEAST_FITTED
        if not fitted:
            count = min(end - at, 128)
            clock = (time_s, every_s, count)
        _fill_exactly(plant, sky, profiles, craft, site, clock, rows, samples)
        clipped = optics_of(plant, craft).model != GAUSSIAN or is_fixed(receiver_of(plant, site))
        misfit = _misfit(samples, rows, clipped) if fitted else 0.0
        if misfit > 1.0:
            reach = count // 2 if misfit < math.inf else 1
            continue
        for series in range(LINK_SAMPLES):
            if fitted:
                fitting.evaluate(rows[series], count, _HIGHEST[series], out[series, at:])
            else:
                copy(out[series, at : at + count], samples[series])
        # A fit's miss grows as the tenth power of its length.
        longer = count * min((0.3 / (misfit + 1e-9)) ** 0.1, 4.0) if fitted else 0.0
        reach = max(int(longer), 2 * _LEAST_FITTED)
        at += count


@kernel(fast=True)
def sample_site(
    plant: Plant,
    profiles: Profiles,
    site: int,
    first_s: float,
    every_s: float,
    rows: Floats,
    out: NDArray[Any],
) -> None:
    """Rows of `out`: the Sun's mean visible fraction, and the transmission of settled dust."""
    for at in range(0, out.shape[1], BLOCK):
        time_s, values = first_s + at * every_s, rows[0, : min(BLOCK, out.shape[1] - at)]
        fill_profile(profiles, SUNLIT, site, time_s, every_s, values)
        copy(out[0, at : at + BLOCK], values)
        fill(values, 1.0)
        dim(receiver_of(plant, site), math.inf, time_s, every_s, values)
        copy(out[1, at : at + BLOCK], values)
