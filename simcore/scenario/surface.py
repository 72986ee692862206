"""`[load]` and `[solar]`: what a site draws, and its own panels."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import (
    Angle,
    Efficiency,
    Fraction,
    InputPath,
    NonNegative,
    Positive,
    Table,
    choice,
)

# The middles of the bands in the paper's table of baseline loads.
PRESETS = {
    "habitat": {"power_w": 2000.0},
    "rover": {"power_w": 175.0, "duty": 0.35},
    "comm-node": {"power_w": 125.0},
    "isru": {"power_w": 2750.0, "duty": 0.3},
}


class Load(Table):
    """A constant, duty-cycled or tabulated electric load."""

    preset: Literal["none", "habitat", "rover", "comm-node", "isru"] = "none"
    """2 kW; 175 W for 35 % of the time; 125 W; 2.75 kW for 30 % of the time."""
    power_w: NonNegative | None = None
    """While on."""
    duty: Fraction = 1.0
    """Share of each period, from its start, that is spent on."""
    period_h: float | None = Field(None, ge=0.01, le=1e6)
    """Length of the duty cycle, by default 24. With `path`, the file repeats after this time."""
    idle_w: NonNegative = 0.0
    """While off."""
    path: InputPath | None = None
    """CSV of `time_utc` or `time_s`, and `power_w`; each value holds until the next row."""

    @model_validator(mode="before")
    @classmethod
    def _take_preset(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {**PRESETS.get(choice(str(data.get("preset"))), {}), **data}
        return data

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.power_w is None) == (self.path is None):
            raise ValueError("give either path, or a preset or power_w")
        if self.path and (self.duty < 1.0 or self.idle_w):
            raise ValueError("duty and idle_w do not apply to a path; remove them")
        return self


class Solar(Table):
    """Solar panels at the site, lit over the receiver's horizon."""

    area_m2: Positive
    """Area of the panels."""
    efficiency: Efficiency
    """Electric power over the sunlight on the panels."""
    mount: Literal["tracking", "vertical", "fixed"] = "tracking"
    """`vertical` stands upright and turns to face the Sun."""
    tilt_deg: float = Field(0.0, ge=0.0, le=180.0)
    """Of a fixed panel's normal, from the zenith."""
    azimuth_deg: Angle = 0.0
    """Towards which a fixed panel is tilted."""

    @model_validator(mode="after")
    def _tilt_is_used(self) -> Self:
        if self.mount != "fixed" and self.tilt_deg:
            raise ValueError('tilt_deg is for a fixed panel; set mount = "fixed" or remove it')
        return self
