"""`[power]`, a spacecraft's supply, and the battery table that it shares with sites."""

from typing import Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Efficiency, Fraction, Kelvin, NonNegative, Positive, Table


class Battery(Table):
    """A battery with losses and limits."""

    capacity_wh: NonNegative
    initial_fraction: Fraction = 1.0
    """State of charge at the start."""
    min_fraction: float = Field(0.0, ge=0.0, lt=1.0)
    """State of charge that is never drawn on."""
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    max_charge_w: Positive | None = None
    max_discharge_w: Positive | None = None

    @model_validator(mode="after")
    def _starts_above_its_floor(self) -> Self:
        if self.initial_fraction < self.min_fraction:
            raise ValueError("initial_fraction is below min_fraction; raise it")
        return self


class Radiator(Table):
    """The radiator for the laser's waste heat; the laser is held to what it can reject."""

    area_m2: Positive
    temperature_k: Kelvin = 350.0
    emissivity: Efficiency = 0.9
    environment_k: Kelvin = 3.0

    @model_validator(mode="after")
    def _is_warmer_than_its_sink(self) -> Self:
        if self.temperature_k <= self.environment_k:
            raise ValueError("temperature_k must be above environment_k; raise it")
        return self


class Power(Table):
    """Solar array, battery and laser supply. Without it the laser never runs short."""

    array_area_m2: Positive
    array_efficiency: Efficiency
    array_mount: Literal["sun-tracking", "body-fixed"] = "sun-tracking"
    """A body-fixed array faces away from the Moon, on a spacecraft that points at its centre."""
    laser_efficiency: Efficiency = 1.0
    """Optical power out over electric power in."""
    aux_w: NonNegative = 0.0
    """Everything but the laser; it is served first."""
    battery: Battery | None = None
    radiator: Radiator | None = None
