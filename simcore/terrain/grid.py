"""Map projections of the lunar sphere, and grids of cells on them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from simcore.core.types import Floats, Real
from simcore.physics.constants import MOON_RADIUS_M
from simcore.physics.sphere import local_axes


def direction(lat_deg: Real, lon_deg: Real) -> Floats:
    """Unit vectors from the Moon's centre, as (..., 3)."""
    return local_axes(lat_deg, lon_deg)[..., 2, :]


def lat_lon_deg(up: Floats) -> tuple[Floats, Floats]:
    """Latitude, and east longitude from 0 to 360, of vectors (..., 3)."""
    x, y, z = np.moveaxis(up, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)) % 360.0


@dataclass(frozen=True)
class Stereographic:
    """Polar or oblique, in metres; +y is north at the centre, along `lon_deg` at a pole."""

    lat_deg: float
    lon_deg: float
    #: Map metres per radian at the centre.
    scale: float = MOON_RADIUS_M
    false_x: float = 0.0
    false_y: float = 0.0
    #: As its file gave it, so that maps overlay their DEM with no transformation.
    wkt: str = field(default="", compare=False)

    @property
    def axes(self) -> Floats:
        return local_axes(self.lat_deg, self.lon_deg)

    def to_map(self, up: Floats) -> tuple[Floats, Floats]:
        east, north, out = np.moveaxis(up @ self.axes.T, -1, 0)
        # The antipode maps to infinity; far away serves as well.
        stretch = 2.0 * self.scale / np.maximum(1.0 + out, 1e-12)
        north = np.where(out < -1.0 + 1e-12, 1.0, north)
        return self.false_x + stretch * east, self.false_y + stretch * north

    def _reduced(self, x: Real, y: Real) -> tuple[Floats, Floats]:
        u, v = np.broadcast_arrays(x - self.false_x, y - self.false_y)
        return u / (2.0 * self.scale), v / (2.0 * self.scale)

    def to_sphere(self, x: Real, y: Real) -> Floats:
        u, v = self._reduced(x, y)
        square = u * u + v * v
        local = np.stack([2.0 * u, 2.0 * v, 1.0 - square], axis=-1) / (1.0 + square)[..., None]
        return np.asarray(local @ self.axes)

    def grid_north(self, x: Real, y: Real) -> Floats:
        """The unit vector along the map's +y axis."""
        u, v = self._reduced(x, y)
        local = np.stack([-2.0 * u * v, 1.0 + u * u - v * v, -2.0 * v], axis=-1)
        return np.asarray(local / (1.0 + u * u + v * v)[..., None] @ self.axes)

    def ground_per_map(self, x: Real, y: Real) -> Floats:
        """Metres on the reference sphere per map metre."""
        u, v = self._reduced(x, y)
        return MOON_RADIUS_M / self.scale / (1.0 + u * u + v * v)


@dataclass(frozen=True)
class Cylindrical:
    """Longitude and latitude, each times a constant: degrees, or equirectangular metres."""

    lon_deg: float = 0.0
    #: Map units per radian.
    scale_x: float = math.degrees(1.0)
    scale: float = math.degrees(1.0)
    false_x: float = 0.0
    false_y: float = 0.0

    def to_map(self, up: Floats) -> tuple[Floats, Floats]:
        lat_deg, lon_deg = lat_lon_deg(up)
        x = self.false_x + self.scale_x * np.radians(lon_deg - self.lon_deg)
        return x, self.false_y + self.scale * np.radians(lat_deg)

    def angles_deg(self, x: Real, y: Real) -> tuple[Floats, Floats]:
        """Latitude and longitude, neither wrapped."""
        lon_deg = self.lon_deg + np.degrees((x - self.false_x) / self.scale_x)
        return np.degrees((y - self.false_y) / self.scale), lon_deg

    def to_sphere(self, x: Real, y: Real) -> Floats:
        return direction(*self.angles_deg(x, y))

    def grid_north(self, x: Real, y: Real) -> Floats:
        return local_axes(*self.angles_deg(x, y))[..., 1, :]


Projection = Stereographic | Cylindrical
SOUTH_POLAR, NORTH_POLAR = Stereographic(-90.0, 0.0), Stereographic(90.0, 0.0)


@dataclass(frozen=True)
class Grid:
    """Cells of `dx` by `dy` from the outer corner (`x0`, `y0`). Whole indices are cell centres."""

    projection: Projection
    x0: float
    y0: float
    dx: float
    dy: float
    rows: int
    columns: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def pixel_m(self) -> float:
        """The nominal size of a cell on the ground."""
        return abs(self.dy) * MOON_RADIUS_M / self.projection.scale

    @property
    def columns_per_turn(self) -> float:
        """How many columns make 360° of longitude; infinite unless the map is cylindrical."""
        if isinstance(self.projection, Stereographic):
            return math.inf
        return 2.0 * math.pi * self.projection.scale_x / abs(self.dx)

    def xy(self, row: Real, column: Real) -> tuple[Real, Real]:
        return self.x0 + (column + 0.5) * self.dx, self.y0 + (row + 0.5) * self.dy

    def directions(self, row: Real, column: Real) -> Floats:
        return self.projection.to_sphere(*self.xy(row, column))

    def centres(self) -> Floats:
        """Every cell's direction, as (rows, columns, 3)."""
        return self.directions(np.arange(self.rows)[:, None], np.arange(self.columns))

    def locate(self, up: Floats) -> tuple[Floats, Floats]:
        """Fractional row and column; of a longitude's turns, the one nearest the grid's middle."""
        x, y = self.projection.to_map(up)
        column = (x - self.x0) / self.dx - 0.5
        if math.isfinite(turn := self.columns_per_turn):
            column = column - turn * np.round((column - (self.columns - 1) / 2) / turn)
        return (y - self.y0) / self.dy - 0.5, column

    def window(self, row: float, column: float, rows: int, columns: int) -> "Grid":
        """A block of cells, which may reach outside this grid."""
        x0, y0 = self.xy(row - 0.5, column - 0.5)
        return replace(self, x0=x0, y0=y0, rows=rows, columns=columns)

    def resized(self, rows: int, columns: int) -> "Grid":
        """The same area in another number of cells."""
        dx, dy = self.dx * self.columns / columns, self.dy * self.rows / rows
        return replace(self, dx=dx, dy=dy, rows=rows, columns=columns)

    def north_azimuth_deg(self, row: Real, column: Real, lat_deg: Real, lon_deg: Real) -> Floats:
        """The true azimuth of a cell's +y axis, as seen from a place in or near that cell."""
        north = self.projection.grid_north(*self.xy(row, column))
        seen = np.einsum("...ij,...j->...i", local_axes(lat_deg, lon_deg), north)
        return np.asarray(np.degrees(np.arctan2(seen[..., 0], seen[..., 1])))
