"""`[schedule]` and `[safety]`: who gets the beam, and when nobody may."""

from typing import Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Angle, Latitude, Name, NonNegative, Positive, Table, Utc


class Schedule(Table):
    """How beams are shared among sites."""

    policy: Literal["most-energy", "priority", "emptiest-battery"] = "most-energy"
    """Which site a free beam goes to: the one that would get most power, the one of highest
    `priority`, or the one whose battery is least full."""
    decision_s: float = Field(30.0, ge=1e-3, le=86400.0)
    """Time between decisions, beside those at each rise, set and interlock."""
    min_dwell_s: NonNegative = 0.0
    """A beam stays this long once it is on, unless its link is lost."""
    retarget_s: NonNegative = 0.0
    """Time to move a beam from one site to another, counted from when it leaves the first."""
    min_useful_w: NonNegative = 0.0
    """No beam fires that would deliver less electric power, from its share of the full laser and
    at the receiver's stated efficiency."""


class Asset(Table):
    """Something on the surface that no beam may come near."""

    name: Name
    """For your own reference."""
    lat_deg: Latitude
    """Latitude in the mean-Earth frame."""
    lon_deg: Angle
    """East longitude."""
    height_m: float | None = Field(None, ge=-2e4, le=2e4)
    """Above the reference sphere; by default that of the nearest site's ground."""
    radius_m: NonNegative = 0.0
    """Of a sphere about the asset that the cone must also miss."""
    cone_deg: float = Field(0.0, ge=0.0, le=45.0)
    """Half-angle of the cone about the beam, from the spacecraft, that must not touch the asset."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if not (self.radius_m or self.cone_deg):
            raise ValueError("a point keeps no beam out; give it a cone_deg or a radius_m")
        return self


class Sector(Table):
    """A part of a site's sky from which no beam may come."""

    site: Name | None = None
    """By default every site."""
    azimuth_from_deg: Angle = 0.0
    """Of the spacecraft as the site sees it, from north through east."""
    azimuth_to_deg: Angle = 360.0
    """Clockwise from `azimuth_from_deg`."""
    elevation_from_deg: Latitude = -90.0
    """The sector's lower edge."""
    elevation_to_deg: Latitude = 90.0
    """The sector's upper edge."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if (
            self.elevation_to_deg <= self.elevation_from_deg
            or self.azimuth_from_deg == self.azimuth_to_deg
        ):
            raise ValueError(
                "the sector is empty; make the azimuths differ, and elevation_to_deg the higher"
            )
        return self


class Window(Table):
    """A time with no beam."""

    start: Utc
    """UTC, unless it has an offset."""
    duration_s: Positive
    """How long it lasts."""
    repeat_h: float | None = Field(None, ge=0.01, le=1e6)
    """The window comes again after each such time."""
    site: Name | None = None
    """By default every site."""
    spacecraft: Name | None = None
    """By default every spacecraft."""


class TrackingLoss(Table):
    """Random losses of tracking, drawn for each spacecraft from the campaign's seed."""

    mean_interval_h: float = Field(ge=0.01, le=1e6)
    """Mean time from the start of one loss to the start of the next."""
    duration_s: Positive
    """How long each loss lasts."""


class Safety(Table):
    """Interlocks."""

    assets: tuple[Asset, ...] = ()
    spacecraft_cone_deg: float = Field(0.0, ge=0.0, le=45.0)
    """Half-angle of the cone about each beam that no other spacecraft may be in."""
    sectors: tuple[Sector, ...] = ()
    windows: tuple[Window, ...] = ()
    max_jitter_urad: Positive | None = None
    """No beam while the jitter is above this."""
    exposure_limit_w_m2: Positive | None = None
    """Irradiance that people may be exposed to. With it, each site's hazard radius is reported."""
    tracking_loss: TrackingLoss | None = None
