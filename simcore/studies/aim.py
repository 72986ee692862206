"""One link as its pointing sees it: the geometry over a window, and capture off the aim point."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from simcore.campaign.source import Source
from simcore.core.dates import parse_utc
from simcore.core.errors import InputError, warn
from simcore.core.types import Floats
from simcore.physics import beam
from simcore.physics.capture import Capture
from simcore.physics.pointing import bias_squared_rad2, jitter_variance_rad2, point_ahead_rad
from simcore.scenario.model import Scenario
from simcore.scenario.pointing import Pointing

_MOMENTS = 33
_WIDEST_RAD = 1.0


@dataclass(frozen=True)
class Sight:
    """Range and speed across the beam at even times from `start_s`, or at one moment."""

    start_s: float
    range_m: Floats
    cross_speed_m_s: Floats

    def bias_rad(self, pointing: Pointing) -> Floats:
        """The static bias and the point-ahead that is left."""
        static_rad, left = 1e-6 * pointing.bias_urad, pointing.point_ahead_uncorrected
        return np.asarray(np.sqrt(bias_squared_rad2(static_rad, left, self.cross_speed_m_s**2)))

    def budget_rad2(self, pointing: Pointing) -> dict[str, Floats]:
        """The terms of the jitter that have no spectrum."""
        geometry = self.cross_speed_m_s**2, self.range_m**2
        return {
            "constant": np.full(len(self.range_m), (1e-6 * pointing.jitter_urad) ** 2),
            "tracking_lag": jitter_variance_rad2(0.0, pointing.tracking_lag_s, 0.0, *geometry),
            "position_error": jitter_variance_rad2(0.0, 0.0, pointing.position_error_m, *geometry),
        }


def sight_from(scenario: Scenario, craft: int, site: int, start: str, window_s: float) -> Sight:
    """The campaign's own geometry over a window."""
    # Only a dated window needs SPICE and the compiled engine.
    from simcore.campaign.geometry import build_geometry
    from simcore.campaign.simulation import build_setup
    from simcore.engine import sample
    from simcore.engine.state import new_scratch
    from simcore.orbits import spice

    geometry = build_geometry(scenario)
    with spice.kernels(scenario.campaign.kernels):
        start_s = spice.utc_to_et(parse_utc(start)) - geometry.start_et
        end = spice.et_to_utc(geometry.start_et + geometry.duration_s)
    if not 0.0 <= start_s <= geometry.duration_s - window_s + 1e-2:
        raise InputError(
            f"--start {start} puts the window outside the campaign; keep it between "
            f"{scenario.campaign.start} and {end}"
        )
    setup, rows = build_setup(scenario, geometry), (new_scratch(), new_scratch())
    time_s = start_s + np.linspace(0.0, window_s, _MOMENTS if window_s else 1)
    spans = np.searchsorted([geometry.bounds_s(k)[1] for k in range(geometry.spans - 1)], time_s)
    parts = []
    for index in np.unique(spans).tolist():
        span, within_s = setup.span(index, geometry.tracks(index)), time_s[spans == index]
        parts.append(np.empty((sample.LINK_SAMPLES, len(within_s))))
        link = setup.plant, span.sky, span.profiles, site, np.array([craft], np.float32)
        sample.sample_link(*link, within_s[0], window_s / (_MOMENTS - 1) or 1.0, *rows, parts[-1])
    seen, route = np.hstack(parts), geometry.routes[site]
    horizon = route.horizons[max(int(np.searchsorted(route.start_s, start_s, "right")) - 1, 0)]
    skyline_deg = np.interp(
        seen[sample.AZIMUTH_DEG], horizon.azimuth_deg, horizon.elevation_deg, period=360.0
    )
    if (seen[sample.ELEVATION_DEG] <= skyline_deg).any():
        warn(f"the spacecraft is below the horizon at or after {start}; the link is taken as clear")
    speed_m_s = 1e-6 * seen[sample.POINT_AHEAD_URAD] / point_ahead_rad(1.0)
    return Sight(start_s, seen[sample.RANGE_M], speed_m_s)


class Catch:
    """What a receiver, square on the beam, catches at offsets up to about `offset_rad`."""

    def __init__(self, source: Source, area_m2: float, offset_rad: float) -> None:
        self.divergence_rad, self._waist_m = source.divergence_rad, source.waist_m
        self._area_m2 = area_m2
        self._waves: tuple[Capture, float] | None = None
        if aperture := source.diffracting:
            width_rad = aperture.width_rad
            capture = Capture(aperture.pattern, offset_rad / width_rad, _WIDEST_RAD / width_rad)
            self._waves = capture, width_rad

    def __call__(self, range_m: float, jitter_rad: float, offset_rad: Floats | float) -> Floats:
        """The mean capture at each offset."""
        offset_rad = np.atleast_1d(offset_rad)
        if self._waves:
            capture, width_rad = self._waves
            radius_rad = min(math.sqrt(self._area_m2 / math.pi) / range_m, _WIDEST_RAD)
            rims = capture.rims(np.array([radius_rad / width_rad]))
            caught = capture.of(rims, np.array([jitter_rad / width_rad]), offset_rad / width_rad)
            return caught.ravel().clip(0.0, 1.0)
        spot_m2 = beam.spot_squared_m2(
            range_m**2, self.divergence_rad, self._waist_m, jitter_rad**2
        )
        per_m2 = float(beam.gaussian_peak_per_m2(spot_m2))
        offsets = beam.disc_fill(per_m2, (offset_rad * range_m) ** 2).tolist()
        return np.array([beam.biased_capture(per_m2 * self._area_m2, each) for each in offsets])

    def jitter_allowed_rad(self, range_m: float, bias_rad: float, target: float) -> float | None:
        """The jitter at which capture falls to `target`; None if it is no higher with none."""

        def excess(jitter_rad: float) -> float:
            return float(self(range_m, jitter_rad, bias_rad)[0]) - target

        high_rad = self.divergence_rad
        while excess(high_rad) > 0.0 and high_rad < _WIDEST_RAD:
            high_rad *= 2.0
        if excess(0.0) <= 0.0 or excess(high_rad) > 0.0:
            return None
        return float(brentq(excess, 0.0, high_rad, xtol=1e-9 * high_rad))
