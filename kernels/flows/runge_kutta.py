"""Embedded Runge–Kutta pairs with dense output, for any flow. A solver is a table."""

import math
from typing import Any

import numpy as np

from kernels.flows.block import DENSE_TERMS, Block, Settings
from kernels.flows.history import recall
from kernels.flows.simd import larger, load, spread, store
from kernels.flows.vectors import SIZE
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program, evaluate, linearise

# Where a rate jumps at a given time, no step can place the jump more finely than this share of that time.
CLOCK_ROUNDING = 4e-15
_CORNERS = 4  # lags on whose ends a step lands


def load_pair(block: Block, name: str) -> tuple[int, int]:
    """Put a pair's table in the block. Returns its number of stages and its order.

    `rk45` is Dormand and Prince's pair, of order 5; `rk23` is Bogacki and Shampine's, of order 3.
    """
    from scipy.integrate import RK23, RK45  # slow to import, and the Taylor method needs none of it

    pair = {"rk23": RK23, "rk45": RK45}[name]
    last = pair.n_stages
    block["nodes"][:last], block["nodes"][last] = pair.C, 1.0
    block["weights"][:last, : pair.A.shape[1]], block["weights"][last, :last] = pair.A, pair.B
    block["error_weights"][0, : last + 1], block["dense_weights"][: pair.P.shape[1], : last + 1] = (
        pair.E,
        pair.P.T,
    )
    return last + 1, pair.order


@kernel
def propose_runge_kutta(
    block: Block, settings: Settings, program: Program, registers: Floats, ring: Floats
) -> None:
    """The rule's variables are the flow's, and then one for each delay."""
    n, lanes, tangents, delays = settings.dimension, settings.lanes, settings.tangents, settings.delays
    for stage in range(settings.stages):
        node = block.nodes[stage]
        for first in range(0, lanes, SIZE):
            # The first stage comes before the step is chosen.
            step = load(block.step, (first,)) if stage else spread(0.0)
            for vector in range(tangents + 1):
                for i in range(n):
                    slope = _weighted(block, block.weights, stage, stage, vector, i, first)
                    store(
                        block.ahead, (vector, i, first), load(block.state, (vector, i, first)) + step * slope
                    )
            for i in range(n):
                store(registers, (i, first), load(block.ahead, (0, i, first)))
            store(block.stage_time, (first,), load(block.time, (first,)) + node * step)
            if settings.time_row:
                store(registers, (settings.time_row, first), load(block.stage_time, (first,)))
        for delay in range(delays):
            for lane in range(lanes):
                for vector in range(tangents + 1):
                    block.past[vector, delay, lane] = recall(
                        block, ring, delays, lane, delay, vector, block.stage_time[lane]
                    )
                registers[n + delay, lane] = block.past[0, delay, lane]
        if tangents or (stage == 0 and settings.cautious):
            linearise(program, registers, lanes)
        else:
            evaluate(program, registers, lanes)
        for first in range(0, lanes, SIZE):
            _store_rates(block, settings, registers, stage, first)
        if stage == 0:
            measure_speed(block, settings, registers)
            _choose_step(block, settings)
    for first in range(0, lanes, SIZE):
        _estimate_error(block, settings, first)
        _fit_dense_output(block, settings, first)
    for lane in range(lanes):
        block.rejected[lane] = not block.error[lane] <= n
        squared = block.error[lane] / n
        if settings.cautious:  # the power -3/32 is near enough to -1/10, and far cheaper than a logarithm
            root = math.sqrt(math.sqrt(math.sqrt(math.sqrt(squared))))
            change = 0.9 / (root * math.sqrt(root))
        else:
            change = 0.9 * math.exp(math.log(squared) * (-0.5 / settings.order))
        block.advised_step[lane] = block.step[lane] * (min(change, 10.0) if change > 0.2 else 0.2)


