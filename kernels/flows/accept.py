"""Accepts the steps that a solver proposes, and reads events and samples off the dense output.

Steps are never shortened to land on a time, so an orbit is the same to the last bit however its
run is cut into pieces and whatever is measured along it. The step that would pass the end is used
for its dense output and proposed again next time.
"""

import math
from typing import Any, NamedTuple

from kernels.exp import multiply_add
from kernels.flows.block import Block, Settings, Status, dense_value
from kernels.flows.events import find_events, flag_events, locate, move_watch, record_events
from kernels.flows.history import recall
from kernels.flows.simd import choose, larger, load, root, smaller, spread, store
from kernels.flows.vectors import SIZE
from kernels.jit import Floats, inline, kernel

_UNBOUNDED, _SINGULAR, _BELOW_FLOOR = (
    float(status) for status in (Status.UNBOUNDED, Status.SINGULAR, Status.BELOW_FLOOR)
)
_OUTSIDE = 2.0  # a lane's `eventful` if its step leaves the valid range; otherwise it is 0 or 1


class Output(NamedTuple):
    """Where one segment of a run writes what it finds."""

    until: float
    times: Floats  # to sample at, ascending and no later than `until`
    samples: Floats  # [lane, variable, time]; the delays may follow the variables
    events: Floats  # one to a row; none are recorded if it is empty


@kernel
def accept_steps(block: Block, settings: Settings, output: Output, found: int) -> tuple[bool, int]:
    """Most steps are uneventful. They are recognised, and taken, a vector of lanes at a time."""
    n, lanes, samples = settings.dimension, settings.lanes, len(output.times) > 0
    for first in range(0, lanes, SIZE):
        inside = spread(1.0)
        for i in range(n):
            value = load(block.ahead, (0, i, first))
            inside = inside * (block.floors[i] <= value) * (value <= block.ceilings[i])
        flags = choose(inside, flag_events(block, settings, first), spread(_OUTSIDE))
        store(block.eventful, (first,), flags)
    for lane in range(lanes):
        end = block.time[lane] + block.step[lane]
        if not (block.eventful[lane] or samples) and end > block.time[lane]:
            continue
        if not (block.status[lane] or end > block.time[lane]):
            block.status[lane] = _SINGULAR
        if block.status[lane] or block.rejected[lane]:
            continue
        status = _end_at_floor(block, lane, settings) if block.eventful[lane] >= _OUTSIDE else 0.0
        if samples:
            _sample(block, lane, settings, output.times, output.samples)
        if block.eventful[lane] and block.time[lane] + block.step[lane] <= output.until:
            block.ending[lane] = status
            find_events(block, lane, settings, len(output.events) > 0)
            if len(output.events):
                found = record_events(block, lane, settings, output.events, found)
    moving = False
    for first in range(0, lanes, SIZE):
        _take_steps(block, n, output.until, first)
        move_watch(block, first)
        _take_tangents(block, settings, first)
    for lane in range(lanes):
        moving |= block.tried[lane] > 0.0
    for lane in range(lanes if settings.tangents and settings.orthonormal else 0):
        _fold_stretches(block, lane, settings.tangents)
    return moving, found


@inline
def _take_steps(block: Block, n: int, until: float, first: int) -> None:
    at = (first,)
    time, status, rejected = load(block.time, at), load(block.status, at), load(block.rejected, at)
    end = time + load(block.step, at)
    accepted = (status + rejected <= 0.0) * (end <= until)
    tried = accepted + (status <= 0.0) * rejected
    store(block.accepted, at, accepted)
    store(block.tried, at, tried)
    store(block.time, at, choose(accepted, end, time))
    store(block.status, at, choose(accepted, load(block.ending, at), status))
    store(block.next_step, at, choose(tried, load(block.advised_step, at), load(block.next_step, at)))
    store(block.steps, at, load(block.steps, at) + tried)
    for i in range(n):
        value = choose(accepted, load(block.ahead, (0, i, first)), load(block.state, (0, i, first)))
        store(block.state, (0, i, first), value)
        store(block.lowest, (i, first), smaller(value, load(block.lowest, (i, first))))
        store(block.highest, (i, first), larger(value, load(block.highest, (i, first))))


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
    """As `dense_value`, for four times at once, since one alone would wait on each of its own operations."""
    begin, unit, first = block.time[lane], block.unit[lane], block.sampled[lane]
    end = first
    while end < len(times) and times[end] <= begin + block.step[lane]:
        end += 1
    for index in range(first, end, 4):
        p, q, r, s = index, min(index + 1, end - 1), min(index + 2, end - 1), min(index + 3, end - 1)
        at_p, at_q = (times[p] - begin) / unit, (times[q] - begin) / unit
        at_r, at_s = (times[r] - begin) / unit, (times[s] - begin) / unit
        for i in range(settings.dimension):
            a = b = c = d = block.polynomial[i, settings.degree, lane]
            for power in range(settings.degree - 1, -1, -1):
                term = block.polynomial[i, power, lane]
                a, b = multiply_add(a, at_p, term), multiply_add(b, at_q, term)
                c, d = multiply_add(c, at_r, term), multiply_add(d, at_s, term)
            samples[lane, i, p], samples[lane, i, q], samples[lane, i, r], samples[lane, i, s] = a, b, c, d
    block.sampled[lane] = end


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
