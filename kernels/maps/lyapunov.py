"""Lyapunov exponents of a map, from its exact derivatives (Benettin et al. 1980).

Tangent vectors are carried along the orbit and kept at right angles by Gram–Schmidt. Each exponent is
the mean logarithmic growth of one of them. The exponents sum to the mean of ln|det J|, which gives the
last one without a vector of its own, however strongly it contracts.
"""

import math

import numpy as np

from kernels.jit import Floats, inline, kernel
from kernels.maps.orbits import slice_length
from kernels.rule import ELAPSED, Program, accept, linearise
from kernels.system import System, aligned, generic_basis
from runtime.pool import slices_of

ALIGNING_STEPS = 16
_STATES_AT_ONCE = 64


class Tangents:
    """Advances the lanes of `registers` in place, and measures the largest exponent of each."""

    def __init__(self, system: System, registers: Floats) -> None:
        self._system, self._registers = system, registers
        self._first = generic_basis(system.dimension)[0, :, None]
        self._vectors = aligned(2, system.dimension, registers.shape[1])  # The second is scratch space.
        self._vectors[0] = self._first
        self.exponents(ALIGNING_STEPS)  # These turn the vectors towards the most unstable directions.

    def exponents(self, steps: int) -> Floats:
        """Over the next `steps` generations. NaN where the orbit has escaped."""
        system, registers, vectors = self._system, self._registers, self._vectors[0]
        doublings = np.zeros(registers.shape[1], np.int64)
        for length in slices_of(steps, max(1, slice_length(system, len(doublings)) // system.dimension)):
            _stretch(system.program, registers, self._vectors, doublings, length)
        with np.errstate(all="ignore"):
            lengths = np.sqrt((vectors * vectors).sum(axis=0))
            vectors[:] = np.where((lengths > 0) & (lengths < np.inf), vectors / lengths, self._first)
            exponents = (doublings * math.log(2) + np.log(lengths)) / steps
        return np.where(np.isfinite(registers[: system.dimension]).all(axis=0), exponents, np.nan)


class Spectrum:
    """Measures the `count` largest exponents of one orbit, which it is given piece by piece.

    The states are known, so their Jacobians are computed side by side.
    """

    def __init__(self, system: System, count: int) -> None:
        n, self._system = system.dimension, system
        self._registers = system.registers(_STATES_AT_ONCE, np.zeros(n))
        if system.is_forced:
            self._registers[system.row_of(ELAPSED)] += np.arange(_STATES_AT_ONCE)
        self._basis = generic_basis(n)[: min(count, n - 1)]
        self._vectors, self._logs, self._steps = self._basis.copy(), np.zeros(count), 0

    def follow(self, states: Floats) -> None:
        """Take a step from each of the orbit's next states, which are [time, variable]."""
        _carry_along(self._system.program, self._registers, states, self._vectors, self._logs)
        self._steps += len(states)

    def exponents(self) -> list[float]:
        """Since the last call, largest first."""
        logs, carried, steps = self._logs.tolist(), len(self._vectors), self._steps
        self._logs[:], self._steps = 0.0, 0
        total = sum(logs[:carried])
        if len(logs) > carried:
            logs[-1] = logs[-1] - total if total > -math.inf else -math.inf
        if not math.isfinite(total):  # A vector has vanished, or has no value.
            self._vectors[:] = self._basis
        return sorted((log / steps for log in logs), reverse=True)


@kernel
def _stretch(program: Program, registers: Floats, both: Floats, doublings: np.ndarray, steps: int) -> None:
    """The vectors are kept in range by exact powers of two, which `doublings` counts."""
    _, n, lanes = both.shape
    sizes = np.empty(lanes)
    bits = sizes.view(np.int64)
    for step in range(steps):
        linearise(program, registers, lanes)
        old, new = step % 2, 1 - step % 2
        for i in range(n):
            for lane in range(lanes):
                both[new, i, lane] = registers[2 * n + i * n, lane] * both[old, 0, lane]
            for j in range(1, n):
                for lane in range(lanes):
                    both[new, i, lane] += registers[2 * n + i * n + j, lane] * both[old, j, lane]
        accept(program, registers, lanes)
        if step % 4 == 3 or step == steps - 1:
            sizes[:] = 0.0
            for i in range(n):
                for lane in range(lanes):
                    sizes[lane] += abs(both[new, i, lane])
            for lane in range(lanes):
                power = min((bits[lane] >> 52) & 2047, 2045) - 1023
                doublings[lane] += power
                bits[lane] = (1023 - power) << 52
            for i in range(n):
                for lane in range(lanes):
                    both[0, i, lane] = both[new, i, lane] * sizes[lane]


@inline
def _out_of_scale(size: float) -> bool:
    """A logarithm costs more than many steps, so one is taken only when a product nears its range's end."""
    return (size > 1e50) | ((size > 0.0) & (size < 1e-50))


@kernel
def _carry_along(program: Program, registers: Floats, states: Floats, vectors: Floats, logs: Floats) -> None:
    """Add each vector's logarithmic growth to `logs`, and then that of the volume if there is room."""
    n, width = states.shape[1], registers.shape[1]
    growths, image, matrix = np.ones(len(logs)), np.empty(n), np.empty((n, n))
    u, v = (vectors[0, 0], vectors[0, 1]) if n == 2 else (1.0, 0.0)
    area, length_log, area_log = 1.0, 0.0, 0.0
    for first in range(0, len(states), width):
        lanes = min(width, len(states) - first)
        for i in range(n):
            for lane in range(lanes):
                registers[i, lane] = states[first + lane, i]
        linearise(program, registers, lanes)
        for lane in range(width if program.time_row else 0):
            registers[program.time_row, lane] += lanes
        # One and two variables are written out, which is ten times faster than the loops.
        for lane in range(lanes if n <= 2 else 0):
            if n == 1:
                u *= registers[2, lane]
            else:
                a, b, c, d = registers[4, lane], registers[5, lane], registers[6, lane], registers[7, lane]
                u, v, area = a * u + b * v, c * u + d * v, area * (a * d - b * c)
            size = abs(u) + abs(v)
            if _out_of_scale(size):
                u, v, length_log = u / size, v / size, length_log + math.log(size)
            if _out_of_scale(abs(area)):
                area, area_log = 1.0, area_log + math.log(abs(area))
        for lane in range(lanes if n > 2 else 0):
            _carry_many(registers, lane, vectors, growths, image, matrix)
            for k in range(len(logs)):
                if _out_of_scale(abs(growths[k])):
                    growths[k], logs[k] = 1.0, logs[k] + math.log(abs(growths[k]))
    if n <= 2:
        growths[0], logs[0] = math.hypot(u, v), logs[0] + length_log
    if n == len(logs) == 2:
        growths[1], logs[1] = area, logs[1] + area_log
    if n == 2 and growths[0]:
        vectors[0, 0], vectors[0, 1] = u / growths[0], v / growths[0]
    for k in range(len(logs)):
        logs[k] += np.log(abs(growths[k]))


@inline
def _carry_many(
    registers: Floats, lane: int, vectors: Floats, growths: Floats, image: Floats, matrix: Floats
) -> None:
    """Multiply the vectors by one lane's Jacobian, and make them orthonormal again."""
    carried, n = vectors.shape
    for i in range(n):
        for j in range(n):
            matrix[i, j] = registers[2 * n + i * n + j, lane]
    for k in range(carried):
        before = after = 0.0
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += matrix[i, j] * vectors[k, j]
            image[i] = total
            before += total * total
        for earlier in range(k):
            overlap = 0.0
            for i in range(n):
                overlap += image[i] * vectors[earlier, i]
            for i in range(n):
                image[i] -= overlap * vectors[earlier, i]
        for i in range(n):
            after += image[i] ** 2
        # Where the Jacobian is singular, all that is left of the vector is rounding.
        length = math.sqrt(after) if after > 1e-30 * before else 0.0
        growths[k] *= length
        for i in range(n):
            vectors[k, i] = image[i] / length if length else 0.0
    if len(growths) > carried:
        growths[carried] *= _determinant(matrix)


@inline
def _determinant(matrix: Floats) -> float:
    """Up to its sign, by elimination in place."""
    n, product = len(matrix), 1.0
    for column in range(n):
        best = column
        for i in range(column + 1, n):
            best = i if abs(matrix[i, column]) > abs(matrix[best, column]) else best
        for j in range(column, n):
            matrix[column, j], matrix[best, j] = matrix[best, j], matrix[column, j]
        product *= matrix[column, column]
        for i in range(column + 1, n):
            if matrix[i, column] != 0.0:
                factor = matrix[i, column] / matrix[column, column]
                for j in range(column + 1, n):
                    matrix[i, j] -= factor * matrix[column, j]
    return product
