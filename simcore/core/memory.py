"""Where arrays lie in memory, and fetching them before a kernel must wait."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

#: Bytes in a line of the cache.
LINE = 64
_I32 = ir.IntType(32)


def aligned(shape: tuple[int, ...], kind: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a line of the cache, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + LINE, np.uint8)
    return memory[-memory.ctypes.data % LINE :][:size].view(kind).reshape(shape)


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, target: Any) -> Any:
    """For an intrinsic: where `array[at]` lies, as a pointer to LLVM's type `target`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), target.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, values: Any, at: Any) -> Any:
    """Start `values[at]` on its way to this core's cache; `at` may lie past the end."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        place = address(context, builder, values, given[0], given[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [place.type, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, _I32(0), _I32(3), _I32(1)])
        return context.get_dummy_value()

    return types.none(values, types.int64), emit
