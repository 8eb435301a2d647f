"""Accepts the steps that a solver proposes, and reads events and samples off the dense output.

Steps are never shortened to land on a time, so an orbit is the same to the last bit however its
run is cut into pieces and whatever is measured along it. The step that would pass the end is used
for its dense output and proposed again next time.
"""

import math
from typing import Any, NamedTuple

from kernels.flows.block import Block, Settings, Status, dense_value
from kernels.flows.events import find_events, flag_events, locate, move_watch, record_events
from kernels.flows.history import recall
from kernels.flows.simd import choose, load, root, spread, store
from kernels.flows.vectors import SIZE
from kernels.jit import Floats, inline, kernel

_UNBOUNDED, _SINGULAR, _BELOW_FLOOR = (
    float(status) for status in (Status.UNBOUNDED, Status.SINGULAR, Status.BELOW_FLOOR)
)
_OUTSIDE = 2.0  # added to a lane's `eventful`, which is otherwise 0 or 1, if its step leaves the valid range


class Output(NamedTuple):
    """Where one segment of a run writes what it finds."""

    until: float
    times: Floats  # to sample at, ascending and no later than `until`
    samples: Floats  # [lane, variable, time]; the delays may follow the variables
    events: Floats  # one to a row; none are recorded if it is empty


@kernel
def accept_steps(block: Block, settings: Settings, output: Output, found: int) -> tuple[bool, int]:
    """Most steps are uneventful. The loops that find that out, and that take the steps, vectorise."""
    n, lanes = settings.dimension, settings.lanes
    flag_events(block, settings)
    for i in range(n):
        floor, ceiling = block.floors[i], block.ceilings[i]
        for lane in range(lanes):
            value = block.ahead[0, i, lane]
            block.eventful[lane] += 0.0 if (floor <= value) & (value <= ceiling) else _OUTSIDE
    for lane in range(lanes):
        end = block.time[lane] + block.step[lane]
        if not (block.eventful[lane] or len(output.times)) and end > block.time[lane]:
            continue
        if not (block.status[lane] or end > block.time[lane]):
            block.status[lane] = _SINGULAR
        if block.status[lane] or block.rejected[lane]:
            continue
        status = _end_at_floor(block, lane, settings) if block.eventful[lane] >= _OUTSIDE else 0.0
        if len(output.times):
            _sample(block, lane, settings, output.times, output.samples)
        if block.eventful[lane] and block.time[lane] + block.step[lane] <= output.until:
            block.ending[lane] = status
            find_events(block, lane, settings, len(output.events) > 0)
            if len(output.events):
                found = record_events(block, lane, settings, output.events, found)
    moving = _take_steps(block, n, lanes, output.until)
    move_watch(block, lanes)
    for first in range(0, lanes if settings.tangents else 0, SIZE):
        _take_tangents(block, settings, first)
    for lane in range(lanes if settings.tangents and settings.orthonormal else 0):
        _fold_stretches(block, lane, settings.tangents)
    return moving, found


@inline
def _take_steps(block: Block, n: int, lanes: int, until: float) -> bool:
    """Move each lane whose step is accepted. Returns whether any has more to do."""
    moving = 0
    for lane in range(lanes):
        end, is_running = block.time[lane] + block.step[lane], block.status[lane] == 0.0
        accepted = is_running & (block.rejected[lane] == 0.0) & (end <= until)
        tried = accepted | (is_running & (block.rejected[lane] != 0.0))
        block.accepted[lane] = 1.0 if accepted else 0.0
        block.time[lane] = end if accepted else block.time[lane]
        block.status[lane] = block.ending[lane] if accepted else block.status[lane]
        block.next_step[lane] = block.advised_step[lane] if tried else block.next_step[lane]
        block.steps[lane] += 1.0 if tried else 0.0
        moving += tried
    for i in range(n):
        for lane in range(lanes):
            value = block.ahead[0, i, lane] if block.accepted[lane] else block.state[0, i, lane]
            block.state[0, i, lane] = value
            block.lowest[i, lane] = value if value < block.lowest[i, lane] else block.lowest[i, lane]
            block.highest[i, lane] = value if value > block.highest[i, lane] else block.highest[i, lane]
    return moving > 0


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
def sample_delays(
    block: Block, lane: int, settings: Settings, ring: Floats, times: Floats, samples: Floats
) -> None:
    for index in range(block.recalled[lane], block.sampled[lane]):
        for delay in range(settings.delays):
            value = recall(block, ring, settings.delays, lane, delay, 0, times[index])
            samples[lane, settings.dimension + delay, index] = value
    block.recalled[lane] = block.sampled[lane]


@inline
def _take_tangents(block: Block, settings: Settings, first: int) -> None:
    """Gram–Schmidt, if asked for, keeping what each vector has grown by (Benettin et al. 1980)."""
    n, accepted = settings.dimension, load(block.accepted, (first,))
    for vector in range(1, settings.tangents + 1):
        length = spread(1.0)
        if settings.orthonormal:
            for earlier in range(1, vector):
                shared = _inner_product(block, n, vector, earlier, first)
                for i in range(n):
                    along = shared * load(block.ahead, (earlier, i, first))
                    store(block.ahead, (vector, i, first), load(block.ahead, (vector, i, first)) - along)
            length = root(_inner_product(block, n, vector, vector, first))
        shrinking = 1.0 / length
        for i in range(n):
            part = load(block.ahead, (vector, i, first)) * shrinking
            store(block.ahead, (vector, i, first), part)
            store(
                block.state, (vector, i, first), choose(accepted, part, load(block.state, (vector, i, first)))
            )
        growth = choose(
            load(block.decay, (vector - 1, first)), spread(1.0), choose(accepted, length, spread(1.0))
        )
        store(block.stretch, (vector - 1, first), load(block.stretch, (vector - 1, first)) * growth)


@inline
def _inner_product(block: Block, n: int, one: int, other: int, first: int) -> Any:
    total = spread(0.0)
    for i in range(n):
        total = total + load(block.ahead, (one, i, first)) * load(block.ahead, (other, i, first))
    return total


@inline
def _fold_stretches(block: Block, lane: int, tangents: int) -> None:
    """Move growth into the logarithm before it overflows, and add what the implicit method measured."""
    for vector in range(tangents):
        if not 1e-50 < block.stretch[vector, lane] < 1e50:
            block.log_stretch[vector, lane] += math.log(block.stretch[vector, lane])
            block.stretch[vector, lane] = 1.0
        if block.decay[vector, lane] and block.accepted[lane]:
            block.log_stretch[vector, lane] += block.decay[vector, lane]
