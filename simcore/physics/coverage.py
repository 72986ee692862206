"""The paper's probability model of a constellation's coverage (Turyshev, section VI)."""

import numpy as np

from simcore.core.types import Floats, Real


def coverage_fraction(single_fraction: Real, count: Real, overlap: Real = 1.0) -> Real:
    """1 − (1 − κ f₁)^N: the share of time with at least one of N spacecraft in view."""
    return 1.0 - (1.0 - overlap * single_fraction) ** count


def constellation_energy(
    single_energy: Real, single_fraction: Real, count: Real, overlap: Real = 1.0
) -> Real:
    """E₁ · f_N / f₁, in the unit of E₁. It takes one beam at a time on the receiver."""
    return single_energy * coverage_fraction(single_fraction, count, overlap) / single_fraction


def fit_overlap(single_fraction: float, counts: Floats, fractions: Floats) -> float | None:
    """The κ that fits simulated fractions best, by least squares; None if nothing is ever in view.

    The paper allows only κ ≤ 1. Spacecraft that take turns do better than chance, so the fit may
    go up to 1 / f₁, where coverage is complete.
    """
    if single_fraction <= 0.0 or len(counts) == 0:
        return None
    # The misfit can have several dips, so each round scans a grid and then narrows it.
    low, high = 0.0, 1.0
    for _ in range(5):
        chances = np.linspace(low, high, 1001)
        misfit = np.square(coverage_fraction(chances[:, None], counts) - fractions).sum(axis=1)
        best = int(misfit.argmin())
        low, high = chances[max(best - 1, 0)], chances[min(best + 1, 1000)]
    return float(chances[best] / single_fraction)
