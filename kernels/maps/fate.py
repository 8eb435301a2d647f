"""What becomes of one start under a map. Whatever has not shown itself in time is `undecided`."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels.jit import Floats
from kernels.maps.creep import limit_of
from kernels.maps.cycles import Cycle, cycle_through, solve_cycle, with_least_period
from kernels.maps.lyapunov import Tangents
from kernels.maps.orbits import orbit, slice_length
from kernels.system import State, System
from runtime.pool import slices_of

Behaviour = Literal["equilibrium", "cycle", "quasiperiodic", "chaos", "extinct", "escaped", "undecided"]
Reason = Literal[
    "",
    "negative",  # escaped: fell below the valid range
    "unbounded",  # escaped: grows without limit
    "undefined",  # escaped: the rule has no value there
    "balanced",  # sits exactly on a cycle that repels its neighbours
    "rounding",  # undecided: float64 rounded it onto a repelling cycle, which the true orbit would miss
]

LONGEST_PERIOD, _LONGEST_AT_A_GLANCE = 4096, 1024
# Generations to follow an orbit before calling it chaos, for a first look and for the verdict.
GLANCE, PATIENT = 20_000, 400_000
# An orbit that is neither periodic nor chaotic by then is followed this many times longer.
_OVERTIME = 8
# Landing on a repelling cycle sooner than this is arithmetic; later, it is rounding.
_EXACT_ARRIVAL = 12


@dataclass(frozen=True, eq=False)
class Fate:
    behaviour: Behaviour
    steps: int  # generations followed; for an escape or an exact landing, when it happened (0: never quite)
    exponents: tuple[float, ...] = ()
    cycle: Cycle | None = None
    reason: Reason = ""

    @property
    def period(self) -> int | None:
        return self.cycle.period if self.cycle and self.behaviour in ("equilibrium", "cycle") else None


def fate(system: System, start: State, patience: int = PATIENT) -> Fate:
    """Follow the orbit in ever longer stages, until a stage ends on a cycle or patience runs out."""
    enough = max(2000, int(patience / math.sqrt(system.rule.cost)))
    lengths = [length for length in (100, 1000, 10_000, 50_000) if 2 * length < enough] + [enough]
    if patience >= PATIENT:
        lengths.append(_OVERTIME * enough)
    longest = LONGEST_PERIOD if patience >= PATIENT else _LONGEST_AT_A_GLANCE
    state, done = np.array(start, dtype=float), 0
    for length in lengths:
        stage = _Stage(system, state, length, longest)
        if not np.isfinite(stage.tail).all() or stage.tail.min() < system.floor:
            return _escape(system, state, done, stage.steps)
        state, done = stage.tail[-1], done + stage.steps
        found = _on_cycle(system, start, stage.tail, done) or _creeping(system, stage, done)
        if found is None and length >= enough:
            found = _aperiodic(stage, done)
        if found:
            return found
    return Fate("undecided", done, stage.exponents)


class _Stage:
    """A stretch of orbit: the exponents and the extent of each half, and its last states."""

    def __init__(self, system: System, state: Floats, length: int, longest_period: int) -> None:
        self.half = length // 2
        kept = min(length, 3 * longest_period)
        self.head = orbit(system, state, kept)
        registers = system.registers(1, self.head[-1])
        tangents = Tangents(system, registers)
        self.halves = np.array([tangents.exponents(self.half)[:, 0] for _ in range(2)])
        self.exponents = tuple(self.halves.mean(axis=0).tolist())
        self.tail = orbit(system, registers[: system.dimension, 0], kept)
        self.steps = 2 * (self.half + kept)
        if not self.head.min() >= system.floor:  # the registers took the first invalid state for a start
            self.tail = self.head


def _escape(system: System, state: Floats, done: int, within: int) -> Fate:
    for length in slices_of(within, slice_length(system)):
        states = orbit(system, state, length)
        invalid = ~(np.isfinite(states) & (states >= system.floor)).all(axis=1)
        if invalid.any():
            step = int(invalid.argmax())
            last, before = states[step], np.abs(states[max(step - 1, 0)]).max()
            reason: Reason = "unbounded" if before > 1e15 else "undefined"
            return Fate("escaped", done + step, reason="negative" if (last < system.floor).any() else reason)
        state, done = states[-1], done + length
    return Fate("undecided", done)


def _returns(tail: Floats) -> Floats:
    """How far the last state is from the one 1, 2, 3, … generations before it."""
    return np.abs(tail[-2 : -2 - (len(tail) - 1) // 3 : -1] - tail[-1]).max(axis=1)


def _on_cycle(system: System, start: State, tail: Floats, done: int) -> Fate | None:
    tolerance = 1e-9 * np.abs(tail[-len(tail) // 3 :]).max()
    for period in (np.flatnonzero(_returns(tail) <= tolerance)[:4] + 1).tolist():
        gap = np.abs(tail[-period:] - tail[-2 * period : -period]).max()
        cycle = solve_cycle(system, tail[-1], period) if gap <= tolerance else None
        if cycle is None or np.abs(cycle.points - tail[-1]).max(axis=1).min() > 1000 * tolerance:
            continue
        if not cycle.repelling:
            return _settled(system, cycle, done)
        if not _returns(tail).all():
            return _balanced(system, start, cycle, done)
    return None


def _balanced(system: System, start: State, cycle: Cycle, done: int) -> Fate:
    early = orbit(system, start, min(done, 10_000))
    distance = np.abs(early - cycle.points[0]).max(axis=1)
    arrived = distance <= 1e-14 * np.abs(cycle.points).max()
    arrival = max(0, int(arrived.argmax()) - cycle.period + 1) if arrived.any() else done
    # A saddle is reached honestly along an invariant line, such as two equal patches' diagonal.
    if arrival <= _EXACT_ARRIVAL or abs(cycle.multipliers[-1]) < 1:
        return _settled(system, cycle, arrival, "balanced")
    return Fate("undecided", arrival, cycle=cycle, reason="rounding")


def _creeping(system: System, stage: _Stage, done: int) -> Fate | None:
    if system.dimension > 1 or stage.half < 500:
        return None
    returns = _returns(stage.tail)
    # Going steadily one way, however fast, is a return after one step.
    moves = np.diff(stage.tail[-len(returns) :, 0])
    period = 1 if (moves > 0).all() or (moves < 0).all() else int(returns.argmin()) + 1
    marks = stage.tail[-1 - 3 * period :: period, 0]
    if abs(np.sign(np.diff(marks)).sum()) != 3:
        return None
    limit = limit_of(system, marks[-1], period, math.inf if period == 1 else np.ptp(stage.tail))
    if math.isinf(limit):
        exponents = (math.log(slope),) if (slope := moves[-1] / moves[-2]) > 0 else ()
        return Fate("escaped", 0, exponents, reason="unbounded")
    if math.isnan(limit):
        return None
    cycle = with_least_period(system, cycle_through(system, [limit], period))
    return None if cycle.repelling else _settled(system, cycle, done)


def _settled(system: System, cycle: Cycle, steps: int, reason: Reason = "") -> Fate:
    died_out = system.floor == 0 and np.abs(cycle.points).max() < 1e-200
    behaviour: Behaviour = "extinct" if died_out else "equilibrium" if cycle.period == 1 else "cycle"
    return Fate(behaviour, steps, cycle.exponents, cycle, reason)


def _aperiodic(stage: _Stage, done: int) -> Fate | None:
    """Chaos stretches steadily. A closed curve neither stretches nor shrinks, and keeps its size."""
    stretch = stage.halves[:, 0] * stage.half
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.ptp(stage.tail, axis=0).max() / np.ptp(stage.head[len(stage.head) // 2 :], axis=0).max()
    if stretch.min() > 20 and stretch.max() < 3 * stretch.min() and 1e-3 < growth < 1e3:
        return Fate("chaos", done, stage.exponents)
    if len(stage.exponents) > 1 and np.abs(stretch).max() < 10 and abs(growth - 1) < 2e-3:
        return Fate("quasiperiodic", done, stage.exponents)
    return None
