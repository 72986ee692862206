"""A spacecraft's `orbit`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simcore.physics.constants import MOON_RADIUS_KM
from simcore.scenario.base import Angle, Table


class ElementsOrbit(Table):
    """Keplerian elements at the campaign's start."""

    kind: Literal["elements"]
    model: Literal["two-body", "j2"] = "two-body"
    """`j2` adds the paper's secular drift of node and periapsis."""
    frame: Literal["moon-equator", "icrf"] = "moon-equator"
    """`moon-equator` is MOON_ME frozen at the campaign's start."""
    semi_major_axis_km: float = Field(gt=0.0, le=1e6)
    """From the Moon's centre."""
    eccentricity: float = Field(0.0, ge=0.0, lt=1.0)
    inclination_deg: float = Field(ge=0.0, le=180.0)
    raan_deg: Angle = 0.0
    """Right ascension of the ascending node."""
    arg_periapsis_deg: Angle = 0.0
    true_anomaly_deg: Angle = 0.0

    @model_validator(mode="after")
    def _clears_the_moon(self) -> Self:
        periapsis_km = self.semi_major_axis_km * (1.0 - self.eccentricity)
        if periapsis_km <= MOON_RADIUS_KM:
            raise ValueError(
                f"the orbit passes through the Moon (periapsis {periapsis_km:g} km, "
                f"radius {MOON_RADIUS_KM} km); raise semi_major_axis_km or lower eccentricity"
            )
        return self


Orbit = Annotated[ElementsOrbit, Field(discriminator="kind")]
