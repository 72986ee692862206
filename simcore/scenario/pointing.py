"""`[pointing]`: jitter, bias and tracking."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Efficiency, Fraction, InputPath, Table

Microradians = Annotated[float, Field(ge=0.0, le=1e6)]
Hertz = Annotated[float, Field(ge=1e-3, le=1e6)]
Latency = Annotated[float, Field(ge=0.0, le=1e4)]
Decibels = Annotated[float, Field(ge=-60.0, le=60.0)]
Rpm = Annotated[float, Field(ge=10.0, le=1e5)]

#: The sources that have a spectrum, as their keys begin.
SOURCES = ("wheels", "structure", "rigid_body", "sensor", "knowledge")


class InnerLoop(Table):
    """The fast steering mirror: two lags and a delay."""

    crossover_hz: Hertz = 100.0
    """The gain is set so that the open loop crosses one here."""
    latency_ms: Latency = 1.0
    """Delay around the loop."""
    gain_db: Decibels = 0.0
    """A change of gain from that setting."""
    low_corner_hz: Hertz = 1.0
    """The paper's f_z. Above it the loop acts as an integrator."""
    high_corner_hz: Hertz = 2000.0
    """The paper's f_p."""


class OuterLoop(Table):
    """The attitude and gimbal loop: three lags and a delay."""

    crossover_hz: Hertz = 12.0
    """The gain is set so that the open loop crosses one here."""
    latency_ms: Latency = 10.0
    """Delay around the loop."""
    gain_db: Decibels = 0.0
    """A change of gain from that setting."""
    low_corner_hz: Hertz = 0.1
    """The paper's f_z. Above it the loop acts as an integrator."""
    high_corner_hz: Hertz = 1000.0
    """The paper's f_p, a double pole."""


class Psd(Table):
    """Jitter from spectra shaped by two control loops. An empty table is the paper's budget.

    Each source's `_urad` is its RMS per axis behind the default loops, with the wheels at
    3000 rpm. That fixes its amplitude, which holds when the loops or the speed change. A `_path`
    replaces the source by a measured spectrum, taken before the loop: a CSV file with the columns
    `frequency_hz` and `psd_urad2_hz` (or `psd_rad2_hz`), one-sided and per axis.
    """

    wheels_urad: Microradians = 0.050
    """Reaction wheels, which the inner loop rejects."""
    structure_urad: Microradians = 0.030
    """Structural and thermoelastic motion, which the inner loop rejects."""
    rigid_body_urad: Microradians = 0.025
    """External torques, which the outer loop rejects."""
    sensor_urad: Microradians = 0.040
    """Noise of the fine sensor, which the inner loop follows."""
    knowledge_urad: Microradians = 0.040
    """Star tracker and metrology, which no loop shapes."""
    quasi_static_urad: Microradians = 0.030
    """Ephemeris and boresight drift."""
    wheels_path: InputPath | None = None
    """Measured at `wheel_rpm`; it stretches in frequency with the speed."""
    structure_path: InputPath | None = None
    """Measured structural motion."""
    rigid_body_path: InputPath | None = None
    """Measured rigid-body motion."""
    sensor_path: InputPath | None = None
    """Measured sensor noise."""
    knowledge_path: InputPath | None = None
    """Measured knowledge error."""
    path: InputPath | None = None
    """The line of sight measured behind the loops. It replaces all five spectra."""
    wheel_rpm: Rpm = 3000.0
    """Wheel speed at the start and after each momentum dump."""
    dump_rpm: Rpm | None = None
    """The speed runs steadily to this between dumps. Without it the speed is constant."""
    dump_interval_h: float | None = Field(None, ge=0.05, le=1e6)
    """Time between momentum dumps."""
    wheel_harmonics: tuple[Annotated[float, Field(ge=0.1, le=100.0)], ...] = Field(
        (1.0, 1.5, 2.0), min_length=1, max_length=32
    )
    """The wheel lines, of equal strength, as multiples of the wheel's speed."""
    wheel_line_share: Fraction = 0.5
    """The lines' share of the variance in `wheels_urad`; the rest is broadband."""
    wheel_line_scale: float = Field(1.0, ge=0.0, le=1e3)
    """A factor on the amplitude of the lines, or of a measured wheel spectrum."""
    wheel_speed_exponent: float = Field(0.0, ge=0.0, le=4.0)
    """The lines' amplitude grows as this power of the speed."""
    shaping: Literal["physical", "paper"] = "physical"
    """Disturbances pass through S and sensor noise through T; `paper` swaps them, as printed."""
    inner_loop: InnerLoop = InnerLoop()
    outer_loop: OuterLoop = OuterLoop()

    @model_validator(mode="after")
    def _agrees(self) -> Self:
        if (self.dump_rpm is None) != (self.dump_interval_h is None):
            raise ValueError("dump_rpm and dump_interval_h go together; give both or neither")
        for source in SOURCES:
            if self.path and getattr(self, f"{source}_path"):
                raise ValueError(f"path replaces every spectrum; remove it or {source}_path")
        return self


class Pointing(Table):
    """Jitter, bias and tracking."""

    efficiency: Efficiency = 1.0
    """Pointing losses other than jitter and bias."""
    jitter_urad: Microradians = 0.0
    """Constant RMS jitter per axis. It adds in quadrature to that of `psd`."""
    bias_urad: Microradians = 0.0
    """Constant boresight error."""
    tracking_lag_s: float = Field(0.0, ge=0.0, le=100.0)
    """Lag left after feed-forward. Times the line of sight's angular rate, it adds to jitter."""
    position_error_m: float = Field(0.0, ge=0.0, le=1e6)
    """RMS error per axis in the site's relative position. Over the range, it adds to jitter."""
    point_ahead_uncorrected: Fraction = 0.0
    """The fraction of the point-ahead angle 2v⊥/c that is left as a bias."""
    acquisition_s: float = Field(0.0, ge=0.0, le=1e6)
    """Time without power whenever a beam takes up a site, as at each rise."""
    max_slew_deg_s: float | None = Field(None, ge=1e-9, le=1e4)
    """No beam while the line of sight turns faster than this against the stars."""
    psd: Psd | None = None
