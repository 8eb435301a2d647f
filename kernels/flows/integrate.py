"""Steps a block of orbits forward, and reads events and samples off the dense output.

Steps are never shortened to land on a time, so an orbit is the same to the last bit however its
run is cut into pieces and whatever is measured along it. The step that would pass the end is used
for its dense output and proposed again next time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from kernels.flows.block import Block, Settings, Status, dense_value
from kernels.flows.events import KINDS, find_events, locate, record_events
from kernels.flows.history import recall, remember
from kernels.flows.power_series import propose_series
from kernels.flows.radau import NODES, propose_radau
from kernels.flows.runge_kutta import propose_runge_kutta
from kernels.flows.taylor import REACH, propose_taylor
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program

_UNBOUNDED, _SINGULAR, _BELOW_FLOOR = (
    float(status) for status in (Status.UNBOUNDED, Status.SINGULAR, Status.BELOW_FLOOR)
)
# Steps in units of the fastest time scale. An accurate explicit step that follows that scale is
# shorter than the first, so a long run of longer ones means stiffness. An implicit step costs
# several explicit ones, and pays only above the second.
_PAIR_STEPS, _SERIES_STEPS = (0.4, 4.0), (0.7 * REACH, 1.5 * REACH)
_STIFF_STREAK, _NONSTIFF_STREAK = 300, 20


class Output(NamedTuple):
    """Where one segment of a run writes what it finds."""

    until: float
    times: Floats  # to sample at, ascending and no later than `until`
    samples: Floats  # [lane, variable, time]; the delays may follow the variables
    events: Floats  # one to a row; none are recorded if it is empty


@kernel
def integrate_lotka_volterra(blocks: Any, settings: Settings, output: Output, steps: int) -> tuple[bool, int]:
    """At most so many steps. Returns whether every lane is done, and the number of events written."""
    block, found = blocks[0], 0
    for _ in range(steps):
        propose_taylor(block, settings.lanes, settings.dimension, settings.tangents, block.logged[0])
        moving, found = _accept(block, settings, output, found)
        if not moving or 0 < len(output.events) < found + KINDS * settings.lanes:
            return not moving, found
    return False, found


@kernel
def integrate_any(
    blocks: Any,
    settings: Settings,
    output: Output,
    steps: int,
    program: Program,
    registers: Floats,
    expansion: Program,
    ring: Floats,
) -> tuple[bool, int]:
    """As `integrate_lotka_volterra`, by a Runge–Kutta pair or, if the settings name none, by the `expansion`.

    With cautious settings, each lane moves to and from the implicit method.
    """
    block, found, lanes = blocks[0], 0, settings.lanes
    at_nodes = np.empty((len(registers), len(NODES)))
    for _ in range(steps):
        explicit = False
        for lane in range(lanes):
            explicit |= not (block.implicit[lane] or block.status[lane])
        if explicit and settings.stages:
            propose_runge_kutta(block, settings, program, registers, ring)
        elif explicit:
            propose_series(block, settings, program, registers, expansion)
        for lane in range(lanes):
            if block.implicit[lane] and not block.status[lane]:
                propose_radau(block, lane, settings, program, registers, at_nodes, ring)
        moving, found = _accept(block, settings, output, found)
        for lane in range(lanes):
            if output.samples.shape[1] > settings.dimension:
                _sample_delays(block, lane, settings, ring, output.times, output.samples)
            if block.accepted[lane]:
                if settings.delays:
                    remember(block, ring, settings, lane)
                _choose_method(block, lane, settings)
        if not moving or 0 < len(output.events) < found + KINDS * lanes:
            return not moving, found
    return False, found


@inline
def _choose_method(block: Block, lane: int, settings: Settings) -> None:
    n, reach, implicit = settings.dimension, block.step[lane] * block.speed[lane], block.implicit[lane]
    stiff, worthwhile = _PAIR_STEPS if settings.stages else _SERIES_STEPS
    misplaced = reach < worthwhile if implicit else reach > stiff
    block.streak[lane] = block.streak[lane] + 1.0 if misplaced else 0.0
    if block.streak[lane] >= (_NONSTIFF_STREAK if implicit else _STIFF_STREAK):
        block.implicit[lane], block.streak[lane] = 1.0 - implicit, 0.0
        for vector in range(n):
            block.decay[vector, lane] = 0.0
    if block.implicit[lane]:
        block.implicit_steps[lane] += 1.0
        for i in range(n):
            block.slope[i, lane] = block.slope_ahead[i, lane]


@kernel
def _accept(block: Block, settings: Settings, output: Output, found: int) -> tuple[bool, int]:
    moving, n = False, settings.dimension
    for lane in range(settings.lanes):
        block.accepted[lane] = 0.0
        if block.status[lane]:
            continue
        if not block.time[lane] + block.step[lane] > block.time[lane]:
            block.status[lane] = _SINGULAR
            continue
        if not block.rejected[lane]:
            status = 0.0
            for i in range(n):
                if not block.floors[i] <= block.ahead[0, i, lane] <= block.ceilings[i]:
                    status = _UNBOUNDED
            if status:
                status = _end_at_floor(block, lane, settings)
            end = block.time[lane] + block.step[lane]
            if len(output.times):
                _sample(block, lane, settings, output.times, output.samples)
            if end > output.until:
                continue
            if find_events(block, lane, settings) and len(output.events):
                found = record_events(block, lane, settings, output.events, found)
            block.time[lane], block.status[lane], block.accepted[lane] = end, status, 1.0
            for i in range(n):
                value = block.state[0, i, lane] = block.ahead[0, i, lane]
                block.lowest[i, lane] = min(block.lowest[i, lane], value)
                block.highest[i, lane] = max(block.highest[i, lane], value)
            if settings.tangents:
                _accept_tangents(block, lane, n, settings.tangents, settings.orthonormal)
        block.next_step[lane] = block.advised_step[lane]
        block.steps[lane] += 1
        moving = True
    return moving, found


@kernel
def _end_at_floor(block: Block, lane: int, settings: Settings) -> float:
    """For a step that leaves the valid range: its status. It is cut short where it first meets a floor."""
    status = _UNBOUNDED
    for i in range(settings.dimension):
        floor = block.floors[i]
        if block.ahead[0, i, lane] < floor and floor > -block.ceilings[i]:
            at, status = locate(block, lane, settings, i, False, floor, -1.0, 0.5), _BELOW_FLOOR
            block.step[lane] = at * block.unit[lane]
            for j in range(settings.dimension):
                block.ahead[0, j, lane] = dense_value(block, lane, settings.degree, j, at)
    return status


@kernel
def _sample(block: Block, lane: int, settings: Settings, times: Floats, samples: Floats) -> None:
    begin, index = block.time[lane], block.sampled[lane]
    while index < len(times) and times[index] <= begin + block.step[lane]:
        at = (times[index] - begin) / block.unit[lane]
        for i in range(settings.dimension):
            samples[lane, i, index] = dense_value(block, lane, settings.degree, i, at)
        index += 1
    block.sampled[lane] = index


@kernel
def _sample_delays(
    block: Block, lane: int, settings: Settings, ring: Floats, times: Floats, samples: Floats
) -> None:
    for index in range(block.recalled[lane], block.sampled[lane]):
        for delay in range(settings.delays):
            value = recall(block, ring, settings.delays, lane, delay, 0, times[index])
            samples[lane, settings.dimension + delay, index] = value
    block.recalled[lane] = block.sampled[lane]


@kernel
def _accept_tangents(block: Block, lane: int, n: int, tangents: int, orthonormal: bool) -> None:
    """Gram–Schmidt, if asked for, keeping what each vector has grown by (Benettin et al. 1980)."""
    for vector in range(1, tangents + 1):
        if not orthonormal:
            for i in range(n):
                block.state[vector, i, lane] = block.ahead[vector, i, lane]
            continue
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
        if block.decay[vector - 1, lane]:
            block.log_stretch[vector - 1, lane] += block.decay[vector - 1, lane]
            continue
        stretch = block.stretch[vector - 1, lane] * length
        if not 1e-50 < stretch < 1e50:
            block.log_stretch[vector - 1, lane] += math.log(stretch)
            stretch = 1.0
        block.stretch[vector - 1, lane] = stretch
