"""What becomes of one start under a map, by the rules of `kernels.outcomes`."""

import math
from dataclasses import replace

import numpy as np

from kernels import outcomes
from kernels.asymptote import FAR_AHEAD, final_rest, stops_changing
from kernels.equilibria import equilibrium_near, with_double_zeros
from kernels.flows.forms import is_linear
from kernels.jit import Floats
from kernels.linear import growth_of
from kernels.maps.cycles import cycle_through, solve_cycle, with_least_period
from kernels.maps.extinction import with_losses
from kernels.maps.lyapunov import Spectrum
from kernels.maps.orbits import first_state, orbit, orbit_from, slice_length
from kernels.maps.slow_convergence import has_jumped_an_equilibrium, is_false_rest, limit_of
from kernels.maps.stroboscopic import stroboscopic_map
from kernels.maps.units import in_own_units, in_units, units_of
from kernels.outcomes import Outcome, Reason
from kernels.rule import ELAPSED
from kernels.stability import DOUBLE_ROOT_ERROR, ROUNDING, Cycle, Equilibrium, equilibrium_at
from kernels.system import State, System
from runtime.lazy import cached_property
from runtime.pool import slices_of

# Generations to follow an orbit before calling it chaos, for a preview and for the verdict.
PREVIEW_STEPS, FULL_STEPS = 20_000, 400_000
LONGEST_PERIOD, _LONGEST_IN_PREVIEW = 4096, 1024
# An orbit that is neither periodic nor chaotic by then is followed this many times longer.
_EXTENSION = 8
_STAGES = (200, 1000, 10_000, 50_000)
_STEPS_AT_ONCE = 8192
# The longest cycle that Newton's method looks for before the orbit has reached it.
_LONGEST_APPROACHED = 128
_WHOLE_SPECTRUM_IN_PREVIEW = 4  # with more variables, a preview measures only the largest exponent


def outcome_of(system: System, start: State, steps: int = FULL_STEPS) -> Outcome:
    """Follow the orbit in ever longer stages, until one ends on a cycle or the steps run out.

    A costly rule, or one of many variables, gets fewer than `steps`.
    """
    units = None if is_linear(system.rule) else units_of(system, start)
    if units is None:
        return _outcome(system, start, steps)
    return in_own_units(_outcome(in_units(system, units), tuple((start / units).tolist()), steps), units)


def _outcome(system: System, start: State, steps: int) -> Outcome:
    strobe, period = stroboscopic_map(system) or (system, 1)
    found = None
    if is_linear(system.rule) and not strobe.is_forced:
        matrix = strobe.linearise(start).jacobian[:, :, 0]
        if growth := growth_of(matrix, "map", start, period):
            found = _by_growth(strobe, start, matrix, growth.factor) or _follow(strobe, start, steps)
            found = replace(found, growth=growth)
    found = found or _follow(strobe, start, steps)
    return found if strobe is system else _in_generations(system, start, found, period)


def is_certain(system: System, preview: Outcome) -> bool:
    """Whether following the orbit for longer could not change its outcome."""
    has_settled = preview.cycle or preview.reason == "underflow"
    return preview.behaviour == "escaped" or bool(has_settled and stroboscopic_map(system))


def _follow(system: System, start: State, steps: int) -> Outcome:
    is_full, n = steps >= FULL_STEPS, system.dimension
    count = n if is_full or system.is_forced or n <= _WHOLE_SPECTRUM_IN_PREVIEW else 1
    slowness = math.sqrt(system.rule.cost * max(1.0, n * count / 4))
    enough = max(2000, int(steps / slowness))
    # A force that never repeats can unsettle an orbit at any time, so its early stages decide nothing.
    lengths = [length for length in _STAGES if 2 * length < enough and not system.is_forced]
    lengths += [enough, _EXTENSION * enough] if is_full else [enough]
    run = _Run(system, start, count, LONGEST_PERIOD if is_full else _LONGEST_IN_PREVIEW)
    for length in lengths:
        stage = run.next_stage(length)
        if not np.isfinite(stage.tail).all() or stage.tail.min() < system.floor:
            return _escape(system, start, stage.end + len(stage.tail))
        found = _on_cycle(stage, start) or _converging(stage, start)
        if found and _is_lost_in_rounding(system, found):
            return Outcome("undecided", stage.end, reason="rounding")
        if found := found or (_aperiodic(stage) if length >= enough else None):
            return with_losses(system, start, found, stage.tail)
    if is_full and outcomes.drifts_away(stage.middle, stage.tail):
        sinks = outcomes.is_sinking(stage.tail)
        return Outcome("escaped", 0, stage.exponents, reason="unbounded", sinks=sinks)
    return with_losses(system, start, Outcome("undecided", stage.end, stage.exponents), stage.tail)


