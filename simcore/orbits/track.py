"""Piecewise polynomials that stand in for SPICE inside the kernels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from simcore.core.jit import kernel
from simcore.core.types import Floats, plain_floats
from simcore.orbits import spice
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S

TERMS = 8
SPACECRAFT_TOLERANCE_M = 0.25
# Two terms more than are kept are fitted: their size is the error of dropping them.
_NODES = chebyshev.chebpts1(TERMS + 2)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS + 1))
_TO_POWERS: Floats = np.column_stack(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, TERMS - 1 - k))
        for k in range(TERMS)
    ]
)
# Rows: the powers that are kept, then the two terms of the series that are dropped.
_FROM_NODES = np.vstack([_TO_POWERS @ _TO_SERIES[:TERMS], _TO_SERIES[TERMS:]])
_TO_SLOPE = np.diag(np.arange(1.0, TERMS), -1)
_MIDDLE = TERMS // 2
_LONGEST_PIECE_S = 2 * DAY_S
_SHORTEST_PIECE_S = 0.01
# Few enough to stay in the processor's cache.
_SAMPLES_AT_ONCE = 2**14


@dataclass(frozen=True)
class Track:
    """A vector against seconds since the campaign's start; positions are metres in MOON_ME.

    `coefficients[piece, axis, k]` multiplies (t − edges_s[piece])ᵏ.
    """

    edges_s: Floats
    coefficients: Floats

    def at(self, time_s: Floats, derivative: int = 0) -> Floats:
        """Values, or their first derivative, as (n, axes)."""
        coefficients, shape = self.coefficients, self.coefficients.shape
        if derivative:
            coefficients = (coefficients.reshape(-1, TERMS) @ _TO_SLOPE).reshape(shape)
        values, flat_s = np.empty((np.size(time_s), shape[1])), plain_floats(time_s).ravel()
        _evaluate(plain_floats(self.edges_s), plain_floats(coefficients), flat_s, values)
        return values.reshape(*np.shape(time_s), values.shape[1])


@kernel(fast=True)
def _evaluate(edges_s: Floats, coefficients: Floats, time_s: Floats, out: Floats) -> None:
    piece = 0
    for row in range(len(time_s)):
        if not edges_s[piece] <= time_s[row] < edges_s[piece + 1]:
            piece, end = 0, len(coefficients)
            while end - piece > 1:
                middle = (piece + end) >> 1
                piece, end = (middle, end) if edges_s[middle] <= time_s[row] else (piece, middle)
        since_s = time_s[row] - edges_s[piece]
        for axis in range(out.shape[1]):
            value = 0.0
            for k in range(TERMS):
                value = value * since_s + coefficients[piece, axis, TERMS - 1 - k]
            out[row, axis] = value


@kernel(fast=True)
def _fit_pieces(values: Floats, widths_s: Floats, powers: Floats, error: Floats) -> None:
    """From each piece's values at the nodes: its coefficients, and the size of what is dropped."""
    for piece in range(len(values)):
        first, second = 0.0, 0.0
        for axis in range(values.shape[2]):
            own, scale = values[piece, :, axis], 1.0
            for k in range(TERMS + 2):
                term = 0.0
                for node in range(TERMS + 2):
                    # Less the middle value, or the Sun's distance would swamp the digits.
                    term += _FROM_NODES[k, node] * (own[node] - own[_MIDDLE])
                if k < TERMS:
                    powers[piece, axis, k], scale = term * scale, scale / widths_s[piece]
                first += term * term * (k == TERMS)
                second += term * term * (k == TERMS + 1)
            powers[piece, axis, 0] += own[_MIDDLE]
        error[piece] = math.sqrt(first) + math.sqrt(second)


@kernel(fast=True)
def _turn(matrices: Floats, vectors_km: Floats, out_m: Floats) -> None:
    for row in range(len(out_m)):
        x, y, z = vectors_km[row, 0], vectors_km[row, 1], vectors_km[row, 2]
        for axis in range(3):
            at = matrices[row, 3 * axis :]
            out_m[row, axis] = 1e3 * (at[0] * x + at[1] * y + at[2] * z)


