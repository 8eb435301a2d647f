"""Accepts the steps that a solver proposes, and reads events and samples off the dense output.

Steps are never shortened to land on a time, so an orbit is the same to the last bit however its
run is cut into pieces and whatever is measured along it. The step that would pass the end is used
for its dense output and proposed again next time.
"""

import math
from typing import Any, NamedTuple

from kernels.flows.block import MOST_VARIABLES, WIDTH, Block, Settings, Status, dense_value
from kernels.flows.events import find_events, flag_events, locate, move_watch, record_events
from kernels.flows.history import recall
from kernels.flows.simd import (
    choose,
    first_lane,
    fused,
    lanes_where,
    larger,
    load,
    root,
    smaller,
    spread,
    store,
)
from kernels.flows.vectors import SIZE
from kernels.jit import Floats, inline, kernel, kernel_with_gil

_UNBOUNDED, _SINGULAR, _BELOW_FLOOR = (
    float(status) for status in (Status.UNBOUNDED, Status.SINGULAR, Status.BELOW_FLOOR)
)
_OUTSIDE = 2.0  # a lane's `eventful` if its step leaves the valid range; otherwise it is 0 or 1


class Output(NamedTuple):
    """Where one segment of a run writes what it finds."""

    until: float
    times: Floats  # to sample at, ascending and no later than `until`; then `SIZE` infinities
    samples: Floats  # [lane, variable, time]; the delays may follow the variables
    events: Floats  # one to a row; none are recorded if it is empty


@kernel_with_gil
def begin_segment(blocks: Any, first_sample: float) -> None:
    """Forget what was counted and measured so far."""
    block = blocks[0]
    for lane in range(WIDTH):
        block.steps[lane] = block.implicit_steps[lane] = 0.0
        block.sampled[lane], block.recalled[lane], block.next_sample[lane] = 0, 0, first_sample
        for i in range(MOST_VARIABLES):
            block.lowest[i, lane] = block.highest[i, lane] = block.state[0, i, lane]
            block.stretch[i, lane], block.log_stretch[i, lane] = 1.0, 0.0


@kernel
def flag_steps(block: Block, settings: Settings) -> int:
    """A bit for each lane whose step needs `examine_steps`. Most steps are uneventful, and need none."""
    flagged = 0
    for first in range(0, settings.lanes, SIZE):
        at, inside = (first,), spread(1.0)
        for i in range(settings.dimension):
            value = load(block.ahead, (0, i, first))
            inside = inside * (block.floors[i] <= value) * (value <= block.ceilings[i])
        eventful = choose(inside, flag_events(block, settings, first), spread(_OUTSIDE))
        store(block.eventful, at, eventful)
        time = load(block.time, at)
        end = time + load(block.step, at)
        is_plain = (eventful <= 0.0) * (time < end) * (end < load(block.next_sample, at))
        flagged |= lanes_where(is_plain + load(block.status, at) <= 0.0) << first
    return flagged


@kernel
def examine_steps(block: Block, settings: Settings, flagged: int, output: Output, found: int) -> int:
    """End the orbits that cannot go on, take samples and record events. Returns the new count of those."""
    while flagged:
        lane, flagged = first_lane(flagged), flagged & (flagged - 1)
        if not block.time[lane] + block.step[lane] > block.time[lane]:
            block.status[lane] = _SINGULAR
        if block.status[lane] or block.rejected[lane]:
            continue
        status = _end_at_bound(block, lane, settings) if block.eventful[lane] >= _OUTSIDE else 0.0
        end = block.time[lane] + block.step[lane]
        if block.next_sample[lane] <= end:
            _sample(block, lane, settings, output.times, output.samples)
        if block.eventful[lane] and end <= output.until:
            block.ending[lane] = status
            find_events(block, lane, settings, len(output.events) > 0)
            if len(output.events):
                found = record_events(block, lane, settings, output.events, found)
    return found


@kernel
def accept_steps(block: Block, settings: Settings, until: float) -> bool:
    """Take the steps that end by `until`. Returns whether any lane is still on its way there."""
    moving = 0
    for first in range(0, settings.lanes, SIZE):
        moving |= _take_steps(block, settings.dimension, until, first)
        move_watch(block, first)
        _take_tangents(block, settings, first)
    return moving > 0


