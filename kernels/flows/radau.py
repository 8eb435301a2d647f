"""Radau IIA with three stages: an implicit method of order 5 that is stable at any step (L-stable).

It is the method of SciPy's `Radau` (Hairer and Wanner 1996, IV.8), compiled so that it can take over one
lane of a block in the middle of a run. The matrix of the stage equations holds each stage's own
Jacobian, so its factors also carry tangent vectors through the step exactly.
"""

import math

import numpy as np

from kernels.flows.block import Block, Settings
from kernels.flows.history import recall
from kernels.flows.runge_kutta import CLOCK_ROUNDING
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program, linearise

_ROOT_6 = math.sqrt(6)
NODES = np.array([(4 - _ROOT_6) / 10, (4 + _ROOT_6) / 10, 1.0, 0.0])  # three stages, then the step's start
_START = 3
_POWERS = NODES[:3, None] ** np.arange(1, 4)
_WEIGHTS = _POWERS / np.arange(1, 4) @ np.linalg.inv(_POWERS / NODES[:3, None])  # by collocation
_DENSE = np.linalg.inv(_POWERS)  # [power - 1, stage]
_ERROR = np.array([-13 - 7 * _ROOT_6, -13 + 7 * _ROOT_6, -1]) / 3
_REAL_EIGENVALUE = 3 + 3 ** (2 / 3) - 3 ** (1 / 3)  # of the inverse of the weights
_ITERATIONS = 7
# At rest nothing else limits the step, and a lane's clock must keep up with the run.
_SHARE_OF_TIME = 0.01
# A tangent vector that shrinks by more than e to this in a step is beyond the method's accuracy.
_FASTEST_DECAY = -1.5


@kernel
def propose_radau(
    block: Block,
    lane: int,
    settings: Settings,
    program: Program,
    every_lane: Floats,
    registers: Floats,
    ring: Floats,
) -> None:
    """`every_lane` are the block's registers, and `registers` is room for one lane at each of the `NODES`."""
    n, m = settings.dimension, program.dimension
    step = min(block.next_step[lane], block.longest_step[lane], _SHARE_OF_TIME * block.time[lane])
    block.step[lane] = block.unit[lane] = step
    for node in range(len(NODES)):
        for row in range(m * (2 + m), len(registers)):
            registers[row, node] = every_lane[row, lane]
        time = block.time[lane] + NODES[node] * step
        if settings.time_row:
            registers[settings.time_row, node] = time
        for delay in range(m - n):
            registers[n + delay, node] = recall(block, ring, m - n, lane, delay, 0, time)

    error = np.inf
    if _solve_stages(block, lane, settings, program, registers):
        for i in range(n):
            _fit(block.polynomial, block.state[0, i, lane], block.increments, i, n, lane)
            block.ahead[0, i, lane] = block.state[0, i, lane] + block.increments[2 * n + i]
            terms = block.polynomial[i, 1:4, lane]
            block.slope_ahead[i, lane] = (terms[0] + 2 * terms[1] + 3 * terms[2]) / step
        for vector in range(1, settings.tangents + 1):
            _carry_tangent(block, lane, vector, settings, registers, ring)
        error = _error(block, lane, settings, registers)
    block.rejected[lane] = not error <= 1.0
    change = 0.9 * error**-0.25
    block.advised_step[lane] = step * (min(change, 10.0) if change > 0.2 else 0.2)


@inline
def _allowed(block: Block, lane: int, i: int) -> float:
    size = abs(block.state[0, i, lane])
    return block.absolute[i] + (block.relative[i] * size if block.relative[i] else 0.0)


@kernel
def _solve_stages(block: Block, lane: int, settings: Settings, program: Program, registers: Floats) -> bool:
    """Iterate on the collocation equations, and leave the factors of their matrix in the block."""
    n, m, step = settings.dimension, settings.dimension + settings.delays, block.step[lane]
    increments, right = block.increments, block.right
    increments[: 3 * n] = 0.0
    for _ in range(_ITERATIONS):
        for node in range(len(NODES)):
            for i in range(n):
                change = 0.0 if node == _START else increments[node * n + i]
                registers[i, node] = block.state[0, i, lane] + change
        linearise(program, registers, len(NODES))
        for stage in range(3):
            for i in range(n):
                row = stage * n + i
                right[row] = -increments[row]
                for other in range(3):
                    weight = step * _WEIGHTS[stage, other]
                    right[row] += weight * registers[m + i, other]
                    for j in range(n):
                        block.matrix[row, other * n + j] = -weight * registers[m * (2 + i) + j, other]
                block.matrix[row, row] += 1.0
        _factorise(block, 3 * n)
        _substitute(block, 3 * n)
        size = 0.0
        for row in range(3 * n):
            increments[row] += right[row]
            size += abs(right[row]) / _allowed(block, lane, row % n)
        if not 1.0 < size < np.inf:
            return size <= 1.0
    return False


