"""`[receiver]`: what turns the beam into electric power."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import (
    Angle,
    Efficiency,
    Fraction,
    Kelvin,
    NonNegative,
    Positive,
    Table,
    choice,
)

# The middles of the paper's ranges: wavelength in nm, and efficiency at 25 °C.
PRESETS = {"pv-1064": (1064.0, 0.55), "pv-1550": (1550.0, 0.40)}


class Thermal(Table):
    """The receiver as one node with a radiator."""

    heat_capacity_j_k: Positive
    """Of the cells, their mount and the radiator together."""
    radiator_area_m2: float = Field(ge=1e-9, le=1e6)
    """Radiating area; count both faces if both see the sky."""
    emissivity: Efficiency = 0.9
    """Of the radiator, in the infrared."""
    environment_k: Kelvin = 250.0
    """What the radiator sees."""
    initial_k: Kelvin | None = None
    """Temperature at the start; by default the environment's."""
    reference_k: Kelvin = 298.15
    """Where the receiver has its stated efficiency."""
    efficiency_per_k: float = Field(-0.0015, ge=-0.1, le=0.1)
    """Change of efficiency per kelvin."""
    max_efficiency: Efficiency | None = None
    """Cap for a cold receiver; by default the stated efficiency."""
    solar_absorptance: Fraction = 0.0
    """Share of sunlight on the receiver's area that heats it."""
    heater_w: float = Field(0.0, ge=0.0, le=1e8)
    """Full power of the heater, which the site's supply pays for."""
    heater_below_k: Kelvin = 250.0
    """The heater starts here and is at full power 1 K lower."""
    cooling_w: float = Field(0.0, ge=0.0, le=1e8)
    """Heat that the active cooler can remove."""
    cooling_above_k: Kelvin = 298.15
    """The cooler starts here and is at full power 1 K higher."""
    cooling_cop: Positive | None = None
    """Heat removed per electric watt; by default cooling is free."""


class Engine(Table):
    """A heat engine on the absorber of a `thermal-engine` receiver."""

    conductance_w_k: float = Field(ge=1e-9, le=1e7)
    """Heat drawn per kelvin of absorber above the sink."""
    sink_k: Kelvin = 300.0
    """The cold side."""
    carnot_fraction: Efficiency = 0.5
    """The engine's efficiency over Carnot's."""


class Dust(Table):
    """Settled and lofted dust."""

    fouling_per_s: float = Field(0.0, ge=0.0, le=1.0)
    """Growth of optical depth; 1e-9 is 3 % a year."""
    lofting_depth: NonNegative = 0.0
    """Optical depth added while the mean irradiance is above the threshold."""
    lofting_threshold_w_m2: NonNegative = 5000.0
    """Mean irradiance on the receiver, before dust, above which dust is lofted."""
    cleaning_interval_days: float | None = Field(None, ge=0.01, le=1e6)
    """Cleaning removes all settled dust."""
    cleaning_duration_s: NonNegative = 0.0
    """Time with no beam at the end of each interval."""

    @model_validator(mode="after")
    def _cleaning_fits(self) -> Self:
        if self.cleaning_duration_s and self.cleaning_duration_s >= 86400 * (
            self.cleaning_interval_days or 0
        ):
            raise ValueError("cleaning_duration_s needs a longer cleaning_interval_days; set that")
        return self


class Protection(Table):
    """Keeps the receiver within its limits, at a cost in energy."""

    mode: Literal["widen", "throttle"] = "widen"
    """Widening keeps more light on the receiver; throttling spares the spacecraft's battery."""
    max_peak_w_m2: Positive | None = None
    """Limit on peak irradiance at the cells; by default the damage limit."""
    max_temperature_k: Kelvin | None = None
    """Limit on the receiver's temperature; by default none."""


class Receiver(Table):
    """What turns the beam into electric power."""

    kind: Literal["flat-pv", "concentrator", "thermal-engine"] = "flat-pv"
    """Cells in a flat panel, cells behind a lens or dish, or an absorber with a heat engine."""
    preset: Literal["none", "pv-1064", "pv-1550"] = "none"
    """Cells for that wavelength: an efficiency of 0.55 or 0.40."""
    area_m2: Positive
    """Area of the panel, or of the concentrator's entrance."""
    optics_efficiency: Efficiency = 1.0
    """Of the cover glass, lens or mirror."""
    efficiency: Efficiency = 1.0
    """Of the cells. A thermal engine's follows from its temperature, and this is only the
    scheduler's estimate of it: by default half of `carnot_fraction`."""
    mount: Literal["tracking", "fixed"] = "tracking"
    """A tracking receiver takes every beam square on; a fixed one shows its projected area."""
    tilt_deg: float = Field(0.0, ge=0.0, le=180.0)
    """Of a fixed receiver's normal, from the zenith."""
    azimuth_deg: Angle = 0.0
    """Towards which a fixed receiver is tilted."""
    acceptance_deg: float | None = Field(None, gt=0.0, le=90.0)
    """Largest angle of incidence that a fixed receiver takes; by default the most that optics
    allow, asin(1 / √concentration)."""
    concentration: float = Field(1.0, ge=1.0, le=1e5)
    """Irradiance at the cells over that at the entrance."""
    damage_limit_w_m2: Positive = 20_000.0
    """Peak irradiance at the cells above which time is counted as damage."""
    max_beams: int | None = Field(None, ge=1)
    """Beams at once; by default one on a tracking concentrator, and otherwise any number."""
    thermal: Thermal | None = None
    engine: Engine | None = None
    dust: Dust | None = None
    protection: Protection | None = None

    @model_validator(mode="before")
    @classmethod
    def _take_preset(cls, data: Any) -> Any:
        if isinstance(data, dict) and (name := choice(str(data.get("preset")))) in PRESETS:
            return {"efficiency": PRESETS[name][1], **data}
        return data

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        thermal, is_engine = self.thermal, self.kind == "thermal-engine"
        if is_engine and not (self.engine and thermal):
            raise ValueError(
                "a thermal-engine needs [receiver.engine] and [receiver.thermal]; add them"
            )
        if self.engine and not is_engine:
            raise ValueError(
                '[receiver.engine] is unused; set kind = "thermal-engine" or remove it'
            )
        if self.kind == "concentrator" and self.concentration == 1.0:
            raise ValueError("a concentrator needs a concentration above 1; set it")
        if self.kind == "flat-pv" and self.concentration > 1.0:
            raise ValueError('concentration is for concentrators; set kind = "concentrator"')
        if self.mount == "tracking" and self.tilt_deg:
            raise ValueError('tilt_deg is for a fixed receiver; set mount = "fixed" or remove it')
        if self.protection and self.protection.max_temperature_k and not thermal:
            raise ValueError("protection.max_temperature_k needs [receiver.thermal]; add it")
        if thermal and not is_engine and (thermal.max_efficiency or 1.0) < self.efficiency:
            raise ValueError(
                f"thermal.max_efficiency is below efficiency ({self.efficiency:g}); raise it, "
                "or state a lower efficiency"
            )
        return self
