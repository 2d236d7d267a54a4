"""Eight floats at a time, for compiled code.

numba unrolls short loops of known length and then leaves them scalar. Code that walks an array in
:data:`WIDTH` strides with :func:`load` and :func:`store` gets vector instructions on every processor.
``+``, ``-`` and ``*`` work on what :func:`load` returns, and mix with floats.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("jacket_env.lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type = signature.args[0]
    assert (array_type.ndim, array_type.layout, array_type.dtype) == (1, "C", types.float64)
    array = context.make_array(array_type)(context, builder, arguments[0])
    return builder.bitcast(cgutils.gep_inbounds(builder, array.data, arguments[1]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), order))


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Return ``array[start : start + WIDTH]``. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Set ``array[start : start + WIDTH]``. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def zeros(_: Any) -> Any:
    """Return lanes of zeros."""
    return _LANES(), lambda *_: ir.Constant(_VECTOR, [0.0] * WIDTH)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, shift = arguments[0], WIDTH
        while shift := shift // 2:
            vector = builder.fadd(vector, _shuffle(builder, vector, [lane ^ shift for lane in range(WIDTH)]))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_LANES), generate


def _unary(name: str) -> Any:
    @intrinsic
    def apply(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), arguments
            )

        return _LANES(_LANES), generate

    return apply


magnitude, root = _unary("fabs"), _unary("sqrt")


def _define(operators: tuple[Callable[..., Any], ...], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            operands = (_broadcast(builder, argument) for argument in arguments)
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return _LANES(*(side if side == _LANES else types.float64 for side in (left, right))), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 - numba compares it with the lambda
        return (lambda left, right: apply(left, right)) if _LANES in (left, right) else None

    for function in operators:
        overload(function, jit_options={"forceinline": True})(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul,), "fmul")
