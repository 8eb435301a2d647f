"""The arithmetic that equations are made of, and vectorised loops over it.

An instruction is four numbers: its operation, the row it writes and the two rows it reads. No two
operations are ever fused, so results equal NumPy's and two equal patches stay exactly equal.
"""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from kernels.exp import vector_exp
from kernels.rule import TINY
from kernels.trigonometry import vector_cos, vector_sin

Instruction = tuple[int, int, int, int]

_FORMULAS: dict[str, Callable[[float, float], float]] = {
    "copy": lambda a, b: a,
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: np.divide(a, b),
    "^": lambda a, b: np.power(a, b),
    "<=": lambda a, b: 1.0 if a <= b else 0.0,
    "<": lambda a, b: 1.0 if a < b else 0.0,
    # A choice is when(c, a) + unless(c, b). Unlike a product with c, it ignores a NaN that is not chosen.
    "when": lambda a, b: b if a != 0 else 0.0,
    "unless": lambda a, b: b if a == 0 else 0.0,
    "neg": lambda a, b: -a,
    "abs": lambda a, b: abs(a),
    "exp": lambda a, b: vector_exp(a),
    "log": lambda a, b: math.log(a),
    "sqrt": lambda a, b: math.sqrt(a),
    "sin": lambda a, b: vector_sin(a),
    "cos": lambda a, b: vector_cos(a),
    "tan": lambda a, b: math.tan(a),
    "atan": lambda a, b: math.atan(a),
    "sinh": lambda a, b: math.sinh(a),
    "cosh": lambda a, b: math.cosh(a),
    "tanh": lambda a, b: math.tanh(a),
    "floor": lambda a, b: np.floor(a),
    "min": lambda a, b: np.minimum(a, b),
    "max": lambda a, b: np.maximum(a, b),
    "mod": lambda a, b: a - b * np.floor(np.divide(a, b)),
}
OPERATIONS = tuple(_FORMULAS)

_SCALAR = types.float64(types.float64, types.float64)
_WHOLE = ir.IntType(64)
_TINY_BITS, _LARGEST_BITS = np.array([TINY, sys.float_info.max]).view(np.int64).tolist()
# Vectors in flight at once. Left to itself LLVM takes one for `exp`, which then waits on its own latency.
_INTERLEAVE = 4


def emit_loop(
    context: Any,
    builder: Any,
    code: Sequence[Instruction],
    kept: Sequence[int],
    row: Any,
    lanes: Any,
    watched: Sequence[int] = (),
) -> Any:
    """Emit LLVM that runs `code` on every lane and stores the `kept` rows; `row(index)` gives a pointer.

    Its result is whether every value in the `watched` rows is finite and at least `TINY`.
    """
    read: set[int] = set()
    for _, out, *sources in reversed(code):
        read = read - {out} | {*sources}
    rows = sorted({*read, *kept})

    # A function of its own, because only arguments can promise LLVM that the rows do not overlap.
    arguments = [lanes, *map(row, rows)]
    shape = ir.FunctionType(ir.IntType(1), [argument.type for argument in arguments])
    function = ir.Function(builder.module, shape, builder.module.get_unique_name("each_lane"))
    function.linkage = "internal"
    count, *pointers = function.args
    for pointer in pointers:
        pointer.add_attribute("noalias")
    inner = ir.IRBuilder(function.append_basic_block())
    pointer_to = dict(zip(rows, pointers, strict=True))
    furthest = cgutils.alloca_once_value(inner, _WHOLE(0))

    def emit_lane(lane: Any) -> None:
        values = {index: inner.load(inner.gep(pointer_to[index], [lane])) for index in sorted(read)}
        for operation, out, a, b in code:
            formula = context.compile_subroutine(inner, _FORMULAS[OPERATIONS[operation]], _SCALAR)
            context.active_code_library.add_linking_library(formula.library)
            operands = values[a], values[b]
            _, values[out] = context.call_internal_no_propagate(inner, formula.fndesc, _SCALAR, operands)
        for index in kept:
            inner.store(values[index], inner.gep(pointer_to[index], [lane]))
        for index in watched:
            # Positive floats are in the order of their bits, and one below the range wraps round to the top.
            above = inner.sub(inner.bitcast(values[index], _WHOLE), _WHOLE(_TINY_BITS))
            so_far = inner.load(furthest)
            inner.store(inner.select(inner.icmp_unsigned(">", above, so_far), above, so_far), furthest)

    # A lone orbit skips the vector loop's preamble, which costs more than its arithmetic.
    with inner.if_else(inner.icmp_signed("==", count, _WHOLE(1))) as (alone, in_block):
        with alone:
            emit_lane(_WHOLE(0))
        with in_block:
            with cgutils.for_range(inner, count) as loop:
                emit_lane(loop.index)
                body = inner.block
            body.terminator.set_metadata("llvm.loop", _interleaving(builder.module))
    inner.ret(inner.icmp_unsigned("<=", inner.load(furthest), _WHOLE(_LARGEST_BITS - _TINY_BITS)))
    return builder.call(function, arguments)


def _interleaving(module: Any) -> Any:
    hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(_INTERLEAVE)])
    node = ir.MDValue(module, [], name=str(len(module.metadata)))
    node.operands = (node, hint)  # LLVM wants a loop's metadata to begin with itself
    return node
