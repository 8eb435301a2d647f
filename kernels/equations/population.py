"""A guess, from their form alone, at whether equations describe populations."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import Call, Constant, Equation, Expression, names_in
from kernels.equations.value import value_of
from kernels.flows.forms import has_growth_rate, per_capita
from kernels.jit import Floats
from kernels.rule import Rule
from kernels.system import System

# The sizes at which the rules are tried, with every parameter at 1.
_RARE, _SIZES = 1e-3, np.array([0.3, 3.0, 30.0])
_SAMPLES = 64


@lru_cache(maxsize=128)
def looks_like_population(equations: tuple[Equation, ...]) -> bool:
    """Whether the rules are numbers times a rate per head, less any harvest."""
    rule = interpreted_rule(equations)
    has_rate = has_growth_rate(rule)
    if not any(equation.kind == "map" for equation in equations):
        return all(has or _is_harvested(rule, index) for index, has in enumerate(has_rate))
    if len(rule.variables) > 2 and not can_cross_zero(System(rule, (0.5,) * len(rule.parameters)), True):
        return True  # age classes, each of which is made from the others
    stays_positive = not (_sides(rule, np.array([_RARE])) < 0).any()
    return bool(has_rate.any()) and stays_positive and not _is_symmetric_about_zero(rule)


def could_be_population(equations: tuple[Equation, ...]) -> bool:
    """A weaker test, for equations that were populations before an edit: each variable can still grow."""
    rule = interpreted_rule(equations)
    if looks_like_population(equations):
        return True
    return not _is_symmetric_about_zero(rule) and all(
        any(sign > 0 and {*names_in(term)} & {*rule.variables} for sign, term in _terms(side, 1))
        and not any(sign > 0 and isinstance(term, Constant) for sign, term in _terms(side, 1))
        for side in rule.sides
    )


def is_unlike_populations(rule: Rule) -> bool:
    """Whether it has several variables and none is a number times a rate per head, as in Lorenz's model."""
    return len(rule.variables) > 1 and not has_growth_rate(rule).any()


def can_cross_zero(system: System, is_map: bool) -> bool:
    """Whether the rules can make a variable negative when none is, judged from a sample of states."""
    n = system.dimension
    states = 10.0 ** np.random.default_rng(0).uniform(-6, 9, (n, n, _SAMPLES))
    if not is_map:
        states[range(n), range(n)] = 0  # a flow can only cross from zero itself
    sides = system.linearise(states).sides.reshape(n, n, _SAMPLES)
    return bool((sides[range(n), range(n)] < 0).any())


def _sides(rule: Rule, sizes: Floats) -> Floats:
    system = System(rule, (1.0,) * len(rule.parameters))
    return system.linearise(np.tile(sizes, (len(rule.variables), 1))).sides


def _is_symmetric_about_zero(rule: Rule) -> bool:
    """A map such as r x - x^3 crosses zero, and treats negative values just as it does positive ones."""
    above, below = _sides(rule, _SIZES), _sides(rule, -_SIZES)
    return bool((above < 0).any() and (above == -below).all())


def _is_harvested(rule: Rule, index: int) -> bool:
    """Whether a variable grows when rare but for a fixed loss, and could only fall further below zero."""
    variable, rates = rule.variables[index], []
    for sign, term in _terms(rule.sides[index], 1):
        if rate := per_capita(term, variable):
            rates.append((sign, rate))
        elif sign > 0 or {*names_in(term)} & set(rule.variables):
            return False

    def rate_at(size: float) -> float:
        values = dict.fromkeys(rule.parameters, 1.0) | dict.fromkeys(rule.variables, _RARE) | {variable: size}
        return sum(sign * value_of(rate, values) for sign, rate in rates)

    return all(rate_at(size) > 0 for size in (_RARE, *-_SIZES))


def _terms(expression: Expression, sign: int) -> Iterator[tuple[int, Expression]]:
    match expression:
        case Call("+" | "-" as operation, (left, right)):
            yield from _terms(left, sign)
            yield from _terms(right, sign if operation == "+" else -sign)
        case Call("neg", (operand,)):
            yield from _terms(operand, -sign)
        case _:
            yield sign, expression
