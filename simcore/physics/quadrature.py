"""Gauss-Legendre quadrature on panels."""

import functools

import numpy as np

from simcore.core.types import Floats


@functools.cache
def _rule(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


def gauss_panels(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights, `order` of them between each pair of `edges`."""
    nodes, weights = _rule(order)
    half = 0.5 * np.diff(edges)[:, None]
    return (edges[:-1, None] + half * (1.0 + nodes)).ravel(), (half * weights).ravel()


#: Sixteen nodes integrate this many cycles of a wave to about 1e-8.
CYCLES_PER_PANEL, PANEL_ORDER = 4.5, 16


def wave_nodes(length: float, frequency: float) -> tuple[Floats, Floats]:
    """Nodes and weights from zero to `length`, for a smooth function times a wave."""
    panels = 2 + int(length * frequency / CYCLES_PER_PANEL)
    return gauss_panels(np.linspace(0.0, length, panels + 1), PANEL_ORDER)
