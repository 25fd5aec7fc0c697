"""For compiled loops: 64 signed bytes as one value, which LLVM maps to the vector instructions that the machine has.

Numba widens every scalar to 64 bits, and its loops over bytes keep their running minima in memory. These stay in
registers. Sums wrap, a comparison gives -1 or 0 in each lane, and no index is checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 64
_VECTOR = ir.VectorType(ir.IntType(8), LANES)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: _Lanes) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes()


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=1)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=1)

    return types.void(array, types.intp, _LANES), emit


@intrinsic
def every_lane(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _LANES(types.int8), emit


def _is_negative(builder: Any, lanes: Any) -> Any:
    return builder.icmp_signed("<", lanes, _VECTOR(None))


@intrinsic
def any_negative(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signs = builder.bitcast(_is_negative(builder, arguments[0]), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", signs, signs.type(0))

    return types.boolean(_LANES), emit


@intrinsic
def where_negative(_: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(_is_negative(builder, arguments[0]), *arguments[1:])

    return _LANES(_LANES, _LANES, _LANES), emit


def _of_two(emit: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(_: Any, left: Any, right: Any) -> Any:
        return _LANES(_LANES, _LANES), lambda context, builder, signature, arguments: emit(builder, *arguments)

    return operation


def _as_operator(symbol: Any, operation: Any) -> None:
    @overload(symbol)
    def on_lanes(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return operation(left, right)

        return apply if left == right == _LANES else None


minimum = _of_two(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
maximum = _of_two(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
equal = _of_two(lambda builder, a, b: builder.sext(builder.icmp_signed("==", a, b), _VECTOR))
_as_operator(operator.add, _of_two(ir.IRBuilder.add))
_as_operator(operator.sub, _of_two(ir.IRBuilder.sub))
_as_operator(operator.xor, _of_two(ir.IRBuilder.xor))
_as_operator(operator.or_, _of_two(ir.IRBuilder.or_))
