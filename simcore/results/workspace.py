"""The folder beside an output in which a run works: its lock, unfinished file and checkpoint.

HDF5's own index may not survive a crash, but a chunk never moves once written. So a checkpoint
notes where each chunk lies, and resuming copies those bytes into a fresh file.
"""

import json
import logging
import shutil
import uuid
import zipfile
import zlib
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import filelock
import numpy as np

from simcore.core.errors import InputError
from simcore.core.files import check_output, publish
from simcore.core.types import Records
from simcore.results.writer import Layout, Writer

_log = logging.getLogger("simcore")


class Workspace:
    """Holds `OUTPUT.partial` for one run. It outlives a failed run only if it has a checkpoint."""

    def __init__(self, target: Path, force: bool, resume: bool) -> None:
        self._target, self._force, self._resume = target, force, resume
        self._folder = target.with_name(target.name + ".partial")
        self._checkpoint = self._folder / "checkpoint.npz"
        self._lock = filelock.FileLock(self._folder / "lock", timeout=0)
        self._data = self._folder / f"{uuid.uuid4().hex}.unfinished"
        self._identity: dict[str, str] = {}
        self._writer: Writer | None = None

    def __enter__(self) -> Self:
        if self._folder.is_file():
            raise InputError(f"{self._folder} is in the way of the run's working folder; move it")
        self._folder.mkdir(exist_ok=True)
        try:
            self._lock.acquire()
        except (filelock.Timeout, FileNotFoundError):
            raise InputError(
                f"another run is writing {self._target}; wait, or choose another output"
            ) from None
        if self._checkpoint.exists() and not (self._resume or self._force):
            self._lock.release()
            raise InputError(
                f"{self._folder} holds an unfinished run; "
                "pass --resume to continue it, or --force to start over"
            )
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        failure = error
        if self._writer:
            self._writer.abandon()
            try:
                self._writer.check()
            except OSError as cause:
                failure = cause
        if not self._checkpoint.exists():
            self._clear(keep=())
        self._lock.release()
        if not self._checkpoint.exists():
            _remove_if_idle(self._folder, self._lock)
        if isinstance(failure, OSError):
            raise InputError(
                f"cannot write {self._target} ({failure.strerror or failure}); "
                "free some space, then run again with --resume"
            ) from failure

    def open(self, layout: Layout, identity: dict[str, str]) -> tuple[Writer, list[Records]]:
        """A writer, and the state that was saved with its contents; none on a fresh start."""
        self._identity = identity
        if self._resume and self._checkpoint.exists():
            try:
                return self._reopen(layout)
            except InputError:
                raise
            except (
                zipfile.BadZipFile,
                zlib.error,
                EOFError,
                KeyError,
                ValueError,
                FileNotFoundError,
            ):
                _log.warning("The checkpoint is damaged; starting from the beginning.")
                if self._writer:
                    self._writer.abandon()
        elif self._resume:
            _log.info("There is no checkpoint; starting from the beginning.")
        self._checkpoint.unlink(missing_ok=True)
        self._clear(keep=())
        self._writer = Writer(self._data, layout)
        self.checkpoint([])
        return self._writer, []

    def _reopen(self, layout: Layout) -> tuple[Writer, list[Records]]:
        with np.load(self._checkpoint) as saved:
            header = json.loads(saved["header"].item())
            for name, digest in self._identity.items():
                if header["identity"][name] != digest:
                    raise InputError(
                        f"cannot resume {self._target}: {name} has changed since the checkpoint; "
                        "undo that, or start over with --force in place of --resume"
                    )
            previous = self._folder / Path(header["data"]).name
            self._clear(keep=(previous,))
            self._writer = Writer(self._data, layout)
            self._writer.lay_out()
            with previous.open("rb") as source:
                # The first checkpoint comes before any stream.
                for index, stream in enumerate(self._writer.streams if header["arrays"] else ()):
                    for offset, size in saved[f"places{index}"].reshape(-1, 2):
                        source.seek(offset)
                        chunk = source.read(size)
                        zlib.decompress(chunk)  # checks its checksum
                        stream.write_chunk(memoryview(chunk))
                    stream.append(saved[f"pending{index}"])
            state = [saved[f"state{index}"] for index in range(header["arrays"])]
        self.checkpoint(state)
        self._clear(keep=(self._data,))
        return self._writer, state

    def checkpoint(self, state: list[Records]) -> None:
        """Save `state` with what the writer holds, replacing the last checkpoint at a stroke."""
        assert self._writer
        self._writer.sync()
        header = {"identity": self._identity, "data": self._data.name, "arrays": len(state)}
        arrays: dict[str, Any] = {f"state{index}": array for index, array in enumerate(state)}
        for index, stream in enumerate(self._writer.streams):
            arrays[f"places{index}"] = np.array(stream.places, np.int64)
            arrays[f"pending{index}"] = stream.pending
        scratch = self._folder / "next.unfinished"
        with scratch.open("wb") as out:
            np.savez(out, header=json.dumps(header), **arrays)
        publish(scratch, self._checkpoint)

    def publish(self) -> None:
        """Give the finished file its name."""
        publish(self._data, check_output(self._target, self._force))
        self._checkpoint.unlink()
        self._writer = None

    def _clear(self, keep: tuple[Path, ...]) -> None:
        for path in self._folder.glob("*.unfinished"):
            if path not in keep:
                path.unlink()


def _remove_if_idle(folder: Path, lock: filelock.BaseFileLock) -> None:
    try:
        with lock:
            if not any(path.name != "lock" for path in folder.iterdir()):
                shutil.rmtree(folder, ignore_errors=True)
    except (filelock.Timeout, OSError):
        return