@inline
def _fit(polynomial: Floats, start: float, increments: Floats, i: int, n: int, lane: int) -> None:
    for power in range(polynomial.shape[1]):
        polynomial[i, power, lane] = 0.0 if power else start
    for power in range(3):
        for stage in range(3):
            polynomial[i, power + 1, lane] += _DENSE[power, stage] * increments[stage * n + i]


@kernel
def _carry_tangent(
    block: Block, lane: int, vector: int, settings: Settings, registers: Floats, ring: Floats
) -> None:
    n, m, step = settings.dimension, settings.dimension + settings.delays, block.step[lane]
    right = block.right
    right[: 3 * n] = 0.0
    mean_rate = first_rate = 0.0  # of the vector's growth, if it kept its direction
    for node in range(len(NODES)):
        time = block.time[lane] + NODES[node] * step
        for i in range(n):
            rate = 0.0
            for j in range(m):
                part = (
                    block.state[vector, j, lane]
                    if j < n
                    else recall(block, ring, m - n, lane, j - n, 1, time)
                )
                rate += registers[m * (2 + i) + j, node] * part
            if node == _START:
                first_rate += rate * block.state[vector, i, lane]
            else:
                mean_rate += _WEIGHTS[2, node] * rate * block.state[vector, i, lane]
                for stage in range(3):
                    right[stage * n + i] += step * _WEIGHTS[stage, node] * rate
    _substitute(block, 3 * n)
    for i in range(n):
        block.ahead[vector, i, lane] = block.state[vector, i, lane] + right[2 * n + i]
        if vector == 1:
            _fit(block.tangent_polynomial, block.state[1, i, lane], right, i, n, lane)
    block.decay[vector - 1, lane] = step * mean_rate if step * first_rate < _FASTEST_DECAY else 0.0


@kernel
def _error(block: Block, lane: int, settings: Settings, registers: Floats) -> float:
    """The estimated error as a share of what is allowed. It also updates the lane's `speed`."""
    n, m, step = settings.dimension, settings.dimension + settings.delays, block.step[lane]
    right = block.right
    speed_squared = 0.0
    for i in range(n):
        right[i] = registers[m + i, _START]
        for stage in range(3):
            right[i] += _ERROR[stage] * block.increments[stage * n + i] / step
        for j in range(n):
            block.matrix[i, j] = -registers[m * (2 + i) + j, _START]
            speed_squared += abs(block.matrix[i, j] * registers[m * (2 + j) + i, _START])
        block.matrix[i, i] += _REAL_EIGENVALUE / step
    block.speed[lane] = math.sqrt(speed_squared)
    # A negative determinant means a growing direction, which so long a step would wrongly damp.
    if not _factorise(block, n):
        return np.inf
    _substitute(block, n)
    total = 0.0
    for i in range(n):
        # The estimate ignores fast variables between the stages. A kink where two polynomials meet shows
        # how far they stray there.
        kink = 0.1 * (block.polynomial[i, 1, lane] - step * block.slope[i, lane])
        jump = abs(block.slope_ahead[i, lane] - block.slope[i, lane])
        # The estimate is of order 3 and the method of order 5, so it may exceed the tolerance.
        allowed = 30 * _allowed(block, lane, i) + CLOCK_ROUNDING * block.time[lane] * jump * (
            settings.time_row > 0
        )
        total += (max(abs(right[i]), abs(kink)) / allowed) ** 2
    return math.sqrt(total / n)


@kernel
def _factorise(block: Block, size: int) -> bool:
    """LU factors of the leading block, in place. Returns whether its determinant is positive."""
    matrix, pivots, positive = block.matrix, block.pivots, True
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            best = row if abs(matrix[row, column]) > abs(matrix[best, column]) else best
        pivots[column] = best
        for j in range(size):
            matrix[column, j], matrix[best, j] = matrix[best, j], matrix[column, j]
        positive ^= (best != column) ^ (matrix[column, column] < 0.0)
        for row in range(column + 1, size):
            factor = matrix[row, column] = matrix[row, column] / matrix[column, column]
            for j in range(column + 1, size):
                matrix[row, j] -= factor * matrix[column, j]
    return positive


@kernel
def _substitute(block: Block, size: int) -> None:
    """Replace the right-hand side by the solution."""
    factors, pivots, right = block.matrix, block.pivots, block.right
    for row in range(size):
        right[row], right[pivots[row]] = right[pivots[row]], right[row]
        for j in range(row):
            right[row] -= factors[row, j] * right[j]
    for row in range(size - 1, -1, -1):
        for j in range(row + 1, size):
            right[row] -= factors[row, j] * right[j]
        right[row] /= factors[row, row]
