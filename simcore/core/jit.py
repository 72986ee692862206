"""Compilation with numba, and a disk cache that cannot serve stale or damaged code."""

import contextlib
import functools
import hashlib
import logging
import re
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, types
from numba.core.typing import templates

from simcore.core.paths import PACKAGE, cache_dir

F = TypeVar("F", bound=Callable[..., Any])

# Lets sums vectorise. Infinity stays meaningful: it stands for "no limit".
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp", "nnan"}
_IMPORT = re.compile(r"^from simcore\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_log = logging.getLogger("simcore")
_compiled: list[Any] = []
_announced = threading.Event()


def equation(function: F) -> F:
    """Plain Python when Python calls it; inlined, so that loops vectorise, when a kernel does."""
    return _for_kernels(function, fastmath=_FAST_MATH, _nrt=False, forceinline=True)


def kernel(*, fast: bool = False, allocates: bool = False, inner: bool = False) -> Callable[[F], F]:
    """Compile a function that releases the GIL.

    `fast` allows reordered arithmetic. Without `allocates` the function may not create arrays,
    and pays for no reference counts. `inner` marks one that only other kernels call compiled;
    from Python it stays plain Python.
    """

    def decorate(function: F) -> F:
        options = {"fastmath": _FAST_MATH if fast else False, "_nrt": allocates}
        if inner:
            return _for_kernels(function, **options)
        compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
            function
        )
        if not numba.config.DISABLE_JIT:
            compiled._cache = _cache_for(function)
        return cast(F, compiled)

    return decorate


def _for_kernels(function: F, **options: Any) -> F:
    """Like numba's `register_jitable`, but compiled once, not for each caller and constant."""
    if numba.config.DISABLE_JIT:
        return function
    compiled = numba.njit(
        error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options
    )(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(types.unliteral, args)), kws)
    _compiled.append(compiled)  # numba itself holds it only weakly
    templates.infer_global(function, types.Dispatcher(compiled))
    return function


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


class _HealingCache(caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = super().load_overload(signature, context)
        except Exception:
            # Unpickling a damaged entry can raise anything; an empty index rebuilds it.
            with contextlib.suppress(OSError):
                self.flush()
            found = None
        if found is None and not _announced.is_set():
            _announced.set()
            _log.info("Compiling kernels; this happens once and takes up to a minute.")
        return found

    def save_overload(self, signature: Any, data: Any) -> None:
        # A full disk costs only the next start's compile time.
        with contextlib.suppress(OSError):
            super().save_overload(signature, data)


def _cache_for(function: Callable[..., Any]) -> Any:
    digest = source_digest(function.__module__)
    folder = cache_dir("kernels") / f"{numba.__version__}-{digest}"
    callers_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        cache = _HealingCache(function)
    finally:
        numba.config.CACHE_DIR = callers_folder
    # Keyed by content alone, so that moving or reinstalling the package compiles nothing.
    cache._cache_file = caching.IndexDataCacheFile(str(folder), cache._impl.filename_base, digest)
    return cache
