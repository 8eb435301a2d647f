"""`SIZE` neighbouring lanes as one value in a kernel, with the arithmetic of a float.

LLVM vectorises a loop over the lanes by itself, but its preamble then costs more than a short loop's
arithmetic. A lane's result does not depend on its neighbours.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from kernels.flows.vectors import DOUBLES, SIZE, Vector


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"Vector{SIZE}")


@register_model(_VectorType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, DOUBLES)


_VECTOR = _VectorType()


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kinds, strict=True)
    index = [context.cast(builder, part, part_kind, types.intp) for part, part_kind in parts]
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, array, index), DOUBLES.as_pointer()
    )


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]` and the numbers after it. The index is a tuple."""
    return _VECTOR(array, index), lambda *call: call[1].load(_pointer(*call), align=8)


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, index, _VECTOR), generate


def _spread(builder: Any, value: Any) -> Any:
    if value.type == DOUBLES:
        return value
    vector = DOUBLES(None)
    for lane in range(SIZE):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """A number in every lane. A vector stays as it is."""
    return _VECTOR(_VECTOR if value == _VECTOR else types.float64), lambda *call: _spread(call[1], *call[3])


@intrinsic
def choose(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a` in the lanes where the condition is not zero, and `b` in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("!=", arguments[0], DOUBLES(None)), *arguments[1:])

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), generate


@intrinsic
def root(_: Any, value: Any) -> Any:
    return _VECTOR(
        _VECTOR
    ), lambda context, builder, signature, arguments: Vector(builder, arguments[0]).root().value


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c with one rounding, where the processor can. `b` and `c` may be numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c = (Vector(builder, _spread(builder, each)) for each in arguments)
        return a.times_plus(b, c).value

    return _VECTOR(a, b, c), generate


@intrinsic
def rough_power(_: Any, value: Any, power: Any) -> Any:
    """As `Vector.rough_power`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, power = (Vector(builder, _spread(builder, each)) for each in arguments)
        return value.rough_power(power).value

    return _VECTOR(_VECTOR, types.float64), generate


@intrinsic
def lanes_where(_: Any, condition: Any) -> Any:
    """An integer with a bit for each lane in which the condition is not zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flags = builder.fcmp_ordered("!=", arguments[0], DOUBLES(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(SIZE)), cgutils.intp_t)

    return types.intp(_VECTOR), generate


@intrinsic
def first_lane(_: Any, lanes: Any) -> Any:
    """The place of the lowest bit."""
    return types.intp(types.intp), lambda *call: call[1].cttz(call[3][0], cgutils.true_bit)


def _define(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda context, builder, signature, arguments: emit(
            builder, *arguments
        )

    @overload(function)
    def either_side(a: Any, b: Any) -> Any:
        def on_lanes(a: Any, b: Any) -> Any:
            return apply(spread(a), spread(b))

        return on_lanes if _VECTOR in (a, b) else None


def _compare(symbol: str, builder: Any, a: Any, b: Any) -> Any:
    """1 in the lanes where it holds and 0 in the others, so that a product is "and" and a sum is "or"."""
    return builder.select(builder.fcmp_ordered(symbol, a, b), DOUBLES([1.0] * SIZE), DOUBLES(None))


def smaller(a: Any, b: Any) -> Any:
    """In a kernel, the smaller in each lane; `b` if either is NaN."""
    raise NotImplementedError


def larger(a: Any, b: Any) -> Any:
    """In a kernel, the larger in each lane; `b` if either is NaN."""
    raise NotImplementedError


_define(operator.add, lambda builder, a, b: builder.fadd(a, b))
_define(operator.sub, lambda builder, a, b: builder.fsub(a, b))
_define(operator.mul, lambda builder, a, b: builder.fmul(a, b))
_define(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
for _operator, _symbol in ((operator.lt, "<"), (operator.le, "<="), (operator.gt, ">"), (operator.ge, ">=")):
    _define(_operator, partial(_compare, _symbol))
_define(smaller, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define(larger, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@overload(abs)
def _magnitude(a: Any) -> Any:
    def on_lanes(a: Any) -> Any:
        return larger(a, 0.0 - a)

    return on_lanes if a == _VECTOR else None
