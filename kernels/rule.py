"""The one interface between models and kernels.

A rule is a compiled *stepper* that works on *registers*: a float64 array with one column (a *lane*)
per orbit and, for n variables, these rows:

    0 … n-1             the state
    n … 2n-1            the right-hand sides: a map's next state, a flow's rates
    2n + i n + j        d(side i)/d(variable j)
    2n + n² …           the parameters, which may differ from lane to lane
    the rest            the stepper's constants and scratch space

Kernels call the stepper through its address, so each kernel is compiled once for all models,
typed ones included. Formulas get their steppers from `kernels.equations`; a model that is no
formula brings its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from kernels.equations.tree import Expression
from kernels.jit import Floats, compile_callback, inline

# Enough orbits to hide the cost of a call, few enough for the registers to stay in the L1 cache.
LANES = 256
# Smaller populations become zero: subnormal arithmetic is a hundred times slower on some processors.
TINY = 1e-300
# A map that depends on time has this parameter, which `accept` raises by one. No typed name has a space.
ELAPSED = "elapsed generations"

Stepper = Callable[[], Any]
_STEPPER_SIGNATURE = types.void(
    types.CPointer(types.uint32), types.intp, types.CPointer(types.float64), *[types.intp] * 3
)


def stepper(function: Callable[..., None]) -> Stepper:
    """Declare `function(code, count, memory, width, lanes, slopes)` a stepper, compiled on first use.

    `memory` points at the registers, `width` lanes to a row. The function fills the right-hand sides
    of the first `lanes` lanes, and their derivatives too if `slopes` is set.
    """
    return cache(lambda: compile_callback(function, _STEPPER_SIGNATURE))


def first_parameter_row(dimension: int) -> int:
    return dimension * (2 + dimension)


@dataclass(frozen=True, eq=False)
class Rule:
    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    stepper: Stepper
    code: NDArray[np.uint32] = field(default_factory=lambda: np.zeros((0, 4), np.uint32))
    value_count: int = 0  # this many instructions give the right-hand sides; the rest, their derivatives
    scratch: tuple[float, ...] = ()  # what the rows after the parameters hold at first
    sides: tuple[Expression, ...] = ()  # the formulas, where there are any
    cost: float = 1.0  # time per step, relative to the logistic map's; tools divide their budgets by it


class Program(NamedTuple):
    """A rule as kernels receive it. Whoever passes it must keep the rule, which owns the code, alive."""

    address: int
    code: int
    value_count: int
    full_count: int
    dimension: int
    floor: float  # a state below this has left the model's valid range
    time_row: int = 0  # the row that counts a forced map's generations; 0 if there is none


@intrinsic
def _call(_: Any, address: Any, code: Any, count: Any, registers: Any, lanes: Any, slopes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, code, count, registers, lanes, slopes = arguments
        array = context.make_array(signature.args[3])(context, builder, registers)
        width = builder.extract_value(array.shape, 1)
        passed = [
            builder.inttoptr(code, ir.IntType(32).as_pointer()),
            count,
            array.data,
            width,
            lanes,
            slopes,
        ]
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(address, shape.as_pointer()), passed)
        return context.get_dummy_value()

    whole = types.intp
    return types.void(whole, whole, whole, types.float64[:, ::1], whole, whole), generate


@inline
def evaluate(program: Program, registers: Floats, lanes: int) -> None:
    """Fill the right-hand sides."""
    _call(program.address, program.code, program.value_count, registers, lanes, 0)


@inline
def linearise(program: Program, registers: Floats, lanes: int) -> None:
    """Fill the right-hand sides and their derivatives."""
    _call(program.address, program.code, program.full_count, registers, lanes, 1)


@inline
def accepted(value: float, floor: float) -> float:
    value = 0.0 if abs(value) < TINY else value
    return value if (value >= floor) & (abs(value) < np.inf) else np.nan


@inline
def accept(program: Program, registers: Floats, lanes: int) -> None:
    """Make a map's right-hand sides its state. An orbit that leaves the valid range is NaN from then on."""
    for row in range(program.dimension):
        for lane in range(lanes):
            registers[row, lane] = accepted(registers[program.dimension + row, lane], program.floor)
    if program.time_row:
        for lane in range(lanes):
            registers[program.time_row, lane] += 1.0


@inline
def advance(program: Program, registers: Floats, lanes: int) -> None:
    """One generation of a map."""
    evaluate(program, registers, lanes)
    accept(program, registers, lanes)
