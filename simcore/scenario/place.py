"""Where a site stands and what terrain it sees."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from simcore.scenario.base import Angle, InputPath, Latitude, Table, choice, resolve_path
from simcore.terrain.catalogue import named_dem
from simcore.terrain.horizon import MAX_MAST_M
from simcore.terrain.presets import find_preset


def _by_name(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and not resolve_path(value, info).is_file():
        return named_dem(value) or value
    return value


DemPath = Annotated[InputPath, BeforeValidator(_by_name)]


class Place(Table):
    """The keys of a site that fix its position and horizon."""

    preset: str | None = None
    """A named site with its horizon from a mast of 2 or 10 m: `shackleton-rim`,
    `shackleton-floor`, `connecting-ridge`, `de-gerlache-rim`, `malapert`, `haworth-floor` or
    `faustini-floor`. With `dem` or `horizon` it gives only the coordinates."""
    lat_deg: Latitude | None = None
    """Latitude in the mean-Earth frame."""
    lon_deg: Angle | None = None
    """East longitude in the mean-Earth frame."""
    traverse: InputPath | None = None
    """A rover's timed waypoints, in place of coordinates: GeoJSON, or CSV of `time_utc` or
    `time_s`, `lat_deg` and `lon_deg`."""
    traverse_step_m: float | None = Field(None, ge=0.1, le=1e6)
    """Distance between a rover's horizons; by default half a pixel, and at most 250 m."""
    mast_m: float = Field(2.0, ge=0.0, le=MAX_MAST_M)
    """Height of the receiver above the ground; a horizon raster brings its own."""
    dem: tuple[DemPath, ...] | None = None
    """Elevation models: files, fetched products or `coarse`. `[]` is a smooth sphere. With no
    `preset`, `dem` or `horizon`, the built-in coarse grid is used, with a warning."""
    dem_units: Literal["m", "km"] | None = None
    """The unit of any DEM whose file and values leave it open."""
    dem_crs: Literal["south-polar", "north-polar", "lat-lon"] | None = None
    """The grid of any DEM whose file does not name the Moon."""
    horizon: InputPath | None = None
    """A mask (CSV, STK or GMAT), or a horizon raster from `simcore horizon-map`."""
    ground_m: float | None = Field(None, ge=-2e4, le=2e4)
    """Height of the ground above the reference sphere, which a `horizon` mask does not hold."""

    @model_validator(mode="before")
    @classmethod
    def _take_preset(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("preset"), str)):
            return data
        preset = find_preset(data["preset"])
        own = {"lat_deg": preset.lat_deg, "lon_deg": preset.lon_deg}
        if any(data.get(key) not in (None, value) for key, value in own.items()):
            raise ValueError("preset fixes lat_deg and lon_deg; remove either it or them")
        return data | own | {"preset": preset.name}

    @field_validator("dem", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, tuple | list) else (value,)

    @field_validator("dem_units", "dem_crs", mode="before")
    @classmethod
    def _spelt(cls, value: Any) -> Any:
        return choice(value) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        missing = [key for key in ("lat_deg", "lon_deg") if getattr(self, key) is None]
        if self.traverse and len(missing) < 2:
            raise ValueError("traverse says where a rover is; remove preset, lat_deg and lon_deg")
        if missing and not self.traverse:
            raise ValueError(
                f"{missing[0]} is missing; give lat_deg and lon_deg, a preset or a traverse"
            )
        if self.traverse_step_m and not self.traverse:
            raise ValueError("traverse_step_m is for a rover; remove it, or add traverse")
        if self.horizon and self.dem is not None:
            raise ValueError("dem and horizon both give the terrain; remove one")
        if self.ground_m is not None and not self.horizon:
            raise ValueError("ground_m goes with a horizon file; remove it, or add horizon")
        if self.preset and self.uses_shipped_horizon:
            find_preset(self.preset).mask_path(self.mast_m)
        return self

    @property
    def uses_shipped_horizon(self) -> bool:
        return bool(self.preset) and self.dem is None and not self.horizon
