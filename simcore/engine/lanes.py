"""Eight floats at once, for the short loops and running sums that LLVM will not vectorise.

These are LLVM's portable vectors: a narrower processor takes each in several instructions.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLOATS = types.float64[::1]
_READ = _FLOATS.copy(readonly=True)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


@register_model(_LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("simcore.Lanes")


def _instruction(result: Any, *takes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turns `emit(context, builder, *values)` into a function for kernels."""

    def decorate(emit: Callable[..., Any]) -> Any:
        typed = result(*takes), lambda context, builder, _, values: emit(context, builder, *values)
        # numba reads the number of arguments from the function itself.
        forms = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        return intrinsic(forms[len(takes) - 1])

    return decorate


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_I32, WIDTH), picks))


def _spread(builder: Any, value: Any) -> Any:
    one = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, _I32(0))
    return _shuffle(builder, one, one, [0] * WIDTH)


def _reach(context: Any, builder: Any, values: Any, at: Any) -> tuple[Any, Any]:
    """The address of `values[at]`, and which lanes from there lie within the array."""
    array = context.make_array(_FLOATS)(context, builder, values)
    left = _spread(builder, builder.sub(array.nitems, at))
    inside = builder.icmp_signed("<", ir.VectorType(_I64, WIDTH)(list(range(WIDTH))), left)
    return builder.bitcast(builder.gep(array.data, [at]), _VECTOR.as_pointer()), inside


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


@_instruction(_LANES, types.float64)
def spread(context: Any, builder: Any, value: Any) -> Any:
    """One value in every lane."""
    return _spread(builder, value)


@_instruction(_LANES, types.float64)
def counting(context: Any, builder: Any, first: Any) -> Any:
    """`first`, `first + 1` and so on."""
    return builder.fadd(_spread(builder, first), _VECTOR([float(k) for k in range(WIDTH)]))


@_instruction(_LANES, _READ, types.int64)
def load(context: Any, builder: Any, values: Any, at: Any) -> Any:
    """`values[at : at + WIDTH]`, which must all be there."""
    return builder.load(_reach(context, builder, values, at)[0], align=8)


@_instruction(_LANES, _READ, types.int64)
def load_rest(context: Any, builder: Any, values: Any, at: Any) -> Any:
    """Like `load`, with zeros past the array's end."""
    address, inside = _reach(context, builder, values, at)
    name = f"llvm.masked.load.v{WIDTH}f64.p0"
    return _call(builder, name, _VECTOR, address, _I32(8), inside, _VECTOR(None))


@_instruction(types.none, _FLOATS, types.int64, _LANES)
def store(context: Any, builder: Any, values: Any, at: Any, lanes: Any) -> Any:
    """The reverse of `load`."""
    builder.store(lanes, _reach(context, builder, values, at)[0], align=8)
    return context.get_dummy_value()


@_instruction(types.none, _FLOATS, types.int64, _LANES)
def store_rest(context: Any, builder: Any, values: Any, at: Any, lanes: Any) -> Any:
    """Like `store`, but nothing is written past the array's end."""
    address, inside = _reach(context, builder, values, at)
    name = f"llvm.masked.store.v{WIDTH}f64.p0"
    _call(builder, name, ir.VoidType(), lanes, address, _I32(8), inside)
    return context.get_dummy_value()


@_instruction(types.float64, _LANES)
def added(context: Any, builder: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    for gap in (4, 2, 1):
        lanes = builder.fadd(
            lanes, _shuffle(builder, lanes, lanes, [k ^ gap for k in range(WIDTH)])
        )
    return builder.extract_element(lanes, _I32(0))


def _earlier(gap: int) -> Any:
    """Given two sets of lanes that follow one another: the second, as it stood `gap` lanes back."""
    picks = [WIDTH + k - gap for k in range(WIDTH)]
    return _instruction(_LANES, _LANES, _LANES)(
        lambda context, builder, first, second: _shuffle(builder, first, second, picks)
    )


one_back, two_back, four_back = map(_earlier, (1, 2, 4))


def _arithmetic(name: str, *operators: Callable[[Any, Any], Any]) -> None:
    for function in operators:
        type_callable(function)(lambda _: lambda a, b: _LANES if a == b == _LANES else None)
        lower_builtin(function, _LANES, _LANES)(
            lambda context, builder, _, values: getattr(builder, name)(*values, flags=["contract"])
        )


_arithmetic("fadd", operator.add, operator.iadd)
_arithmetic("fmul", operator.mul)
