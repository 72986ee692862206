"""Driving the engine through a span in batches, on one thread or several.

A batch has a stateless part, the scan, more stateless work, and the write. Scans and writes each
keep their order while the rest overlaps, so the results do not depend on the thread count.
"""

import threading
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from simcore.campaign.crew import Crew, Turn
from simcore.campaign.series import Series, first_at_or_after, no_rows
from simcore.campaign.setup import Setup, Span
from simcore.campaign.tables import log_tables
from simcore.core.types import Floats, Records
from simcore.engine.ahead import Ahead
from simcore.engine.record import Tape
from simcore.engine.scan import advance
from simcore.engine.state import BEAM_ROW, BLOCK, OUTAGE_ROW, Logs, new_scratch, new_work
from simcore.results.writer import Writer

#: Blocks in a batch, at most. Energies do not depend on it.
BATCH_BLOCKS = 256
_BATCH_VALUES = 2**18
_LOG_ROWS = 4096
_AHEAD_LINKS = 8


class Stepper:
    """One Setup's state, advanced span by span. With a writer it also records."""

    def __init__(
        self, setup: Setup, series: Series | None = None, writer: Writer | None = None
    ) -> None:
        self.setup, self._series, self._writer = setup, series, writer
        self.state = setup.new_state()
        self._work = new_work(self.state)
        self._row = series.row if series else no_rows(setup)
        #: The record that the last batch left unfinished.
        self.carry = np.zeros(len(series.scanned) if series else 0)
        self.event_j = np.zeros(0)
        room = _LOG_ROWS + 3 * (len(self.state.beams) + len(self.state.sites))
        self._log_rows = (np.zeros(room, BEAM_ROW), np.zeros(room, OUTAGE_ROW))
        self._logged: list[tuple[Records, Records]] = []
        campaign = setup.scenario.campaign
        self._step_s, self._stride = campaign.step_s, campaign.steps_per_record
        fitting = (
            _BATCH_VALUES * self._stride // (BLOCK * len(series.columns))
            if series
            else BATCH_BLOCKS
        )
        self._batch_steps = BLOCK * min(max(fitting, 1), BATCH_BLOCKS)
        # Between rounds come progress and checkpoints.
        self._round_batches = max(4, 16 // len(self.state.sites))
        # Looking ahead pays only if nearly every usable link is going to fire.
        links = len(self.state.links)
        self._ahead_links = links if len(self.state.sites) == 1 and links <= _AHEAD_LINKS else 0
        self._local = threading.local()

    @property
    def time_s(self) -> float:
        return float(self.state.clock["time_s"][0])

    def through(self, span: Span, crew: Crew) -> Iterator[None]:
        """Step to the span's end, yielding whenever state and file agree and no thread is busy."""
        if self.time_s == span.start_s:
            self.state.clock["next_event"] = 0
            self.event_j = np.zeros(len(span.events.time_s))
        work = partial(self._batch, span, self._wanted(span), crew.threads == 1)
        while self.time_s < span.end_s:
            start_s = self.time_s
            jobs: list[Callable[[Turn], None]] = []
            batch = int(self.state.clock["step"][0]) // self._batch_steps
            while start_s < span.end_s and len(jobs) < self._round_batches:
                end_s = min((batch + 1) * self._batch_steps * self._step_s, span.end_s)
                first_step = batch * self._batch_steps
                jobs.append(partial(work, first_step, start_s, end_s))
                start_s, batch = end_s, batch + 1
            crew.run(jobs)
            if self._writer and self._logged:
                beams, outages = map(np.concatenate, zip(*self._logged, strict=True))
                for name, columns in log_tables(beams, outages).items():
                    self._writer.append_rows(name, columns)
            self._logged.clear()
            yield

    def _first_block(self, span: Span) -> int:
        return int(span.start_s / self._step_s) // BLOCK

    def _wanted(self, span: Span) -> NDArray[np.bool_]:
        """By block of the span, and by link: whether a looked-ahead link may fire."""
        first, block_s = self._first_block(span), BLOCK * self._step_s
        turns = np.zeros((int(span.end_s / block_s) - first + 3, self._ahead_links), np.int64)
        for link in range(self._ahead_links):
            own = span.events.link == link
            blocks = np.append(span.events.time_s[own], span.end_s) / block_s - first
            usable = np.flatnonzero(span.events.reason[own] == 0)
            # A whole step within the run has its middle well inside, whatever the rounding.
            np.add.at(turns[:, link], blocks[usable].clip(0).astype(int), 1)
            np.add.at(turns[:, link], blocks[usable + 1].astype(int) + 1, -1)
        return np.asarray(turns.cumsum(axis=0) > 0)

    def _batch(
        self,
        span: Span,
        wanted: NDArray[np.bool_],
        alone: bool,
        first_step: int,
        start_s: float,
        end_s: float,
        turn: Turn,
    ) -> None:
        local, series = self._local, self._series
        if not hasattr(local, "rows"):
            local.rows = new_scratch()
            # A lone thread works each block out as it goes, while that is still in its cache.
            slots = 1 if alone else self._batch_steps // BLOCK
            local.ahead = np.empty((slots, self._ahead_links, 2, BLOCK))
            local.tape = np.empty((len(self.carry), self._batch_steps // self._stride + 2))
        step, end = (first_at_or_after(time_s, self._step_s) for time_s in (start_s, end_s))
        held, first_block = np.full(len(local.ahead), -1), self._first_block(span)
        ahead = Ahead(local.ahead, held, wanted, first_block, step, end, local.rows)
        local.tape.view(np.uint8).fill(0)  # as bytes, which is a memset
        tape = Tape(local.tape, self._row, first_step // self._stride)
        last = end_s == self.setup.geometry.duration_s
        logs = Logs(*self._log_rows, self.event_j)
        inputs = (self.setup.plant, span.sky, span.profiles, span.events, ahead)
        engine = partial(advance, *inputs, self.state, self._work, tape, logs, end_s)
        if self._ahead_links and not alone:
            engine(False, False)
        with turn.in_order():
            finished = self._scan(engine, tape, logs, end_s, last)
        if series and self._writer:
            sampled = series.sample(span, tape, series.starting_within(start_s, end_s), local.rows)
            with turn.in_order():
                series.write(self._writer, finished, sampled, last)

    def _scan(
        self, engine: Callable[..., bool], tape: Tape, logs: Logs, end_s: float, last: bool
    ) -> Floats:
        """Returns the finished records."""
        clock, done = self.state.clock[0], False
        first = int(clock["step"]) // self._stride - tape.first_record
        tape.values[:, first] = self.carry
        while not done:
            done = engine(last, True)
            beams, outages = clock["beams_logged"], clock["outages_logged"]
            if beams or outages:
                self._logged.append((logs.beams[:beams].copy(), logs.outages[:outages].copy()))
                clock["beams_logged"] = clock["outages_logged"] = 0
        end = int(clock["step"]) // self._stride - tape.first_record
        self.carry[:] = tape.values[:, end]
        if last:
            end = first_at_or_after(end_s, self._step_s, self._stride) - tape.first_record
        return tape.values[:, first:end]
