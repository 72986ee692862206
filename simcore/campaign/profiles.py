"""The slow inputs of one span: sunlight, solar power, loads and platform jitter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simcore.campaign.geometry import offsets
from simcore.campaign.plant import facing
from simcore.core.types import Floats, Ints
from simcore.engine import sun
from simcore.engine.params import PROFILE_KINDS, Profiles, Sky
from simcore.engine.search import SHADOW_PRECISION_S
from simcore.physics.constants import MOON_RADIUS_M
from simcore.physics.power import array_power_w
from simcore.scenario.model import Site
from simcore.scenario.power import Power

#: The Sun moves a twelfth of its own width in this time.
SUN_KNOT_S = 300.0
_DISTANCE_KNOT_S = 6 * 3600.0
_KNOTS_PER_PENUMBRA = 12
_BODY_FIXED_TURN_RAD = 0.02


@dataclass(frozen=True)
class Curve:
    """Straight lines between knots; it repeats if it has a period, and one knot is a constant."""

    time_s: Floats
    values: Floats
    period_s: float = math.inf

    def over(self, start_s: float, end_s: float) -> "Curve":
        """Knots that cover the span, with no period."""
        if len(self.time_s) == 1:
            return self
        if math.isinf(self.period_s):
            first = max(int(np.searchsorted(self.time_s, start_s, "right")) - 1, 0)
            kept = slice(first, int(np.searchsorted(self.time_s, end_s, "right")) + 1)
            return Curve(self.time_s[kept], self.values[kept])
        cycles = np.arange(
            math.floor(start_s / self.period_s), math.floor(end_s / self.period_s) + 1
        )
        time_s = (cycles[:, None] * self.period_s + self.time_s).ravel()
        # Rounding must not put a cycle's end after the next one's start.
        return Curve(np.maximum.accumulate(time_s), np.tile(self.values, len(cycles)))


def pack_profiles(curves: Mapping[tuple[int, int], Curve], owners: int) -> Profiles:
    """Curves by kind and owner, as the engine reads them."""
    none = Curve(np.zeros(0), np.zeros(0))
    ordered = [
        curves.get((kind, owner), none) for kind in range(PROFILE_KINDS) for owner in range(owners)
    ]
    return Profiles(
        np.concatenate([curve.time_s for curve in ordered]),
        np.concatenate([curve.values for curve in ordered]),
        offsets([len(curve.time_s) for curve in ordered]),
        owners,
    )


def _grid_s(start_s: float, end_s: float, spacing_s: float) -> Floats:
    return np.linspace(start_s, end_s, math.ceil((end_s - start_s) / spacing_s) + 1)


def array_curve(
    power: Power,
    sky: Sky,
    craft: int,
    shadows: list[tuple[Floats, Ints]],
    start_s: float,
    end_s: float,
) -> Curve:
    """The solar array's output, with knots close together only where a shadow's edge passes."""
    spacing_s = _DISTANCE_KNOT_S
    if power.array_mount == "body-fixed":
        spacing_s = _BODY_FIXED_TURN_RAD * MOON_RADIUS_M / sky.top_speed_m_s[craft]
    knots = [_grid_s(start_s, end_s, min(spacing_s, _DISTANCE_KNOT_S))]
    for time_s, state in shadows:
        partial = state == sun.PARTIAL
        # Beyond the error of each end, so that the outer knots are fully lit or fully dark.
        from_s = time_s[partial] - SHADOW_PRECISION_S
        to_s = np.append(time_s[1:], end_s)[partial] + SHADOW_PRECISION_S
        knots.append(np.linspace(from_s, to_s, _KNOTS_PER_PENUMBRA + 1, axis=1).ravel())
    time_s = np.unique(np.concatenate(knots).clip(start_s, end_s))
    light = np.empty((3, len(time_s)))
    sun.craft_sunlight(sky, craft, time_s, light)
    cosine = light[2].clip(min=0.0) if power.array_mount == "body-fixed" else 1.0
    return Curve(
        time_s,
        array_power_w(light[0] * light[1] * cosine, power.array_area_m2, power.array_efficiency),
    )


@dataclass(frozen=True)
class Daylight:
    """The Sun as one site sees it; `direction` is east, north and up."""

    time_s: Floats
    fraction: Floats
    irradiance_w_m2: Floats
    direction: Floats

    def on(self, mount: str, tilt_deg: float, azimuth_deg: float) -> Floats:
        """Irradiance on a surface."""
        cosine: Floats | float = 1.0
        if mount == "vertical":
            cosine = np.hypot(self.direction[0], self.direction[1])
        elif mount == "fixed":
            cosine = np.einsum("i,in->n", facing(tilt_deg, azimuth_deg), self.direction).clip(0.0)
        return self.fraction * self.irradiance_w_m2 * cosine


def daylight(sky: Sky, site: int, start_s: float, end_s: float) -> Daylight:
    time_s = _grid_s(start_s, end_s, SUN_KNOT_S)
    light = np.empty((5, len(time_s)))
    sun.site_sunlight(sky, site, time_s, light)
    return Daylight(time_s, light[0], light[1], light[2:])


def solar_curve(site: Site, light: Daylight) -> Curve | None:
    """The output of the site's own panels."""
    if (panel := site.solar) is None:
        return None
    irradiance_w_m2 = light.on(panel.mount, panel.tilt_deg, panel.azimuth_deg)
    return Curve(light.time_s, array_power_w(irradiance_w_m2, panel.area_m2, panel.efficiency))


def absorbed_curve(site: Site, light: Daylight) -> Curve | None:
    """Sunlight that heats the receiver; one that tracks is taken to face the Sun, the hot case."""
    receiver = site.receiver
    if not (receiver.thermal and receiver.thermal.solar_absorptance):
        return None
    irradiance_w_m2 = light.on(receiver.mount, receiver.tilt_deg, receiver.azimuth_deg)
    return Curve(
        light.time_s, irradiance_w_m2 * receiver.area_m2 * receiver.thermal.solar_absorptance
    )
