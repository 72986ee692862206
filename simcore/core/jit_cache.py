"""A disk cache for compiled code that cannot serve a stale or damaged entry."""

import contextlib
import functools
import hashlib
import logging
import pickle
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize

from simcore.core.errors import InputError
from simcore.core.files import atomic_output
from simcore.core.paths import PACKAGE, cache_dir

_IMPORT = re.compile(r"^from simcore\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
# numba's settings that change the machine code; its own key leaves them out.
_SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")
_log = logging.getLogger("simcore")
_announced = threading.Event()


@functools.cache
def _read(module: str) -> tuple[str, tuple[str, ...]]:
    path = PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = []
    for parent, names in _IMPORT.findall(text):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return text, tuple(imported)


@functools.cache
def source_digest(module: str) -> str:
    """Hash of a simcore module and of all that it imports; numba watches only the one file."""
    seen, pending = set(), [module.removeprefix("simcore.")]
    while pending:
        name = pending.pop()
        if name not in seen:
            seen.add(name)
            pending += _read(name)[1]
    text = "".join(_read(name)[0] for name in sorted(seen))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class _Entries:
    """A file a signature, behind its checksum. With no index, processes have nothing to race on."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def _path(self, key: Any) -> Path:
        # numba's key is the signature, the processor and the function's bytecode.
        key = key, llvmlite.__version__, [getattr(numba.config, name) for name in _SETTINGS]
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"

    def load(self, key: Any) -> Any:
        with contextlib.suppress(OSError):
            data = self._path(key).read_bytes()
            if hashlib.sha256(data[32:]).digest() == data[:32]:
                return pickle.loads(data[32:])
        if not _announced.is_set():
            _announced.set()
            _log.info("Compiling kernels; this happens once and takes one to three minutes.")
        return None

    def save(self, key: Any, entry: Any) -> None:
        data = serialize.dumps(entry)
        # A full disk costs only the next start's compile time.
        with contextlib.suppress(OSError, InputError), atomic_output(self._path(key), True) as path:
            path.write_bytes(hashlib.sha256(data).digest() + data)


def cache_for(function: Callable[..., Any]) -> Any:
    """Keyed by content alone, so that moving or reinstalling the package compiles nothing."""
    folder = cache_dir("kernels") / f"{numba.__version__}-{source_digest(function.__module__)}"
    callers_folder = numba.config.CACHE_DIR
    # numba insists on a folder that it can write, and would otherwise try inside the install.
    numba.config.CACHE_DIR = str(cache_dir("kernels"))
    try:
        cache = caching.FunctionCache(function)
    finally:
        numba.config.CACHE_DIR = callers_folder
    cache._cache_file = _Entries(folder, cache._impl.filename_base)
    return cache
