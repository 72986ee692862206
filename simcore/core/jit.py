"""Compilation with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.types import Dispatcher
from numba.core.types.misc import unliteral
from numba.core.typing import templates

from simcore.core.jit_cache import cache_for
from simcore.core.jit_link import OwnCopies, OwnHelpers

F = TypeVar("F", bound=Callable[..., Any])

# Lets sums vectorise. Infinity stays meaningful: it stands for "no limit".
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp", "nnan"}
#: What only other kernels call; numba itself holds these only weakly.
INNER: list[Any] = []


def equation(function: F) -> F:
    """Plain Python when Python calls it; inlined, so that loops vectorise, when a kernel does."""
    return _for_kernels(function, fastmath=_FAST_MATH, _nrt=False, forceinline=True)


def kernel(
    *, fast: bool = False, allocates: bool = False, inner: bool = False, inline: bool = False
) -> Callable[[F], F]:
    """Compile a function that releases the GIL.

    `fast` allows reordered arithmetic. Without `allocates` the function may not create arrays,
    and pays for no reference counts. `inner` marks one that only other kernels call compiled;
    from Python it stays plain Python. `inline` is `inner` with no call, for a hot function that is
    given the engine's large tuples, which a call would copy.
    """

    def decorate(function: F) -> F:
        # numba takes any of these that is left out from the function's first caller.
        options: dict[str, Any] = {
            "fastmath": _FAST_MATH if fast else False,
            "_nrt": allocates,
            "forceinline": inline,
        }
        if inner or inline:
            return _for_kernels(function, **options)
        options |= {"nogil": True, "no_cfunc_wrapper": True, "pipeline_class": OwnCopies}
        compiled = numba.njit(error_model="numpy", **options)(function)
        # Only the package's own sources are hashed, so only they may be cached.
        if function.__module__.startswith("simcore.") and not numba.config.DISABLE_JIT:
            compiled._cache = cache_for(function)
        return cast(F, compiled)

    return decorate


def _for_kernels(function: F, **options: Any) -> F:
    """Like numba's `register_jitable`, but compiled once, not for each caller and constant."""
    if numba.config.DISABLE_JIT:
        return function
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": OwnHelpers}
    compiled = numba.njit(error_model="numpy", **options)(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    INNER.append(compiled)
    templates.infer_global(function, Dispatcher(compiled))
    return function


@equation
def unsigned(index: Any) -> np.uint64:
    """An index that numba does not test for counting from the end."""
    return np.uint64(index)
