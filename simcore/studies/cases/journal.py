"""The finished cases of an unfinished sweep, one line each, in a folder beside its output."""

import json
import os
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import filelock

from simcore.core.errors import InputError
from simcore.results.sweep_table import Case

_SYNC_S = 2.0


class Journal:
    """A line is its checksum and a JSON pair of a case's digest and its figures.

    The digest covers the scenario, its files and the code, so no line can serve a different case.
    """

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self._synced_at = stream, time.monotonic()

    def read(self) -> Iterator[tuple[str, Case]]:
        """The lines that are whole."""
        self._stream.seek(0)
        for line in self._stream:
            checksum, _, text = line.rstrip(b"\n").partition(b" ")
            if text and checksum == b"%08x" % zlib.crc32(text):
                digest, case = json.loads(text)
                yield digest, case

    def add(self, digest: str, case: Case) -> None:
        text = json.dumps([digest, case], separators=(",", ":")).encode()
        # The break comes first, to part this line from one that a crash cut short.
        self._stream.write(b"\n%08x %s" % (zlib.crc32(text), text))
        self._stream.flush()
        if time.monotonic() - self._synced_at > _SYNC_S:
            os.fsync(self._stream.fileno())
            self._synced_at = time.monotonic()


@contextmanager
def open_journal(target: Path) -> Iterator[Journal]:
    """Hold `TARGET.partial`; it stays only if the block fails with cases finished."""
    folder = target.with_name(target.name + ".partial")
    if folder.is_file():
        raise InputError(f"{folder} is in the way of the sweep's working folder; move it")
    folder.mkdir(exist_ok=True)
    lock, path = filelock.FileLock(folder / "lock", timeout=0), folder / "cases.txt"
    try:
        lock.acquire()
    except (filelock.Timeout, FileNotFoundError):
        raise InputError(
            f"another run is writing {target}; wait, or choose another output"
        ) from None
    try:
        with path.open("a+b") as stream:
            yield Journal(stream)
        path.unlink()
    finally:
        with suppress(OSError):
            if not path.stat().st_size:
                path.unlink()
        if [entry.name for entry in folder.iterdir()] in ([], ["lock"]):
            shutil.rmtree(folder, ignore_errors=True)
        lock.release()
