"""A Taylor method of order 16 for a built-in flow with smooth equations, by automatic differentiation.

Every row of the rule's registers becomes a power series in time. The stepper gives the first terms, and
each instruction has a recurrence for the later ones (Jorba and Zou 2005). The recurrences are written out
and compiled for each model, as its stepper is. Interpreted, they are no faster than a Runge–Kutta pair.
"""

from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from kernels.equations.operations import OPERATIONS
from kernels.flows.block import TAYLOR_ORDER, Block, Settings
from kernels.flows.forms import SOLVER_TIME
from kernels.flows.runge_kutta import measure_speed
from kernels.flows.taylor import REACH, sum_at
from kernels.flows.vectors import DOUBLES, SIZE, Lanes, Vector, dot
from kernels.jit import Floats, kernel
from kernels.rule import Program, Rule, Stepper, evaluate, first_parameter_row, linearise, stepper

# A root or a power is left out, since its series would run on through zero as if nothing happened there.
_SMOOTH = ("copy", "neg", "+", "-", "*", "/", "exp", "log", "sin", "cos")
_PARTNERS = {"sin": "cos", "cos": "sin"}

Terms = list[Vector]  # of one series. The later ones are zero


@dataclass(frozen=True)
class Expansion:
    rule: Rule  # with a cosine for each sine, and the reverse
    stepper: Stepper  # takes a block's address as its code, and the number of tangents as its count
    cost: float  # of a step without tangents, as `Orbits.work`


@cache
def expansion_of(rule: Rule, logged: tuple[bool, ...]) -> Expansion | None:
    """For a solver's rule. None if some operation on a variable, or on time, has no recurrence."""
    n = len(rule.variables)
    rows = first_parameter_row(n) + len(rule.parameters) + len(rule.scratch)
    time_row = (
        first_parameter_row(n) + rule.parameters.index(SOLVER_TIME) if SOLVER_TIME in rule.parameters else 0
    )
    varying, code, partners = {*range(n), time_row}, [], list[tuple[int, ...]]()
    for number, (operation, out, a, b) in enumerate(rule.code.tolist()):
        if a in varying or b in varying:
            if (name := OPERATIONS[operation]) not in _SMOOTH:
                return None
            if name in _PARTNERS:
                b = rows + len(partners)
                partners.append((OPERATIONS.index(_PARTNERS[name]), b, a, a))
            varying.add(out)
            code.append((operation, out, a, b, int(number < rule.value_count)))
    # Numba keys its disk cache on what a function closes over, and text is constant to its compiler.
    listing = ";".join(" ".join(map(str, row)) for row in [(time_row, *map(int, logged)), *code])

    @stepper
    def expand(block: Any, tangents: int, memory: Any, width: int, lanes: int, slopes: bool) -> None:
        for first in range(0, lanes, SIZE):
            _expand(listing, block, tangents, memory, width, first)

    instructions = np.array([*rule.code.tolist(), *partners], np.uint32)
    extended = replace(rule, code=instructions, scratch=rule.scratch + (0.0,) * len(partners))
    return Expansion(extended, expand, 0.5 + 0.03 * sum(row[-1] for row in code))


@kernel
def propose_series(
    block: Block, settings: Settings, program: Program, registers: Floats, expansion: Program
) -> None:
    for lane in range(settings.lanes):
        for i in range(settings.dimension):
            registers[i, lane] = block.state[0, i, lane]
        if settings.time_row:
            registers[settings.time_row, lane] = block.time[lane]
    linearise(program, registers, settings.lanes)
    measure_speed(block, settings, registers)
    evaluate(expansion, registers, settings.lanes)
    for lane in range(settings.lanes):
        block.advised_step[lane], block.unit[lane], block.rejected[lane] = 10 * block.step[lane], 1.0, 0.0


@intrinsic(prefer_literal=True)
def _expand(_: Any, listing: Any, block: Any, tangents: Any, memory: Any, width: Any, first: Any) -> Any:
    (time_row, *logged), *code = (list(map(int, row.split())) for row in listing.literal_value.split(";"))
    n = len(logged)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, block, tangents, memory, width, first = arguments
        lanes, series = Lanes(builder, block, first), dict[int, Terms]()
        for row in {*range(first_parameter_row(n)), time_row, *(row for _, *rows, _ in code for row in rows)}:
            place = builder.gep(memory, [builder.add(builder.mul(width, width.type(row)), first)])
            series[row] = [
                Vector(builder, builder.load(builder.bitcast(place, DOUBLES.as_pointer()), align=8))
            ]
        if time_row:
            series[time_row].append(series[0][0].like(1.0))
        for k in range(1, TAYLOR_ORDER + 1):
            for i in range(n):
                series[i].append(_term(series[n + i], k - 1) * (1 / k))
            for *instruction, is_value in code if k < TAYLOR_ORDER else ():
                if is_value:
                    _extend(series, k, *instruction)
        step = _emit_step(lanes, [series[i] for i in range(n)], logged)
        with builder.if_then(builder.icmp_signed(">", tangents, tangents.type(0))):
            for k in range(1, TAYLOR_ORDER):
                for *instruction, is_value in code:
                    if not is_value:
                        _extend(series, k, *instruction)
            with cgutils.for_range(builder, tangents) as loop:
                slopes = [[series[n * (2 + i) + j] for j in range(n)] for i in range(n)]
                _emit_tangent(lanes, builder.add(loop.index, tangents.type(1)), slopes, step)
        return context.get_dummy_value()

    return types.void(listing, block, types.intp, memory, types.intp, types.intp), generate


