"""What the textbook pictures of a flow in one or two variables are made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kernels.equations.tree import Constant, Expression, Name, call, names_in
from kernels.equilibria import NEARLY_ZERO, equilibrium_near
from kernels.flows.block import WIDTH
from kernels.flows.forms import delays_of, holds_time, rewritten, without
from kernels.flows.solvers import picture_solver
from kernels.flows.traces import PREVIEW_STEPS, trace, with_jumps_filled
from kernels.jit import Floats
from kernels.outcomes import DRIFT_SHARE
from kernels.rule import Rule
from kernels.stability import Equilibrium
from kernels.system import Interval, State, System

_MOST_SADDLES = 9
_MOST_CELLS = 60  # in which missed equilibria are sought
_RATE_SAMPLES, _CYCLE_SAMPLES = 400, 4097
_FAN_STARTS = 11
_BESIDE = 0.02  # how far from an unstable equilibrium, as a share of the window, the fan starts on each side
# A separatrix starts this share of the window from its saddle, and is followed for this many of the
# saddle's time constants. It takes nine of them to get away.
_OFFSET, _TIME_CONSTANTS, _SEPARATRIX_SAMPLES = 1e-4, 45.0, 1025


@dataclass(frozen=True, eq=False)
class PhaseLine:
    equilibria: tuple[Equilibrium, ...]  # those in the window, in order
    states: Floats
    rates: Floats
    stretches: Floats  # [low or high, stretch]: the window, cut at every equilibrium
    directions: Floats  # on each stretch: 1 if the variable rises, -1 if it falls, or 0
    fan: Floats  # starts whose solutions together show what can happen
    crossing_time: float  # to cross the window at the median rate


@dataclass(frozen=True, eq=False)
class Separatrices:
    """Each is [variable, curve, point], in the order of time."""

    stable: Floats  # the orbits that end on a saddle, and so part its neighbours' fates
    unstable: Floats  # those that leave it


@lru_cache(maxsize=256)
def planar_rule(rule: Rule) -> Rule | None:
    """The flow of the first two variables, if they read no other, no time and no delay.

    The others then only keep count, as an epidemic's recovered class does.
    """
    others = frozenset(rule.variables[2:])
    if len(rule.variables) < 2 or holds_time(rule) or delays_of(rule):
        return None
    reads = [set(names_in(side)) for side in rule.sides]
    is_closed = others.isdisjoint(reads[0] | reads[1])
    return (
        without(rule, others)
        if is_closed and all(each & set(rule.variables[:2]) for each in reads[2:])
        else None
    )


def equilibria_on_grid(system: System, known: Sequence[Equilibrium], *axes: Floats) -> list[Equilibrium]:
    """The known ones, and any that their search missed in a cell where every rate changes sign."""
    axes = tuple(np.maximum(axis, system.floor) for axis in axes)
    grid, n = np.array(np.meshgrid(*axes, indexing="ij")), len(axes)
    rises = falls = _rates(system, grid.reshape(n, -1)).reshape(grid.shape)
    for axis in range(1, n + 1):
        rises, falls = (
            pick(np.delete(each, 0, axis), np.delete(each, -1, axis))
            for pick, each in ((np.maximum, rises), (np.minimum, falls))
        )
    cells = np.argwhere(((rises > 0) & (falls < 0)).all(axis=0))[:_MOST_CELLS]
    found = list(known)
    for cell in cells:
        low, high = np.array([axis[index : index + 2] for axis, index in zip(axes, cell, strict=True)]).T
        middle, size = (low + high) / 2, high - low
        root = None if _is_near(found, middle, 1.5 * size) else equilibrium_near(system, "flow", middle)
        # A neutral one may be any point of a line of equilibria.
        if root and root.stability != "neutral" and min(root.state) >= system.floor:
            found += [] if _is_near(found, np.array(root.state), size / 100) else [root]
    return found


def _is_near(found: Sequence[Equilibrium], state: Floats, distances: Floats) -> bool:
    states = np.reshape([each.state for each in found], (-1, len(state)))
    return bool((np.abs(states - state) <= distances).all(axis=1).any())


def phase_line(system: System, window: Interval, equilibria: Sequence[Equilibrium]) -> PhaseLine:
    low, high = max(window[0], system.floor), max(window[1], system.floor)
    equilibria = equilibria_on_grid(system, equilibria, np.linspace(low, high, _RATE_SAMPLES))
    inside = sorted(
        (each for each in equilibria if low <= each.state[0] <= high), key=lambda each: each.state
    )
    cuts = np.unique([low, high, *(each.state[0] for each in inside)])
    states = np.union1d(np.linspace(low, high, _RATE_SAMPLES), cuts)
    rates, middles = (_rates(system, each[None])[0] for each in (states, (cuts[:-1] + cuts[1:]) / 2))
    beside = [
        each.state[0] + side * _BESIDE * (high - low)
        for each in inside
        for side in (-1, 1)
        if each.stability != "stable"
    ]
    fan = np.array([*np.linspace(low, high, 2 * _FAN_STARTS + 1)[1::2], *beside])
    speeds = np.abs(rates[np.isfinite(rates) & (rates != 0)])
    return PhaseLine(
        tuple(inside),
        states,
        rates,
        np.array([cuts[:-1], cuts[1:]]),
        np.sign(np.nan_to_num(middles)),
        fan[(fan > low) & (fan < high)][:WIDTH],
        float((high - low) / np.median(speeds)) if speeds.size and high > low else 1.0,
    )


def direction_field(system: System, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """The valid states on a grid and the rates there, both as [variable, point]."""
    states = np.reshape(np.meshgrid(xs, ys), (2, -1))
    states = states[:, (states >= system.floor).all(axis=0)]
    return states, _rates(system, states)


def separatrices(
    system: System, equilibria: Sequence[Equilibrium], window: tuple[Interval, Interval]
) -> Separatrices:
    """Of the saddles in the window, as far as they are in the valid range. None runs along an axis."""
    low, high = np.array(window).T
    curves: dict[int, list[Floats]] = {-1: [], 1: []}
    saddles = [
        each
        for each in equilibria
        if each.exponents[0] > 0 > each.exponents[1]
        and (low <= each.state).all()
        and (each.state <= high).all()
    ]
    for saddle in saddles[:_MOST_SADDLES]:
        state = np.array(saddle.state)
        jacobian = system.linearise(state).jacobian[:, :, 0]
        if not np.isfinite(jacobian).all():
            continue
        values, vectors = np.linalg.eig(jacobian)
        for rate, vector in zip(values.real, vectors.real.T, strict=True):
            step = _OFFSET * vector / np.abs(vector / (high - low)).max()
            starts = state[:, None] + step[:, None] * (1, -1)
            starts = starts[:, (starts > system.floor).all(axis=0)]
            if starts.size:
                curves[int(np.sign(rate))].append(_followed(system, starts, rate, high - low))
    none = np.empty((2, 0, _SEPARATRIX_SAMPLES))
    stable, unstable = (np.concatenate([none, *curves[sign]], axis=1) for sign in (-1, 1))
    return Separatrices(stable[:, :, ::-1], unstable)


def limit_cycle(system: System, state: State, period: float) -> Floats:
    """One turn of the cycle through a state, as [variable, point]. It is empty unless the cycle attracts."""
    pieces = trace(system, state, (0.0, period), _CYCLE_SAMPLES, most_steps=PREVIEW_STEPS)
    (piece,) = with_jumps_filled(pieces, state, PREVIEW_STEPS)
    states = piece.values[:, 0]
    # In a plane, a cycle's exponent is the mean divergence along it.
    divergence = np.trace(system.linearise(states[:, 1:]).jacobian) * np.diff(piece.times)
    return states if divergence.mean() < -DRIFT_SHARE * np.abs(divergence).mean() else states[:, :0]


def _rates(system: System, states: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return system.linearise(states + NEARLY_ZERO).sides if states.size else states


def _followed(system: System, starts: Floats, rate: float, sizes: Floats) -> Floats:
    """Away from a saddle along the direction with this eigenvalue, backwards in time if it is negative."""
    settings = {"own rate": rate, "own width": sizes[0], "own height": sizes[1]}
    limited = System.of(_at_limited_speed(system.rule), system.parameters | settings, system.floor)
    pieces = trace(
        limited,
        starts,
        (0.0, _TIME_CONSTANTS),
        _SEPARATRIX_SAMPLES,
        most_steps=PREVIEW_STEPS // 20,
        solver=picture_solver(limited.rule),
    )
    return next(iter(pieces)).values


@lru_cache(maxsize=64)
def _at_limited_speed(rule: Rule) -> Rule:
    """The same paths, in a time whose unit is a saddle's time constant, at half a window a unit at most.

    So even samples draw a smooth line, and no orbit blows up, as many do backwards in time.
    """
    squares: Expression = Constant(1.0)
    for side, size in zip(rule.sides, ("own width", "own height"), strict=True):
        speed = call("/", side, call("*", Constant(0.5), call("*", Name(size), Name("own rate"))))
        squares = call("+", squares, call("*", speed, speed))
    pace = call("/", Constant(1.0), call("*", Name("own rate"), call("sqrt", squares)))
    return rewritten(rule, lambda side: call("*", side, pace))
