"""Output files that appear whole or not at all, and hashes of input files."""

import functools
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from simcore.core.errors import InputError
from simcore.core.types import PathLike


def check_output(path: PathLike, force: bool) -> Path:
    """Refuse, before any work, an output that cannot or must not be written."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; give the output a file name")
    if target.exists() and not target.is_file():
        raise InputError(f"{target} is not a regular file; choose another output")
    if target.exists() and not force:
        raise InputError(f"{target} exists; choose another name, or pass --force to replace it")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot create {target.parent} ({error.strerror}); write elsewhere"
        ) from error
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{target.parent} is not writable; choose another folder")
    return target


def publish(finished: Path, target: Path) -> None:
    """Move a finished file into place, with its bytes on disk before its name is."""
    with finished.open("rb+") as stream:
        os.fsync(stream.fileno())
    finished.replace(target)


@contextmanager
def atomic_output(path: PathLike, force: bool = False) -> Iterator[Path]:
    """Yield a scratch name with the same suffix; it becomes `path` if the block succeeds."""
    target = check_output(path, force)
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.unfinished{target.suffix}")
    try:
        yield scratch
        publish(scratch, check_output(target, force))
    finally:
        scratch.unlink(missing_ok=True)


def sha256(path: PathLike) -> str:
    """The file's SHA-256, remembered while its size and times stay the same."""
    status = os.stat(path)
    return _sha256(os.path.abspath(path), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(maxsize=256)
def _sha256(path: str, _stamp: tuple[int, int, int]) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
