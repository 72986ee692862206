"""A trajectory made of legs, such as a file's segments. Nothing is interpolated across two."""

import bisect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simcore.core.errors import InputError
from simcore.core.types import Floats
from simcore.orbits import spice
from simcore.orbits.trajectory import Trajectory

#: Files round their epochs, so ends this close together count as meeting.
SLACK_S = 1e-3


class Leg(NamedTuple):
    """`at(et, columns)` gives states (6 columns) or positions (3) between the two epochs."""

    start_et: float
    stop_et: float
    at: Callable[[Floats, int], Floats]


class Piecewise(Trajectory):
    """Where legs overlap the later one holds, as in SPICE. `source` names it in errors."""

    def __init__(
        self,
        source: str,
        legs: Sequence[Leg],
        facts: Mapping[str, Any] | None = None,
        impact_et: float = math.inf,
    ) -> None:
        self.source, self.impact_et, self._facts = source, impact_et, dict(facts or {})
        cuts = sorted({et for leg in legs for et in leg[:2]})
        owners: list[Leg | None] = [None] * (len(cuts) - 1)
        for leg in legs:
            first, last = (bisect.bisect_left(cuts, et) for et in (leg.start_et, leg.stop_et))
            owners[first:last] = [leg] * (last - first)
        self._legs = [
            Leg(start_et, stop_et, leg.at)
            for (start_et, stop_et), leg in zip(itertools.pairwise(cuts), owners, strict=True)
            if leg
        ]
        if not self._legs:
            raise InputError(f"{source} covers no time; give it at least two states")
        self._starts_et, self._stops_et = np.array([leg[:2] for leg in self._legs]).T
        self.breaks_et = tuple(leg.start_et for leg in self._legs[1:])

    def require(self, start_et: float, end_et: float) -> None:
        """Refuse a span that the legs do not cover without a gap."""
        first_et, last_et = self._starts_et[0], self._stops_et[-1]
        if start_et < first_et - SLACK_S or end_et > last_et + SLACK_S:
            raise InputError(
                f"{self.source} covers {span_text(first_et, last_et)}, but the campaign runs "
                f"{span_text(start_et, end_et)}; change campaign.start or duration_days"
            )
        for stop_et, resume_et in zip(self._stops_et, self._starts_et[1:], strict=False):
            if min(resume_et, end_et) - max(stop_et, start_et) > SLACK_S:
                raise gap_error(self.source, stop_et, resume_et)

    def states(self, et: Floats) -> Floats:
        return self._evaluate(et, 6)

    def positions_km(self, et: Floats) -> Floats:
        return self._evaluate(et, 3)

    def facts(self) -> dict[str, Any]:
        return dict(self._facts)

    def _evaluate(self, et: Floats, columns: int) -> Floats:
        if (et[1:] >= et[:-1]).all():
            return self._evaluate_rising(et, columns)
        order, values = np.argsort(et), np.empty((len(et), columns))
        values[order] = self._evaluate_rising(et[order], columns)
        return values

    def _evaluate_rising(self, et: Floats, columns: int) -> Floats:
        values = np.empty((len(et), columns))
        turns_et = np.minimum(self._starts_et[1:], self._stops_et[:-1] + SLACK_S)
        cuts = np.concatenate([[0], np.searchsorted(et, turns_et), [len(et)]])
        for index in np.flatnonzero(np.diff(cuts)):
            leg, rows = self._legs[index], slice(cuts[index], cuts[index + 1])
            for end_et in (et[rows.start], et[rows.stop - 1]):
                if not leg.start_et - SLACK_S <= end_et <= leg.stop_et + SLACK_S:
                    when = spice.et_to_utc(end_et)
                    raise InputError(f"{self.source} has no state at {when}; keep within its span")
            values[rows] = leg.at(et[rows], columns)
        return values


def span_text(start_et: float, stop_et: float) -> str:
    return f"{spice.et_to_utc(start_et, 3)} to {spice.et_to_utc(stop_et, 3)}".replace(".000Z", "Z")


def gap_error(source: str, start_et: float, stop_et: float) -> InputError:
    return InputError(
        f"{source} has a gap from {span_text(start_et, stop_et)}; "
        "fill it, or keep the campaign to one side of it"
    )
