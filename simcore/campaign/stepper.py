"""Driving the engine in batches, each of which is looked ahead at, scanned, sampled and written."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from simcore.campaign.ledger import Ledger
from simcore.campaign.series import Series, first_at_or_after, no_rows
from simcore.campaign.setup import Setup, Span
from simcore.campaign.tables import log_tables
from simcore.core.memory import aligned
from simcore.core.types import Floats, Records, Singles
from simcore.engine.ahead import Ahead
from simcore.engine.record import Tape
from simcore.engine.scan import advance
from simcore.engine.state import BEAM_ROW, BLOCK, OUTAGE_ROW, SCRATCH_ROWS, Logs, new_rows, new_work
from simcore.results.writer import Writer

#: Blocks in a batch of one link, at most. Energies do not depend on it.
BATCH_BLOCKS = 512
_BATCH_VALUES = 2**20
_LOG_ROWS = 4096
_AHEAD_LINKS = 8


@dataclass
class Batch:
    """Its bounds, and what each of its parts leaves for the next."""

    span: Span
    #: By block of the span, and by link: whether a looked-ahead link may fire.
    wanted: NDArray[np.bool_]
    first_step: int
    start_s: float
    end_s: float
    ahead: Ahead | None = None
    tape: Tape | None = None
    finished: range = range(0)
    sampled: Singles | None = None
    logged: list[tuple[Records, Records]] = field(default_factory=list)
    #: At the span's end: its links' energies at each event, and then.
    energies_j: tuple[Floats, Floats] | None = None


class Stepper:
    """One Setup's state, advanced span by span. With a writer it also records."""

    def __init__(
        self,
        setup: Setup,
        ledger: Ledger | None = None,
        series: Series | None = None,
        writer: Writer | None = None,
    ) -> None:
        self.setup, self._ledger, self._series, self._writer = setup, ledger, series, writer
        self.state = setup.new_state()
        self._work = new_work(self.state)
        self.event_j = np.zeros(0)
        room = _LOG_ROWS + 3 * (len(self.state.beams) + len(self.state.sites))
        self._log_rows = (np.zeros(room, BEAM_ROW), np.zeros(room, OUTAGE_ROW))
        self._logged: list[tuple[Records, Records]] = []
        self._logged_rows = 0
        campaign = setup.scenario.campaign
        self._step_s, self._stride = campaign.step_s, campaign.steps_per_record
        row, units = (series.row, series.units) if series else (no_rows(setup), np.zeros(0))
        window = new_rows(len(units), length=BLOCK // self._stride + 2)
        self._blank = Tape(np.empty((0, 0), np.float32), window, units, row, 0)
        #: The record that the last batch left unfinished.
        self.carry = window[:, 0]
        links, columns = len(self.state.links), len(series.columns) if series else 0
        # Looking ahead pays only if nearly every usable link is going to fire.
        self.ahead_links = links if len(self.state.sites) == 1 and links <= _AHEAD_LINKS else 0
        fitting = _BATCH_VALUES * self._stride // (BLOCK * max(columns, 1))
        blocks = min(fitting if series else BATCH_BLOCKS, BATCH_BLOCKS // min(links, _AHEAD_LINKS))
        self._batch_steps = BLOCK * max(blocks, 1)
        self.batch_s = self._batch_steps * self._step_s
        #: How many a batch records.
        self.batch_values = columns * self._batch_steps // self._stride
        # A scan that finds nothing worked out does each block as it goes, while that is cached.
        self._one_block = new_rows(1, self.ahead_links, 2)
        self._spare_blocks: list[Floats] = []
        self._spare_tapes: list[Singles] = []
        self._local = threading.local()

    @property
    def time_s(self) -> float:
        return float(self.state.clock["time_s"][0])

    def batches(self, span: Span, from_s: float) -> Iterator[Batch]:
        """The span's batches from a time on. They lie on one grid for the whole campaign."""
        wanted, start_s, steps = self._wanted(span), max(from_s, span.start_s), self._batch_steps
        index = first_at_or_after(start_s, self._step_s, steps)
        index -= index * steps * self._step_s > start_s
        while start_s < span.end_s:
            end_s = min((index + 1) * steps * self._step_s, span.end_s)
            yield Batch(span, wanted, index * steps, start_s, end_s)
            start_s, index = end_s, index + 1

    def _first_block(self, span: Span) -> int:
        return int(span.start_s / self._step_s) // BLOCK

    def _wanted(self, span: Span) -> NDArray[np.bool_]:
        first, block_s = self._first_block(span), BLOCK * self._step_s
        turns = np.zeros((int(span.end_s / block_s) - first + 3, self.ahead_links), np.int64)
        for link in range(self.ahead_links):
            own = span.events.link == link
            blocks = np.append(span.events.time_s[own], span.end_s) / block_s - first
            usable = np.flatnonzero(span.events.reason[own] == 0)
            # A whole step within the run has its middle well inside, whatever the rounding.
            np.add.at(turns[:, link], blocks[usable].clip(0).astype(int), 1)
            np.add.at(turns[:, link], blocks[usable + 1].astype(int) + 1, -1)
        return np.asarray(turns.cumsum(axis=0) > 0)

    @property
    def _scratch(self) -> Floats:
        """This thread's own."""
        if not hasattr(self._local, "rows"):
            self._local.rows = new_rows(2, SCRATCH_ROWS)
        return np.asarray(self._local.rows)

    def _new_ahead(self, batch: Batch, values: Floats) -> Ahead:
        step, end = (first_at_or_after(t, self._step_s) for t in (batch.start_s, batch.end_s))
        slots = np.full(len(values), -1), np.zeros(len(values), bool)
        first_block = self._first_block(batch.span)
        return Ahead(values, *slots, batch.wanted, first_block, step, end, self._scratch[0])

    def _advance(self, batch: Batch, ahead: Ahead, tape: Tape, stepping: bool) -> bool:
        span, logs = batch.span, Logs(*self._log_rows, self.event_j)
        inputs = (self.setup.plant, span.sky, span.profiles, span.events, ahead)
        last = stepping and batch.end_s == self.setup.geometry.duration_s
        return advance(*inputs, self.state, self._work, tape, logs, batch.end_s, last, stepping)

    def make_room_ahead(self) -> None:
        """Memory for one more `look_ahead`. Its first use is too slow for a scan to await."""
        values = new_rows(self._batch_steps // BLOCK, self.ahead_links, 2, length=BLOCK)
        values.fill(0.0)
        self._spare_blocks.append(values)

    def look_ahead(self, batch: Batch) -> None:
        """Spare the scan its stateless part. This changes no state, and need not be called."""
        try:
            values = self._spare_blocks.pop()
        except IndexError:
            return
        batch.ahead = self._new_ahead(batch, values)
        self._advance(batch, batch.ahead, self._blank, stepping=False)

    def scan(self, batch: Batch) -> None:
        clock, span, done = self.state.clock[0], batch.span, False
        if batch.start_s == span.start_s:
            clock["next_event"], self.event_j = 0, np.zeros(len(span.events.time_s))
        shape = (len(self.carry), self._batch_steps // self._stride + 2 + 15 & -16)
        values = self._spare_tapes.pop() if self._spare_tapes else aligned(shape, np.float32)
        origin = batch.first_step // self._stride
        batch.tape = tape = self._blank._replace(values=values, first_record=origin)
        first = int(clock["step"]) // self._stride - origin
        ahead = batch.ahead or self._new_ahead(batch, self._one_block)
        while not done:
            done = self._advance(batch, ahead._replace(rows=self._scratch[0]), tape, stepping=True)
            counts = clock["beams_logged"], clock["outages_logged"]
            if self._writer and any(counts):
                beams, outages = self._log_rows
                batch.logged.append((beams[: counts[0]].copy(), outages[: counts[1]].copy()))
            clock["beams_logged"] = clock["outages_logged"] = 0
        if batch.ahead:
            self._spare_blocks.append(ahead.values)
        end = int(clock["step"]) // self._stride - origin
        if self._series:
            last = batch.end_s == self.setup.geometry.duration_s
            # The samples need to know who serves at its start.
            values[:, end] = self._series.open_record(tape, last)
            end = self._series.records - origin if last else end
        batch.finished = range(first, end)
        if batch.end_s == span.end_s:
            batch.energies_j = self.event_j, self.state.links["electric_j"].copy()

    def sample(self, batch: Batch) -> None:
        if self._series and batch.tape:
            records = self._series.starting_within(batch.start_s, batch.end_s)
            batch.sampled = self._series.sample(batch.span, batch.tape, records, self._scratch)

    def write(self, batch: Batch) -> None:
        assert batch.tape
        if self._writer and batch.sampled is not None:
            sampled = batch.sampled, range(batch.sampled.shape[1])
            self._writer.append_series((batch.tape.values, batch.finished), sampled)
        self._spare_tapes.append(batch.tape.values)
        self._logged += batch.logged
        self._logged_rows += sum(len(beams) + len(outages) for beams, outages in batch.logged)
        if batch.energies_j or self._logged_rows >= _LOG_ROWS:
            self.write_logs()
        if self._ledger and batch.energies_j:
            self._ledger.enter(batch.span, *batch.energies_j)

    def write_logs(self) -> None:
        """Give the writer the rows of beams and outages that were held back."""
        if self._writer and self._logged:
            beams, outages = (
                np.concatenate(parts, dtype=parts[0].dtype)
                for parts in zip(*self._logged, strict=True)
            )
            for name, columns in log_tables(beams, outages).items():
                self._writer.append_rows(name, columns)
        self._logged, self._logged_rows = [], 0
