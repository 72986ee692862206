"""Worker processes on this machine."""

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
from concurrent.futures import BrokenExecutor, Future
from pathlib import Path
from typing import Any

import filelock

from simcore.campaign.run import summarize
from simcore.core.errors import SimcoreWarning
from simcore.studies.cases.pools import Pool, WorkerDiedError

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
_BRIEF = {
    "campaign": {"start": "2027-01-01", "duration_days": 0.01},
    "spacecraft": [
        {
            "name": "any",
            "orbit": {"kind": "elements", "semi_major_axis_km": 3e3, "inclination_deg": 0.0},
            "transmitter": {"power_w": 1.0, "aperture_m": 1.0},
            "power": {"array_area_m2": 1.0, "array_efficiency": 1.0},
        }
    ],
    "sites": [{"name": "any", "lat_deg": 0, "lon_deg": 0, "dem": [], "receiver": {"area_m2": 1}}],
}
_log = logging.getLogger("simcore")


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


def _start_worker(parent: int, folder: Path, talks: bool) -> None:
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
    if talks:
        _log.setLevel(logging.INFO)
        _log.addHandler(logging.StreamHandler())
    # If the kernels must be compiled, one worker does it and the others read its cache.
    with filelock.FileLock(folder / "lock"):
        if not (folder / "compiled").exists():
            summarize(_BRIEF, threads=1)
            (folder / "compiled").touch()


class ProcessPool(Pool):
    """Processes on this machine. They are started again if one dies."""

    def __init__(self, workers: int) -> None:
        self._workers, self._folder = workers, Path(tempfile.mkdtemp(prefix="simcore-"))
        self._executor = self._start()

    def _start(self) -> Any:
        from loky import ProcessPoolExecutor

        executor = ProcessPoolExecutor(
            self._workers,
            initializer=_start_worker,
            initargs=(os.getpid(), self._folder, _log.isEnabledFor(logging.INFO)),
            # Loaded kernels and shared tracks would pass for a leak.
            env=_ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"},
        )
        executor.submit(int)  # the processes start with the first call
        return executor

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
