"""Things that a long orbit shows beyond its fate."""

import math
from dataclasses import dataclass

import numpy as np

from kernels.maps.cycles import Cycle, solve_cycle
from kernels.maps.orbits import orbit, run_on, trails
from kernels.planar.window import Window
from kernels.rule import LANES, TINY
from kernels.system import Interval, State, System

_LONGEST_CIRCLED = 16
_WATCHED_STEPS = 100_000


@dataclass(frozen=True)
class Loss:
    """A population that starts above zero and ends at zero."""

    variable: int
    step: int
    by_rounding: bool  # it crashed below what float64 holds, although it grows whenever it is rare


def loss_in(system: System, start: State, steps: int = _WATCHED_STEPS) -> Loss | None:
    """The first such loss, if there is one."""
    if system.floor != 0:
        return None
    states = orbit(system, start, max(2000, int(steps / system.rule.cost**0.5)))
    gone = np.abs(states) < TINY
    losses = [(int(gone[:, v].argmax()), v) for v in (0, 1) if gone[-100:, v].all() and not gone[0, v]]
    if not losses:
        return None
    step, variable = min(losses)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.abs(system.linearise(np.vstack([states[step - 1], states[-2000:]]).T).jacobian[variable])
        # An exact landing on zero has an ordinary slope; an underflow takes its slope with it.
        underflowed = slopes[1 - variable, 0] < 1e-280
        recovers = np.log(np.maximum(slopes[variable, 1:], TINY)).mean() > 0
    return Loss(variable, step, bool(underflowed and recovers))


def cycle_within(system: System, start: State) -> Cycle | None:
    """The cycle that an unsettled orbit circles, such as the one whose Hopf bifurcation made its curves."""
    states = orbit(system, start, 2047, discard=1000)
    if not (np.abs(states) < 1e100).all():
        return None
    periods = range(1, _LONGEST_CIRCLED + 1)
    spreads = np.array(
        [states[::period].var(axis=0).sum() + states[1::period].var(axis=0).sum() for period in periods]
    )
    period = int(np.argmax(spreads <= 2 * spreads.min())) + 1
    for guess in (np.median(states[piece::period], axis=0) for piece in range(min(period, 2))):
        cycle = solve_cycle(system, guess, period)
        if cycle and cycle.period == period and cycle.points.min() >= system.floor and cycle.points.any():
            return cycle
    return None


def window_round(system: System, starts: Window) -> Window:
    """A window with round ends that holds the starts and where they go, for a model that names none."""
    registers = system.registers(LANES, starts.scatter(LANES))
    run_on(system, registers, 500)
    states = trails(system, registers, 64)
    states = states[:, :, (np.abs(states) < 1e6 * starts.size.max()).all(axis=(0, 1))]
    if not states.size:
        return starts
    lows, highs = np.percentile(states, [0.5, 99.5], axis=(0, 2))
    x, y = (_widened(*ends, system.floor) for ends in zip((starts.x, starts.y), lows, highs, strict=True))
    return Window(x, y)


def _widened(starts: Interval, low: float, high: float, floor: float) -> Interval:
    room = 0.15 * (high - low)
    low, high = max(min(starts[0], low - room), floor), max(starts[1], high + room)
    # Coarse steps keep the window still while a slider moves.
    step = 10.0 ** math.floor(math.log10(high - low)) / 2
    return step * math.floor(low / step), step * math.ceil(high / step)
