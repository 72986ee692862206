"""Workers on a Dask cluster."""

import logging
import os
import pickle
import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

from simcore.core.errors import InputError
from simcore.studies.cases.pools import Pool

_CONNECT_S = 20.0
_log = logging.getLogger("simcore")


class DaskPool(Pool):
    """A Dask cluster, by its scheduler's address or file, or as a client or cluster object."""

    is_local = False

    def __init__(self, scheduler: Any) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask; install it with pip install 'dask[distributed]'"
            ) from None
        self._is_own = not isinstance(scheduler, Client)
        self._client = _connect(scheduler) if self._is_own else scheduler
        if self._is_own:
            logging.getLogger("distributed.client").addFilter(_is_no_traceback)
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted_at = self._count_threads(), time.monotonic()
        if not self._threads:
            _log.info("The scheduler has no workers yet; waiting for them.")

    def _count_threads(self) -> int:
        try:
            return int(sum(self._client.nthreads().values()))
        except (OSError, AttributeError) as error:
            raise _lost() from error

    def room(self) -> int:
        if time.monotonic() - self._counted_at > 5.0:
            self._threads, self._counted_at = self._count_threads(), time.monotonic()
        # A queue also tells an adaptive cluster to grow.
        return 4 * self._threads + 8

    def share(self, value: Any) -> Any:
        # Scattered data dies with its worker; as a task, the scheduler can make it again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._check()
            return self._client.submit(pickle.loads, pickle.dumps(value), pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self._check()
        future: Future[Any] = self._executor.submit(function, *arguments)
        return future

    def _check(self) -> None:
        if self._client.status != "running":
            raise _lost()

    def result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return "it was on several workers when they died; check their memory and time limits"
        except CancelledError as error:
            raise _lost() from error
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"the cluster cannot run a case ({type(error).__name__}: {error}); "
                "install this version of simcore where the scheduler and the workers run"
            ) from error

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        if self._is_own:
            self._client.close()
            logging.getLogger("distributed.client").removeFilter(_is_no_traceback)


def _is_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages of them for a lost scheduler, which `_lost` says in a line."""
    return not record.exc_info


def _lost() -> InputError:
    return InputError("the Dask scheduler is gone; run the same command again once it is back")


def _connect(scheduler: Any) -> Any:
    from distributed import Client

    where = {"address": scheduler}
    if isinstance(scheduler, str | os.PathLike):
        text = os.fspath(scheduler).strip()
        is_file = text.lower().endswith(".json")
        # Given no address, Dask would start a cluster of its own.
        if not (Path(text).is_file() if is_file else ":" in text):
            raise InputError(
                f"--scheduler {text} is neither an address nor a scheduler file; "
                "write it like tcp://HOST:8786"
            )
        where = {"scheduler_file" if is_file else "address": text}
    try:
        return Client(**where, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler} ({error}); "
            "check the address, and that it is running"
        ) from error
