"""A spacecraft's `orbit`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from simcore.physics.constants import DAY_S, LUNAR_DAY_S, MOON_RADIUS_KM
from simcore.scenario.base import Angle, InputPath, Table


class ElementsOrbit(Table):
    """Keplerian elements at the campaign's start."""

    kind: Literal["elements"]
    """Keplerian elements."""
    model: Literal["two-body", "j2"] = "two-body"
    """`j2` adds the paper's secular drift of node and periapsis."""
    frame: Literal["moon-equator", "icrf", "earth-orbit-plane"] = "moon-equator"
    """`moon-equator` is MOON_ME frozen at the campaign's start. `earth-orbit-plane` has z normal
    to the Earth's path about the Moon at the start, and x where that plane rises through the
    Moon's equator."""
    semi_major_axis_km: float = Field(gt=0.0, le=1e6)
    """From the Moon's centre."""
    eccentricity: float = Field(0.0, ge=0.0, lt=1.0)
    """0 is a circle."""
    inclination_deg: float = Field(ge=0.0, le=180.0)
    """To the xy plane of `frame`."""
    raan_deg: Angle = 0.0
    """Right ascension of the ascending node."""
    arg_periapsis_deg: Angle = 0.0
    """From the ascending node; 90 puts the apoapsis over the south."""
    true_anomaly_deg: Angle = 0.0
    """Where the spacecraft starts, as an angle from periapsis."""
    mean_anomaly_deg: Angle | None = None
    """In place of `true_anomaly_deg`: the share of the period since periapsis, out of 360."""

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        periapsis_km = self.semi_major_axis_km * (1.0 - self.eccentricity)
        if periapsis_km <= MOON_RADIUS_KM:
            raise ValueError(
                f"the orbit passes through the Moon (periapsis {periapsis_km:g} km, "
                f"radius {MOON_RADIUS_KM} km); raise semi_major_axis_km or lower eccentricity"
            )
        if self.mean_anomaly_deg is not None and self.true_anomaly_deg:
            raise ValueError("true_anomaly_deg and mean_anomaly_deg are both given; remove one")
        return self


class FileOrbit(Table):
    """An ephemeris from flight dynamics."""

    kind: Literal["file"]
    """An orbit file."""
    path: InputPath
    """An SPK, a CCSDS OEM (KVN or XML) or a JPL Horizons vector table, gzipped or not."""
    target: Annotated[
        str | None, BeforeValidator(lambda value: str(value) if type(value) is int else value)
    ] = Field(None, pattern=r"^[^\x00-\x1f]*\S[^\x00-\x1f]*$", max_length=200)
    """Which object, if the file holds several: its name, or in an SPK its NAIF ID."""


class NrhoOrbit(Table):
    """A near-rectilinear halo orbit about L2; by default the 9:2 one of Gateway."""

    kind: Literal["nrho"]
    """A near-rectilinear halo orbit."""
    model: Literal["three-body"] = "three-body"
    """`three-body` lays the periodic orbit onto the real Earth–Moon line."""
    family: Literal["southern", "northern"] = "southern"
    """The hemisphere over which the apolune lies. Gateway's is `southern`."""
    period_days: float = Field(2 / 9 * LUNAR_DAY_S / DAY_S, ge=6.0, le=14.8)
    """9:2 with the lunar month by default; 7.382647 is 4:1."""
    phase_deg: Angle | None = None
    """The share of the period since perilune at the start, out of 360: 180 starts at apolune.
    By default, the phase that stays farthest from the Earth's shadow."""


Orbit = Annotated[ElementsOrbit | FileOrbit | NrhoOrbit, Field(discriminator="kind")]
