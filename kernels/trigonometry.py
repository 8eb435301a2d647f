"""A sine and a cosine that LLVM can vectorise; Numba's wheels ship none. Seasonal models need them often."""

import math

import numpy as np

from kernels.exp import multiply_add
from kernels.jit import inline

# π in three parts. The first two have so few bits that their products with a count of turns are exact.
_PI_HIGH, _PI_MIDDLE, _PI_LOW = 3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21
_C = tuple((-1) ** power / math.factorial(2 * power + 1) for power in range(11))


@inline
def vector_sin(x: float) -> float:
    """To within 2 ulp for |x| up to a million, and beyond that to within the rounding of x itself."""
    turns = np.rint(x * (1 / math.pi))
    return _signed(turns) * _sine_beside(x, turns)


@inline
def vector_cos(x: float) -> float:
    """As `vector_sin`."""
    turns = np.rint(x * (1 / math.pi) + 0.5)
    return _signed(turns) * _sine_beside(x, turns - 0.5)


@inline
def _signed(turns: float) -> float:
    return 1.0 - 2.0 * (turns - 2.0 * np.floor(0.5 * turns))


@inline
def _sine_beside(x: float, turns: float) -> float:
    """sin(x - π turns), for a difference within ±π/2, as its Taylor polynomial of degree 21."""
    t = multiply_add(turns, -_PI_LOW, multiply_add(turns, -_PI_MIDDLE, multiply_add(turns, -_PI_HIGH, x)))
    t = 1.6 if t > 1.6 else -1.6 if t < -1.6 else t  # beyond 1e15 the difference means nothing
    square = t * t
    fourth = square * square
    # Alternate terms apart: two short chains of dependent operations in place of a long one.
    odd = multiply_add(multiply_add(_C[9], fourth, _C[7]), fourth, _C[5])
    even = multiply_add(multiply_add(_C[10], fourth, _C[8]), fourth, _C[6])
    odd = multiply_add(multiply_add(odd, fourth, _C[3]), fourth, _C[1])
    even = multiply_add(multiply_add(even, fourth, _C[4]), fourth, _C[2])
    sine = multiply_add(multiply_add(even, square, odd), square * t, t)
    return 1.0 if sine > 1.0 else -1.0 if sine < -1.0 else sine
