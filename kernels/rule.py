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
formula brings its own. A built-in map also has a *recorder*, which does the work of `advance` for many
generations in one loop, with the same result.
"""

import sys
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
_LARGEST = sys.float_info.max
# A map that depends on time has this parameter, which `accept` raises by one. No typed name has a space.
ELAPSED = "elapsed generations"

Stepper = Callable[[], Any]
_DOUBLES = types.CPointer(types.float64)
_STEPPER_SIGNATURE = types.void(types.CPointer(types.uint32), types.intp, _DOUBLES, *[types.intp] * 3)
_RECORDER_SIGNATURE = types.void(_DOUBLES, *[types.intp] * 3, types.float64, _DOUBLES, types.intp)


def stepper(function: Callable[..., None]) -> Stepper:
    """Declare `function(code, count, memory, width, lanes, slopes)` a stepper, compiled on first use.

    `memory` points at the registers, `width` lanes to a row. The function fills the right-hand sides
    of the first `lanes` lanes, and their derivatives too if `slopes` is set.
    """
    return cache(lambda: compile_callback(function, _STEPPER_SIGNATURE))


def recorder(function: Callable[..., None]) -> Stepper:
    """Declare `function(memory, width, lanes, steps, floor, states, stride)` a recorder.

    It advances the lanes `steps` times, and writes each new state `stride` numbers further into `states`.
    """
    return cache(lambda: compile_callback(function, _RECORDER_SIGNATURE))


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
    recorder: Stepper | None = None


class Program(NamedTuple):
    """A rule as kernels receive it. Whoever passes it must keep the rule, which owns the code, alive."""

    address: int
    code: int
    value_count: int
    full_count: int
    dimension: int
    floor: float  # a state below this has left the model's valid range
    time_row: int = 0  # the row that counts a forced map's generations; 0 if there is none
    recorder: int = 0  # its address; 0 if there is none


def _emit_call(context: Any, builder: Any, address: Any, arguments: list[Any]) -> Any:
    shape = ir.FunctionType(ir.VoidType(), [value.type for value in arguments])
    builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)
    return context.get_dummy_value()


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
        return _emit_call(context, builder, address, passed)

    whole = types.intp
    return types.void(whole, whole, whole, types.float64[:, ::1], whole, whole), generate


@intrinsic
def _call_recorder(
    _: Any, address: Any, registers: Any, lanes: Any, steps: Any, floor: Any, states: Any, stride: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, registers, lanes, steps, floor, states, stride = arguments
        rows = context.make_array(signature.args[1])(context, builder, registers)
        kept = context.make_array(signature.args[5])(context, builder, states)
        width = builder.extract_value(rows.shape, 1)
        return _emit_call(
            context, builder, address, [rows.data, width, lanes, steps, floor, kept.data, stride]
        )

    whole, contiguous = types.intp, types.Array(types.float64, states.ndim, "C")
    return types.void(whole, types.float64[:, ::1], whole, whole, types.float64, contiguous, whole), generate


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
    """The floor must not be above zero."""
    valid = value if (value >= max(floor, -_LARGEST)) & (value <= _LARGEST) else np.nan
    return 0.0 if abs(value) < TINY else valid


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


@inline
def advance_by(program: Program, registers: Floats, lanes: int, steps: int) -> None:
    """Many generations of a map."""
    if program.recorder:
        _call_recorder(
            program.recorder, registers, lanes, steps, program.floor, registers[program.dimension :], 0
        )
    else:
        for _ in range(steps):
            advance(program, registers, lanes)


@inline
def record(program: Program, registers: Floats, lanes: int, states: Floats) -> None:
    """Fill `states`, [time, variable, lane] and as wide as the registers, with a map's next ones."""
    if program.recorder:
        stride = program.dimension * registers.shape[1]
        _call_recorder(program.recorder, registers, lanes, len(states), program.floor, states, stride)
    else:
        for time in range(len(states)):
            advance(program, registers, lanes)
            for row in range(program.dimension):
                for lane in range(lanes):
                    states[time, row, lane] = registers[row, lane]


@inline
def whole_vectors(lanes: int, width: int) -> int:
    """How many lanes to step when the first `lanes` matter: a scalar remainder is slower than a vector."""
    return min(width, (lanes + 7) // 8 * 8)
