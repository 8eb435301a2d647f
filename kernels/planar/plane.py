"""The fate of one start all over a plane of two parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats
from kernels.maps.lyapunov import Tangents
from kernels.maps.orbits import run_on, trails
from kernels.planar.window import Window
from kernels.rule import LANES
from kernels.system import State, System
from runtime.pool import blocks, in_parallel

LONGEST_PERIOD = 32
# What a pixel holds in place of a period.
UNDECIDED, CHAOS, QUASIPERIODIC, LONG_CYCLE, EXTINCT, ESCAPED = 0, -1, -2, -3, -4, -5

# Generations discarded and measured in each pass. Only undecided pixels go on to the next.
_PASSES = ((240, 0), (400, 384), (3000, 3072))
_CHUNK = 4 * LANES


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


def regimes(plane: Plane, columns: int, rows: int, thorough: bool = True) -> Regimes:
    xs, ys = plane.window.axes(columns, rows)
    periods, exponents = np.zeros(rows * columns, np.int8), np.zeros(rows * columns, np.float32)
    states = np.repeat(np.array(plane.start)[:, None], rows * columns, axis=1)

    def judge(pixels: NDArray[np.intp], discard: int, measure: int) -> None:
        swept = dict(zip(plane.parameters, (xs[pixels % columns], ys[pixels // columns]), strict=True))
        registers = plane.system.registers(len(pixels), states[:, pixels], swept)
        periods[pixels], exponents[pixels] = _judge(plane.system, registers, discard, measure)
        states[:, pixels] = registers[:2]

    for effort in _PASSES if thorough else _PASSES[1:2]:
        undecided = np.flatnonzero(periods == UNDECIDED)
        in_parallel(
            lambda job: judge(*job), [(undecided[b], *effort) for b in blocks(len(undecided), _CHUNK)]
        )
    return Regimes(periods.reshape(rows, columns), exponents.reshape(rows, columns))


def _judge(system: System, registers: Floats, discard: int, measure: int) -> tuple[NDArray[np.int8], Floats]:
    run_on(system, registers, discard)
    tangents = Tangents(system, registers)
    tangents.exponents(16)  # turns the tangent vector towards the most unstable direction
    # 48 generations are whole turns of most short cycles, so even the first pass has their exponents.
    halves = np.array([tangents.exponents(measure // 2 or 48)[0] for _ in range(2 if measure else 1)])
    exponents = halves.mean(axis=0)
    tail = trails(system, registers, LONGEST_PERIOD + 1)
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.abs(tail).max(axis=(0, 1))
        returns = np.abs(tail[-2::-1] - tail[-1]).max(axis=1)
        closest = np.minimum.accumulate(returns)
        # A fading oscillation nearly repeats too, but not a million times better than at shorter lags.
        repeats = returns <= 1e-6 * size
        repeats[1:] &= returns[1:] < 1e-6 * closest[:-1]
        stretch = halves * (measure // 2)
        lively = closest[-1] > 1e-3 * size  # otherwise it may be creeping towards a cycle
        verdicts = (
            (~(size < 1e100), ESCAPED),
            ((size < 1e-20) & (exponents < 0) & (system.floor == 0), EXTINCT),
            (repeats.any(axis=0) & (exponents < 0), repeats.argmax(axis=0) + 1),
            (repeats.any(axis=0), UNDECIDED),
            (stretch.min(axis=0) > 12, CHAOS),
            ((measure > 1000) & lively & (stretch.max(axis=0) < -8), LONG_CYCLE),
            ((measure > 1000) & lively & (np.abs(stretch).max(axis=0) < 4), QUASIPERIODIC),
        )
    conditions, codes = zip(*verdicts, strict=True)
    return np.select(conditions, codes, UNDECIDED).astype(np.int8), exponents
