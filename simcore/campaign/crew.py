"""Threads that share a list of jobs, parts of which must keep their order."""

import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Self, TypeVar

T = TypeVar("T")
_STAGES = 2


class _CalledOffError(Exception):
    """Another job of the round failed."""


class _Round:
    def __init__(self, jobs: int) -> None:
        # Plain locks as gates, since an interrupt cannot leave them half open.
        self.gates = [[threading.Lock() for _ in range(_STAGES)] for _ in range(jobs + 1)]
        self.called_off = False
        for gates in self.gates[1:]:
            for gate in gates:
                gate.acquire()

    def open(self, gate: threading.Lock) -> None:
        with suppress(RuntimeError):
            gate.release()

    def call_off(self) -> None:
        self.called_off = True
        for gates in self.gates:
            for gate in gates:
                self.open(gate)


class Turn:
    """A job's place in its round."""

    def __init__(self, shared: _Round, index: int) -> None:
        self._round, self._index, self._stage = shared, index, 0

    @contextmanager
    def in_order(self) -> Iterator[None]:
        """The job's n-th such block starts once the job before has finished its own."""
        gates = self._round.gates
        gates[self._index][self._stage].acquire()
        if self._round.called_off:
            raise _CalledOffError
        yield
        self._round.open(gates[self._index + 1][self._stage])
        self._stage += 1


class Crew:
    """`threads` threads, the caller's among them."""

    def __init__(self, threads: int) -> None:
        self.threads, self._others = threads, threads - 1
        self._pool = ThreadPoolExecutor(max(self._others, 1))
        self._chores: list[Callable[[], object]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def later(self, chore: Callable[[], T]) -> Callable[[], T]:
        """Gives the chore's result. The caller's thread does it while others start on a round."""
        once = functools.cache(chore)
        self._chores = [once] if self._others else []
        return once

    def run(self, jobs: Sequence[Callable[[Turn], None]]) -> None:
        """Do all the jobs, or raise the first failure; either way no thread is busy afterwards."""
        shared, queue = _Round(len(jobs)), iter(list(enumerate(jobs)))

        def work() -> None:
            try:
                for index, job in queue:
                    job(Turn(shared, index))
            except _CalledOffError:
                return
            except BaseException:
                shared.call_off()
                raise

        helping = []
        try:
            for _ in range(min(self._others, len(jobs))):
                helping.append(self._pool.submit(work))
            while self._chores:
                self._chores.pop()()
            work()
            for future in helping:
                future.result()
        except BaseException:
            shared.call_off()
            wait(helping)
            raise
