"""A spacecraft's `orbit`."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from simcore.physics.constants import DAY_S, LUNAR_DAY_S, MOON_RADIUS_KM
from simcore.scenario.base import Angle, InputPath, Table

MAX_GRAVITY_DEGREE = 600

Frame = Literal["moon-equator", "icrf", "earth-orbit-plane"]
Family = Literal["southern", "northern"]
Kilometres = Annotated[float, Field(ge=-1e6, le=1e6)]
Speed = Annotated[float, Field(ge=-20.0, le=20.0)]


def _switch(value: Any) -> Any:
    return ({} if value else None) if isinstance(value, bool) else value


class SolarPressure(Table):
    """Sunlight's push on a sphere, which stops in the shadows of the Moon and the Earth."""

    area_m2: float = Field(gt=0.0, le=1e6)
    """Facing the Sun."""
    mass_kg: float = Field(gt=0.0, le=1e9)
    """Of the whole spacecraft."""
    reflectivity: float = Field(1.3, gt=0.0, le=2.0)
    """The coefficient Cr: 1 absorbs all, and 2 is a mirror."""

    @model_validator(mode="after")
    def _is_no_sail(self) -> Self:
        if self.area_m2 > 10.0 * self.mass_kg:
            raise ValueError("over 10 m² a kilogram is a solar sail; check area_m2 and mass_kg")
        return self


class Maintenance(Table):
    """Pairs of burns that restore the first periapsis and apoapsis altitudes. The plane is free."""

    tolerance_km: float = Field(15.0, ge=3.0, le=10_000.0)
    """How far the altitude may stray outside them. It never falls below half of the first."""


class _Integrated(Table):
    """The keys of an orbit that can be flown in the full force model."""

    kind: str
    model: str
    gravity_degree: int | None = Field(None, ge=0, le=MAX_GRAVITY_DEGREE)
    """Degree and order of the GRAIL field; 0 is a point mass. By default 50, or 8 for a halo or
    an NRHO. Only for the `numerical` and `ephemeris` models."""
    solar_pressure: Annotated[SolarPressure | None, BeforeValidator(_switch)] = None
    """None by default. Only for the `numerical` and `ephemeris` models."""

    def idle_keys(self) -> list[str]:
        """The keys given that this model has no use for."""
        keys = ("gravity_degree", "solar_pressure", "maintenance")
        given = [key for key in keys if getattr(self, key, None) is not None]
        return [] if self.model in ("numerical", "ephemeris") else given

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        # A model that was asked for only draws a warning, so that a sweep can vary it.
        if self.idle_keys() and "model" not in self.model_fields_set:
            raise ValueError(
                f"{self.idle_keys()[0]} does nothing in the default {self.model} model; "
                'add model = "numerical", or remove it'
            )
        return self


class _Maintained(_Integrated):
    maintenance: Annotated[Maintenance | None, BeforeValidator(_switch)] = None
    """`true` or a table holds the orbit's altitude; only for the `numerical` model."""


class _Ellipse(_Maintained):
    semi_major_axis_km: float = Field(gt=0.0, le=1e6)
    """From the Moon's centre."""
    eccentricity: float = Field(0.0, ge=0.0, lt=1.0)
    """0 is a circle."""
    raan_deg: Angle = 0.0
    """Right ascension of the ascending node."""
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


class ElementsOrbit(_Ellipse):
    """Keplerian elements at the campaign's start."""

    kind: Literal["elements"]
    """Keplerian elements."""
    model: Literal["two-body", "j2", "numerical"] = "two-body"
    """`j2` adds the paper's secular drift of node and periapsis. `numerical` takes the elements
    as osculating, and flies them under GRAIL's gravity field, the Earth and the Sun."""
    frame: Frame = "moon-equator"
    """`moon-equator` is MOON_ME frozen at the campaign's start. `earth-orbit-plane` has z normal
    to the Earth's path about the Moon at the start, and x where that plane rises through the
    Moon's equator."""
    inclination_deg: float = Field(ge=0.0, le=180.0)
    """To the xy plane of `frame`."""
    arg_periapsis_deg: Angle = 0.0
    """From the ascending node; 90 puts the apoapsis over the south."""


