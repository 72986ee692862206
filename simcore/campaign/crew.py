"""Threads that share tasks: each takes the most urgent one whose turn has come."""

import bisect
import contextvars
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Generic, Self, TypeVar, cast

from simcore.core.threads import in_turn

T = TypeVar("T")
_PATIENCE_S = 0.5


class Rank(IntEnum):
    """The lowest goes first."""

    #: Only the thread that made the crew may take it.
    HOME = 0
    URGENT = 1
    SOON = 2
    USUAL = 3
    #: It is dropped if a task that follows it finds it not yet begun.
    OPTIONAL = 4


@dataclass(eq=False)
class Task(Generic[T]):
    work: Callable[[], T] | None
    rank: Rank
    after: "list[Task[Any]]"
    begun: bool = False
    done: bool = False
    result: T | None = None

    def is_ready(self) -> bool:
        for task in self.after:
            if not task.done and (task.begun or task.rank != Rank.OPTIONAL):
                return False
        return True


Choice = Callable[[Task[Any]], bool]


class Crew:
    """`threads` threads, the caller's among them while it waits. The first failure stops all."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[Task[Any]] = []
        self._busy = 0
        self._failure: BaseException | None = None
        self._others: list[threading.Thread] = []

    def __enter__(self) -> Self:
        for _ in range(self.threads - 1):
            # In the caller's context, so that their warnings reach its summary.
            serve = (self._serve, lambda: False, lambda task: task.rank != Rank.HOME)
            thread = threading.Thread(None, contextvars.copy_context().run, args=serve, daemon=True)
            thread.start()
            self._others.append(thread)
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """Drop what has not begun, and see the rest out; but Ctrl-C waits for no compiling."""
        with self._lock:
            self._failure = self._failure or RuntimeError("the crew has been dismissed")
            self._changed.notify_all()
        for thread in self._others:
            thread.join(_PATIENCE_S if kind is KeyboardInterrupt else None)

    def add(
        self, work: Callable[[], T], rank: Rank, after: Iterable[Task[Any] | None] = ()
    ) -> Task[T]:
        """Tasks of one rank are taken in the order of adding."""
        task = Task(work, rank, [earlier for earlier in after if earlier])
        with self._lock:
            bisect.insort(self._queue, task, key=lambda each: each.rank)
            self._changed.notify_all()
        return task

    def wait(self, task: Task[T]) -> T:
        """Work until the task is done, and give its result."""
        self._until(lambda: task.done)
        return cast(T, task.result)

    def share(self, works: Sequence[Callable[[], T]]) -> list[T]:
        """For a task that falls into parts: do them, with the help of any free thread."""
        if self.threads == 1:
            return in_turn(works)
        parts = [self.add(work, Rank.SOON) for work in works]
        self._until(lambda: all(part.done for part in reversed(parts)), set(parts).__contains__)
        return [cast(T, part.result) for part in parts]

    def finish(self) -> None:
        """Work until every task is done."""
        self._until(lambda: not (self._queue or self._busy))

    def _until(self, over: Callable[[], bool], may_take: Choice = lambda _: True) -> None:
        self._serve(over, may_take)
        if self._failure:
            raise self._failure

    def _serve(self, over: Callable[[], bool], may_take: Choice) -> None:
        while True:
            with self._lock:
                task = None
                while not (self._failure or over() or (task := self._take(may_take))):
                    self._changed.wait()
            if not task:
                return
            try:
                # Let go at once, so that what a task used dies with it.
                work, task.work, task.after = task.work, None, []
                task.result = work() if work else None
            except BaseException as failure:
                self._failure = self._failure or failure
            with self._lock:
                task.done, self._busy = True, self._busy - 1
                self._changed.notify_all()

    def _take(self, may_take: Choice) -> Task[Any] | None:
        for task in self._queue:
            if may_take(task) and task.is_ready():
                for taken in (task, *(earlier for earlier in task.after if not earlier.done)):
                    self._queue.remove(taken)
                    taken.begun, taken.done = True, taken is not task
                self._busy += 1
                return task
        return None