def fit_track(
    sample: Callable[[Floats], Floats],
    start_s: float,
    end_s: float,
    tolerance: float,
    breaks_s: Sequence[float] = (),
    longest_s: float = _LONGEST_PIECE_S,
) -> Track:
    """Fit `sample` in pieces, splitting each until it is within `tolerance`."""
    cuts = np.unique([start_s, end_s, *(t for t in breaks_s if start_s < t < end_s)])
    starts, widths = _split(cuts[:-1], np.diff(cuts), np.ceil(np.diff(cuts) / longest_s))
    kept_starts, kept = [], []
    while starts.size:
        times_s = starts[:, None] + widths[:, None] * (0.5 * (_NODES + 1.0))
        values = sample(times_s.ravel()).reshape(*times_s.shape, -1)
        if not np.isfinite(values).all():
            raise FloatingPointError(f"a track is not finite between {start_s} and {end_s} s")
        powers, error = np.empty((len(starts), values.shape[2], TERMS)), np.empty(len(starts))
        _fit_pieces(plain_floats(values), widths, powers, error)
        good = (error <= tolerance) | (widths <= _SHORTEST_PIECE_S)
        kept.append(powers[good])
        kept_starts.append(starts[good])
        parts = np.ceil(1.1 * (error[~good] / tolerance) ** (1 / TERMS)).clip(2, 12)
        starts, widths = _split(starts[~good], widths[~good], parts)
    starts = np.concatenate(kept_starts)
    order = np.argsort(starts, kind="stable")
    return Track(np.append(starts[order], end_s), np.concatenate(kept)[order])


def _split(starts: Floats, widths: Floats, parts: Floats) -> tuple[Floats, Floats]:
    counts = parts.astype(int)
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    widths = np.repeat(widths / parts, counts)
    return np.repeat(starts, counts) + within * widths, widths


def body_track(body: str, epoch_et: float, start_s: float, end_s: float) -> Track:
    """The Sun or the Earth, to a few nanoradians."""

    def sample(time_s: Floats) -> Floats:
        return 1e3 * spice.body_position_km(body, epoch_et + time_s, "MOON_ME")

    return fit_track(sample, start_s, end_s, 1000.0 if body == "SUN" else 5.0)


def spacecraft_tracks(
    trajectories: Sequence[Trajectory], epoch_et: float, start_s: float, end_s: float
) -> list[Track]:
    """Each trajectory in MOON_ME. The Moon turns slowly, so its rotation is fitted once."""

    def matrices(time_s: Floats) -> Floats:
        return spice.rotation("J2000", "MOON_ME", epoch_et + time_s).reshape(-1, 9)

    turning = fit_track(matrices, start_s, end_s, 5e-10)

    def fit(trajectory: Trajectory) -> Track:
        def sample(time_s: Floats) -> Floats:
            fixed_m = np.empty((len(time_s), 3))
            for first in range(0, len(time_s), _SAMPLES_AT_ONCE):
                part = slice(first, first + _SAMPLES_AT_ONCE)
                inertial_km = trajectory.positions_km(epoch_et + time_s[part])
                _turn(turning.at(time_s[part]), plain_floats(inertial_km), fixed_m[part])
            return fixed_m

        breaks_s = [et - epoch_et for et in trajectory.breaks_et]
        # A short trial finds how long a piece can be, which spares fitting longer ones in vain.
        trial_s = min(start_s + _LONGEST_PIECE_S, end_s)
        trial = fit_track(sample, start_s, trial_s, SPACECRAFT_TOLERANCE_M, breaks_s)
        widths_s = np.diff(trial.edges_s)
        usual_s = float(np.median(widths_s))
        even = len(widths_s) > 50 and widths_s.max() < 3.0 * usual_s
        longest_s = usual_s if even else _LONGEST_PIECE_S
        return fit_track(sample, start_s, end_s, SPACECRAFT_TOLERANCE_M, breaks_s, longest_s)

    return [fit(trajectory) for trajectory in trajectories]