class FrozenOrbit(_Ellipse):
    """An ellipse at the inclination where the Earth's pull keeps its apoapsis over one pole.

    Its angles are in the `earth-orbit-plane` frame.
    """

    kind: Literal["frozen"]
    """An elliptical frozen orbit."""
    model: Literal["numerical", "two-body"] = "numerical"
    """`two-body` holds the first ellipse fixed."""
    family: Family = "southern"
    """The hemisphere over which the apoapsis stays."""
    eccentricity: float = Field(gt=0.0, lt=1.0)
    """It sets the inclination: cos² i = 0.6 (1 − e²)."""


class StateOrbit(_Maintained):
    """Position and velocity from the Moon's centre at the campaign's start."""

    kind: Literal["state"]
    """A state vector."""
    model: Literal["numerical", "two-body"] = "numerical"
    """`numerical` flies it under GRAIL's gravity field, the Earth and the Sun."""
    frame: Frame = "icrf"
    """As for elements. None of these frames turns, so the velocity is inertial."""
    position_km: tuple[Kilometres, ...] = Field(min_length=3, max_length=3)
    """x, y and z."""
    velocity_km_s: tuple[Speed, ...] = Field(min_length=3, max_length=3)
    """Their rates."""

    @model_validator(mode="after")
    def _starts_outside(self) -> Self:
        if (radius_km := math.hypot(*self.position_km)) <= MOON_RADIUS_KM:
            raise ValueError(
                f"position_km is inside the Moon ({radius_km:g} km from its centre, radius "
                f"{MOON_RADIUS_KM} km); give it from the centre, in km"
            )
        return self


class FileOrbit(Table):
    """An ephemeris from flight dynamics."""

    kind: Literal["file"]
    """An orbit file."""
    path: InputPath
    """An SPK, a CCSDS OEM (KVN or XML) or a JPL Horizons vector table, gzipped or not."""
    target: Annotated[
        str | None, BeforeValidator(lambda value: str(value) if type(value) is int else value)
    ] = Field(None, min_length=1, max_length=200)
    """Which object, if the file holds several: its name, or in an SPK its NAIF ID."""


class _Periodic(_Integrated):
    model: Literal["ephemeris", "three-body"] = "ephemeris"
    """`ephemeris` is a true path under GRAIL's gravity field, the Earth and the Sun. The quicker
    `three-body` lays the periodic orbit onto the real Earth–Moon line."""
    family: Family = "southern"
    """The hemisphere over which the apolune lies. Gateway's is `southern`."""
    phase_deg: Angle | None = None
    """The share of the period since perilune at the start, out of 360: 180 starts at apolune.
    By default, the phase that stays farthest from the Earth's shadow."""


class NrhoOrbit(_Periodic):
    """A near-rectilinear halo orbit about L2; by default the 9:2 one of Gateway."""

    kind: Literal["nrho"]
    """A near-rectilinear halo orbit."""
    period_days: float = Field(2 / 9 * LUNAR_DAY_S / DAY_S, ge=6.1, le=14.8)
    """9:2 with the lunar month by default; 7.382647 is 4:1."""


class HaloOrbit(_Periodic):
    """A halo orbit about L1 or L2."""

    kind: Literal["halo"]
    """A halo orbit."""
    point: Literal["l1", "l2"] = "l1"
    """L1 lies between the Earth and the Moon, and L2 behind the Moon."""
    amplitude_km: float = Field(30_000.0, ge=500.0, le=69_000.0)
    """The greatest distance from the Moon's orbit plane, in the three-body problem."""


Orbit = Annotated[
    ElementsOrbit | StateOrbit | FrozenOrbit | NrhoOrbit | HaloOrbit | FileOrbit,
    Field(discriminator="kind"),
]
