"""`[transmitter]`: the laser and its aperture."""

from typing import Literal

from pydantic import Field

from simcore.scenario.base import Efficiency, Positive, Table


class Fit(Table):
    """The constants of the paper's fill-factor model; the defaults are its own."""

    beta: float | None = Field(None, ge=0.0, le=100.0)
    """Weight of the fill's penalty on M². By default the paper's for the layout or nearest fill."""
    sparse_efficiency: Efficiency = 0.25
    """η₀, the main-lobe efficiency as the fill vanishes."""
    dense_efficiency: Efficiency = 0.98
    """η∞, the main-lobe efficiency of a dense array."""
    knee_fill: float = Field(0.10, ge=1e-6, le=1e3)
    """F_c, the fill at which the one gives way to the other."""
    exponent: float = Field(1.4, ge=0.1, le=10.0)
    """p, the sharpness of that change."""


class Errors(Table):
    """Random errors of the elements, independent from one to the next."""

    piston_rad: float = Field(0.0, ge=0.0, le=100.0)
    """RMS phase error."""
    position_mm: float = Field(0.0, ge=0.0, le=1e3)
    """RMS displacement per axis, in the plane of the array."""


class Transmitter(Table):
    """The laser and its aperture."""

    power_w: Positive
    """Optical power of the laser, shared by its beams."""
    wavelength_nm: float = Field(1064.0, ge=100.0, le=1e5)
    """Wavelength of the laser."""
    aperture_m: float = Field(ge=1e-3, le=1e4)
    """Diameter of the aperture."""
    m2: float = Field(1.0, ge=1.0, le=1e4)
    """Beam quality M²; with a fill factor, that of one element."""
    main_lobe_efficiency: Efficiency = 1.0
    """Share of the power in the main lobe. A fill factor replaces it."""
    optics_efficiency: Efficiency = 1.0
    """Transmission of the optics."""
    fill_factor: float | None = Field(None, ge=1e-6, le=1.0)
    """Emitting share of the aperture. The paper's fit then gives M² and the main lobe."""
    beam: Literal["gaussian", "top-hat"] = "gaussian"
    """The top-hat is the paper's bookkeeping, and ignores jitter and bias."""
    focus: Literal["focused", "collimated"] = "focused"
    """Focused on the receiver, or collimated."""
    beams: int = Field(1, ge=0, le=64)
    """Sites served at once. With 0 the spacecraft is only there to be kept clear of."""
    fit: Fit = Fit()
    errors: Errors = Errors()
