"""`[transmitter]`: the laser and its aperture."""

from typing import Literal, Self

from pydantic import Field, model_validator

from simcore.scenario.base import Efficiency, InputPath, Positive, Table


class Array(Table):
    """A phased array of like circular elements.

    A generated layout fits within `aperture_m` and comes as near as it can to `fill_factor`.
    """

    layout: Literal["dense-hex", "sparse-grid", "fill-corrected", "aperiodic", "file"]
    """Without `fill_factor`: touching elements, or fills of 0.02, 0.10 and 0.20."""
    element_m: float = Field(ge=1e-4, le=1e4)
    """Diameter of an element."""
    path: InputPath | None = None
    """For `file`: a CSV of element centres, with the columns `x_m` and `y_m`."""
    pitch_m: float | None = Field(None, ge=1e-4, le=1e4)
    """Distance between neighbours on the lattice; for `aperiodic`, the least distance."""
    seed: int = Field(0, ge=0)
    """Chooses the irregular layouts, and which elements fail."""
    illumination: Literal["uniform", "gaussian"] = "uniform"
    """How each element is lit. What the rim clips from a Gaussian beam is lost."""
    waist_ratio: float = Field(0.89, ge=0.2, le=10.0)
    """The 1/e² radius of a Gaussian element's beam, over the element's radius."""
    channel_limit_w: Positive = 20.0
    """Warn above this power per element. The paper puts Brillouin onset at 10 to 20 W."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.layout == "file" and self.path is None:
            raise ValueError('layout "file" needs a path; name a CSV with the columns x_m,y_m')
        if self.pitch_m is not None and self.pitch_m < self.element_m:
            raise ValueError(
                f"elements of {self.element_m:g} m overlap at a pitch_m of {self.pitch_m:g}; "
                "raise pitch_m or lower element_m"
            )
        return self


class Fit(Table):
    """The constants of the paper's fill-factor model; the defaults are its own."""

    beta: float | None = Field(None, ge=0.0, le=100.0)
    """Weight of the fill's penalty on M². By default the paper's for the layout or the fill."""
    sparse_efficiency: Efficiency = 0.25
    """η₀, the main-lobe efficiency as the fill vanishes."""
    dense_efficiency: Efficiency = 0.98
    """η∞, the main-lobe efficiency of a dense array."""
    knee_fill: float = Field(0.10, ge=1e-6, le=1e3)
    """F_c, the fill at which the one gives way to the other."""
    exponent: float = Field(1.4, ge=0.1, le=10.0)
    """p, the sharpness of that change."""

    @property
    def shape(self) -> tuple[float, float, float, float]:
        """η₀, η∞, F_c and p."""
        return self.sparse_efficiency, self.dense_efficiency, self.knee_fill, self.exponent


class Errors(Table):
    """Random errors of the elements, independent from one to the next."""

    piston_rad: float = Field(0.0, ge=0.0, le=100.0)
    """RMS phase error."""
    position_mm: float = Field(0.0, ge=0.0, le=1e3)
    """RMS displacement per axis, in the plane of the array."""
    tilt_urad: float = Field(0.0, ge=0.0, le=1e3)
    """RMS tilt of an element's beam per axis. Wave optics only."""
    failed_fraction: float = Field(0.0, ge=0.0, lt=1.0)
    """Share of the elements that are dark, whose power is lost. Wave optics only."""


class Transmitter(Table):
    """The laser and its aperture."""

    power_w: Positive
    """Optical power of the laser, shared by its beams."""
    wavelength_nm: float = Field(1064.0, ge=100.0, le=1e5)
    """Wavelength of the laser."""
    aperture_m: float | None = Field(None, ge=1e-3, le=1e4)
    """Diameter of the aperture. Only a layout from a file does without it."""
    m2: float = Field(1.0, ge=1.0, le=1e4)
    """Beam quality M²; with a fill factor or an array, that of one element. Not for wave optics."""
    main_lobe_efficiency: Efficiency = 1.0
    """Share of the power in the main lobe. A fill factor, an array or wave optics replaces it."""
    optics_efficiency: Efficiency = 1.0
    """Transmission of the optics."""
    fill_factor: float | None = Field(None, ge=1e-6, le=1.0)
    """Emitting share of the aperture. The paper's fit then gives M² and the main lobe."""
    beam: Literal["gaussian", "top-hat", "wave-optics"] = "gaussian"
    """The top-hat is the paper's bookkeeping, and ignores jitter and bias. Wave optics takes the
    diffraction pattern of `array`, or else of a uniformly lit disc."""
    focus: Literal["focused", "collimated"] = "focused"
    """Focused on the receiver, or collimated."""
    beams: int = Field(1, ge=0, le=64)
    """Sites served at once. With 0 the spacecraft is only there to be kept clear of."""
    array: Array | None = None
    errors: Errors = Errors()
    fit: Fit = Fit()

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        layout = self.array.layout if self.array else None
        if self.aperture_m is None and layout != "file":
            raise ValueError("aperture_m is missing; add it")
        on_lattice = self.array and self.array.pitch_m and layout in ("dense-hex", "sparse-grid")
        if on_lattice and self.fill_factor:
            raise ValueError("fill_factor and array.pitch_m both set the spacing; remove one")
        if self.beam == "wave-optics" and self.focus == "collimated":
            raise ValueError("a wave-optics beam is focused on the receiver; remove focus")
        if self.beam == "wave-optics" and not layout and (self.fill_factor or 1.0) < 1.0:
            raise ValueError("wave optics needs a layout for fill_factor; add [transmitter.array]")
        return self
