"""Embedded Runge–Kutta pairs with dense output, for any flow. A solver is a table."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from kernels.flows.block import Block
from kernels.jit import Floats, kernel
from kernels.rule import Program, evaluate, linearise


class Table(NamedTuple):
    """A pair whose last stage lies at the end of the step."""

    weights: Floats  # [stage, earlier stage]
    error: Floats  # [stage]
    dense: Floats  # [stage, power - 1]
    order: int


class Control(NamedTuple):
    """Variable i may err by `absolute[i] + relative[i] |value|` in a step."""

    absolute: Floats
    relative: Floats
    longest_step: float
    cautious: bool  # also keep each step within the fastest time scale, excited by the orbit or not


@cache
def table(name: str) -> Table:
    """`rk45` is Dormand and Prince's pair, of order 5; `rk23` is Bogacki and Shampine's, of order 3."""
    from scipy.integrate import RK23, RK45  # slow to import, and the Taylor method needs none of it

    pair = {"rk23": RK23, "rk45": RK45}[name]
    weights = np.zeros((pair.n_stages + 1, pair.n_stages))
    weights[:-1, : pair.A.shape[1]], weights[-1] = pair.A, pair.B
    return Table(weights, np.array(pair.E), np.array(pair.P), pair.order)


@kernel
def propose_runge_kutta(
    block: Block,
    lanes: int,
    tangents: int,
    program: Program,
    registers: Floats,
    pair: Table,
    control: Control,
) -> None:
    n = program.dimension
    for stage in range(len(pair.error)):
        for vector in range(tangents + 1):
            for i in range(n):
                for lane in range(lanes):
                    block.ahead[vector, i, lane] = 0.0
                for earlier in range(stage):
                    weight = pair.weights[stage, earlier]
                    for lane in range(lanes):
                        block.ahead[vector, i, lane] += weight * block.stages[earlier, vector, i, lane]
                for lane in range(lanes):
                    change = block.step[lane] * block.ahead[vector, i, lane] if stage else 0.0
                    block.ahead[vector, i, lane] = block.state[vector, i, lane] + change
        for i in range(n):
            for lane in range(lanes):
                registers[i, lane] = block.ahead[0, i, lane]
        if tangents or (stage == 0 and control.cautious):
            linearise(program, registers, lanes)
        else:
            evaluate(program, registers, lanes)
        _store_rates(block, lanes, tangents, n, registers, stage)
        if stage == 0:
            _choose_step(block, lanes, n, registers, control)
    _judge(block, lanes, n, pair, control)


@kernel
def _store_rates(block: Block, lanes: int, tangents: int, n: int, registers: Floats, stage: int) -> None:
    for i in range(n):
        for lane in range(lanes):
            block.stages[stage, 0, i, lane] = registers[n + i, lane]
        for vector in range(1, tangents + 1):
            for lane in range(lanes):
                block.stages[stage, vector, i, lane] = 0.0
            for j in range(n):
                for lane in range(lanes):
                    slope = registers[2 * n + i * n + j, lane]
                    block.stages[stage, vector, i, lane] += slope * block.ahead[vector, j, lane]


@kernel
def _choose_step(block: Block, lanes: int, n: int, registers: Floats, control: Control) -> None:
    for lane in range(lanes):
        step = min(block.next_step[lane], control.longest_step)
        if control.cautious:
            # This bounds the trace of J², and does not depend on the variables' units.
            speed_squared = 0.0
            for i in range(n):
                for j in range(n):
                    speed_squared += abs(registers[n * (2 + i) + j, lane] * registers[n * (2 + j) + i, lane])
            if 1.0 < speed_squared * step * step < np.inf:
                step = 1.0 / math.sqrt(speed_squared)
        block.step[lane] = block.unit[lane] = step


@kernel
def _judge(block: Block, lanes: int, n: int, pair: Table, control: Control) -> None:
    """Estimate the error, size the next step and fit the dense output."""
    stages = len(pair.error)
    for lane in range(lanes):
        step, total = block.step[lane], 0.0
        for i in range(n):
            error = 0.0
            for stage in range(stages):
                error += pair.error[stage] * block.stages[stage, 0, i, lane]
            size = max(abs(block.state[0, i, lane]), abs(block.ahead[0, i, lane]))
            allowed = control.absolute[i] + (control.relative[i] * size if control.relative[i] else 0.0)
            total += (step * error / allowed) ** 2
        block.rejected[lane] = not total <= n
        change = 0.9 * math.exp(math.log(total / n) * (-0.5 / pair.order))
        block.advised_step[lane] = step * (min(change, 10.0) if change > 0.2 else 0.2)
    for i in range(n):
        for lane in range(lanes):
            block.polynomial[0, i, lane] = block.state[0, i, lane]
            block.slope_ahead[i, lane] = block.stages[stages - 1, 0, i, lane]
        for power in range(pair.dense.shape[1]):
            for lane in range(lanes):
                block.polynomial[power + 1, i, lane] = 0.0
            for stage in range(stages):
                weight = pair.dense[stage, power]
                for lane in range(lanes):
                    change = block.step[lane] * block.stages[stage, 0, i, lane]
                    block.polynomial[power + 1, i, lane] += weight * change