class _Run:
    def __init__(self, system: System, start: State, exponents: int, longest_period: int) -> None:
        self._system, self._longest_period, self._time = system, longest_period, 0
        self._registers, self._spectrum = system.registers(1, start), Spectrum(system, exponents)
        self._ahead = np.array([start], float)  # the present state, and those computed beyond it

    def next_stage(self, length: int) -> "_Stage":
        system, half, halves, stretches = self._system, length // 2, [], []
        for _ in range(2):
            for steps in slices_of(half, min(_STEPS_AT_ONCE, slice_length(system) // system.dimension + 1)):
                self._spectrum.follow(self._look_ahead(steps)[:-1])
                self._ahead = self._ahead[steps:]
            halves.append(self._spectrum.exponents())
            # NumPy reduces over time fifty times faster in this order.
            stretches.append(np.asfortranarray(self._look_ahead(min(length, 3 * self._longest_period))))
        self._time += 2 * half
        return _Stage(system, self._time, half, np.array(halves), *stretches)

    def _look_ahead(self, steps: int) -> Floats:
        if (missing := steps + 1 - len(self._ahead)) > 0:
            self._ahead = np.concatenate(
                [self._ahead, orbit_from(self._system, self._registers, missing)[1:]]
            )
        return self._ahead[: steps + 1]


class _Stage:
    """A stretch of orbit: the exponents of each half, and the states that follow each half."""

    def __init__(
        self, system: System, end: int, half: int, halves: Floats, middle: Floats, tail: Floats
    ) -> None:
        self.system, self.end, self.half, self.middle, self.tail = system, end, half, middle, tail
        self.stretching = halves[:, 0] * half
        self.stretches = not self.stretching[1] < outcomes.NEUTRAL_STRETCHING
        # Under a force no earlier stage has taken the transient away.
        self.exponents = tuple((halves[1] if system.is_forced else halves[0] / 2 + halves[1] / 2).tolist())

    @cached_property
    def returns(self) -> Floats:
        """How far the last state is from the one 1, 2, 3, … generations before it."""
        return np.abs(self.tail[-2 : -2 - (len(self.tail) - 1) // 3 : -1] - self.tail[-1]).max(axis=1)


def _is_lost_in_rounding(system: System, found: Outcome) -> bool:
    rest = found.equilibrium
    if not rest or system.dimension > 1 or system.is_forced:
        return False
    return abs(rest.eigenvalues[0] - 1) < DOUBLE_ROOT_ERROR and is_false_rest(system, rest.state[0])


def _escape(system: System, start: State, within: int) -> Outcome:
    def is_invalid(states: Floats) -> outcomes.Flags:
        return np.logical_not((np.isfinite(states) & (states >= system.floor)).all(axis=1))

    left = first_state(system, start, within, is_invalid)
    if left is None:
        return Outcome("undecided", within)
    reason: Reason = "unbounded" if np.abs(left.previous).max() > outcomes.OVERFLOW_SIZE else "undefined"
    reason = "negative" if (left.state < system.floor).any() else reason
    sinks = reason == "unbounded" and outcomes.is_sinking(
        orbit(system, start, 1, discard=max(left.generation - 2, 0))
    )
    return Outcome("escaped", left.generation, reason=reason, sinks=sinks)


def _by_growth(system: System, start: State, matrix: Floats, factor: float) -> Outcome | None:
    """With nothing negative in it, a linear model's growth factor alone decides (Perron and Frobenius)."""
    if matrix.min() < 0 or min(start) < 0 or abs(factor - 1) < ROUNDING:
        return None
    zero = cycle_through(system, np.zeros(len(start)), 1)
    return (
        _settled(system, zero, 0) if factor < 1 else Outcome("escaped", 0, zero.exponents, reason="unbounded")
    )


def _on_cycle(stage: _Stage, start: State) -> Outcome | None:
    """A map has no integration error, so it must repeat by a whole margin better than a flow."""
    system, tail = stage.system, stage.tail
    size = np.abs(tail[-len(tail) // 3 :]).max()
    near = outcomes.RETURN_DISTANCE * size
    for period in (np.flatnonzero(stage.returns <= near / outcomes.PERIOD_MARGIN)[:4] + 1).tolist():
        gap = np.abs(tail[-period:] - tail[-2 * period : -period]).max()
        if gap > near / outcomes.PERIOD_MARGIN:
            continue
        if system.is_forced:
            return _on_forced_cycle(stage, start, period)
        solved = solve_cycle(system, tail[-1], period)
        if solved and np.abs(solved.points - tail[-1]).max(axis=1).min() <= near:
            cycle = solved
        elif gap <= ROUNDING * size:  # it is one of a whole line of cycles, where Newton's method fails
            cycle = cycle_through(system, np.where(np.abs(tail[-1]) < ROUNDING * size, 0.0, tail[-1]), period)
        else:
            continue
        if found := _if_attracting(system, cycle, stage.end):
            return found
        if not stage.returns.all():
            return _on_repelling_cycle(system, start, cycle, stage.end + len(tail))
    return None


def _on_forced_cycle(stage: _Stage, start: State, period: int) -> Outcome | None:
    """Under a force that never repeats. None if that has yet to reach its final value."""
    system, state, now = stage.system, stage.tail[-1], stage.end + len(stage.tail) - 1
    cycle = cycle_through(system.later(now), state, period)
    # A force may leave the orbit itself alone, as at zero, and still change how its neighbours move.
    beside = state + outcomes.APPROACH_DISTANCE * np.maximum(np.abs(state), np.abs(start))
    if stops_changing(system, ELAPSED, beside, now):
        final = system.at({ELAPSED: FAR_AHEAD})
        solved, near = solve_cycle(final, state, period), outcomes.CAPTURE_DISTANCE * np.abs(state).max()
        cycle = solved if solved and np.abs(solved.points[0] - state).max() < near else cycle
        rest = equilibrium_at(final, "map", cycle.points[0]) if cycle.period == 1 else None
    elif stops_changing(system, ELAPSED, state) and not stops_changing(system, ELAPSED, state, now):
        return None
    else:
        rest = Equilibrium.with_rates("map", tuple(state.tolist()), stage.exponents) if period == 1 else None
        cycle = Cycle(
            cycle.points, np.array(rest.eigenvalues) if rest else cycle.multipliers, stage.exponents
        )
    is_repelled = cycle.repelling and cycle.exponents[0] > 0
    found = (
        _on_repelling_cycle(system, start, cycle, now) if is_repelled else _settled(system, cycle, stage.end)
    )
    return replace(found, equilibrium=rest if found.period else None)


def _on_repelling_cycle(system: System, start: State, cycle: Cycle, followed: int) -> Outcome:
    near = ROUNDING / 100 * np.abs(cycle.points).max()
    landing = first_state(system, start, followed, lambda x: np.abs(x - cycle.points[0]).max(axis=1) <= near)
    arrival = max(0, landing.generation - cycle.period + 1) if landing else followed
    is_exact = arrival <= outcomes.EXACT_ARRIVAL
    if system.is_forced:  # The cycle may have attracted at first, and a force may kill all at any time.
        is_exact = arrival == 0 or not cycle.points.any()
    # A saddle can be reached along an invariant line, such as two equal patches' diagonal.
    if is_exact or abs(cycle.multipliers[-1]) < 1:
        return _settled(system, cycle, arrival, "balanced")
    return Outcome("undecided", arrival, cycle=cycle, reason="rounding")


def _converging(stage: _Stage, start: State) -> Outcome | None:
    """The cycle that the orbit has not reached yet, but will."""
    if stage.system.is_forced:
        return _final_rest(stage, start)
    if stage.half < _STAGES[1] // 2:
        return None
    size = max(np.abs(start).max(), np.abs(stage.tail).max())
    found = _monotone_limit(stage, size) if stage.system.dimension == 1 else None
    if found or stage.stretches:
        return found
    for lag in outcomes.near_return_lags(stage.returns[:_LONGEST_APPROACHED] / size)[:4]:
        cycle = solve_cycle(stage.system, stage.tail[-1], lag, size)
        if cycle and cycle.points.min() >= stage.system.floor and _shows_approach(cycle, stage):
            early, late = (_distance(states, cycle) / size for states in (stage.middle, stage.tail))
            if outcomes.is_approaching(early, late, min(cycle.exponents[0], 0.0) * stage.half):
                return _if_attracting(stage.system, cycle, stage.end)
    return None


def _final_rest(stage: _Stage, start: State) -> Outcome | None:
    """Under a force that never repeats."""
    system, scales = stage.system, np.maximum(np.abs(start), np.abs(stage.middle).max(axis=0))
    rest = final_rest(system, "map", ELAPSED, stage.tail[-1], scales, stage.end + len(stage.tail) - 1)
    if rest is None:
        return None
    cycle = cycle_through(system.at({ELAPSED: FAR_AHEAD}), rest.state, 1)
    return replace(_settled(system, cycle, stage.end), equilibrium=rest)


def _shows_approach(cycle: Cycle, stage: _Stage) -> bool:
    """Whether distances from the cycle mean anything. A slow turn round an ellipse changes them too."""
    turns = len(stage.tail) / cycle.period
    slow = np.abs(cycle.multipliers) > 0.5 ** (cycle.period / stage.half)
    goes_round = abs(np.angle(cycle.multipliers[0])) * turns > 2 * np.pi
    # An angle that keeps turning comes ever nearer to the cycles ahead of it, but does not slow down.
    early, late = (
        np.abs(np.diff(each[:: cycle.period], axis=0)).max() for each in (stage.middle, stage.tail)
    )
    is_slowing = late <= outcomes.APPROACH_SHRINK * early
    return bool(
        is_slowing and abs(cycle.multipliers[0]) < 1 + DOUBLE_ROOT_ERROR and (slow.sum() < 2 or goes_round)
    )


def _distance(states: Floats, cycle: Cycle) -> float:
    """The furthest that the states are from the cycle, at every whole turn."""
    nearest = cycle.points[np.abs(cycle.points - states[0]).max(axis=1).argmin()]
    return float(np.abs(states[:: cycle.period] - nearest).max())


def _monotone_limit(stage: _Stage, size: float) -> Outcome | None:
    system, values = stage.system, stage.tail[:, 0]
    # Going steadily one way, however fast, is a return after one step.
    moves = np.diff(values[-len(stage.returns) :])
    period = 1 if (moves > 0).all() or (moves < 0).all() else int(stage.returns.argmin()) + 1
    marks = values[-1 - 3 * period :: period]
    if abs(np.sign(np.diff(marks)).sum()) != 3 or (period > 1 and stage.stretches):
        return None
    if period == 1 and has_jumped_an_equilibrium(system, values[-len(moves) - 1], values[-1]):
        return None
    limit = limit_of(system, marks[-1], period, math.inf if period == 1 else np.ptp(values))
    # The search strides over a double root, where the drift keeps its sign.
    rest = (
        equilibrium_near(system, "map", marks[-1:], size) if period == 1 and not math.isnan(limit) else None
    )
    # Far enough out, rounding swallows a step such as 1/x, which is no root.
    is_root = rest and (rest.stability != "neutral" or abs(rest.state[0]) < abs(marks[-1]))
    if rest and is_root and (rest.state[0] - marks[-1]) * (limit - rest.state[0]) > 0:
        limit = rest.state[0]
    if math.isinf(limit):
        # The ratio of two moves is the map's slope. It gives the exponent only if it has settled.
        before, slope = moves[-2:] / moves[-3:-1]
        exponents = (math.log(slope),) if abs(slope - before) < outcomes.DRIFT_SHARE * slope else ()
        return Outcome("escaped", 0, exponents, reason="unbounded", sinks=limit < 0)
    if math.isnan(limit):
        return None
    limit = 0.0 if outcomes.is_negligible(limit, marks[-1]) else limit
    point = with_double_zeros(system, "map", np.array([[limit]]), period=period)
    return _if_attracting(system, with_least_period(system, cycle_through(system, point, period)), stage.end)


def _if_attracting(system: System, cycle: Cycle, time: int) -> Outcome | None:
    """None if the cycle repels. A double root's multiplier is not quite 1, so an equilibrium is examined."""
    if cycle.period == 1:
        point = with_double_zeros(system, "map", cycle.points.T)
        cycle = cycle if (cycle.points == point.T).all() else cycle_through(system, point, 1)
    found = _settled(system, cycle, time) if cycle.period == 1 or not cycle.repelling else None
    return found if found and found.cycle and not found.cycle.repelling else None


def _settled(system: System, cycle: Cycle, time: int, reason: Reason = "") -> Outcome:
    rest = None
    if cycle.period == 1 and not system.is_forced:
        rest = equilibrium_at(system, "map", cycle.points[0])
        if rest.exponents[0] == 0 or not np.isfinite(cycle.multipliers).all():
            cycle = Cycle(cycle.points, np.array(rest.eigenvalues), rest.exponents)
    behaviour = outcomes.settled_behaviour(cycle.points, system.floor)
    return Outcome(behaviour, time, cycle.exponents, reason=reason, cycle=cycle, equilibrium=rest)


def _aperiodic(stage: _Stage) -> Outcome | None:
    system, stretching, middle, tail = stage.system, stage.stretching, stage.middle, stage.tail
    if outcomes.is_chaotic(stretching) and outcomes.is_bounded(middle, tail):
        return Outcome("chaos", stage.end, stage.exponents)
    # An orbit that follows a force that never repeats has a negative exponent, and never repeats either.
    is_regular = outcomes.is_neutral(stretching) or (system.is_forced and outcomes.is_contracting(stretching))
    moves = stage.returns[:_LONGEST_APPROACHED].min() > outcomes.RETURN_DISTANCE * np.abs(tail).max()
    is_curve = system.dimension > 1 or system.is_forced or outcomes.fills_an_interval(tail[:, 0])
    if is_regular and moves and is_curve and outcomes.keeps_its_range(middle, tail):
        return Outcome("quasiperiodic", stage.end, stage.exponents)
    return None


def _in_generations(system: System, start: State, found: Outcome, period: int) -> Outcome:
    """From the outcome of a forced map's stroboscopic map to its own."""
    if found.behaviour == "escaped" and found.time:
        return replace(_escape(system, start, period * int(found.time)), growth=found.growth)
    exponents = tuple(exponent / period for exponent in found.exponents)
    lost = {variable: time * period for variable, time in found.lost.items()}
    found = replace(found, time=found.time * period, exponents=exponents, lost=lost)
    if not found.cycle:
        return found
    points = orbit(system, found.cycle.points[0], found.cycle.period * period - 1)
    lags = (lag for lag in range(1, len(points) + 1) if len(points) % lag == 0)
    near = 100 * ROUNDING * np.abs(points).max()
    least = next(lag for lag in lags if np.abs(points - np.roll(points, lag, axis=0)).max() <= near)
    cycle = Cycle(points[:least], found.cycle.multipliers, exponents)
    if -math.inf in exponents:  # Over a long period, a multiplier can be too small to tell from zero.
        cycle = replace(cycle_through(system, points[0], len(points)), points=cycle.points)
    behaviour = outcomes.settled_behaviour(cycle.points, system.floor) if found.period else found.behaviour
    return replace(found, behaviour=behaviour, cycle=cycle, exponents=cycle.exponents)
