"""The outcome of one start all over a plane of two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels import outcomes
from kernels.jit import Floats
from kernels.maps.lyapunov import ALIGNING_STEPS, Tangents
from kernels.maps.orbits import iterate, return_distances, trajectories
from kernels.maps.units import units_for
from kernels.planar.window import Window
from kernels.rule import LANES, TINY
from kernels.system import State, System
from runtime.pool import blocks, in_parallel

LONGEST_PERIOD = 32
# What a pixel holds in place of a period.
UNDECIDED, CHAOS, QUASIPERIODIC, LONG_CYCLE, EXTINCT, ESCAPED = 0, -1, -2, -3, -4, -5

# Generations discarded and measured in each pass. Only undecided pixels go on to the next.
# 48 generations are whole turns of most short cycles, so even the first pass has their exponents.
_PASSES = ((192, 96), (400, 384), (3000, 3072))
_CHUNK = 4 * LANES
_MOST_PIXELS, _PREVIEW_PIXELS = 1_000_000, 6000


@dataclass(frozen=True)
class Plane:
    """Build it with `over`, so that equal pictures have equal planes wherever the sliders stand."""

    system: System
    parameters: tuple[str, str]
    window: Window
    start: State

    @classmethod
    def over(cls, system: System, parameters: tuple[str, str], window: Window, start: State) -> "Plane":
        return cls(system.at(dict.fromkeys(parameters, 0.0)), parameters, window, start)


@dataclass(frozen=True, eq=False)
class Regimes:
    periods: NDArray[np.int8]  # [row, column]: the period, or one of the names above
    exponents: NDArray[np.float32]  # the largest; NaN where the orbit escapes


def affordable_pixels(plane: Plane, thorough: bool) -> float:
    slowness = plane.system.rule.cost**0.5 * max(1.0, plane.system.dimension / 2) ** 1.5
    return (_MOST_PIXELS if thorough else _PREVIEW_PIXELS) / slowness


def regimes(plane: Plane, columns: int, rows: int, thorough: bool = True) -> Regimes:
    xs, ys = plane.window.axes(columns, rows)
    values = dict(zip(plane.parameters, (np.tile(xs, rows), np.repeat(ys, columns)), strict=True))
    starts = np.broadcast_to(np.array(plane.start)[:, None], (len(plane.start), rows * columns))
    periods, exponents = regimes_at(plane.system, values, starts, thorough)
    return Regimes(periods.reshape(rows, columns), exponents.reshape(rows, columns))


def regimes_at(
    system: System, values: Mapping[str, Floats], starts: Floats, thorough: bool = True
) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """The period and exponent of many orbits, each with its own parameter values and start."""
    states = starts.copy()
    periods, exponents = np.zeros(states.shape[1], np.int8), np.zeros(states.shape[1], np.float32)

    def judge(system: System, orbits: NDArray[np.intp], discard: int, measure: int) -> None:
        swept = {name: each[orbits] for name, each in values.items()}
        registers = system.registers(len(orbits), states[:, orbits], swept)
        periods[orbits], exponents[orbits] = _judge(system, registers, starts[:, orbits], discard, measure)
        states[:, orbits] = registers[: system.dimension]

    for discard, measure in _PASSES if thorough else _PASSES[1:2]:
        undecided = np.flatnonzero(periods == UNDECIDED)
        jobs = [(system, undecided[block], discard, measure) for block in blocks(len(undecided), _CHUNK)]
        in_parallel(lambda job: judge(*job), jobs)
        system = system.later(discard + ALIGNING_STEPS + measure + LONGEST_PERIOD + 1)
    return periods, exponents


def _judge(
    system: System, registers: Floats, starts: Floats, discard: int, measure: int
) -> tuple[NDArray[np.int8], Floats]:
    iterate(system, registers, discard)
    tangents = Tangents(system, registers)
    before = np.abs(registers[: system.dimension]).max(axis=0)
    halves = np.array([tangents.exponents(measure // 2) for _ in range(2)])
    tail = trajectories(system, registers, LONGEST_PERIOD + 1)
    with np.errstate(all="ignore"):
        sizes, stretching = np.abs(tail).max(axis=0), halves * (measure // 2)
        size, units = sizes.max(axis=0), units_for(sizes)
        tail /= units
        misfits = return_distances(tail, np.ones(system.dimension)) / ((sizes / units).max(axis=0) + TINY)
        closest, periods = misfits.min(axis=0), outcomes.least_period(misfits, halves[1])
        repeats = closest <= outcomes.RETURN_DISTANCE
        stable = halves[1] < 0
        # An orbit that nearly repeats may be converging slowly to a short cycle.
        aperiodic = (measure == _PASSES[-1][1]) & (
            closest > outcomes.PERIOD_MARGIN * outcomes.RETURN_DISTANCE
        )
        verdicts = (
            (outcomes.has_escaped(size), ESCAPED),
            (outcomes.is_negligible(size, starts.max(axis=0)) & stable & (system.floor == 0), EXTINCT),
            ((periods > 0) & stable, periods),
            (repeats | (measure == _PASSES[0][1]), UNDECIDED),
            (outcomes.is_growing(stretching, before, size), UNDECIDED),
            (outcomes.is_chaotic(stretching), CHAOS),
            (aperiodic & outcomes.is_contracting(stretching), UNDECIDED if system.is_forced else LONG_CYCLE),
            (aperiodic & outcomes.is_neutral(stretching), QUASIPERIODIC),
        )
        exponents = np.where(periods > 0, halves[1], halves.mean(axis=0))
    conditions, codes = zip(*verdicts, strict=True)
    return np.select(conditions, codes, UNDECIDED).astype(np.int8), exponents
