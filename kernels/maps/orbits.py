"""Iterating a map."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats, kernel, kernel_with_gil
from kernels.rule import ELAPSED, LANES, Program, accept, advance_by, evaluate, record
from kernels.system import System
from runtime.pool import slices_of

# Steps of a lone logistic orbit between two chances to cancel: a few milliseconds.
_SLICE = 200_000
_SEARCHED_AT_ONCE = 4096


@dataclass(frozen=True)
class Arrival:
    generation: int
    state: Floats
    previous: Floats


def slice_length(system: System, lanes: int = 1) -> int:
    """How many steps make a few milliseconds' work."""
    return max(1, int(_SLICE / system.rule.cost / (1 + lanes * 10 / LANES)))


def orbit(system: System, start: ArrayLike, steps: int, discard: int = 0) -> Floats:
    """The state after `discard` generations and the `steps` that follow it, as [time, variable].

    An orbit that leaves the valid range shows its first invalid state, then NaN.
    """
    registers = system.registers(1, start)
    iterate(system, registers, discard)
    return orbit_from(system, registers, steps)


def orbit_from(system: System, registers: Floats, steps: int) -> Floats:
    """As `orbit`, from the state in registers of one lane, which it advances in place."""
    states = np.empty((steps + 1, system.dimension))
    states[0] = registers[: system.dimension, 0]
    done = 1
    for length in slices_of(steps, slice_length(system)):
        _record(system.program, registers, states[done : done + length])
        done += length
    return states


def iterate(system: System, registers: Floats, steps: int) -> None:
    """Advance every lane in place."""
    for length in slices_of(steps, slice_length(system, registers.shape[1])):
        _advance_all(system.program, registers, length)


def trajectories(system: System, registers: Floats, steps: int) -> Floats:
    """Advance every lane in place, and keep its states as [time, variable, lane]."""
    states = np.empty((steps, system.dimension, registers.shape[1]))
    _record_all(system.program, registers, states)
    return states


def first_state(
    system: System, start: ArrayLike, within: int, test: Callable[[Floats], NDArray[np.bool_]]
) -> Arrival | None:
    """The first state of the orbit that passes `test`, which takes states as [time, variable]."""
    done = 0
    for length in slices_of(within, min(slice_length(system), _SEARCHED_AT_ONCE)):
        states = orbit(system.later(done), start, length)
        if (passed := test(states)).any():
            step = int(passed.argmax())
            return Arrival(done + step, states[step], states[max(step - 1, 0)])
        start, done = states[-1], done + length
    return None


def jacobians_along(system: System, states: Floats) -> Floats:
    """As [side, variable, time], at an orbit's successive states, which are [time, variable]."""
    times = {ELAPSED: system.parameters[ELAPSED] + np.arange(len(states))} if system.is_forced else {}
    return system.linearise(states.T, times).jacobian


def images(system: System, states: ArrayLike, times: int = 1) -> Floats:
    """The map applied `times` over to states given as [variable, point], valid range or not."""
    return system.repeated(np.reshape(states, (system.dimension, -1)), times)[0][-1]


@kernel_with_gil
def return_distances(tails: Floats, scale: Floats) -> Floats:
    """[lag - 1, lane]: how far the last state of `trajectories` is from each earlier one, over `scale`."""
    last, lanes = len(tails) - 1, tails.shape[2]
    distances = np.zeros((last, lanes))
    for lag in range(last):
        for i, unit in enumerate(scale):
            for lane in range(lanes):
                distance = abs(tails[last - 1 - lag, i, lane] - tails[last, i, lane]) / unit
                distances[lag, lane] = max(distances[lag, lane], distance)
    return distances


@kernel
def _advance_all(program: Program, registers: Floats, steps: int) -> None:
    advance_by(program, registers, registers.shape[1], steps)


@kernel
def _record(program: Program, registers: Floats, states: Floats) -> None:
    if program.recorder:
        start = registers[:, 0].copy()
        record(program, registers, 1, states.reshape(len(states), program.dimension, 1))
        if not np.count_nonzero(np.isnan(states.ravel())):
            return
        registers[:, 0] = start  # Go again, to keep the first invalid state as it is.
    for time in range(len(states)):
        evaluate(program, registers, 1)
        for row in range(program.dimension):
            states[time, row] = registers[program.dimension + row, 0]
        accept(program, registers, 1)


@kernel
def _record_all(program: Program, registers: Floats, states: Floats) -> None:
    record(program, registers, registers.shape[1], states)
