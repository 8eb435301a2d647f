"""Whether a visitor's equations make a model that can be run, at a bounded cost."""

import math
from functools import lru_cache

from kernels.equations.assemble import NAMED_CONSTANTS
from kernels.equations.parse import EquationError, lines_of, parse
from kernels.equations.tokens import tokens_of
from kernels.equations.tree import (
    TIME,
    Call,
    Constant,
    Equation,
    Expression,
    names_in,
    right_hand_sides,
    substitute,
)
from kernels.equations.value import value_of

LONGEST_TEXT = 2000
MOST_OPERATIONS = 600  # with the definitions written out
MOST_PARAMETERS = 48
MOST_VARIABLES = 12
_DEEPEST_WRITTEN_OUT = 60


@lru_cache(maxsize=128)
def checked(text: str) -> tuple[Equation, ...]:
    """The equations with their definitions first. Raises `EquationError`."""
    if len(text) > LONGEST_TEXT:
        raise EquationError(f"The equations have {len(text):,} characters; the limit is {LONGEST_TEXT:,}")
    lines = definitions_first(text)
    rules = [(equation, line) for equation, line in lines if equation.kind != "definition"]
    if not rules:
        raise EquationError("Write at least one line such as “x[t+1] = r x (1 - x)” or “dx/dt = r x”")
    for index, (equation, line) in enumerate(rules):
        if equation.kind != rules[0][0].kind:
            raise error_at(equation.name, line, "Generations and continuous time cannot be mixed")
        if index >= MOST_VARIABLES:
            raise error_at(equation.name, line, f"There may be {MOST_VARIABLES} variables at most")

    defined: dict[str, Expression] = {}
    operations = 0
    for index, (equation, line) in enumerate(lines):
        if any(equation.name == earlier.name for earlier, _ in lines[:index]):
            raise error_at(equation.name, line, f"“{equation.name}” has two equations")
        undefined = {later.name for later, _ in lines[index:] if later.kind == "definition"}
        if early := undefined.intersection(names_in(equation.right)):
            raise error_at(min(early), line, f"“{min(early)}” is used before the line that defines it")
        side = substitute(equation.right, defined)
        if isinstance(side, Call):
            operations += side.size
            if operations > MOST_OPERATIONS or side.depth > _DEEPEST_WRITTEN_OUT:
                raise EquationError(
                    f"Too long: written out, the equations may have {MOST_OPERATIONS} operations", line
                )
            _check_constants(side, line)
        if equation.kind == "definition":
            defined[equation.name] = side

    equations = tuple(equation for equation, _ in lines)
    sides = right_hand_sides(equations)
    parameters = {name for side in sides.values() for name in names_in(side)} - {
        *sides,
        TIME.name,
        *NAMED_CONSTANTS,
    }
    if len(parameters) > MOST_PARAMETERS:
        raise EquationError(f"There are {len(parameters)} parameters; the limit is {MOST_PARAMETERS}")
    return equations


def definitions_first(text: str) -> list[tuple[Equation, str]]:
    """Each equation with its line."""
    return sorted(
        zip(parse(text), lines_of(text), strict=True), key=lambda pair: pair[0].kind != "definition"
    )


def error_at(name: str, text: str, problem: str) -> EquationError:
    """A problem with a name, at the first place where it stands."""
    for line in lines_of(text):
        for token in tokens_of(line):
            if token.text in (name, f"d{name}"):
                return EquationError(problem, line, token.start, token.end)
    return EquationError(problem)


def _check_constants(expression: Call, line: str) -> None:
    """What has no value whatever the variables and sliders hold is a mistake, not an outcome."""
    for part in expression.operands:
        if isinstance(part, Call):
            _check_constants(part, line)
    divisor = expression.operands[-1]
    if expression.operation in ("/", "mod") and _constant(divisor) == 0:
        raise EquationError("This line divides by zero", line)
    if (value := _constant(expression)) is not None and not math.isfinite(value):
        raise EquationError(
            f"A number in this line is {'undefined' if math.isnan(value) else 'too large for float64'}", line
        )


def _constant(expression: Expression) -> float | None:
    if isinstance(expression, Constant):
        return expression.value
    return value_of(expression, {}) if NAMED_CONSTANTS.keys() >= set(names_in(expression)) else None
