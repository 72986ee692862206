"""`[power]`, a spacecraft's supply, and the battery table that it shares with sites."""

from typing import Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Efficiency, Fraction, Kelvin, NonNegative, Positive, Table


class Battery(Table):
    """A battery with losses and limits."""

    capacity_wh: NonNegative
    """Energy in the cells when full."""
    initial_fraction: Fraction = 1.0
    """State of charge at the start."""
    min_fraction: float = Field(0.0, ge=0.0, lt=1.0)
    """State of charge that is never drawn on."""
    charge_efficiency: Efficiency = 1.0
    """Energy stored over energy taken in."""
    discharge_efficiency: Efficiency = 1.0
    """Energy given out over energy drawn from the cells."""
    max_charge_w: Positive | None = None
    """Most power taken in; by default any."""
    max_discharge_w: Positive | None = None
    """Most power given out; by default any."""

    @model_validator(mode="after")
    def _starts_above_its_floor(self) -> Self:
        if self.initial_fraction < self.min_fraction:
            raise ValueError("initial_fraction is below min_fraction; raise it")
        return self


class Radiator(Table):
    """The radiator for the laser's waste heat; the laser is held to what it can reject."""

    area_m2: Positive
    """Radiating area; count both faces if both see space."""
    temperature_k: Kelvin = 350.0
    """The hottest that it may run."""
    emissivity: Efficiency = 0.9
    """In the infrared."""
    environment_k: Kelvin = 3.0
    """What the radiator sees."""

    @model_validator(mode="after")
    def _is_warmer_than_its_sink(self) -> Self:
        if self.temperature_k <= self.environment_k:
            raise ValueError("temperature_k must be above environment_k; raise it")
        return self


class Power(Table):
    """Solar array, battery and laser supply. Without it the laser never runs short."""

    array_area_m2: Positive
    """Area of the solar array."""
    array_efficiency: Efficiency
    """Electric power over the sunlight on the array."""
    array_mount: Literal["sun-tracking", "body-fixed"] = "sun-tracking"
    """A body-fixed array faces away from the Moon, on a spacecraft that points at its centre."""
    laser_efficiency: Efficiency = 1.0
    """Optical power out over electric power in."""
    aux_w: NonNegative = 0.0
    """Everything but the laser; it is served first."""
    battery: Battery | None = None
    radiator: Radiator | None = None
