"""Percentiles of a figure over a sweep's cases, and how much of its spread each key explains."""

from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from simcore.core.types import Floats
from simcore.results.sweep_table import SweepTable

PERCENTILES = (0, 5, 25, 50, 75, 95, 100)
# A sampled key is fitted by a polynomial in its rank, with as many terms as the samples bear.
_MOST_TERMS = 10
_SAMPLES_PER_TERM = 8


def spread(values: Floats) -> dict[str, float | None]:
    """The mean and percentiles of the cases that have the figure."""
    known = values[~np.isnan(values)]
    names = ["mean", "min", *(f"p{percent}" for percent in PERCENTILES[1:-1]), "max"]
    if not len(known):
        return dict.fromkeys(names)
    numbers = [float(known.mean()), *np.percentile(known, PERCENTILES).tolist()]
    return dict(zip(names, numbers, strict=True))


def varies(values: Floats) -> bool:
    """Whether the figure differs between cases by more than rounding."""
    known = values[~np.isnan(values)]
    return len(known) > 1 and bool(np.ptp(known) > 1e-9 * np.abs(known).max())


def sensitivity(table: SweepTable, values: Floats) -> list[dict[str, Any]]:
    """Keys in order of the share of the variance that each explains alone.

    That is Sobol's first-order index, from a fit of one curve per key to the cases at hand. What
    the shares leave of 1 is due to keys acting together. Spearman's coefficient gives the sign.
    """
    if not varies(values):
        return []
    known = ~np.isnan(values)
    figure = values[known] - values[known].mean()
    drawn = table.plan["distributions"]
    bearable = table.plan["samples"] // (_SAMPLES_PER_TERM * max(len(drawn), 1))
    terms = min(max(bearable, 1), _MOST_TERMS)
    curves = {
        key: _Curve(column[known], terms if key in drawn else len(figure))
        for key, column in table.settings.items()
    }
    parts, rest = {key: np.zeros(len(figure)) for key in curves}, figure
    # Backfitting. On a full grid the keys are independent, and the first round is exact.
    for _ in range(20):
        for key, curve in curves.items():
            rest = rest + parts[key]
            parts[key] = curve.fit(rest)
            rest = rest - parts[key]
    shares = {key: min(1.0, float(part.var() / figure.var())) for key, part in parts.items()}
    return [
        {
            "key": key,
            "variance_fraction": round(shares[key], 9),
            "rank_correlation": curves[key].correlation(_ranks(figure)),
        }
        for key in sorted(shares, key=shares.__getitem__, reverse=True)
    ]


def _ranks(values: NDArray[Any]) -> Floats:
    """From −1 to 1, with ties at their mean."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((2.0 * counts.cumsum() - counts)[level] / len(values) - 1.0)


class _Curve:
    """The least-squares function of one key: value by value, unless it has over `terms` + 1."""

    def __init__(self, column: NDArray[Any], terms: int) -> None:
        self._level = np.unique(column, return_inverse=True)[1]
        self._counts = np.bincount(self._level)
        self._ranks = None if column.dtype == object else _ranks(column)
        self._basis = None
        if self._ranks is not None and len(self._counts) > terms + 1:
            self._basis = np.linalg.qr(legendre.legvander(self._ranks, terms))[0]

    def fit(self, figure: Floats) -> Floats:
        if self._basis is not None:
            return np.asarray(self._basis @ (figure @ self._basis))
        return np.asarray((np.bincount(self._level, figure) / self._counts)[self._level])

    def correlation(self, ranks: Floats) -> float | None:
        if self._ranks is None or len(self._counts) < 2:
            return None
        return round(float(np.corrcoef(self._ranks, ranks)[0, 1]), 9) + 0.0
