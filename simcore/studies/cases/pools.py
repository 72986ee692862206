"""Where cases run: in this process, in processes on this machine, or on a Dask cluster."""

import functools
import logging
import os
import pickle
import shutil
import signal
import tempfile
import threading
import time
import uuid
import warnings
import weakref
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from pathlib import Path
from typing import Any

from simcore.campaign.run import available_cores
from simcore.core.errors import InputError, SimcoreWarning

MAX_WORKERS = 1024
_CONNECT_S = 20.0
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
_log = logging.getLogger("simcore")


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


def open_pool(workers: int | None, scheduler: Any, worth_processes: bool) -> Pool:
    """With no `workers` asked for, a short job stays in this process."""
    check_pool(workers, scheduler)
    if scheduler is not None:
        return DaskPool(scheduler)
    workers = workers or (available_cores() if worth_processes else 1)
    return ProcessPool(workers) if workers > 1 else Pool()


def check_pool(workers: int | None, scheduler: Any) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("--workers is for this machine's cores; leave it out with --scheduler")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers is {workers}; make it from 1 to {MAX_WORKERS}")


@functools.lru_cache(maxsize=4)
def _load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


class _Stored:
    """A value in a file for as long as this lives; it unpickles as the value."""

    def __init__(self, value: Any, folder: Path) -> None:
        self._path = folder / uuid.uuid4().hex
        self._path.write_bytes(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        weakref.finalize(self, self._path.unlink, missing_ok=True)

    def __reduce__(self) -> tuple[Any, ...]:
        return _load, (self._path,)


def _start_worker(parent: int, folder: Path) -> None:
    # The parent reports warnings and answers Ctrl-C, for all of us.
    warnings.simplefilter("ignore", SimcoreWarning)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    # On Windows the parent may be a launcher, and its number does not change when it ends.
    if os.name == "posix":
        threading.Thread(target=leave_with_parent, daemon=True).start()


class ProcessPool(Pool):
    """Processes on this machine. They are started again if one dies."""

    def __init__(self, workers: int) -> None:
        self._workers, self._folder = workers, Path(tempfile.mkdtemp(prefix="simcore-"))
        self._executor = self._start()

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            self._workers,
            initializer=_start_worker,
            initargs=(os.getpid(), self._folder),
            # Loaded kernels and shared tracks would pass for a leak.
            env=_ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"},
        )

    def room(self) -> int:
        return 2 * self._workers

    def share(self, value: Any) -> Any:
        return _Stored(value, self._folder)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            future: Future[Any] = self._executor.submit(function, *arguments)
        except BrokenExecutor:
            self._executor.shutdown(kill_workers=True)
            self._executor = self._start()
            future = self._executor.submit(function, *arguments)
        return future

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenExecutor as error:
            raise WorkerDiedError from error

    def close(self) -> None:
        self._executor.shutdown(kill_workers=True)
        shutil.rmtree(self._folder, ignore_errors=True)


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
