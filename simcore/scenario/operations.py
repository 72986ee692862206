"""`[schedule]` and `[safety]`: who gets the beam, and when nobody may."""

from typing import Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Angle, Latitude, Name, NonNegative, Positive, Table, Utc


class Schedule(Table):
    """How beams are shared among sites."""

    policy: Literal["most-energy", "priority", "emptiest-battery"] = "most-energy"
    decision_s: float = Field(30.0, ge=1e-3, le=86400.0)
    """Time between decisions, beside those at each rise, set and interlock."""
    min_dwell_s: NonNegative = 0.0
    """A beam stays this long once it is on, unless its link is lost."""
    retarget_s: NonNegative = 0.0
    """Time to move a beam from one site to another."""
    min_useful_w: NonNegative = 0.0
    """No beam fires that would deliver less electric power, at the receiver's stated efficiency."""


class Asset(Table):
    """Something on the surface that no beam may come near."""

    name: Name
    lat_deg: Latitude
    lon_deg: Angle
    height_m: float | None = Field(None, ge=-2e4, le=2e4)
    """Above the reference sphere; by default that of the nearest site's ground."""
    radius_m: NonNegative = 0.0
    cone_deg: float = Field(0.0, ge=0.0, le=45.0)
    """Half-angle of the cone about the beam, from the spacecraft, that must not touch the asset."""


class Sector(Table):
    """A part of a site's sky from which no beam may come."""

    site: Name | None = None
    """By default every site."""
    azimuth_from_deg: Angle = 0.0
    azimuth_to_deg: Angle = 360.0
    """Clockwise from `azimuth_from_deg`."""
    elevation_from_deg: Latitude = -90.0
    elevation_to_deg: Latitude = 90.0

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if (
            self.elevation_to_deg <= self.elevation_from_deg
            or self.azimuth_from_deg == self.azimuth_to_deg
        ):
            raise ValueError(
                "the sector is empty; make each _to_deg differ from, or exceed, its _from_deg"
            )
        return self


class Window(Table):
    """A time with no beam."""

    start: Utc
    duration_s: Positive
    repeat_h: float | None = Field(None, ge=0.01, le=1e6)
    """The window comes again after each such time."""
    site: Name | None = None
    """By default every site."""
    spacecraft: Name | None = None
    """By default every spacecraft."""


class TrackingLoss(Table):
    """Random losses of tracking, drawn for each spacecraft from the campaign's seed."""

    mean_interval_h: float = Field(ge=0.01, le=1e6)
    duration_s: Positive


class Safety(Table):
    """Interlocks."""

    assets: tuple[Asset, ...] = ()
    spacecraft_cone_deg: float = Field(0.0, ge=0.0, le=45.0)
    """Half-angle of the cone about each beam that no other spacecraft may be in."""
    sectors: tuple[Sector, ...] = ()
    windows: tuple[Window, ...] = ()
    max_jitter_urad: Positive | None = None
    """No beam while the jitter is above this."""
    tracking_loss: TrackingLoss | None = None
