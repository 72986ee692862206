"""`[transmitter]`: the laser and its aperture."""

from typing import Literal

from pydantic import Field

from simcore.scenario.base import Efficiency, Positive, Table


class Transmitter(Table):
    """The laser and its aperture."""

    power_w: Positive
    """Optical power of the laser, shared by its beams."""
    wavelength_nm: float = Field(1064.0, ge=100.0, le=1e5)
    aperture_m: float = Field(ge=1e-3, le=1e4)
    """Diameter of the aperture."""
    m2: float = Field(1.0, ge=1.0, le=1e4)
    """Beam quality M²."""
    main_lobe_efficiency: Efficiency = 1.0
    optics_efficiency: Efficiency = 1.0
    beam: Literal["gaussian", "top-hat"] = "gaussian"
    """The top-hat is the paper's bookkeeping, and ignores jitter and bias."""
    focus: Literal["focused", "collimated"] = "focused"
    """Focused on the receiver, or collimated."""
    beams: int = Field(1, ge=0, le=64)
    """Sites served at once. With 0 the spacecraft is only there to be kept clear of."""
