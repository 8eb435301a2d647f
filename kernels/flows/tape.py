"""Turns a smooth flow into a tape of operations on power series, for the Taylor method to interpret.

Every row of the rule's registers stands for a series in time, whose first term the stepper gives. Sums,
products and quotients have recurrences for the later terms (Jorba and Zou 2005). Any other function is
the integral of its own rate of change, as the variables are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.equations.assemble import Assembler, without_small_power
from kernels.equations.derivative import ONE, ZERO, derivative_along
from kernels.equations.tree import Call, Constant, Expression, Name, call, names_in
from kernels.flows.forms import SOLVER_TIME
from kernels.rule import Rule

# An instruction is one of these, the row that it writes and the rows a and b. A running sum holds its result.
#   SCALE: the constant a times b.    ADD: the sum plus that.    PRODUCT: a times b.
#   QUOTIENT: the sum divided by b, where a is 1/b.
#   INTEGRAL: of a, and INTEGRAL_OF_PRODUCT: of a times b. These write the next term.
SCALE, ADD, PRODUCT, QUOTIENT, INTEGRAL, INTEGRAL_OF_PRODUCT = range(6)
# Over a step, an exponential's argument may change by this share of its distance from zero.
_SHARE_OF_ARGUMENT = Constant(1 / 8)


class Tape(NamedTuple):
    """Three parts, each a run of instructions that ends with its integrals."""

    code: NDArray[np.intp]
    # As [part, (first, first at order 0, end)]: the orbit, what all tangent vectors share, and one of them.
    parts: NDArray[np.intp]
    pace_row: int  # a rate of change that limits the step, although the terms may not show it yet
    tangent_row: int  # of the vector's first component; the others follow it


@dataclass(frozen=True, eq=False)
class Expansion:
    whole: Rule  # it fills the first term of every row
    varying: Rule  # only of those that change; its values suffice for the orbit, and include the Jacobian
    tape: Tape


@lru_cache(maxsize=256)
def expansion_of(rule: Rule, logged: tuple[bool, ...]) -> Expansion | None:
    """For a solver's rule. None if some operation on a variable, or on time, has no usable series."""
    writer = _Writer(rule, logged)
    return writer.expansion() if all(map(writer.has_series, rule.sides)) else None


