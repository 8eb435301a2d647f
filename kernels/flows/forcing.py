"""How a flow's equations depend on time: the period of their forcing, and clocks typed as variables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from kernels.equations.assemble import interpreted_rule
from kernels.equations.derivative import ONE, ZERO
from kernels.equations.tree import (
    TIME,
    Call,
    Constant,
    Equation,
    Expression,
    Name,
    call,
    names_in,
    substitute,
)
from kernels.flows.forms import Swept, constants
from kernels.jit import Floats
from kernels.rule import Rule
from kernels.system import System

_PI, _TWO_PI = Constant(math.pi), Constant(2 * math.pi)
_JUMPS, _CONDITIONS = ("<", "<=", "floor", "mod"), ("<", "<=", "min", "max")
_PULSE_SHAPES = ("^", "abs", "exp", "tanh", "cosh")
# A solver sees the forcing only at its stages, so a step must be short enough not to pass over a season.
_STEPS_A_PERIOD, _STEPS_A_PERIOD_WITH_JUMPS = 12, 128
# Terms have a common period if it is at most this many times the longest of theirs.
_MOST_MULTIPLES = 32
# Steps are kept shorter than the time between two switches, unless that is below this share of the last.
_BRIEFEST_PULSE = 1e-4


@dataclass(frozen=True)
class Forcing:
    """One value for each lane."""

    period: Floats  # infinite if the terms have no common period, or some do not repeat
    shortest_period: Floats  # of any term
    longest_step: Floats
    last_switch: Floats  # the last time at which a condition on time changes or a pulse is centred, or 0


def forcing_of(system: System, swept: Swept | None = None, lanes: int = 1) -> Forcing:
    period, longest_step, last_switch = np.full(lanes, np.inf), np.full(lanes, np.inf), np.zeros(lanes)
    terms, shortest = _terms(system.rule), period
    with np.errstate(all="ignore"):
        if terms.periods:
            lengths = np.abs(constants(terms.periods, system, swept, lanes))
            lengths = np.where(lengths > 0, lengths, np.inf)
            shortest = lengths.min(axis=0)
            longest_step = shortest / (_STEPS_A_PERIOD_WITH_JUMPS if terms.jumps else _STEPS_A_PERIOD)
            candidates = np.arange(1, _MOST_MULTIPLES + 1)[:, None] * lengths.max(axis=0)
            turns = candidates[:, None] / lengths
            whole = (np.abs(turns - turns.round()) < 1e-12 * turns).all(axis=1) & terms.all_periodic
            period = np.where(whole, candidates, np.inf).min(axis=0)
        if terms.switches:
            times = np.nan_to_num(constants(terms.switches, system, swept, lanes), posinf=0.0)
            times = np.sort(np.maximum(times, 0.0), axis=0)
            gaps, last_switch = np.diff(times, axis=0), times[-1]
            briefest = np.where(gaps > _BRIEFEST_PULSE * last_switch, gaps, np.inf).min(
                axis=0, initial=np.inf
            )
            longest_step = np.minimum(longest_step, briefest)
        if terms.centres:
            centres = np.nan_to_num(constants(terms.centres, system, swept, lanes), posinf=0.0)
            last_switch = np.maximum(last_switch, centres.max(axis=0))
    return Forcing(period, shortest, longest_step, last_switch)


@lru_cache(maxsize=256)
def forcing_period(system: System) -> float | None:
    period = float(forcing_of(system).period[0])
    return period if period < math.inf else None


def oscillates(rule: Rule) -> bool:
    """Whether time appears, and only in periodic terms. They need not have a common period."""
    return bool(_terms(rule).periods) and _terms(rule).all_periodic


@lru_cache(maxsize=256)
def angles_of(rule: Rule) -> list[int]:
    """The variables that the rates depend on, and only through periodic functions."""

    def is_angle(name: str) -> bool:
        periods: list[Expression] = []
        sides = [substitute(side, {name: TIME, TIME.name: ONE}) for side in rule.sides]
        return all(_find_periods(side, rule, periods) for side in sides) and bool(periods)

    return [index for index, name in enumerate(rule.variables) if is_angle(name)]


@lru_cache(maxsize=256)
def without_clocks(rule: Rule) -> Rule:
    """The same flow with each clock replaced by time, plus its start as the parameter `<name>_0`.

    A clock is a variable that the others read, and whose rate is 1 or, if they read it only through
    periodic functions, any constant.
    """
    sides = dict(zip(rule.variables, rule.sides, strict=True))
    for name in rule.variables:
        others = {other: side for other, side in sides.items() if other != name}
        if _is_constant(sides[name], rule) and any(name in names_in(side) for side in others.values()):
            reading = call("+", call("*", sides[name], TIME), Name(f"{name}_0"))
            others = {other: substitute(side, {name: reading}) for other, side in others.items()}
            if sides[name] == ONE or all(_find_periods(side, rule, []) for side in others.values()):
                sides = others
    if len(sides) == len(rule.variables):
        return rule
    return interpreted_rule(tuple(Equation("flow", name, side) for name, side in sides.items()))


class _Terms(NamedTuple):
    periods: tuple[Expression, ...]  # of the periodic terms
    all_periodic: bool  # time appears nowhere else
    jumps: bool  # some term jumps as time passes
    switches: tuple[Expression, ...]  # the times at which conditions such as t < 50 change
    centres: tuple[Expression, ...]  # of smooth pulses and switches, as 50 is for exp(-(t - 50)²)


@lru_cache(maxsize=256)
def _terms(rule: Rule) -> _Terms:
    periods: list[Expression] = []
    all_periodic = [_find_periods(side, rule, periods) for side in rule.sides]
    timed = [term for side in rule.sides for term in _timed_terms(side)]
    gaps = [call("-", term.operands[0], term.operands[-1]) for term in timed if term.operation in _CONDITIONS]
    arguments = [term.operands[0] for term in timed if term.operation in _PULSE_SHAPES]
    jumps = any(term.operation in _JUMPS for term in timed)
    return _Terms(
        tuple(dict.fromkeys(periods)), all(all_periodic), jumps, _zeros(gaps, rule), _zeros(arguments, rule)
    )


def _zeros(expressions: Sequence[Expression], rule: Rule) -> tuple[Expression, ...]:
    """The distinct times at which those vanish that are linear in time and free of the variables."""
    times = (
        call("neg", call("/", substitute(each, {TIME.name: ZERO}), rate))
        for each in expressions
        if set(rule.variables).isdisjoint(names_in(each)) and (rate := _rate(each, rule))
    )
    return tuple(dict.fromkeys(times))


def _timed_terms(expression: Expression) -> Iterator[Call]:
    if isinstance(expression, Call) and TIME.name in names_in(expression):
        yield expression
        for operand in expression.operands:
            yield from _timed_terms(operand)


def _find_periods(expression: Expression, rule: Rule, periods: list[Expression]) -> bool:
    """Add the period of each periodic term. Returns whether time appears in those terms only."""
    if not isinstance(expression, Call):
        return expression != TIME
    argument, length = _as_periodic(expression)
    if _is_constant(length, rule) and (rate := _rate(argument, rule)) not in (None, ZERO):
        periods.append(call("/", length, rate or ONE))
        return True
    return sum(not _find_periods(part, rule, periods) for part in expression.operands) == 0


def _as_periodic(term: Call) -> tuple[Expression, Expression]:
    """The argument that a term is periodic in, and its period in that argument; zeros for any other term."""
    match term:
        case Call("^", (Call("sin" | "cos", (argument,)), Constant(power))) if power % 2 == 0:
            return argument, _PI
        case Call("abs", (Call("sin" | "cos", (argument,)),)) | Call("tan", (argument,)):
            return argument, _PI
        case Call("sin" | "cos", (argument,)):
            return argument, _TWO_PI
        case Call("mod", (Call("floor", (argument,)), Constant(length))) if length % 1 == 0:
            return argument, Constant(length)
        case Call("mod", (argument, modulus)):
            return argument, modulus
        case Call("-", (argument, Call("floor", (same,)))) if same == argument:
            return argument, ONE
    return ZERO, ZERO


def _rate(expression: Expression, rule: Rule) -> Expression | None:
    """The constant a, if the expression is a t + b and b does not hold time."""
    if TIME.name not in names_in(expression):
        return ZERO
    match expression:
        case Name():
            return ONE
        case Call("+" | "-" | "neg" as operation, operands):
            rates = [rate for operand in operands if (rate := _rate(operand, rule))]
            return call(operation, *rates) if len(rates) == len(operands) else None
        case Call("*" | "/" as operation, (left, right)) if _is_constant(right, rule):
            return (rate := _rate(left, rule)) and call(operation, rate, right)
        case Call("*", (left, right)) if _is_constant(left, rule):
            return (rate := _rate(right, rule)) and call("*", left, rate)
    return None


def _is_constant(expression: Expression, rule: Rule) -> bool:
    return {TIME.name, *rule.variables}.isdisjoint(names_in(expression))
