"""Piecewise polynomials that stand in for SPICE inside the kernels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from simcore.core.jit import kernel
from simcore.core.types import Floats, plain_floats
from simcore.physics.constants import DAY_S
from simcore.physics.special import horner

TERMS = 8
# Two terms more than are kept are fitted: their size is the error of dropping them.
_NODES = chebyshev.chebpts1(TERMS + 2)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS + 1))
_TO_POWERS: Floats = np.column_stack(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, TERMS - 1 - k))
        for k in range(TERMS)
    ]
)
# By node: what it adds to the powers that are kept, then to the two terms that are dropped.
_FROM_NODES = np.vstack([_TO_POWERS @ _TO_SERIES[:TERMS], _TO_SERIES[TERMS:]]).T.copy()
_MIDDLE = TERMS // 2
LONGEST_PIECE_S = 2 * DAY_S
_SHORTEST_PIECE_S = 0.01


@dataclass(frozen=True)
class Track:
    """A vector against seconds since the campaign's start; positions are metres in MOON_ME.

    `coefficients[piece, axis, k]` multiplies (t − edges_s[piece])ᵏ.
    """

    edges_s: Floats
    coefficients: Floats

    def at(self, time_s: Floats, derivative: int = 0) -> Floats:
        """Values, or their first derivative, as (n, axes)."""
        flat_s = plain_floats(time_s).ravel()
        values = np.empty((self.coefficients.shape[1], len(flat_s)))
        pieces = plain_floats(self.edges_s), plain_floats(self.coefficients)
        _evaluate(*pieces, flat_s, bool(derivative), values)
        return values.T.reshape(*np.shape(time_s), len(values))


@kernel(fast=True)
def _evaluate(
    edges_s: Floats, coefficients: Floats, time_s: Floats, slopes: bool, out: Floats
) -> None:
    """A row of `out` for each axis. Times that share a piece are taken together."""
    at, piece = 0, -1
    while at < len(time_s):
        piece = min(piece + 1, len(coefficients) - 1)
        if not edges_s[piece] <= time_s[at] < edges_s[piece + 1]:
            piece = np.searchsorted(edges_s[1:-1], time_s[at], "right")
        start_s, end = edges_s[piece], at + 1
        while end < len(time_s) and start_s <= time_s[end] < edges_s[piece + 1]:
            end += 1
        for axis in range(len(out)):
            terms = to_fixed_tuple(coefficients[piece, axis], TERMS)
            values, run_s = out[axis, at:end], time_s[at:end]
            for i in range(len(values)):
                value, slope = horner(terms, run_s[i] - start_s)
                values[i] = slope if slopes else value
        at = end


@kernel(fast=True)
def _fit_pieces(values: Floats, widths_s: Floats, powers: Floats, error: Floats) -> None:
    """From each piece's values at the nodes: its coefficients, and the size of what is dropped."""
    for piece in range(len(values)):
        first, second = 0.0, 0.0
        for axis in range(values.shape[2]):
            own, terms, scale = values[piece, :, axis], powers[piece, axis], 1.0
            middle, per_s, dropped, last = own[_MIDDLE], 1.0 / widths_s[piece], 0.0, 0.0
            for k in range(TERMS):
                terms[k] = 0.0
            for node in range(TERMS + 2):
                # Less the middle value, or the Sun's distance would swamp the digits.
                change, shares = own[node] - middle, _FROM_NODES[node]
                for k in range(TERMS):
                    terms[k] += shares[k] * change
                dropped, last = dropped + shares[TERMS] * change, last + shares[TERMS + 1] * change
            for k in range(TERMS):
                terms[k], scale = terms[k] * scale, scale * per_s
            terms[0] += middle
            first, second = first + dropped * dropped, second + last * last
        error[piece] = math.sqrt(first) + math.sqrt(second)


def fit_track(
    sample: Callable[[Floats], Floats],
    start_s: float,
    end_s: float,
    tolerance: float,
    breaks_s: Sequence[float] = (),
    longest_s: float = LONGEST_PIECE_S,
) -> Track:
    """Fit `sample` in pieces, splitting each until it is within `tolerance`."""
    cuts = np.unique([start_s, end_s, *(t for t in breaks_s if start_s < t < end_s)])
    starts, widths = _split(cuts[:-1], np.diff(cuts), np.ceil(np.diff(cuts) / longest_s))
    tried: list[Floats] = []
    good_starts, kept = [], []
    while starts.size:
        times_s = starts + widths * (0.5 * (_NODES[:, None] + 1.0))
        values = sample(times_s.T.ravel()).reshape(len(starts), len(_NODES), -1)
        if not np.isfinite(values).all():
            raise FloatingPointError(f"a track is not finite between {start_s} and {end_s} s")
        powers, error = np.empty((len(starts), values.shape[2], TERMS)), np.empty(len(starts))
        _fit_pieces(plain_floats(values), widths, powers, error)
        good = (error <= tolerance) | (widths <= _SHORTEST_PIECE_S)
        kept.append(np.flatnonzero(good) + sum(len(each) for each in tried))
        tried.append(powers)
        good_starts.append(starts[good])
        parts = np.ceil(1.1 * (error[~good] / tolerance) ** (1 / TERMS)).clip(2, 12)
        starts, widths = _split(starts[~good], widths[~good], parts)
    starts = np.concatenate(good_starts)
    order = np.argsort(starts, kind="stable")
    coefficients = np.concatenate(tried).take(np.concatenate(kept)[order], axis=0)
    return Track(np.append(starts[order], end_s), coefficients)


def _split(starts: Floats, widths: Floats, parts: Floats) -> tuple[Floats, Floats]:
    counts = parts.astype(int)
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    widths = np.repeat(widths / parts, counts)
    return np.repeat(starts, counts) + within * widths, widths
