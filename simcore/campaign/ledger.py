"""What follows from a span's events alone: passes, gaps, nights and eclipses."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simcore.campaign.hazard import span_hazard_m
from simcore.campaign.setup import Setup, Span
from simcore.core.types import Floats, Records
from simcore.engine import sun
from simcore.engine.params import Reason
from simcore.engine.passes import measure_passes
from simcore.engine.state import new_scratch, record_type
from simcore.physics.constants import HOUR_S
from simcore.physics.pointing import point_ahead_rad
from simcore.results.tables import Rows
from simcore.results.writer import Writer

Joins = Sequence[Callable[[list[float]], float]]

_SITE = record_type(
    "",
    "passes gap_s longest_gap_s dark_s longest_dark_s night_s night_seen_s "
    "sunlit_s insolation_j_m2",
)
_CRAFT = record_type("", "eclipses eclipse_s longest_eclipse_s")
# How each column of an interval's two halves combines; the first two are its start and end.
_PASS_JOINS: Joins = (min, max, sum, min, sum, max, max, max)
_ECLIPSE_JOINS: Joins = (min, max, sum)


def _intervals(time_s: Floats, on: np.typing.NDArray[np.bool_]) -> tuple[Records, Records]:
    """Indices of the times at which `on` starts and stops; a stop of `len(time_s)` is open."""
    change = np.diff(on.astype(np.int8), prepend=0, append=0)
    return np.flatnonzero(change > 0), np.flatnonzero(change < 0)


def _elapsed_s(start_s: Floats, end_s: Floats, at_s: Floats) -> Floats:
    """How much of the intervals lies before each of `at_s`."""
    if not len(start_s):
        return np.zeros(len(at_s))
    total_s = np.repeat(np.append(0.0, np.cumsum(end_s - start_s)), 2)[1:-1]
    return np.asarray(np.interp(at_s, np.column_stack([start_s, end_s]).ravel(), total_s))


def _gaps_s(start_s: Floats, end_s: Floats, span: Span, so_far_s: float) -> Floats:
    """The gaps around intervals; the first goes on from the last span, the last is still open."""
    return np.asarray(np.append(start_s, span.end_s) - np.append(span.start_s - so_far_s, end_s))


class Ledger:
    """Running totals. `arrays` is all of its state."""

    def __init__(self, setup: Setup, writer: Writer | None) -> None:
        crafts, sites = len(setup.scenario.spacecraft), len(setup.scenario.sites)
        self._duration_s, self._writer = setup.geometry.duration_s, writer
        self.sites, self.crafts = np.zeros(sites, _SITE), np.zeros(crafts, _CRAFT)
        self.hourly_seen_s = np.zeros((sites, math.ceil(self._duration_s / HOUR_S)), np.float32)
        # Passes and eclipses that a span's end cut in two; NaN where there is none.
        self._open_passes = np.full((crafts * sites, len(_PASS_JOINS)), np.nan)
        self._open_eclipses = np.full((crafts, 2, len(_ECLIPSE_JOINS)), np.nan)
        #: By site, the largest hazard radius across the beam and on the ground.
        self._setup, self.hazard_m = setup, np.zeros((sites, 2))
        self._rows = new_scratch()
        self.arrays = [
            self.hazard_m,
            self.sites,
            self.crafts,
            self.hourly_seen_s,
            self._open_passes,
            self._open_eclipses,
        ]

    def enter(self, span: Span, event_j: Floats, link_j: Floats) -> None:
        """Book a finished span, given its links' energies at each event and at its end."""
        np.maximum(self.hazard_m, span_hazard_m(self._setup, span), out=self.hazard_m)
        events, sites = span.events, len(self.sites)
        order = np.argsort(events.link, kind="stable")
        by_link = np.split(order, np.cumsum(np.bincount(events.link))[:-1])
        passes = []
        seen: list[list[tuple[Floats, Floats]]] = [[] for _ in range(sites)]
        for link, own in enumerate(by_link):
            time_s, energy_j = (
                np.append(events.time_s[own], span.end_s),
                np.append(event_j[own], link_j[link]),
            )
            rises, sets = _intervals(time_s, events.reason[own] != Reason.NOT_IN_VIEW)
            seen[link % sites].append((time_s[rises], time_s[sets]))
            passes.append(
                self._passes(
                    span, link, time_s[rises], time_s[sets], energy_j[sets] - energy_j[rises]
                )
            )
        for site, intervals in enumerate(seen):
            self._site(
                span,
                site,
                *(np.sort(np.concatenate(side)) for side in zip(*intervals, strict=True)),
            )
        eclipses = [
            self._eclipses(span, craft, body)
            for craft in range(len(self.crafts))
            for body in (sun.MOON, sun.EARTH)
        ]
        for name, parts in (("passes", passes), ("eclipses", eclipses)):
            if self._writer:
                joined = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
                order = np.argsort(joined["end_s"], kind="stable")
                self._writer.append_rows(
                    name, {key: column[order] for key, column in joined.items()}
                )

    def _passes(
        self, span: Span, link: int, start_s: Floats, end_s: Floats, energy_j: Floats
    ) -> Rows:
        craft, site = divmod(link, len(self.sites))
        measured = np.zeros((5, len(start_s)))
        if self._writer:
            measure_passes(self._setup.plant, span.sky, link, start_s, end_s, self._rows, measured)
        measured[1] *= end_s - start_s
        rows = np.column_stack([start_s, end_s, energy_j, *measured])
        rows = self._join(span, rows, self._open_passes[link], _PASS_JOINS)
        start_s, end_s, energy_j, least_m, range_m_s, most_m, speed_m_s, slew_rad_s = rows.T
        self.sites["passes"][site] += len(rows)
        return {
            "spacecraft": np.full(len(rows), craft),
            "site": np.full(len(rows), site),
            "start_s": start_s,
            "end_s": end_s,
            "min_range_m": least_m,
            "mean_range_m": range_m_s / np.maximum(end_s - start_s, 1e-300),
            "max_range_m": most_m,
            "max_point_ahead_urad": 1e6 * point_ahead_rad(speed_m_s),
            "max_slew_deg_s": np.degrees(slew_rad_s),
            "energy_wh": energy_j / HOUR_S,
        }

    def _join(self, span: Span, rows: Floats, held: Floats, joins: Joins) -> Floats:
        """Join on the interval that the last span's end cut, and hold back one that this cuts."""
        if not np.isnan(held[0]):
            if len(rows) and rows[0, 0] == span.start_s:
                rows[0] = [join(pair) for join, *pair in zip(joins, held, rows[0], strict=True)]
            else:
                rows = np.vstack([held, rows])
            held[:] = np.nan
        if len(rows) and rows[-1, 1] == span.end_s < self._duration_s:
            held[:], rows = rows[-1], rows[:-1]
        return rows

    def _site(self, span: Span, index: int, rises_s: Floats, sets_s: Floats) -> None:
        site, light = self.sites[index], span.daylight[index]
        # With both sorted, the sky is empty wherever the next rise follows as many sets.
        empty = rises_s[1:] > sets_s[:-1]
        start_s, end_s = (
            np.append(rises_s[:1], rises_s[1:][empty]),
            np.append(sets_s[:-1][empty], sets_s[-1:]),
        )
        gaps_s = _gaps_s(start_s, end_s, span, site["gap_s"])
        site["gap_s"], site["longest_gap_s"] = gaps_s[-1], max(site["longest_gap_s"], gaps_s.max())
        first, last = round(span.start_s / HOUR_S), math.ceil(span.end_s / HOUR_S)
        self.hourly_seen_s[index, first:last] = np.diff(
            _elapsed_s(start_s, end_s, np.arange(first, last + 1, dtype=float) * HOUR_S)
        )

        # The site's night is when no part of the Sun shows; it turns midway between knots.
        turns_s = np.concatenate(
            [[span.start_s], 0.5 * (light.time_s[:-1] + light.time_s[1:]), [span.end_s]]
        )
        dawns, dusks = _intervals(turns_s, light.fraction > 0.0)
        dawn_s, dusk_s = turns_s[dawns], turns_s[dusks]
        darks_s = _gaps_s(dawn_s, dusk_s, span, site["dark_s"])
        site["dark_s"], site["longest_dark_s"] = (
            darks_s[-1],
            max(site["longest_dark_s"], darks_s.max()),
        )
        from_s, to_s = np.append(span.start_s, dusk_s), np.append(dawn_s, span.end_s)
        site["night_s"] += (to_s - from_s).sum()
        site["night_seen_s"] += (
            _elapsed_s(start_s, end_s, to_s) - _elapsed_s(start_s, end_s, from_s)
        ).sum()
        weights_s = np.diff(turns_s)
        site["sunlit_s"] += (light.fraction * weights_s).sum()
        site["insolation_j_m2"] += (light.fraction * light.irradiance_w_m2 * weights_s).sum()

    def _eclipses(self, span: Span, craft: int, body: int) -> Rows:
        time_s, state = span.shadows[craft][body]
        time_s = np.append(time_s, span.end_s)
        starts, ends = _intervals(time_s, state != sun.LIT)
        total_s = np.append(0.0, np.cumsum(np.diff(time_s) * (state == sun.TOTAL)))
        rows = np.column_stack([time_s[starts], time_s[ends], total_s[ends] - total_s[starts]])
        rows = self._join(span, rows, self._open_eclipses[craft, body], _ECLIPSE_JOINS)
        books, lengths_s = self.crafts[craft], rows[:, 1] - rows[:, 0]
        books["eclipses"] += len(rows)
        books["eclipse_s"] += lengths_s.sum()
        books["longest_eclipse_s"] = lengths_s.max(initial=books["longest_eclipse_s"])
        owners = {"spacecraft": np.full(len(rows), craft), "body": np.full(len(rows), body)}
        return {**owners, "start_s": rows[:, 0], "end_s": rows[:, 1], "umbra_s": rows[:, 2]}
