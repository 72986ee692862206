"""LLVM's own minimum and maximum, for kernels alone.

With Python's, a loop that keeps a running extreme does not vectorise, and `a[i] = max(a[i], b)`
becomes a masked store, which is several times slower on some processors.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite.ir import FunctionType
from numba import types
from numba.extending import intrinsic


def _extreme(name: str) -> Callable[[Any, Any], Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        function = builder.module.declare_intrinsic(name, [kind], FunctionType(kind, [kind] * 2))
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    def typed(context: Any, first: Any, second: Any) -> Any:
        kind = types.float32 if first == second == types.float32 else types.float64
        return kind(kind, kind), generate

    return cast(Callable[[Any, Any], Any], intrinsic(typed))


lesser, greater = _extreme("llvm.minnum"), _extreme("llvm.maxnum")
