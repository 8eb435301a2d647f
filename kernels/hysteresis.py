"""One orbit while a parameter rises slowly across a range and falls back, with the state carried along."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kernels.equations.tree import TIME, Constant, Name, call, names_in, substitute
from kernels.flows.forms import delays_of, rewritten
from kernels.flows.traces import MOST_STEPS, trace
from kernels.jit import Floats, kernel
from kernels.rule import Program, Rule, advance
from kernels.stability import Kind
from kernels.system import Interval, State, System

# A sweep that takes this many of a flow's spans, or of a map's generations, is slow enough to follow.
USUAL_SPANS, USUAL_GENERATIONS = 50, 10_000
_MOST_GENERATIONS = 100_000
# The sweep turns this share of the range short of each end, where a rate or a capacity is often zero.
_MARGIN = 0.02
# Before it begins, the orbit settles at the low end for this share of the sweep's time.
_SETTLING = 0.05
_FLOW_POINTS, _MAP_POINTS = 16_385, 4096


@dataclass(frozen=True, eq=False)
class RoundTrip:
    duration: float
    progress: Floats  # from 0 to 1; the parameter is highest at 0.5
    values: Floats  # of the parameter
    heights: Floats  # of the weighted sum of the variables; NaN once the orbit has left its valid range


def round_trip(
    system: System,
    kind: Kind,
    start: State,
    parameter: str,
    interval: Interval,
    duration: float,
    weights: State,
) -> RoundTrip:
    """`duration` is the time there and back. A flow's parameter must not be the length of a delay."""
    low, high = np.interp((_MARGIN, 1 - _MARGIN), (0, 1), interval)
    if kind == "flow":
        settings = {"sweep bottom": low, "sweep height": high - low, "sweep time": duration}
        driven = System.of(_driven(system.rule, parameter), system.parameters | settings, system.floor)
        window = _SETTLING * duration, (1 + _SETTLING) * duration
        (piece,) = trace(driven, start, window, _FLOW_POINTS, most_steps=MOST_STEPS // 10)
        progress, heights = np.linspace(0, 1, _FLOW_POINTS), np.asarray(weights) @ piece.values[:, 0]
    else:
        steps = int(np.clip(duration, 2, _MOST_GENERATIONS))
        settling = round(_SETTLING * steps)
        progress = np.arange(-settling, steps + 1) / steps
        states = np.empty((len(progress), system.dimension))
        values = np.interp(progress, (0, 0.5, 1), (low, high, low))
        _iterate(system.program, system.registers(1, start), system.row_of(parameter), values, states)
        # An odd stride keeps every state of a cycle of 2, 4 or 8 generations.
        kept = slice(settling, None, steps // _MAP_POINTS * 2 + 1)
        progress, heights = progress[kept], states[kept] @ weights
    return RoundTrip(duration, progress, np.interp(progress, (0, 0.5, 1), (low, high, low)), heights)


def sets_a_delay(rule: Rule, parameter: str) -> bool:
    return any(parameter in names_in(delay.operands[1]) for delay in delays_of(rule))


@lru_cache(maxsize=64)
def _driven(rule: Rule, parameter: str) -> Rule:
    """The flow with the parameter as a function of time: level at first, and then a triangle."""
    one, elapsed = Constant(1.0), call("-", call("/", TIME, Name("sweep time")), Constant(_SETTLING))
    share = call("-", one, call("abs", call("-", one, call("*", Constant(2.0), elapsed))))
    value = call(
        "+", Name("sweep bottom"), call("*", Name("sweep height"), call("max", share, Constant(0.0)))
    )
    return rewritten(rule, lambda side: substitute(side, {parameter: value}))


@kernel
def _iterate(program: Program, registers: Floats, row: int, values: Floats, states: Floats) -> None:
    for step in range(len(values)):
        registers[row, 0] = values[step]
        advance(program, registers, 1)
        for variable in range(program.dimension):
            states[step, variable] = registers[variable, 0]
