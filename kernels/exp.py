"""An exponential that LLVM can vectorise; Numba's wheels ship none."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from kernels.jit import inline

_LOG2_E = 1 / math.log(2)
# ln 2 in two parts; the first has so few bits that its product with a whole exponent is exact.
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
# Adding this rounds to a whole number and leaves that number in the low bits.
_ROUNDER = 1.5 * 2.0**52
_C = tuple(1 / math.factorial(power) for power in range(14))


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a*b + c, fused where the processor can. Nothing else in the kernels is contracted."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        shape = ir.FunctionType(double, [double] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], shape), arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@intrinsic
def _power_of_two(_: Any, rounded: Any) -> Any:
    """2**n from n + _ROUNDER, by moving n into the exponent's bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = ir.IntType(64)
        biased = builder.add(builder.bitcast(arguments[0], whole), whole(1023))
        return builder.bitcast(builder.shl(biased, whole(52)), ir.DoubleType())

    return types.float64(types.float64), generate


@inline
def vector_exp(x: float) -> float:
    """e**x to within 2 ulp, with IEEE overflow, gradual underflow and NaN.

    With x = n ln 2 + t and |t| <= (ln 2)/2, e**t is its Taylor polynomial of degree 13.
    """
    x = 710.0 if x > 710.0 else x
    x = -746.0 if x < -746.0 else x
    n = multiply_add(x, _LOG2_E, _ROUNDER) - _ROUNDER
    t = multiply_add(n, -_LN2_LOW, multiply_add(n, -_LN2_HIGH, x))
    # Even and odd powers apart: two short chains of dependent operations in place of a long one.
    square = t * t
    even = multiply_add(multiply_add(multiply_add(_C[12], square, _C[10]), square, _C[8]), square, _C[6])
    odd = multiply_add(multiply_add(multiply_add(_C[13], square, _C[11]), square, _C[9]), square, _C[7])
    even = multiply_add(multiply_add(even, square, _C[4]), square, _C[2])
    odd = multiply_add(multiply_add(odd, square, _C[5]), square, _C[3])
    series = 1.0 + multiply_add(multiply_add(odd, t, even), square, t)
    # 2**n in two halves, since it may itself lie outside the normal range.
    half = multiply_add(n, 0.5, _ROUNDER)
    return series * _power_of_two(half) * _power_of_two(n - (half - _ROUNDER) + _ROUNDER)
