"""The past of a delay equation: the polynomials of each lane's recent steps, in a ring.

Steps are shorter than every delay, so a delayed value always lies on a finished step (the method of
steps). The ring has a fixed size, so a run of any length takes the same memory.
"""

import math
from typing import Any

import numpy as np

from kernels.exp import multiply_add
from kernels.flows.block import DENSE_TERMS, Block, Settings, Status
from kernels.jit import Floats, inline, kernel

_SLOTS = 1 << 15  # steps remembered, shared between the lanes
# A slot holds a step's first time, 1 / its length, and the orbit's and the tangent's polynomials.
_BEGIN, _PER_UNIT, _TERMS = range(3)
_STEP_LIMIT = float(Status.STEP_LIMIT)


def constant_history(block: Block, settings: Settings) -> Floats:
    """A ring, as [lane, slot, number], for a past that has always been the block's present state."""
    lanes, delays, vectors = settings.lanes, settings.delays, 1 + settings.tangents
    slots = _SLOTS >> (lanes - 1).bit_length() if delays else 1
    ring = np.empty((lanes, slots, _TERMS + vectors * delays * DENSE_TERMS))
    ring[:, 0] = 0.0
    present = block["state"][:vectors, block["delayed"][:delays], :lanes]
    ring[:, 0, _TERMS::DENSE_TERMS] = present.reshape(-1, lanes).T
    ring[:, 0, _BEGIN] = -2 * block["lags"][:, :lanes].max(axis=0)
    return ring


@inline
def recall(block: Block, ring: Floats, delays: int, lane: int, delay: int, vector: int, now: float) -> float:
    """The delayed value that the equations see at time `now`."""
    time = now - block.lags[delay, lane]
    mask, step = ring.shape[1] - 1, block.cursors[delay, lane]
    while step < block.newest[lane] and ring[lane, (step + 1) & mask, _BEGIN] <= time:
        step += 1
    while step > 0 and ring[lane, step & mask, _BEGIN] > time and block.newest[lane] - step < mask:
        step -= 1
    block.cursors[delay, lane] = step
    slot, first = step & mask, _TERMS + (vector * delays + delay) * DENSE_TERMS
    at = (time - ring[lane, slot, _BEGIN]) * ring[lane, slot, _PER_UNIT]
    value = ring[lane, slot, first + DENSE_TERMS - 1]
    for power in range(DENSE_TERMS - 2, -1, -1):
        value = multiply_add(value, at, ring[lane, slot, first + power])
    return value


@inline
def remember(block: Block, ring: Floats, settings: Settings, lane: int) -> None:
    """Add the step that was just accepted. A lane whose delay spans the whole ring is given up."""
    delays, mask = settings.delays, ring.shape[1] - 1
    block.newest[lane] += 1
    slot = block.newest[lane] & mask
    ring[lane, slot, _BEGIN] = block.time[lane] - block.step[lane]
    ring[lane, slot, _PER_UNIT] = 1.0 / block.unit[lane]
    for delay in range(delays):
        i, first = block.delayed[delay], _TERMS + delay * DENSE_TERMS
        for power in range(DENSE_TERMS):
            ring[lane, slot, first + power] = block.polynomial[i, power, lane]
            if settings.tangents:
                ring[lane, slot, first + delays * DENSE_TERMS + power] = block.tangent_polynomial[
                    i, power, lane
                ]
        if block.newest[lane] - block.cursors[delay, lane] >= mask:
            block.status[lane] = _STEP_LIMIT


@kernel
def normalise_history(blocks: Any, ring: Floats, settings: Settings) -> None:
    """Scale each lane's tangent, which is a function over the longest delay, to a greatest size of 1.

    The growth that is taken out gives the largest Lyapunov exponent.
    """
    block, n = blocks[0], settings.dimension
    mask, first = ring.shape[1] - 1, _TERMS + settings.delays * DENSE_TERMS
    for lane in range(settings.lanes):
        oldest = newest = block.newest[lane]
        since = block.time[lane] - block.lags[:, lane].max()
        while oldest > 0 and newest - oldest < mask and ring[lane, oldest & mask, _BEGIN] > since:
            oldest -= 1
        size = 0.0
        for i in range(n):
            size = max(size, abs(block.state[1, i, lane]))
        for step in range(oldest, newest + 1):
            for number in range(first, ring.shape[2], DENSE_TERMS):
                size = max(size, abs(ring[lane, step & mask, number]))
        if 0.0 < size < np.inf:
            block.log_stretch[0, lane] += math.log(size)
            for i in range(n):
                block.state[1, i, lane] /= size
            for step in range(oldest, newest + 1):
                for number in range(first, ring.shape[2]):
                    ring[lane, step & mask, number] /= size
