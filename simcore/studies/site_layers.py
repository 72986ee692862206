"""The rasters of a site map, block by block."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy.ndimage import map_coordinates

from simcore.core.types import Floats
from simcore.physics.sphere import smooth_horizon_deg
from simcore.studies.site_ground import Ground, Patch
from simcore.studies.site_model import Figures, SiteModel, make_cells, permanent_shadow
from simcore.terrain.grid import Grid, lat_lon_deg
from simcore.terrain.horizon import STEP_DEG

#: Each raster's title and unit.
LAYERS = {
    "energy_wh_per_day": ("Delivered energy", "Wh/day"),
    "visible_fraction": ("Time with a spacecraft in view", "1"),
    "longest_gap_h": ("Longest outage", "h"),
    "terrain_loss_fraction": ("Energy lost against a smooth sphere", "1"),
    "sunlit_fraction": ("Mean sunlight", "1"),
    "permanent_shadow": ("Permanent shadow", "1"),
    "earth_visible_fraction": ("Time with the Earth in view", "1"),
    "ground_m": ("Height", "metre"),
    "slope_deg": ("Slope", "degree"),
}
# A block's cells fit the engine's scratch rows.
_SIDE = 32
# Energy on the smooth sphere is found this far apart, and interpolated.
_SMOOTH_M = 4000.0

_Block = tuple[slice, slice]


def _blocks(grid: Grid) -> Iterator[_Block]:
    for row in range(0, grid.rows, _SIDE):
        for column in range(0, grid.columns, _SIDE):
            yield slice(row, row + _SIDE), slice(column, column + _SIDE)


def _placed(grid: Grid, block: _Block) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and the true azimuth of +y."""
    rows, columns = np.arange(grid.rows)[block[0], None], np.arange(grid.columns)[block[1]]
    lat_deg, lon_deg = lat_lon_deg(grid.directions(rows, columns))
    return lat_deg, lon_deg, grid.north_azimuth_deg(rows, columns, lat_deg, lon_deg)


def _survey(model: SiteModel, patch: Patch, mast_m: float, block: _Block) -> Figures:
    """Figures for those of a block's cells that have ground."""
    ground_m = patch.ground_m[block]
    if not (known := np.isfinite(ground_m)).any():
        return {}
    lat_deg, lon_deg, turn_deg = (values[known] for values in _placed(patch.grid, block))
    horizon_deg = patch.counts[:, block[0], block[1]][:, known].astype(float) * STEP_DEG
    eye_m = ground_m[known] + mast_m
    cells = make_cells(lat_deg, lon_deg, eye_m, turn_deg, horizon_deg, model.normal)
    return {
        **model.links(cells),
        **model.bodies(cells),
        "permanent_shadow": permanent_shadow(lat_deg, turn_deg, horizon_deg),
        "ground_m": ground_m[known],
        "slope_deg": patch.slope_deg[block][known],
    }


def _smooth_wh_per_day(model: SiteModel, grid: Grid, mast_m: float, pool: Executor) -> Floats:
    """What each cell would get with `dem = []`."""
    # A tilted receiver's bearing swings from cell to cell near a pole.
    step = 1 if model.normal[:2].any() else max(min(int(_SMOOTH_M / grid.dx), max(grid.shape)), 1)
    rows, columns = (-(-(size - 1) // step) + 1 for size in grid.shape)
    first = (1 - step) / 2
    nodes = grid.window(first, first, rows * step, columns * step).resized(rows, columns)

    def survey(block: _Block) -> Floats:
        lat_deg, lon_deg, turn_deg = (values.ravel() for values in _placed(nodes, block))
        eye_m = np.full(len(lat_deg), mast_m)
        horizon_deg = smooth_horizon_deg(eye_m)[None]
        cells = make_cells(lat_deg, lon_deg, eye_m, turn_deg, horizon_deg, model.normal)
        return model.links(cells)["energy_wh_per_day"]

    energy, blocks = np.empty(nodes.shape), list(_blocks(nodes))
    for block, values in zip(blocks, pool.map(survey, blocks), strict=True):
        energy[block] = values.reshape(energy[block].shape)
    return np.asarray(
        map_coordinates(energy, np.indices(grid.shape) / step, order=1, mode="nearest")
    )


def compute_layers(
    model: SiteModel,
    ground: Ground,
    pool: Executor,
    threads: int,
    progress: Callable[[float], None],
) -> Figures:
    """Every raster in LAYERS, with NaN in holes."""
    grid, done = ground.grid, 0
    layers = {name: np.full(grid.shape, np.nan) for name in LAYERS}
    for patch in ground.patches(pool, threads):
        blocks = list(_blocks(patch.grid))
        found = pool.map(partial(_survey, model, patch, ground.mast_m), blocks)
        part = tuple(
            slice(at, at + size)
            for at, size in zip((patch.row, patch.column), patch.grid.shape, strict=True)
        )
        for block, figures in zip(blocks, found, strict=True):
            known = np.isfinite(patch.ground_m[block])
            for name, values in figures.items():
                layers[name][part][block][known] = values
            done += known.size
            progress(done / (grid.rows * grid.columns))
    smooth = _smooth_wh_per_day(model, grid, ground.mast_m, pool)
    np.divide(
        smooth - layers["energy_wh_per_day"],
        smooth,
        out=layers["terrain_loss_fraction"],
        where=smooth > 0.0,
    )
    return layers
