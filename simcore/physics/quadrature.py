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
