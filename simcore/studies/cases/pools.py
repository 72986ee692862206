"""Where cases run: what every kind of pool offers, and the plainest kind."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


class WorkerDiedError(Exception):
    """The call was lost with a worker. Unless it ran alone, another may be to blame."""


class Pool:
    """Runs each call at once, in this process."""

    #: Whether workers see this machine's files.
    is_local = True

    def room(self) -> int:
        """How many calls should be under way."""
        return 1

    def share(self, value: Any) -> Any:
        """Something that stands for `value` as an argument, and reaches each worker only once."""
        return value

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        """Drop whatever is still under way."""
