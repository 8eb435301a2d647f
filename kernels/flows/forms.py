"""What the shape of a flow's equations allows: logarithms, delays, time and the Lotka–Volterra form."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from kernels.equations.assemble import compiled_rule, interpreted_rule
from kernels.equations.derivative import ONE, ZERO
from kernels.equations.steppers import interpreter
from kernels.equations.tree import TIME, Call, Constant, Equation, Expression, Name, call, delays_in, names_in
from kernels.jit import Floats
from kernels.rule import Rule
from kernels.system import System

Swept = Mapping[str, Floats]  # parameters that have a value for each lane

SOLVER_TIME = "(t)"  # brackets keep a name apart from any that can be typed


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
def delays_of(rule: Rule) -> tuple[Call, ...]:
    """Each distinct pair of a variable and a lag."""
    return tuple(dict.fromkeys(delay for side in rule.sides for delay in delays_in(side)))


def delayed_variables(rule: Rule) -> list[int]:
    """The index of each delay's variable."""
    return [rule.variables.index(next(names_in(delay))) for delay in delays_of(rule)]


def lags_of(system: System, swept: Swept | None = None, lanes: int = 1) -> Floats:
    """As [delay, lane]."""
    return constants(tuple(delay.operands[1] for delay in delays_of(system.rule)), system, swept, lanes)


@lru_cache(maxsize=256)
def holds_time(rule: Rule) -> bool:
    return any(TIME.name in names_in(side) for side in rule.sides)


def constants(
    expressions: tuple[Expression, ...], system: System, swept: Swept | None = None, lanes: int = 1
) -> Floats:
    """The values of expressions that hold only parameters and numbers, as [expression, lane]."""
    if not expressions:
        return np.empty((0, lanes))
    rule = interpreted_rule(tuple(Equation("flow", f"({k})", each) for k, each in enumerate(expressions)))
    states = np.zeros((len(expressions), lanes))
    return System.of(rule, system.parameters).linearise(states, swept_in(rule, swept)).sides


def rewritten(rule: Rule, change: Callable[[Expression], Expression]) -> Rule:
    """The flow with each of its rates changed."""
    rows = zip(rule.variables, rule.sides, strict=True)
    return interpreted_rule(tuple(Equation("flow", name, change(side)) for name, side in rows))


def swept_in(rule: Rule, swept: Swept | None) -> Swept:
    """Those of the swept parameters that a derived rule still has."""
    return {name: values for name, values in (swept or {}).items() if name in rule.parameters}


def solver_system(system: System, logged: tuple[bool, ...]) -> System:
    """The flow as the solvers see it.

    Each `logged` variable stands for its logarithm, time is the parameter `SOLVER_TIME`, and each delay
    is one more variable, whose slopes are wanted and whose own rate means nothing.
    """
    return System.of(_solver_rule(system.rule, logged), system.parameters | {SOLVER_TIME: 0.0})


@lru_cache(maxsize=256)
def _solver_rule(rule: Rule, logged: tuple[bool, ...]) -> Rule:
    delays = {delay: Name(f"(delay {k})") for k, delay in enumerate(delays_of(rule))}
    own: dict[Expression, Expression] = {TIME: Name(SOLVER_TIME)}
    for name, log in zip(rule.variables, logged, strict=True):
        own[Name(name)] = call("exp", Name(name)) if log else Name(name)
    for (delay, stand_in), index in zip(delays.items(), delayed_variables(rule), strict=True):
        own[delay] = call("exp", stand_in) if logged[index] else stand_in
    rows = zip(rule.variables, rule.sides, growth_rates(rule), logged, strict=True)
    equations = [
        Equation("flow", name, _replaced(rate if rate and log else side, own))
        for name, side, rate, log in rows
    ]
    equations += [Equation("flow", stand_in.name, ZERO) for stand_in in delays.values()]
    # The Taylor method needs every intermediate value, which only the interpreter stores.
    build = compiled_rule if delays and rule.stepper is not interpreter else interpreted_rule
    return build(tuple(equations))


def _replaced(expression: Expression, replacements: Mapping[Expression, Expression]) -> Expression:
    if expression in replacements or not isinstance(expression, Call):
        return replacements.get(expression, expression)
    operands = [_replaced(part, replacements) for part in expression.operands]
    return _logarithm(*operands) if expression.operation == "log" else call(expression.operation, *operands)


