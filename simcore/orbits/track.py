"""Piecewise polynomials that stand in for SPICE inside the kernels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from scipy.interpolate import PPoly

from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.trajectory import Trajectory
from simcore.physics.constants import DAY_S

TERMS = 8
SPACECRAFT_TOLERANCE_M = 0.1
# Two terms more than are kept are fitted: their size is the error of dropping them.
_NODES = chebyshev.chebpts1(TERMS + 2)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, TERMS + 1))
_TO_POWERS = np.column_stack(
    [
        np.pad(Chebyshev.basis(k, [0, 1]).convert(kind=Polynomial).coef, (0, TERMS - 1 - k))
        for k in range(TERMS)
    ]
)
_LONGEST_PIECE_S = 2 * DAY_S
_SHORTEST_PIECE_S = 0.01


@dataclass(frozen=True)
class Track:
    """A vector against seconds since the campaign's start; positions are metres in MOON_ME.

    `coefficients[piece, axis, k]` multiplies (t − edges_s[piece])ᵏ.
    """

    edges_s: Floats
    coefficients: Floats

    def at(self, time_s: Floats, derivative: int = 0) -> Floats:
        """Values as (n, axes)."""
        powers = np.ascontiguousarray(self.coefficients.transpose(2, 0, 1)[::-1])
        return np.asarray(PPoly.construct_fast(powers, self.edges_s)(time_s, derivative))


def fit_track(
    sample: Callable[[Floats], Floats],
    start_s: float,
    end_s: float,
    tolerance: float,
    breaks_s: Sequence[float] = (),
) -> Track:
    """Fit `sample` in pieces, splitting each until it is within `tolerance`."""
    cuts = np.unique([start_s, end_s, *(t for t in breaks_s if start_s < t < end_s)])
    starts, widths = _split(cuts[:-1], np.diff(cuts), np.ceil(np.diff(cuts) / _LONGEST_PIECE_S))
    kept_starts, kept = [], []
    while starts.size:
        times_s = starts[:, None] + widths[:, None] * (0.5 * (_NODES + 1.0))
        values = sample(times_s.ravel()).reshape(*times_s.shape, -1)
        if not np.isfinite(values).all():
            raise FloatingPointError(f"a track is not finite between {start_s} and {end_s} s")
        series = _TO_SERIES @ values
        error = np.linalg.norm(series[:, TERMS:], axis=2).sum(axis=1)
        good = (error <= tolerance) | (widths <= _SHORTEST_PIECE_S)
        powers = (_TO_POWERS @ series[good, :TERMS]).transpose(0, 2, 1)
        kept.append(powers * widths[good, None, None] ** -np.arange(TERMS, dtype=float))
        kept_starts.append(starts[good])
        parts = np.ceil(1.1 * (error[~good] / tolerance) ** (1 / TERMS)).clip(2, 12)
        starts, widths = _split(starts[~good], widths[~good], parts)
    starts = np.concatenate(kept_starts)
    order = np.argsort(starts)
    return Track(np.append(starts[order], end_s), np.ascontiguousarray(np.concatenate(kept)[order]))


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
            inertial_m = 1e3 * trajectory.positions_km(epoch_et + time_s)
            to_fixed = turning.at(time_s).reshape(-1, 3, 3)
            return np.asarray(np.einsum("nij,nj->ni", to_fixed, inertial_m))

        breaks_s = [et - epoch_et for et in trajectory.breaks_et]
        return fit_track(sample, start_s, end_s, SPACECRAFT_TOLERANCE_M, breaks_s)

    return [fit(trajectory) for trajectory in trajectories]
