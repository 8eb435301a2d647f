"""The lines that give a variable's start: x(0) = 0.7, x0 = 0.7 and the like."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass

from kernels.equations.reader.errors import error_at
from kernels.equations.reader.expansion import Expander, Formula
from kernels.equations.reader.left_sides import Head
from kernels.equations.reader.scope import Scope, derivative_name
from kernels.equations.tree import TIME, Expression, names_in


@dataclass(frozen=True)
class Start:
    variable: str
    value: Expression
    head: Head
    time: int = 0  # a map with a delay may have starts for several generations


def starts_of(
    formulas: Sequence[Formula], used: set[str], delayed: Container[str], scope: Scope, expander: Expander
) -> list[Start]:
    """A name such as x0 is a start only if no rule uses it. `used` holds the names that they do use."""
    starts = []
    for formula in formulas:
        head = formula.head
        if head.role == "start":
            starts.append(Start(_variable(head, delayed, scope), expander.value(formula), head, _time(head)))
        elif head.name not in used and (named := start_named(head, delayed, scope)):
            variable, time = named
            if not {*names_in(formula.right)} & {*scope.state, TIME.name}:
                starts.append(Start(variable, expander.value(formula), head, time))
    return starts


def start_named(head: Head, delayed: Container[str], scope: Scope) -> tuple[str, int] | None:
    """The variable and the time, for a definition of x0, or of x1 if x is a `delayed` variable of a map."""
    stem, time = re.sub(r"_?(0|init|initial|start)$", "", head.name), 0
    variable, subscript = scope.variable_in(head.name) or ("", "")
    if variable in delayed and subscript.isdigit():
        stem, time = variable, int(subscript)
    return (stem, time) if head.role == "definition" and stem in scope.state else None


def _time(head: Head) -> int:
    return int(head.arguments[0]) if head.arguments else 0


def _variable(head: Head, delayed: Container[str], scope: Scope) -> str:
    variable = derivative_name(head.name, head.order)
    if head.name not in scope.state:
        raise error_at(head.token, f"{head.name} has a start but no equation")
    if variable not in scope.state:
        raise error_at(
            head.token, f"This derivative of {head.name} follows from its equation, so it has no start"
        )
    # R and MATLAB count generations from 1.
    if _time(head) not in ((0, 1) if scope.kind == "map" else (0,)) and variable not in delayed:
        raise error_at(head.token, f"Only a start can be given, as {head.name}(0)")
    return variable