def _logarithm(argument: Expression) -> Expression:
    """With an exponential cancelled, since the slope of Gompertz's ln(K/N) overflows while N is very rare."""
    match argument:
        case Call("exp", (power,)):
            return power
        case Call("/", (top, bottom)) if any(
            isinstance(part, Call) and part.operation == "exp" for part in (top, bottom)
        ):
            return call("-", _logarithm(top), _logarithm(bottom))
    return call("log", argument)


@lru_cache(maxsize=256)
def per_capita_rule(rule: Rule) -> Rule:
    """Per-capita rates for the variables that have them, and the plain rates for the others."""
    rows = zip(rule.variables, rule.sides, growth_rates(rule), strict=True)
    return interpreted_rule(tuple(Equation("flow", name, rate or side) for name, side, rate in rows))


@lru_cache(maxsize=256)
def is_lotka_volterra(rule: Rule) -> bool:
    """Whether every per-capita rate exists and is linear in the variables, with constant coefficients."""
    linear = all(rate and _degree(rate, rule.variables) <= 1 for rate in growth_rates(rule))
    return linear and not (holds_time(rule) or delays_of(rule))


def is_affine(rule: Rule) -> bool:
    """Whether the rates are linear in the variables, plus terms that are free of them."""
    return all(_degree(side, rule.variables) <= 1 for side in rule.sides)


@lru_cache(maxsize=256)
def is_linear(rule: Rule) -> bool:
    """Whether it is affine without those terms. This holds for maps too."""
    at_zero = (_zeroed(side, frozenset(rule.variables)) for side in rule.sides)
    return bool(rule.sides) and is_affine(rule) and all(each == ZERO for each in at_zero)


def has_growth_rate(rule: Rule) -> NDArray[np.bool_]:
    return np.array([rate is not None for rate in growth_rates(rule)])


@lru_cache(maxsize=256)
def vanish_together(rule: Rule) -> tuple[bool, ...]:
    """The variables without a growth rate that stay at zero if all are there, as exposed and infectious."""
    sides = dict(zip(rule.variables, rule.sides, strict=False))
    group = frozenset(name for name, has in zip(sides, has_growth_rate(rule), strict=False) if not has)
    while (kept := frozenset(name for name in group if _zeroed(sides[name], group) == ZERO)) != group:
        group = kept
    return tuple(name in group for name in rule.variables)


def per_capita_system(system: System) -> System:
    return System.of(per_capita_rule(system.rule), system.parameters, system.floor)


@lru_cache(maxsize=256)
def without(rule: Rule, zeros: frozenset[str]) -> Rule:
    """The flow while these variables and parameters are zero, with the others that still matter."""
    rows = zip(rule.variables, rule.sides, strict=True)
    kept = (Equation("flow", name, _zeroed(side, zeros)) for name, side in rows if name not in zeros)
    return interpreted_rule(tuple(kept)) if zeros else rule


def simplified(system: System, swept: Swept | None = None) -> System:
    """Without any delay of zero length, or forcing of zero strength, at these parameter values."""
    rule = system.rule
    if not (delays_of(rule) or holds_time(rule)):
        return system
    zeros = frozenset(name for name, value in system.parameters.items() if not value) - set(swept or ())
    reduced = without(rule, zeros)
    if (delays_of(reduced), holds_time(reduced)) == (delays_of(rule), holds_time(rule)):
        return system
    return System.of(reduced, system.parameters, system.floor)


def _zeroed(expression: Expression, zeros: frozenset[str]) -> Expression:
    if not isinstance(expression, Call):
        return ZERO if isinstance(expression, Name) and expression.name in zeros else expression
    operands = [_zeroed(operand, zeros) for operand in expression.operands]
    first, last = operands[0], operands[-1]
    match expression.operation:
        case "*" if ZERO in operands:
            return ZERO
        case "/" | "neg" | "delay" if first == ZERO:
            return ZERO
        case "+" | "-" | "delay" if last == ZERO:
            return first
    return call(expression.operation, *operands)


def _degree(expression: Expression, variables: tuple[str, ...]) -> float:
    """As a polynomial in the variables; infinite if it is none."""
    if not isinstance(expression, Call):
        return 1 if isinstance(expression, Name) and expression.name in variables else 0
    degrees = [_degree(operand, variables) for operand in expression.operands]
    if expression.operation in ("+", "-", "neg", "delay") or not any(degrees):
        return max(degrees)
    if expression.operation == "*" or (expression.operation == "/" and not degrees[1]):
        return sum(degrees)
    return degrees[0] if expression.operation == "^" and expression.operands[1] == ONE else math.inf