@inline
def _weighted(block: Block, table: Floats, row: int, stages: int, vector: int, i: int, first: int) -> Any:
    """The sum of the first so many stages, weighted by a row of a table."""
    total = spread(0.0)
    for stage in range(stages):
        total = total + table[row, stage] * load(block.stages, (vector, i, stage, first))
    return total


@inline
def _store_rates(block: Block, settings: Settings, registers: Floats, stage: int, first: int) -> None:
    n, m = settings.dimension, settings.dimension + settings.delays
    for i in range(n):
        store(block.stages, (0, i, stage, first), load(registers, (m + i, first)))
        for vector in range(1, settings.tangents + 1):
            rate = spread(0.0)
            for j in range(m):
                part = load(block.ahead, (vector, j, first)) if j < n else load(block.past, (1, j - n, first))
                rate = rate + load(registers, (m * (2 + i) + j, first)) * part
            store(block.stages, (vector, i, stage, first), rate)


@inline
def measure_speed(block: Block, settings: Settings, registers: Floats) -> None:
    """Bound each lane's fastest rate, from the Jacobian in the registers. It is 0 unless it is `cautious`."""
    n, m = settings.dimension, settings.dimension + settings.delays
    for first in range(0, settings.lanes, SIZE):
        # This sum bounds the trace of J², and does not depend on the variables' units.
        squared = spread(0.0)
        for i in range(n if settings.cautious else 0):
            for j in range(n):
                there, back = (
                    load(registers, (m * (2 + i) + j, first)),
                    load(registers, (m * (2 + j) + i, first)),
                )
                squared = squared + abs(there * back)
        store(block.speed, (first,), squared)
    for lane in range(settings.lanes):
        block.speed[lane] = math.sqrt(block.speed[lane])


@inline
def _choose_step(block: Block, settings: Settings) -> None:
    for lane in range(settings.lanes):
        speed, step = block.speed[lane], min(block.next_step[lane], block.longest_step[lane])
        step = 1.0 / speed if 1.0 < speed * step < np.inf else step
        block.step[lane] = block.unit[lane] = step
    for delay in range(settings.delays):
        for lane in range(settings.lanes):
            # The corner where the constant past ends comes back, ever smoother, after each lag.
            time, lag = block.time[lane], block.lags[delay, lane]
            if time < _CORNERS * lag:
                corner = (math.floor(time / lag + 1e-6) + 1) * lag
                block.step[lane] = block.unit[lane] = min(block.step[lane], corner - time)


@inline
def _estimate_error(block: Block, settings: Settings, first: int) -> None:
    """The sum of the variables' squared errors, each as a share of what is allowed."""
    total, last = spread(0.0), settings.stages - 1
    for i in range(settings.dimension):
        allowed = spread(block.absolute[i])
        if block.relative[i]:
            size = larger(abs(load(block.state, (0, i, first))), abs(load(block.ahead, (0, i, first))))
            allowed = allowed + block.relative[i] * size
        if settings.time_row:
            jump = load(block.stages, (0, i, last, first)) - load(block.stages, (0, i, 0, first))
            allowed = allowed + CLOCK_ROUNDING * load(block.time, (first,)) * abs(jump)
        slope = _weighted(block, block.error_weights, 0, settings.stages, 0, i, first)
        error = load(block.step, (first,)) * slope / allowed
        total = total + error * error
    store(block.error, (first,), total)


@inline
def _fit_dense_output(block: Block, settings: Settings, first: int) -> None:
    step = load(block.step, (first,))
    for i in range(settings.dimension):
        store(block.slope_ahead, (i, first), load(block.stages, (0, i, settings.stages - 1, first)))
        for vector in range(1 + settings.tangents if settings.delays else 1):
            polynomial = block.tangent_polynomial if vector else block.polynomial
            store(polynomial, (i, 0, first), load(block.state, (vector, i, first)))
            for power in range(1, DENSE_TERMS):
                slope = _weighted(block, block.dense_weights, power - 1, settings.stages, vector, i, first)
                store(polynomial, (i, power, first), step * slope)
