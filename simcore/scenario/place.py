"""Where a site stands and what terrain it sees."""

from pydantic import Field

from simcore.scenario.base import Angle, InputPath, Latitude, Table


class Place(Table):
    """The keys of a site that fix its position and horizon."""

    lat_deg: Latitude
    lon_deg: Angle
    """East longitude in the mean-Earth frame."""
    mast_m: float = Field(2.0, ge=0.0, le=1e4)
    """Height of the receiver above the ground."""
    dem: tuple[InputPath, ...] = Field((), max_length=0)
    """Elevation models; `[]` is a smooth sphere."""
