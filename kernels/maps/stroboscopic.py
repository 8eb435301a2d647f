"""A periodically forced map, looked at once a period. That is a map without time, and has every tool."""

from functools import lru_cache
from typing import Any

import numba
import numpy as np

from kernels.asymptote import stops_changing
from kernels.equations.tree import Call, Expression, Name
from kernels.jit import Floats
from kernels.outcomes import RETURN_DISTANCE
from kernels.rule import ELAPSED, Program, Rule, accept, evaluate, first_parameter_row, linearise, stepper
from kernels.system import System

LONGEST_FORCING = 366
# A force that only nearly repeats, as cos(t) does after 44 generations, is far off after this many periods.
_FAR_AHEAD = 1000
_EARLY = 200  # generations


@lru_cache(maxsize=256)
def stroboscopic_map(system: System) -> tuple[System, int] | None:
    """The map of one whole period of the force, and that period. None if the force does not repeat.

    A map that is not forced is its own, with period 1.
    """
    if not system.is_forced:
        return system, 1
    period = _forcing_period(system)
    if period is None:
        return None
    return System.of(_rule(system.rule, period, system.floor), system.parameters, system.floor), period


@lru_cache(maxsize=256)
def changes_late(system: System) -> bool:
    """Whether the equations take their final form only after a picture's shortest transient."""
    if not system.is_forced:
        return False
    state = _generic_state(system)
    return stops_changing(system, ELAPSED, state) and not stops_changing(system, ELAPSED, state, _EARLY)


def _generic_state(system: System) -> Floats:
    return 0.1 * np.sqrt(np.arange(2, system.dimension + 2))[:, None]


def _forcing_period(system: System) -> int | None:
    if not all(map(_wraps_time, system.rule.sides)):
        return None
    state = _generic_state(system)

    def sides_at(times: np.ndarray) -> np.ndarray:
        return np.nan_to_num(system.linearise(state.repeat(len(times), axis=1), {ELAPSED: times}).sides)

    times = np.arange(2.0 * LONGEST_FORCING)
    sides = sides_at(times)
    allowed = RETURN_DISTANCE * np.ptp(sides, axis=1, keepdims=True) + 1e-12 * np.abs(sides[:, :1])
    returns = (np.abs(sides[:, 1 : LONGEST_FORCING + 1] - sides[:, :1]) <= allowed).all(axis=0)
    for period in (np.flatnonzero(returns) + 1).tolist():
        repeats = (np.abs(sides[:, period:] - sides[:, :-period]) <= allowed).all()
        if repeats and (np.abs(sides_at(times + _FAR_AHEAD * period) - sides) <= allowed).all():
            return period
    return None


def _wraps_time(expression: Expression) -> bool:
    """Whether time stands only inside periodic functions, or powers such as (-1)^t."""
    if not isinstance(expression, Call):
        return expression != Name(ELAPSED)
    if expression.operation == "^":
        return _wraps_time(expression.operands[0])
    return expression.operation in ("sin", "cos", "tan", "mod") or all(map(_wraps_time, expression.operands))


@lru_cache(maxsize=256)
def _rule(forced: Rule, period: int, floor: float) -> Rule:
    """Its scratch space holds the forced map's own registers, and then one row for each variable.

    Its code is a header of eight float64 numbers, which `_one_period` names, and the forced map's code.
    """
    n, first = len(forced.variables), first_parameter_row(len(forced.variables))
    parameters = tuple(name for name in forced.parameters if name != ELAPSED)
    registers = (0.0,) * (first + len(forced.parameters)) + forced.scratch
    places = first + len(parameters), len(registers), first + forced.parameters.index(ELAPSED)
    header = np.array([forced.stepper().address, forced.value_count, period, floor, n, *places], float)
    code = np.vstack([header.view(np.uint32).reshape(-1, 4), forced.code])
    scratch = (*registers, *[0.0] * n)
    return Rule(forced.variables, parameters, _one_period, code, scratch=scratch, cost=forced.cost * period)


@stepper
def _one_period(code: Any, count: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
    words = numba.carray(code, 16)
    header = words.view(np.float64)
    address, value_count, period, floor = int(header[0]), int(header[1]), int(header[2]), header[3]
    n, inner_first, inner_rows, time_row = int(header[4]), int(header[5]), int(header[6]), int(header[7])
    program = Program(address, words.ctypes.data + 64, value_count, count - 4, n, floor, time_row, 0)
    rows = numba.carray(memory, (inner_first + inner_rows + n, width))
    inner, column = rows[inner_first:], rows[inner_first + inner_rows :]

    for lane in range(lanes):
        inner[time_row, lane] = 0.0
        for row in range(n * (2 + n), inner_first):
            inner[row + (row >= time_row), lane] = rows[row, lane]
        for i in range(n):
            inner[i, lane] = rows[i, lane]
            for j in range(n):
                rows[2 * n + i * n + j, lane] = 1.0 if i == j else 0.0
    for _ in range(period):
        if slopes:
            linearise(program, inner, lanes)
            for j in range(n):
                for lane in range(lanes):
                    for i in range(n):
                        column[i, lane] = 0.0
                        for k in range(n):
                            column[i, lane] += inner[2 * n + i * n + k, lane] * rows[2 * n + k * n + j, lane]
                    for i in range(n):
                        rows[2 * n + i * n + j, lane] = column[i, lane]
        else:
            evaluate(program, inner, lanes)
        accept(program, inner, lanes)
    for i in range(n):
        for lane in range(lanes):
            rows[n + i, lane] = inner[i, lane]