def _term(terms: Terms, k: int) -> Vector:
    return terms[k] if k < len(terms) else terms[0].like(0.0)


def _product(a: Terms, b: Terms, k: int, of_rate: bool = False) -> Vector:
    """The coefficient of t^k in a b or, `of_rate`, in the integral of b da/dt, from the terms so far."""
    powers = [j for j in range(of_rate, min(k + 1, len(a))) if k - j < len(b)]
    # The newest factors come last, so that the sum can begin before they are known.
    powers.sort(key=lambda j: max(j, k - j))
    if not powers:
        return a[0].like(0.0)
    total = dot((a[j] * j if of_rate else a[j] for j in powers), (b[k - j] for j in powers))
    return total * (1 / k) if of_rate else total


def _extend(series: dict[int, Terms], k: int, operation: int, *rows: int) -> None:
    """Add the coefficient of t^k to an instruction's result, unless it is a polynomial of lower degree."""
    out, a, b = (series[row] for row in rows)
    match OPERATIONS[operation]:
        case "copy" | "neg" as name if k < len(a):
            out.append(a[k] if name == "copy" else a[k] * -1.0)
        case "+" | "-" as name if k < max(len(a), len(b)):
            out.append(
                _term(b, k).times_plus(1.0 if name == "+" else -1.0, _term(a, k)) if k < len(b) else a[k]
            )
        case "*" if k < len(a) + len(b) - 1:
            out.append(_product(a, b, k))
        case "/" if k < len(a) or len(b) > 1:
            out.append(_product(out, b, k).times_plus(-1.0, _term(a, k)) * b[0].reciprocal())
        case "exp":
            out.append(_product(a, out, k, of_rate=True))
        case "log":
            out.append(_product(out, a, k, of_rate=True).times_plus(-1.0, _term(a, k)) * a[0].reciprocal())
        case "sin" | "cos" as name:
            sign = 1.0 if name == "sin" else -1.0
            own, partners = _product(a, b, k, of_rate=True), _product(a, out, k, of_rate=True)
            out.append(own * sign)
            b.append(partners * -sign)


def _emit_step(lanes: Lanes, orbit: list[Terms], logged: list[int]) -> Vector:
    """Take the longest step at which the last two terms are small, within the fastest time scale."""
    # The terms say nothing of a species that is too rare to matter yet, so its growth is a time scale too.
    growth = (terms[1] for terms, log in zip(orbit, logged, strict=True) if log)
    speed = reduce(Vector.at_least, growth, lanes["speed",].at_least(0.0))
    step = (speed.reciprocal() * REACH).at_most(lanes["next_step",]).at_most(lanes["longest_step",])
    # An error in ln x is a relative one in x.
    sizes = [
        terms[0].like(1.0) if log else abs(terms[0]).at_least(1e-3)
        for terms, log in zip(orbit, logged, strict=True)
    ]
    weights = [(size * lanes["tolerance",]).reciprocal() for size in sizes]
    for power in (TAYLOR_ORDER - 1, TAYLOR_ORDER):
        excess = dot((abs(terms[power]) for terms in orbit), weights)
        # A series without a value must give a step without one, which ends the orbit.
        step = excess.times_plus(0.0, excess.rough_power(-1 / power).at_most(step))
    lanes["step",] = step
    for i, terms in enumerate(orbit):
        lanes["ahead", 0, i], lanes["slope_ahead", i] = sum_at(terms, step)
        for power, term in enumerate(terms):
            lanes["polynomial", i, power] = term
    return step


def _emit_tangent(lanes: Lanes, vector: Any, slopes: list[list[Terms]], step: Vector) -> None:
    """A tangent vector v obeys dv/dt = J v."""
    v = [[lanes["state", vector, i]] for i in range(len(slopes))]
    for k in range(TAYLOR_ORDER):
        rates = [[_product(slope, part, k) for slope, part in zip(row, v, strict=True)] for row in slopes]
        for terms, parts in zip(v, rates, strict=True):
            terms.append(dot(parts, [step.like(1 / (k + 1))] * len(parts)))
    for i, terms in enumerate(v):
        lanes["ahead", vector, i] = sum_at(terms, step)[0]
