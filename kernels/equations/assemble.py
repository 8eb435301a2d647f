"""Turns equations into instructions, and those into a rule."""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from kernels.equations.derivative import ONE, ZERO, derivative
from kernels.equations.operations import OPERATIONS, Instruction
from kernels.equations.steppers import interpreter, specialised, specialised_recorder
from kernels.equations.tree import (
    TIME,
    Call,
    Constant,
    Equation,
    Expression,
    Name,
    call,
    names_in,
    right_hand_sides,
)
from kernels.rule import Rule, first_parameter_row

NAMED_CONSTANTS = {"pi": math.pi}
_LARGEST_MULTIPLIED_POWER = 12
# Rough costs in logistic steps. The costly ones are library calls, which do not vectorise.
_COSTS = {"/": 0.3, "sqrt": 0.5, "exp": 1.5, "log": 6, "sin": 2, "cos": 2}
_COSTS |= dict.fromkeys(("tan", "atan", "sinh", "cosh", "tanh", "^"), 15)


@lru_cache(maxsize=256)
def interpreted_rule(equations: tuple[Equation, ...]) -> Rule:
    """A rule that is ready at once. For anything a visitor can choose freely.

    Every name that is no variable, definition or named constant becomes a parameter. The stepper reads
    time as zero and a delayed variable as its present value, which gives the equations of the
    equilibria. The rule's `sides` keep both, for the solvers.
    """
    sides = right_hand_sides(equations)
    variables = tuple(sides)
    used = dict.fromkeys(name for side in sides.values() for name in names_in(side) if name != TIME.name)
    parameters = tuple(name for name in used if name not in sides and name not in NAMED_CONSTANTS)

    assembler = Assembler(variables, parameters, tuple(sides.values()))
    value_count = assembler.value_count
    return Rule(
        variables=variables,
        parameters=parameters,
        stepper=interpreter,
        code=np.array(assembler.code, dtype=np.uint32),
        value_count=value_count,
        scratch=tuple(assembler.scratch),
        sides=tuple(sides.values()),
        cost=max(1.0, sum(_COSTS.get(OPERATIONS[step[0]], 0.1) for step in assembler.code[:value_count])),
    )


@cache
def compiled_rule(equations: tuple[Equation, ...]) -> Rule:
    """The same rule as machine code. Compiled on first use and kept for good: built-in equations only."""
    rule = interpreted_rule(equations)
    code, n = rule.code.tolist(), len(rule.variables)
    is_map = any(equation.kind == "map" for equation in equations)
    return replace(
        rule,
        stepper=specialised(code, rule.value_count, first_parameter_row(n)),
        recorder=specialised_recorder(code[: rule.value_count], n) if is_map else None,
    )


class Assembler:
    """Gives each distinct subexpression one row, so that it is computed once and never overwritten.

    It begins with the code for the sides and their derivatives. `row_of` adds any other expression.
    """

    def __init__(
        self, variables: tuple[str, ...], parameters: tuple[str, ...], sides: tuple[Expression, ...]
    ) -> None:
        first_parameter = first_parameter_row(len(variables))
        self.code: list[Instruction] = []
        self.scratch: list[float] = []
        self._first_scratch = first_parameter + len(parameters)
        self._rows: dict[Expression, int] = {Name(name): row for row, name in enumerate(variables)}
        self._rows |= {Name(name): row for row, name in enumerate(parameters, start=first_parameter)}

        steady = [_without_time(side) for side in sides]
        for row, side in enumerate(steady, start=len(variables)):
            self._write(side, row)
        self.value_count = len(self.code)
        slopes = (derivative(side, variable) for side in steady for variable in variables)
        for row, slope in enumerate(slopes, start=2 * len(variables)):
            self._write(slope, row)

    def _write(self, expression: Expression, row: int) -> None:
        source = self.row_of(expression, row)
        if source != row:
            self.code.append((OPERATIONS.index("copy"), row, source, source))

    def row_of(self, expression: Expression, wanted: int | None = None) -> int:
        expression = without_small_power(expression)
        if expression not in self._rows:
            self._rows[expression] = self._place(expression, wanted)
        return self._rows[expression]

    def _place(self, expression: Expression, wanted: int | None) -> int:
        if isinstance(expression, Name):
            return self.new_row(NAMED_CONSTANTS[expression.name])
        if isinstance(expression, Constant):
            return self.new_row(expression.value)
        sources = [self.row_of(operand) for operand in expression.operands]
        row = self.new_row() if wanted is None else wanted
        self.code.append((OPERATIONS.index(expression.operation), row, sources[0], sources[-1]))
        return row

    def new_row(self, value: float = 0.0) -> int:
        self.scratch.append(value)
        return self._first_scratch + len(self.scratch) - 1


def _without_time(expression: Expression) -> Expression:
    if not isinstance(expression, Call):
        return ZERO if expression == TIME else expression
    if expression.operation == "delay":
        return expression.operands[0]
    return call(expression.operation, *map(_without_time, expression.operands))


def without_small_power(expression: Expression) -> Expression:
    """x^3 as x^2 * x: products vectorise and `pow` does not."""
    match expression:
        case Call("^", (base, Constant(power))) if power in range(_LARGEST_MULTIPLIED_POWER + 1):
            if power <= 1:
                return without_small_power(base) if power else ONE
            return call("*", call("^", base, Constant(power - 1)), base)
    return expression
