"""Steps a block of orbits forward, and reads peaks and samples off the dense output.

Steps are never shortened to land on a time, so an orbit is the same to the last bit however its
run is cut into pieces and whatever is measured along it. The step that would pass the end is used
for its dense output and proposed again next time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.exp import multiply_add
from kernels.flows.block import Block, Status
from kernels.flows.runge_kutta import Control, Table, propose_runge_kutta
from kernels.flows.taylor import propose_taylor
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program

_UNBOUNDED, _SINGULAR, _BELOW_FLOOR = (
    float(status) for status in (Status.UNBOUNDED, Status.SINGULAR, Status.BELOW_FLOOR)
)


class Course(NamedTuple):
    """What stays the same throughout a run."""

    lanes: int
    dimension: int
    tangents: int
    degree: int  # of the dense output
    watched: int  # the variable whose peaks are found
    floors: Floats  # in the solver's own variables
    ceilings: Floats


class Log(NamedTuple):
    """Where one stretch of a run writes what it finds."""

    until: float
    times: Floats  # to sample at, ascending and no later than `until`
    samples: Floats  # [lane, variable, time]
    sampled: Any  # how many of them each lane has
    peaks: Floats  # rows of lane, time and state; none are sought if it is empty


@kernel
def march_taylor(blocks: Any, course: Course, log: Log, steps: int, logarithmic: bool) -> tuple[bool, int]:
    """At most so many steps. Returns whether every lane is done, and the number of peaks written."""
    block, found = blocks[0], 0
    for _ in range(steps):
        propose_taylor(block, course.lanes, course.tangents, logarithmic)
        moving, found = _accept(block, course, log, found)
        if not moving or 0 < len(log.peaks) < found + course.lanes:
            return not moving, found
    return False, found


@kernel
def march_runge_kutta(
    blocks: Any,
    course: Course,
    log: Log,
    steps: int,
    program: Program,
    registers: Floats,
    pair: Table,
    control: Control,
) -> tuple[bool, int]:
    block, found = blocks[0], 0
    for _ in range(steps):
        propose_runge_kutta(block, course.lanes, course.tangents, program, registers, pair, control)
        moving, found = _accept(block, course, log, found)
        if not moving or 0 < len(log.peaks) < found + course.lanes:
            return not moving, found
    return False, found


@kernel
def _accept(block: Block, course: Course, log: Log, found: int) -> tuple[bool, int]:
    moving = False
    for lane in range(course.lanes):
        if block.status[lane]:
            continue
        end = block.time[lane] + block.step[lane]
        if not end > block.time[lane]:
            block.status[lane] = _SINGULAR
            continue
        if not block.rejected[lane]:
            if len(log.times):
                _sample(block, lane, course.degree, log.times, log.samples[lane], log.sampled)
            if end > log.until:
                continue
            slope = block.slope_ahead[course.watched, lane]
            if block.rising[lane] > 0.0 >= slope and len(log.peaks):
                _locate_peak(block, lane, course.degree, course.watched, log.peaks[found])
                found += 1
            block.rising[lane], block.time[lane] = slope, end
            _move(block, lane, course)
            if course.tangents:
                _orthonormalise(block, lane, course.dimension, course.tangents)
        block.next_step[lane] = block.advised_step[lane]
        block.steps[lane] += 1
        moving = True
    return moving, found


@inline
def _move(block: Block, lane: int, course: Course) -> None:
    for i in range(course.dimension):
        value = block.ahead[0, i, lane]
        if not course.floors[i] <= value <= course.ceilings[i]:
            block.status[lane] = _BELOW_FLOOR if value < course.floors[i] else _UNBOUNDED
        block.state[0, i, lane] = value
        block.lowest[i, lane] = min(block.lowest[i, lane], value)
        block.highest[i, lane] = max(block.highest[i, lane], value)


@inline
def _dense(block: Block, lane: int, degree: int, i: int, at: float) -> float:
    value = block.polynomial[degree, i, lane]
    for power in range(degree - 1, -1, -1):
        value = multiply_add(value, at, block.polynomial[power, i, lane])
    return value


@kernel
def _sample(block: Block, lane: int, degree: int, times: Floats, samples: Floats, sampled: Any) -> None:
    begin, index = block.time[lane], sampled[lane]
    while index < len(times) and times[index] <= begin + block.step[lane]:
        at = (times[index] - begin) / block.unit[lane]
        for i in range(len(samples)):
            samples[i, index] = _dense(block, lane, degree, i, at)
        index += 1
    sampled[lane] = index


@kernel
def _locate_peak(block: Block, lane: int, degree: int, watched: int, row: Floats) -> None:
    """Newton's method on the polynomial's slope, falling back on bisection."""
    low, high = 0.0, block.step[lane] / block.unit[lane]
    precision = 1e-9 * high
    at = high * block.rising[lane] / (block.rising[lane] - block.slope_ahead[watched, lane])
    for _ in range(50):
        slope = bend = 0.0
        for power in range(degree, 0, -1):
            bend = multiply_add(bend, at, slope)
            slope = multiply_add(slope, at, power * block.polynomial[power, watched, lane])
        low, high = (at, high) if slope > 0.0 else (low, at)
        previous, at = at, at - slope / bend
        if not low <= at <= high:
            at = 0.5 * (low + high)
        if abs(at - previous) < precision:
            break
    row[0], row[1] = lane, block.time[lane] + at * block.unit[lane]
    for i in range(len(row) - 2):
        row[2 + i] = _dense(block, lane, degree, i, at)


@kernel
def _orthonormalise(block: Block, lane: int, n: int, tangents: int) -> None:
    """Gram–Schmidt on the tangent vectors, keeping what each has grown by (Benettin et al. 1980)."""
    for vector in range(1, tangents + 1):
        for earlier in range(1, vector):
            shared = 0.0
            for i in range(n):
                shared += block.ahead[vector, i, lane] * block.state[earlier, i, lane]
            for i in range(n):
                block.ahead[vector, i, lane] -= shared * block.state[earlier, i, lane]
        length = 0.0
        for i in range(n):
            length += block.ahead[vector, i, lane] ** 2
        length = np.sqrt(length)
        for i in range(n):
            block.state[vector, i, lane] = block.ahead[vector, i, lane] * (1.0 / length)
        stretch = block.stretch[vector - 1, lane] * length
        if not 1e-50 < stretch < 1e50:
            block.log_stretch[vector - 1, lane] += math.log(stretch)
            stretch = 1.0
        block.stretch[vector - 1, lane] = stretch
