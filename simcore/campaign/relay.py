"""Handing a Stepper's batches to the crew.

Scans keep their order, and so do writes. All else overlaps, and cannot change the results.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial

from simcore.campaign.crew import Crew, Rank, Task
from simcore.campaign.setup import Span
from simcore.campaign.stepper import Stepper

# What the crew may hold: enough batches to outlast the setting up of spans and of the file, but
# few enough for a checkpoint to wait for and for memory to keep.
_BATCHES, _FEWEST_BATCHES, _VALUES, _SPANS = 64, 4, 2**23, 6
#: Capture is worked out at most this many batches before the scan, by a thread that is idle.
#: Each holds 8 MB.
_AHEAD_BATCHES, _AHEAD_RANK = 3, Rank.OPTIONAL


class Relay:
    """It goes on from where the stepper stands now. `spare` if a thread has no scan of its own."""

    def __init__(self, stepper: Stepper, crew: Crew, spare: bool) -> None:
        self._stepper, self._crew, self._from_s = stepper, crew, stepper.time_s
        most = min(_BATCHES // len(stepper.state.sites), _VALUES // (stepper.batch_values + 1))
        self._most = max(most, _FEWEST_BATCHES) if crew.threads > 1 else 1
        self._scans: deque[Task[None] | None] = deque([None] * _AHEAD_BATCHES, _AHEAD_BATCHES)
        self._writes: deque[Task[None]] = deque()
        self._span_ends: deque[Task[None]] = deque()
        left_s = stepper.setup.geometry.duration_s - self._from_s
        self._looks_ahead = spare and stepper.ahead_links > 0 and left_s > stepper.batch_s
        for _ in range(_AHEAD_BATCHES if self._looks_ahead else 0):
            crew.add(stepper.make_room_ahead, Rank.USUAL)

    def through(self, span: Span) -> Iterator[float]:
        """Hand over the span's batches as there is room, yielding the time at which each ends."""
        stepper, crew, scans, writes = self._stepper, self._crew, self._scans, self._writes
        if len(self._span_ends) == _SPANS:
            crew.wait(self._span_ends.popleft())
        for batch in stepper.batches(span, self._from_s):
            if len(writes) == self._most:
                crew.wait(writes.popleft())
            ahead = None
            if self._looks_ahead:
                ahead = crew.add(partial(stepper.look_ahead, batch), _AHEAD_RANK, [scans[0]])
            scans.append(crew.add(partial(stepper.scan, batch), Rank.URGENT, [scans[-1], ahead]))
            sample = crew.add(partial(stepper.sample, batch), Rank.USUAL, [scans[-1]])
            after = [sample, writes[-1] if writes else None]
            writes.append(crew.add(partial(stepper.write, batch), Rank.SOON, after))
            if batch.end_s == span.end_s:
                self._span_ends.append(writes[-1])
            yield batch.end_s