class _Writer:
    def __init__(self, rule: Rule, logged: tuple[bool, ...]) -> None:
        self._rule, self._assembler = rule, Assembler(rule.variables, rule.parameters, rule.sides)
        self._rates = dict(zip(rule.variables, rule.sides, strict=True))
        if SOLVER_TIME in rule.parameters:
            self._rates[SOLVER_TIME] = ONE
        self._logarithms = {Name(name) for name, log in zip(rule.variables, logged, strict=True) if log}
        self._nudges: dict[str, Expression] = {name: Name(f"(tangent {name})") for name in rule.variables}
        self._rows = {nudge: self._assembler.new_row() for nudge in self._nudges.values()}
        self._tangent_names = {name for nudge in self._rows for name in names_in(nudge)}
        self._code, self._tangent_code = list[tuple[int, ...]](), list[tuple[int, ...]]()
        self._integrated: list[Expression] = []  # those whose rates are still to be written
        self._paces: list[Expression] = []

    def has_series(self, expression: Expression, may_overflow: bool = False) -> bool:
        """A root is left out, since its series would run on through zero as if nothing happened there.

        So is an exponential that `may_overflow` without harm to the rate, as in a sigmoid.
        """
        expression = without_small_power(expression)
        if not isinstance(expression, Call) or self._is_constant(expression):
            return True
        first, last = expression.operands[0], expression.operands[-1]
        match expression.operation:
            case "exp":
                return first in self._logarithms or (not may_overflow and self.has_series(first, True))
            case "/":
                return self.has_series(first, may_overflow) and self.has_series(last, True)
            case "+" | "-" | "*" | "neg" | "log" | "sin" | "cos":
                return all(self.has_series(each, may_overflow) for each in expression.operands)
        return False

    def expansion(self) -> Expansion:
        rule, assembler = self._rule, self._assembler
        for name in rule.variables:
            self._row_of(Name(name))
        orbit = self._finished()
        paces = [self._rates[name] for name in rule.variables if Name(name) in self._logarithms] + self._paces
        pace_row = assembler.row_of(reduce(lambda a, b: call("max", a, b), paces or [ZERO]))
        for_orbit = len(assembler.code)

        rates = [derivative_along(side, self._nudges) for side in rule.sides]
        integrals = [self._integral(*pair) for pair in zip(self._nudges.values(), rates, strict=True)]
        shared, tangent, first = self._finished(), self._tangent_code + integrals, integrals[0][1]
        parts, end = [], 0
        for part in (orbit, shared, tangent):
            known = 0 if part is tangent else sum(operation < INTEGRAL for operation, *_ in part)
            parts.append((end, end + known, end := end + len(part)))

        changing, kept = {assembler.row_of(Name(name)) for name in self._rates}, []
        for number, (_, out, a, b) in enumerate(assembler.code):
            if a in changing or b in changing:
                changing.add(out)
                kept.append(number)
        whole = replace(rule, code=np.array(assembler.code, np.uint32), scratch=tuple(assembler.scratch))
        varying = replace(whole, code=whole.code[kept], value_count=sum(each < for_orbit for each in kept))
        return Expansion(
            whole, varying, Tape(np.array(orbit + shared + tangent), np.array(parts), pace_row, first)
        )

    def _finished(self) -> list[tuple[int, ...]]:
        """The instructions so far, those for the rates that they need, and then the integrals."""
        integrals = []
        while self._integrated:
            expression = self._integrated.pop(0)
            integrals.append(self._integral(expression, derivative_along(expression, self._rates)))
        code, self._code = self._code, []
        return [*code, *integrals]

    def _integral(self, expression: Expression, rate: Expression) -> tuple[int, ...]:
        match rate:
            case Call("*", (a, b)) if not (self._is_constant(a) or self._is_constant(b)):
                return INTEGRAL_OF_PRODUCT, self._rows[expression], self._row_of(a), self._row_of(b)
        return INTEGRAL, self._rows[expression], self._row_of(rate), 0

    def _row_of(self, expression: Expression) -> int:
        """The row of its series, which is written on first use."""
        expression = without_small_power(expression)
        if self._is_constant(expression):
            return self._assembler.row_of(expression)
        if expression not in self._rows:
            is_tangent = not self._tangent_names.isdisjoint(names_in(expression))
            out = self._assembler.new_row() if is_tangent else self._assembler.row_of(expression)
            self._rows[expression] = out
            steps = self._instructions(expression)
            (self._tangent_code if is_tangent else self._code).extend(
                (kind, out, a, b) for kind, a, b in steps
            )
        return self._rows[expression]

    def _instructions(self, expression: Expression) -> list[tuple[int, int, int]]:
        match expression:
            case Call("*", (a, b)) if not (self._is_constant(a) or self._is_constant(b)):
                return [(PRODUCT, self._row_of(a), self._row_of(b))]
            case Call("/", (a, b)) if not self._is_constant(b):
                reciprocal = self._assembler.row_of(call("/", ONE, b))
                return [*self._sum(a), (QUOTIENT, reciprocal, self._row_of(b))]
            case Call("+" | "-" | "*" | "/" | "neg"):
                return self._sum(expression)
            case Call("exp", (argument,)) if argument not in self._logarithms:
                # The terms of a pulse such as exp(-(t - 50)²) are all tiny until it is near.
                room = call("max", ONE, call("*", _SHARE_OF_ARGUMENT, call("abs", argument)))
                self._paces.append(call("/", call("abs", derivative_along(argument, self._rates)), room))
        self._integrated.append(expression)
        return []

    def _sum(self, expression: Expression) -> list[tuple[int, int, int]]:
        terms = list(self._terms(expression, ONE)) or [(ONE, ZERO)]
        rows = [(self._row_of(factor), self._row_of(part)) for factor, part in terms]
        return [(ADD if number else SCALE, a, b) for number, (a, b) in enumerate(rows)]

    def _terms(self, expression: Expression, factor: Expression) -> Iterator[tuple[Expression, Expression]]:
        """Constant factors and the parts that they multiply. A constant term acts only at order 0."""
        match without_small_power(expression):
            case whole if self._is_constant(whole):
                pass
            case Call("+" | "-" | "neg" as operation, (*others, last)):
                for part in others:
                    yield from self._terms(part, factor)
                yield from self._terms(last, factor if operation == "+" else call("neg", factor))
            case Call("*" | "/" as operation, (part, constant)) if self._is_constant(constant):
                yield from self._terms(part, call(operation, factor, constant))
            case Call("*", (constant, part)) if self._is_constant(constant):
                yield from self._terms(part, call("*", factor, constant))
            case whole:
                yield factor, whole

    def _is_constant(self, expression: Expression) -> bool:
        return not any(name in self._rates or name in self._tangent_names for name in names_in(expression))
