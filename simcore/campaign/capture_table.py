"""From a diffraction pattern to the spline that `engine.pattern` reads."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline, make_interp_spline

from simcore.core.types import Floats
from simcore.engine import pattern as layout
from simcore.physics.capture import Capture, angle_nodes
from simcore.physics.diffraction import Pattern
from simcore.physics.pointing import bias_squared_rad2

#: Point-ahead is resolved in full up to the Moon's escape speed, and covered up to the Earth's.
_SHARP_SPEED_M_S, MAX_CROSS_SPEED_M_S = 2400.0, 12_000.0
_SHARP_BIAS_SPAN = 32.0
_STEP = 0.125
# In widths squared. The pattern's finest detail fades at about this variance.
_FLOOR = 0.1
# Knots in the logarithm of the sharpness; closer where jitter is small and the rings still show.
_FIRST_KNOTS, _KNOT_STEP = (0.0, 0.08, 0.18, 0.32, 0.5, 0.7, 0.95), 0.3
_TOLERANCE = 1e-4


def capture_table(
    pattern: Pattern, width_rad: float, bias_rad: float, uncorrected: float
) -> Floats:
    """The table for a beam width λ/D, a static bias and a fraction of point-ahead."""
    least, sharp, most = (
        math.sqrt(bias_squared_rad2(bias_rad, uncorrected, speed**2)) / width_rad
        for speed in (0.0, _SHARP_SPEED_M_S, MAX_CROSS_SPEED_M_S)
    )
    element_width = 1.0 / pattern.element.coherent_length
    widest = max(1e4 * element_width, 3.0 * most)
    capture = Capture(pattern, min(sharp, least + _SHARP_BIAS_SPAN), widest)
    bias = np.array([least])
    if most > least:
        # A wide range of biases takes coarser steps, to keep the table small.
        step = _STEP * max(1.0, 2.0 * (capture.sharp_bias - least) / _SHARP_BIAS_SPAN)
        bias = angle_nodes(least, capture.sharp_bias, most, step)
    last = math.log((30.0 * element_width) ** 2 / _FLOOR)
    knots = np.append(_FIRST_KNOTS[:-1], np.arange(_FIRST_KNOTS[-1], last, _KNOT_STEP))
    softness = np.exp(knots[::-1])
    jitter, sharpness = np.sqrt(_FLOOR * (softness - 1.0)), 1.0 / (_FLOOR * softness)

    radius = angle_nodes(0.0, capture.sharp_radius, widest, _STEP)
    rims = capture.rims(radius)
    kept = _needed(radius**2, capture.of(rims, jitter[::-5], bias))
    coefficients = capture.of(rims[kept], jitter, bias)
    axes = []
    for axis, nodes in ((2, radius[kept] ** 2), (1, sharpness), (0, bias**2)):
        unit = width_rad ** (-2 if axis == 1 else 2)
        if len(nodes) == 1:
            axes.append(np.zeros(2))
            continue
        spline = make_interp_spline(nodes, coefficients, axis=axis)
        coefficients = np.moveaxis(spline.c, 0, axis)
        axes.append(_axis(spline.t, unit))
    peak = make_interp_spline(sharpness, np.pi * capture.peak(jitter) / sharpness).c
    parts = [*axes, peak, coefficients.ravel()]
    header = np.empty(layout.HEADER)
    header[layout.FLOOR] = _FLOOR * width_rad**2
    header[layout.SIZE_AXIS :] = layout.HEADER + np.cumsum([0, *map(len, parts[:-1])])
    return np.concatenate([header, *parts])


def _needed(size: Floats, capture: Floats) -> NDArray[np.bool_]:
    """A mask of the sizes through which a spline meets all the others; fewer make longer runs."""
    allowed = _TOLERANCE * np.maximum(capture.max(axis=0), 1e-12)
    kept = np.zeros(len(size), dtype=bool)
    kept[np.geomspace(1, len(size), 16).round().astype(int) - 1] = True
    while True:
        spline = make_interp_spline(size[kept], capture[..., kept], axis=2)
        missed = (np.abs(spline(size) - capture) > allowed).any(axis=(0, 1)) & ~kept
        if not missed.any():
            return kept
        at = np.flatnonzero(kept)
        after = np.searchsorted(at, np.flatnonzero(missed))
        kept[(at[after - 1] + at[after]) // 2] = True


def _axis(knots: Floats, unit: float) -> Floats:
    """The count of cells, their ends, and each one's basis functions as cubics."""
    ends, fractions = knots[3:-3], np.array([0.125, 0.375, 0.625, 0.875])
    inside = ends[:-1, None] + np.diff(ends)[:, None] * fractions
    values = BSpline.design_matrix(inside.ravel(), knots, 3).data.reshape(-1, 4, 4)
    cubics = np.linalg.solve(np.vander(fractions, increasing=True), values).transpose(0, 2, 1)
    return np.concatenate([[len(ends) - 1], unit * ends, cubics.ravel()])
