"""The horizon of every cell of a tile in one direction, in time linear in the cells.

Within NEAR pixels each cell samples its own ray, at offsets that all cells share, so that the work
vectorises. Beyond, parallel lines cross the tile and carry on as great circles over
the outer terrain. Each keeps the convex hull of what lies ahead and finds the point of it that
stands highest; a cell blends its own sightlines to the points of the two lines beside it.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from simcore.core.jit import equation, kernel, unsigned
from simcore.core.jit_extremes import greater
from simcore.core.types import Floats, Ints
from simcore.physics.sightline import (
    elevation_tangent,
    nearby_elevation_tangent,
    straightened_elevation_tangent,
    straightened_m,
)
from simcore.physics.special import arctan2, as_float
from simcore.physics.sphere import smooth_horizon_deg
from simcore.terrain.dem import Heights
from simcore.terrain.horizon import HOLE, STEP_DEG
from simcore.terrain.hull import push, touch
from simcore.terrain.surface import Ray, is_ground, sample_ray
from simcore.terrain.tile import MARGIN, NEAR, Tile

_UNSEEN = -1e3
_COUNTS_PER_RAD = math.degrees(1.0) / STEP_DEG
#: Pixels between lines.
_APART = 2
# Distances in pixels at which a ray is sampled, beside those where it crosses a row or column.
_BETWEEN = (0.004, 0.06, 0.13, 0.22, 0.35, 0.5, 0.65, 0.82, 1.2, 1.5, 1.8, 2.5)


def sweep_tile(tile: Tile, azimuth_deg: float) -> NDArray[np.int16]:
    """Each cell's horizon, clockwise from +y, in counts of STEP_DEG."""
    azimuth = math.radians(azimuth_deg)
    down, right = round(-math.cos(azimuth), 12), round(math.sin(azimuth), 12)
    lag, shape = math.ceil(NEAR * max(abs(down), abs(right))), tile.heights_m.shape
    tangents = np.full(shape, _UNSEEN, np.float32)
    work = np.empty((7, max(shape) + tile.outer.shape[1] + tile.inner.shape[1]))
    _far(tile, down, right, lag, work, tangents.reshape(-1))
    if tile.inner.size:
        _near_on_surface(tile, down, right, work, tangents)
    else:
        samples = _near_samples(down, right, lag, shape[1])
        _near(tile, tile.heights_m.reshape(-1), *samples, np.empty(shape[1], np.float32), tangents)
    counts = np.empty([(size - 2 * MARGIN - 1) // tile.stride + 1 for size in shape], np.int16)
    _to_counts(
        tile, tangents, math.tan(math.radians(smooth_horizon_deg(tile.mast_m))), work, counts
    )
    return counts


@kernel(fast=True)
def _to_counts(
    tile: Tile, tangents: Heights, smooth: float, work: Floats, counts: NDArray[np.int16]
) -> None:
    """A cell that sees no terrain at all, at a DEM's edge, gets the smooth sphere's tangent."""
    rows, columns, line = counts.shape[0], counts.shape[1], work[0]
    for row in range(rows):
        found = tangents[MARGIN + row * tile.stride, MARGIN:]
        ground_m = tile.heights_m[MARGIN + row * tile.stride, MARGIN:]
        for i in range(columns):
            line[i] = found[unsigned(i * tile.stride)]
        for i in range(columns):
            line[i] = arctan2(line[i] if line[i] > _UNSEEN else smooth, 1.0) * _COUNTS_PER_RAD
        for i in range(columns):
            is_hole = not is_ground(ground_m[unsigned(i * tile.stride)])
            counts[row, i] = HOLE if is_hole else math.floor(line[i] + 0.5)


@functools.lru_cache(maxsize=4096)
def _near_samples(down: float, right: float, lag: int, width: int) -> tuple[Ints, Heights]:
    """Each sample's first corner as a flat offset; then its four weights and its distance.

    The surface bends where the ray crosses a row or column, and curves gently in between.
    """
    reach, parts = lag / max(abs(down), abs(right)), [abs(part) for part in (down, right) if part]
    crossings = [np.arange(1, reach * part + 1e-6) / part for part in parts]
    distance = np.unique(np.concatenate([_BETWEEN, *crossings]).round(9))
    (row, below), (column, beside) = (
        np.divmod((distance * part).round(6), 1.0) for part in (down, right)
    )
    weights = [a * b for a in (1.0 - below, below) for b in (1.0 - beside, beside)]
    offsets = (row * width + column).astype(np.int64)
    return offsets, np.stack([*weights, distance], axis=1).astype(np.float32)


@kernel(fast=True)
def _near(
    tile: Tile, flat_m: Heights, offsets: Ints, samples: Heights, per_m: Heights, tangents: Heights
) -> None:
    rows, width = tangents.shape
    mast_m, one, count = np.float32(tile.mast_m), np.float32(1.0), width - 2 * MARGIN
    for row in range(MARGIN, rows - MARGIN, tile.stride):
        own, pixel_m = tile.heights_m[row, MARGIN:], tile.pixel_m[row, MARGIN:]
        best = tangents[row, MARGIN:]
        for i in range(count):
            per_m[i] = one / pixel_m[i]
        for k in range(len(offsets)):
            at = row * width + MARGIN + offsets[k]
            a, b = flat_m[at:], flat_m[at + 1 :]
            c, d = flat_m[at + width :], flat_m[at + width + 1 :]
            wa, wb, wc, wd = samples[k, 0], samples[k, 1], samples[k, 2], samples[k, 3]
            distance, per_distance = samples[k, 4], one / samples[k, 4]
            for i in range(count):
                # Differences first: single precision would lose a small rise in a great height.
                rise_m = wa * (a[i] - own[i]) + wb * (b[i] - own[i]) - mast_m
                rise_m += wc * (c[i] - own[i]) + wd * (d[i] - own[i])
                run_m, per_run = distance * pixel_m[i], per_distance * per_m[i]
                best[i] = greater(best[i], nearby_elevation_tangent(rise_m, run_m, per_run))


@kernel(fast=True)
def _near_on_surface(
    tile: Tile, down: float, right: float, work: Floats, tangents: Heights
) -> None:
    """The near field from the DEMs themselves, where the tile's pixels would blur them."""
    heights_m, arcs = work[2], tile.inner[2]
    for row in range(MARGIN, tangents.shape[0] - MARGIN, tile.stride):
        for column in range(MARGIN, tangents.shape[1] - MARGIN, tile.stride):
            if not is_ground(tile.heights_m[row, column]):
                continue
            u, v = tile.first_u + tile.pitch * column, tile.first_v - tile.pitch * row
            sample_ray(
                tile.surface, _ray(tile.axes, u, v, right, -down), tile.inner, work, heights_m
            )
            best, eye_m = float(tangents[row, column]), tile.heights_m[row, column] + tile.mast_m
            for k in range(len(arcs)):
                tangent = elevation_tangent(eye_m, heights_m[k], arcs[k])
                best = max(best, tangent if is_ground(heights_m[k]) else _UNSEEN)
            tangents[row, column] = best


@equation
def _ray(axes: Floats, u: float, v: float, du: float, dv: float) -> Ray:
    """The great circle that leaves the map's point (u, v) towards (du, dv)."""
    shrink, outwards = 1.0 / (1.0 + u * u + v * v), u * du + v * dv
    east, north, out = 2.0 * u * shrink, 2.0 * v * shrink, 2.0 * shrink - 1.0
    heading = du - outwards * east, dv - outwards * north, -2.0 * outwards * shrink
    return _turned(axes, (east, north, out)) + _turned(axes, heading)


@equation
def _turned(axes: Floats, local: tuple[float, float, float]) -> tuple[float, float, float]:
    east, north, out = local
    return (
        east * axes[0, 0] + north * axes[1, 0] + out * axes[2, 0],
        east * axes[0, 1] + north * axes[1, 1] + out * axes[2, 1],
        east * axes[0, 2] + north * axes[1, 2] + out * axes[2, 2],
    )


@equation
def _outer_hull(tile: Tile, ray: Ray, work: Floats) -> int:
    """Start a hull, in rows 2 and 3 of `work`, with the terrain along a ray."""
    arcs, heights, found_m, count = work[2], work[3], work[4], 0
    tangents, secants = tile.outer[2], tile.outer[3]
    sample_ray(tile.surface, ray, tile.outer, work, found_m)
    for k in range(len(tangents)):
        heights[k] = straightened_m(found_m[k], secants[k])
    for k in range(len(tangents)):
        if is_ground(found_m[k]):
            count = push(arcs, heights, count, tangents[k], heights[k])
    return count


@equation
def _line_arcs(u: float, v: float, du: float, dv: float, arcs: Floats, secants: Floats) -> None:
    """Tangents and secants of the arc back from (u, v), in steps of (du, dv) on the map."""
    length, arc = math.hypot(du, dv), 0.0
    for i in range(len(arcs)):
        back = as_float(i) + 0.5
        secants[i] = 2.0 * length / (1.0 + (u - back * du) ** 2 + (v - back * dv) ** 2)
    for i in range(len(arcs)):
        arcs[i] = arc
        arc -= secants[i]
    for i in range(len(arcs)):
        # Padé's form of the tangent; the error is under 1e-7 at half a radian.
        square = arcs[i] * arcs[i]
        arcs[i] *= (105.0 - 10.0 * square) / (105.0 - square * (45.0 - square))
        secants[i] = math.sqrt(1.0 + arcs[i] * arcs[i])


@equation
def _crossing(
    line: int, drift: float, low: float, high: float, first: int, last: int
) -> tuple[int, int]:
    """The steps from `first` to `last` at which a line's lane is from `low` to `high`."""
    if abs(drift) < 1e-9:
        return (first, last) if low <= line <= high else (last + 1, last)
    one, other = (low - line) / drift, (high - line) / drift
    return math.ceil(max(min(one, other), first)), math.floor(min(max(one, other), last))


@kernel(fast=True)
def _far(tile: Tile, down: float, right: float, lag: int, work: Floats, found: Heights) -> None:
    """Steps count along whichever axis the direction is nearer to; lanes count across it."""
    by_rows = abs(down) >= abs(right)
    rows, width = tile.heights_m.shape
    steps, lanes = (rows, width) if by_rows else (width, rows)
    major, minor = (down, right) if by_rows else (right, down)
    per_step, per_lane = (width, 1) if by_rows else (1, width)
    # Step 0 is the edge that the direction points at.
    origin, per_step = ((steps - 1) * per_step, -per_step) if major > 0.0 else (0, per_step)
    drift, length = -minor / abs(major), tile.pitch / abs(major)
    ground_m, swing = tile.heights_m.flat, drift * (steps - 1)
    hull_arcs, hull, line_m, arcs, secants = work[2], work[3], work[4], work[5], work[6]
    heights, eyes = work[0], work[1]
    low, high = MARGIN - _APART, lanes - MARGIN - 1 + _APART
    for line in range(math.floor(min(-swing, 0.0)), lanes + math.ceil(max(-swing, 0.0)), _APART):
        first = _crossing(line, drift, 0.001, lanes - 1.001, 0, steps - 1)[0]
        start, end = _crossing(line, drift, low, high, MARGIN, steps - MARGIN - 1)
        if start > end:
            continue
        step, lane = (steps - 1 - first if major > 0.0 else first), line + drift * first
        u = tile.first_u + tile.pitch * (lane if by_rows else step)
        v = tile.first_v - tile.pitch * (step if by_rows else lane)
        count, total = _outer_hull(tile, _ray(tile.axes, u, v, right, -down), work), end + 1 - first
        _line_arcs(u, v, length * right, -length * down, arcs[:total], secants)
        for k in range(total):
            whole, share = _lane(drift, first + k)
            at = origin + (first + k) * per_step + (line + whole) * per_lane
            line_m[k] = (1.0 - share) * ground_m[unsigned(at)] + share * ground_m[
                unsigned(at + per_lane)
            ]
        for k in range(total):
            heights[k] = straightened_m(line_m[k], secants[k])
            eyes[k] = straightened_m(line_m[k] + tile.mast_m, secants[k])
        touching, wanted = count, start + (MARGIN - start) % tile.stride - first
        for k in range(total):
            if k >= lag and is_ground(line_m[unsigned(k - lag)]):
                count = push(
                    hull_arcs, hull, count, arcs[unsigned(k - lag)], heights[unsigned(k - lag)]
                )
            if k < wanted:
                continue
            wanted += tile.stride
            whole, share = _lane(drift, first + k)
            middle, eye = origin + (first + k) * per_step + (line + whole) * per_lane, eyes[k]
            # Where the line is over a hole, a cell beside it lends its eye. A hole's is above 0.
            for side in range(1 - _APART, 1 + _APART if eye > 0.0 else 1 - _APART):
                own_m = ground_m[middle + side * per_lane] + tile.mast_m
                eye = min(eye, straightened_m(own_m, secants[k]))
            if count == 0 or eye > 0.0:
                continue
            touching = touch(hull_arcs, hull, count, touching, arcs[k], eye)
            point, here = (
                (hull_arcs[unsigned(touching)], hull[unsigned(touching)]),
                (arcs[k], secants[k]),
            )
            for side in range(1 - _APART, 1 + _APART):
                at = unsigned(middle + side * per_lane)
                tangent = straightened_elevation_tangent(ground_m[at] + tile.mast_m, here, point)
                # The line before this one passed on the other side of these cells.
                if side <= 0 and found[at] > _UNSEEN:
                    tangent += (share - side) / _APART * (found[at] - tangent)
                found[at] = tangent


@equation
def _lane(drift: float, step: int) -> tuple[int, float]:
    """How far every line has drifted by a step, in whole lanes and a share of one."""
    whole = math.floor(drift * step)
    return whole, drift * step - whole