@inline
def _take_steps(block: Block, n: int, until: float, first: int) -> int:
    at = (first,)
    time, status, rejected = load(block.time, at), load(block.status, at), load(block.rejected, at)
    end = time + load(block.step, at)
    accepted = (status + rejected <= 0.0) * (end <= until)
    tried = accepted + (status <= 0.0) * rejected
    store(block.accepted, at, accepted)
    store(block.time, at, choose(accepted, end, time))
    store(block.status, at, choose(accepted, load(block.ending, at), status))
    store(block.next_step, at, choose(tried, load(block.advised_step, at), load(block.next_step, at)))
    store(block.steps, at, load(block.steps, at) + tried)
    for i in range(n):
        value = choose(accepted, load(block.ahead, (0, i, first)), load(block.state, (0, i, first)))
        store(block.state, (0, i, first), value)
        store(block.lowest, (i, first), smaller(value, load(block.lowest, (i, first))))
        store(block.highest, (i, first), larger(value, load(block.highest, (i, first))))
    return lanes_where(tried)


@kernel
def _end_at_bound(block: Block, lane: int, settings: Settings) -> float:
    """For a step that leaves the valid range: its status. It is cut short where it first meets a bound."""
    status = _UNBOUNDED
    for i in range(settings.dimension):
        is_low = block.ahead[0, i, lane] < block.floors[i]
        if is_low or block.ahead[0, i, lane] > block.ceilings[i]:
            bound, sign = (block.floors[i], -1.0) if is_low else (block.ceilings[i], 1.0)
            at = locate(block, lane, settings, i, False, bound, sign, 0.5)
            status = _BELOW_FLOOR if is_low and bound > -block.ceilings[i] else _UNBOUNDED
            block.step[lane] = at * block.unit[lane]
            for j in range(settings.dimension):
                block.ahead[0, j, lane] = dense_value(block, lane, settings.degree, j, at)
    return status


@inline
def _sample(block: Block, lane: int, settings: Settings, times: Floats, samples: Floats) -> None:
    """As `dense_value`, for a vector of times at once. Those beyond the step are left without a value."""
    begin, index = block.time[lane], block.sampled[lane]
    end = begin + block.step[lane]
    while times[index] <= end:
        some = load(times, (index,))
        at, on_step = (some - begin) / block.unit[lane], some <= end
        for i in range(settings.dimension):
            value = spread(block.polynomial[i, settings.degree, lane])
            for power in range(settings.degree - 1, -1, -1):
                value = fused(value, at, block.polynomial[i, power, lane])
            store(samples, (lane, i, index), choose(on_step, value, spread(math.nan)))
        index += first_lane(~lanes_where(on_step))
    block.sampled[lane], block.next_sample[lane] = index, times[index]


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
        if settings.orthonormal:
            _add_growth(block, vector - 1, first, choose(accepted, length, spread(1.0)))


@inline
def _add_growth(block: Block, vector: int, first: int, growth: Any) -> None:
    """Where the implicit method measured a decay, that counts instead. A product must not overflow."""
    at = (vector, first)
    decay = choose(load(block.accepted, (first,)), load(block.decay, at), spread(0.0))
    stretch = load(block.stretch, at) * choose(decay, spread(1.0), growth)
    store(block.stretch, at, stretch)
    store(block.log_stretch, at, load(block.log_stretch, at) + decay)
    extreme = lanes_where((stretch < 1e-50) + (stretch > 1e50))
    while extreme:
        lane, extreme = first + first_lane(extreme), extreme & (extreme - 1)
        block.log_stretch[vector, lane] += math.log(block.stretch[vector, lane])
        block.stretch[vector, lane] = 1.0


@inline
def _inner_product(block: Block, n: int, one: int, other: int, first: int) -> Any:
    total = spread(0.0)
    for i in range(n):
        total = total + load(block.ahead, (one, i, first)) * load(block.ahead, (other, i, first))
    return total
