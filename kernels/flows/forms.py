"""What the shape of a flow's equations allows: logarithmic variables, and the Lotka–Volterra form."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from kernels.equations.assemble import interpreted_rule
from kernels.equations.derivative import ONE, ZERO
from kernels.equations.tree import Call, Constant, Equation, Expression, Name, call, substitute
from kernels.rule import Rule
from kernels.system import System


def per_capita(side: Expression, variable: str) -> Expression | None:
    """`side / variable` with the factor cancelled, or None where the variable is no factor."""
    match side:
        case Name(name) if name == variable:
            return ONE
        case Call("+" | "-" | "neg" as operation, operands):
            parts = [part for operand in operands if (part := per_capita(operand, variable))]
            return call(operation, *parts) if len(parts) == len(operands) else None
        case Call("*" | "/" as operation, (left, right)):
            if part := per_capita(left, variable):
                return right if (part, operation) == (ONE, "*") else call(operation, part, right)
            if operation == "*" and (part := per_capita(right, variable)):
                return left if part == ONE else call("*", left, part)
        case Call("^", (base, Constant(power))) if power >= 1:
            if part := per_capita(base, variable):
                return call("*", part, call("^", base, Constant(power - 1)))
    return None


@lru_cache(maxsize=256)
def growth_rates(rule: Rule) -> tuple[Expression | None, ...]:
    """Each variable's per-capita rate. A variable that has one can never reach or cross zero."""
    return tuple(per_capita(side, name) for side, name in zip(rule.sides, rule.variables, strict=True))


@lru_cache(maxsize=256)
def logarithmic_rule(rule: Rule, logged: tuple[bool, ...]) -> Rule:
    """The same flow with each `logged` variable standing for its logarithm."""
    chosen = {name for name, log in zip(rule.variables, logged, strict=True) if log}
    exponentials: dict[str, Expression] = {name: call("exp", Name(name)) for name in chosen}
    return interpreted_rule(
        tuple(
            Equation("flow", name, substitute(rate if rate and name in chosen else side, exponentials))
            for name, side, rate in zip(rule.variables, rule.sides, growth_rates(rule), strict=True)
        )
    )


@lru_cache(maxsize=256)
def per_capita_rule(rule: Rule) -> Rule:
    """Per-capita rates for the variables that have them, and the plain rates for the others."""
    rows = zip(rule.variables, rule.sides, growth_rates(rule), strict=True)
    return interpreted_rule(tuple(Equation("flow", name, rate or side) for name, side, rate in rows))


@lru_cache(maxsize=256)
def is_lotka_volterra(rule: Rule) -> bool:
    """Whether every per-capita rate exists and is linear in the variables."""
    return all(rate and _degree(rate, rule.variables) <= 1 for rate in growth_rates(rule))


def has_growth_rate(rule: Rule) -> NDArray[np.bool_]:
    return np.array([rate is not None for rate in growth_rates(rule)])


def per_capita_system(system: System) -> System:
    return System.of(per_capita_rule(system.rule), system.parameters, system.floor)


@lru_cache(maxsize=256)
def without(rule: Rule, absent: frozenset[str]) -> Rule:
    """The flow of the other variables while these stay at zero, with the parameters that still matter."""
    rows = zip(rule.variables, rule.sides, strict=True)
    kept = (Equation("flow", name, _zeroed(side, absent)) for name, side in rows if name not in absent)
    return interpreted_rule(tuple(kept)) if absent else rule


def _zeroed(expression: Expression, absent: frozenset[str]) -> Expression:
    if not isinstance(expression, Call):
        return ZERO if isinstance(expression, Name) and expression.name in absent else expression
    operands = [_zeroed(operand, absent) for operand in expression.operands]
    vanishes = (
        ZERO in operands
        if expression.operation == "*"
        else expression.operation == "/" and operands[0] == ZERO
    )
    return ZERO if vanishes else call(expression.operation, *operands)


def _degree(expression: Expression, variables: tuple[str, ...]) -> float:
    """As a polynomial in the variables; infinite if it is none."""
    if not isinstance(expression, Call):
        return 1 if isinstance(expression, Name) and expression.name in variables else 0
    degrees = [_degree(operand, variables) for operand in expression.operands]
    if expression.operation in ("+", "-", "neg") or not any(degrees):
        return max(degrees)
    if expression.operation == "*" or (expression.operation == "/" and not degrees[1]):
        return sum(degrees)
    return degrees[0] if expression.operation == "^" and expression.operands[1] == ONE else math.inf
