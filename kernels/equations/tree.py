"""What a set of equations is once it has been read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal


@dataclass(frozen=True)
class Constant:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """An operation from `operations.py`, by name, or "delay".

    `Call("delay", (Name(x), lag))` is the variable x as it was `lag` before the present. In a map the
    lag is a whole `Constant` of at least 1. In a flow it holds only numbers and parameters.
    """

    operation: str
    operands: tuple["Expression", ...]

    # Derivatives share their subtrees many times over, so nothing about a tree is worked out twice.

    @cached_property
    def depth(self) -> int:
        return 1 + max(part.depth if isinstance(part, Call) else 0 for part in self.operands)

    @cached_property
    def size(self) -> int:
        """How many operations it has."""
        return 1 + sum(part.size for part in self.operands if isinstance(part, Call))

    @cached_property
    def _hash(self) -> int:
        return hash((self.operation, self.operands))

    def __hash__(self) -> int:
        return self._hash


Expression = Constant | Name | Call
Kind = Literal["map", "flow", "definition"]

TIME = Name("t")  # whichever letter was typed for it; a map's start is at t = 0


@dataclass(frozen=True)
class Equation:
    """`x[t+1] = …` (a map), `dx/dt = …` (a flow) or `y = …` (a name for later lines to use)."""

    kind: Kind
    name: str
    right: Expression


def call(operation: str, *operands: Expression) -> Call:
    return Call(operation, operands)


def names_in(expression: Expression) -> Iterator[str]:
    """Every name, left to right, repeats included."""
    if isinstance(expression, Name):
        yield expression.name
    elif isinstance(expression, Call):
        for operand in expression.operands:
            yield from names_in(operand)


def delays_in(expression: Expression) -> Iterator[Call]:
    """Every "delay", left to right, repeats included."""
    if isinstance(expression, Call):
        if expression.operation == "delay":
            yield expression
        for operand in expression.operands:
            yield from delays_in(operand)


def substitute(expression: Expression, replacements: Mapping[str, Expression]) -> Expression:
    if isinstance(expression, Name):
        return replacements.get(expression.name, expression)
    if isinstance(expression, Call):
        return call(expression.operation, *(substitute(part, replacements) for part in expression.operands))
    return expression


def right_hand_sides(equations: tuple[Equation, ...]) -> dict[str, Expression]:
    """Each variable's rule, with the definitions written out."""
    defined: dict[str, Expression] = {}
    rules: dict[str, Expression] = {}
    for equation in equations:
        target = defined if equation.kind == "definition" else rules
        target[equation.name] = substitute(equation.right, defined)
    return rules
