"""Lyapunov exponents of a map, from its exact derivatives (Benettin et al. 1980).

Tangent vectors are carried along the orbit and kept at right angles by Gram–Schmidt. Each exponent is
the mean logarithmic growth of one of them. The exponents sum to the mean of ln|det J|, which gives the
last one without a vector of its own, however strongly it contracts.
"""

import math
from functools import cache

import numpy as np

from kernels.jit import Floats, inline, kernel, kernel_with_gil
from kernels.maps.orbits import slice_length
from kernels.rule import Program, accept, linearise
from kernels.system import System
from runtime.pool import slices_of

ALIGNING_STEPS = 16


class Tangents:
    """Advances the lanes of `registers` in place, and measures their `count` largest exponents."""

    def __init__(self, system: System, registers: Floats, count: int = 1) -> None:
        n, lanes = system.dimension, registers.shape[1]
        self._system, self._registers = system, registers
        self._basis = _generic_basis(n)[: min(count, n - 1)]
        self._vectors = np.repeat(self._basis[:, :, None], lanes, axis=2)
        # For each exponent: a running product of growth factors, and the logarithms taken out of it.
        self._products, self._logs = np.ones((count, lanes)), np.zeros((count, lanes))

    def align(self) -> None:
        """Take a few steps, which turn the vectors towards the most unstable directions."""
        self.exponents(ALIGNING_STEPS)

    def exponents(self, steps: int) -> Floats:
        """Over the next `steps` generations, as [exponent, lane], largest first. NaN where escaped."""
        system, registers, sums = self._system, self._registers, (self._products, self._logs)
        size = max(1, slice_length(system, registers.shape[1]) // system.dimension // len(self._logs))
        for length in slices_of(steps, size):
            _stretch(system.program, registers, self._vectors, *sums, length)
        exponents = np.empty_like(self._logs)
        _read_off(registers, self._vectors, self._basis, *sums, steps, exponents)
        return exponents


@cache
def _generic_basis(dimension: int) -> Floats:
    """Orthonormal rows along no axis or diagonal, which symmetric models leave invariant."""
    return np.linalg.qr(np.random.default_rng(1).normal(size=(dimension, dimension)))[0].T.copy()


@kernel_with_gil
def _read_off(
    registers: Floats, vectors: Floats, basis: Floats, products: Floats, logs: Floats, steps: int, out: Floats
) -> None:
    """It also clears the sums, and brings each vector back to length 1, or renews one that has vanished."""
    carried, n, lanes = vectors.shape
    for lane in range(lanes):
        total = size = 0.0
        for i in range(n):
            size += abs(registers[i, lane])
        for k in range(len(logs)):
            exponent = logs[k, lane] + np.log(abs(products[k, lane]))
            products[k, lane], logs[k, lane] = 1.0, 0.0
            if k < carried:
                length = 0.0
                for i in range(n):
                    length = math.hypot(length, vectors[k, i, lane])
                for i in range(n):
                    vectors[k, i, lane] = vectors[k, i, lane] / length if 0 < length < np.inf else basis[k, i]
                exponent += np.log(length)
                total += exponent
            elif total > -np.inf:
                exponent -= total
            else:
                exponent = -np.inf
            place, exponent = k, exponent / steps if size < np.inf else np.nan
            while place and out[place - 1, lane] < exponent:
                out[place, lane], place = out[place - 1, lane], place - 1
            out[place, lane] = exponent


@inline
def _out_of_scale(size: float) -> bool:
    return size > 1e50 or 0.0 < size < 1e-50


@kernel
def _stretch(
    program: Program, registers: Floats, vectors: Floats, products: Floats, logs: Floats, steps: int
) -> None:
    carried, n, lanes = vectors.shape
    count = len(logs)
    images, matrix = np.empty((n, lanes)), np.empty((n, n))
    for step in range(steps):
        linearise(program, registers, lanes)
        # One and two variables are written out, which spares a lone orbit the cost of the loops.
        if n == 1:
            for lane in range(lanes):
                products[0, lane] *= registers[2, lane]
        elif n == 2:
            for lane in range(lanes):
                u, v = vectors[0, 0, lane], vectors[0, 1, lane]
                vectors[0, 0, lane] = registers[4, lane] * u + registers[5, lane] * v
                vectors[0, 1, lane] = registers[6, lane] * u + registers[7, lane] * v
            for lane in range(lanes if count == 2 else 0):
                a, b, c, d = registers[4, lane], registers[5, lane], registers[6, lane], registers[7, lane]
                products[1, lane] *= a * d - b * c
        elif count == 1:
            _carry_one(registers, vectors, images)
        else:
            for lane in range(lanes):
                _carry_many(registers, vectors, products, lane, images, matrix)
        accept(program, registers, lanes)
        # A logarithm costs more than many steps, so take one only when a number nears its range's end.
        if step % 4 == 3 or step == steps - 1 or carried > 1:
            for k in range(count):
                for lane in range(lanes):
                    if _out_of_scale(abs(products[k, lane])):
                        logs[k, lane] += math.log(abs(products[k, lane]))
                        products[k, lane] = 1.0
            for lane in range(lanes if carried == 1 else 0):
                size = 0.0
                for i in range(n):
                    size += abs(vectors[0, i, lane])
                if _out_of_scale(size):
                    logs[0, lane] += math.log(size)
                    for i in range(n):
                        vectors[0, i, lane] /= size


@inline
def _carry_one(registers: Floats, vectors: Floats, images: Floats) -> None:
    """Multiply every lane's vector by its Jacobian."""
    n, lanes = images.shape
    for i in range(n):
        for lane in range(lanes):
            images[i, lane] = 0.0
        for j in range(n):
            for lane in range(lanes):
                images[i, lane] += registers[2 * n + i * n + j, lane] * vectors[0, j, lane]
    for i in range(n):
        for lane in range(lanes):
            vectors[0, i, lane] = images[i, lane]


@inline
def _carry_many(
    registers: Floats, vectors: Floats, products: Floats, lane: int, images: Floats, matrix: Floats
) -> None:
    """Multiply one lane's vectors by its Jacobian, and make them orthonormal again."""
    carried, n = vectors.shape[:2]
    for i in range(n):
        for j in range(n):
            matrix[i, j] = registers[2 * n + i * n + j, lane]
    for k in range(carried):
        before = 0.0
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += matrix[i, j] * vectors[k, j, lane]
            images[i, 0] = total
            before += total * total
        for earlier in range(k):
            overlap = 0.0
            for i in range(n):
                overlap += images[i, 0] * vectors[earlier, i, lane]
            for i in range(n):
                images[i, 0] -= overlap * vectors[earlier, i, lane]
        after = 0.0
        for i in range(n):
            after += images[i, 0] ** 2
        # Where the Jacobian is singular, all that is left of the vector is rounding.
        length = math.sqrt(after) if after > 1e-30 * before else 0.0
        products[k, lane] *= length
        for i in range(n):
            vectors[k, i, lane] = images[i, 0] / length if length else 0.0
    if len(products) > carried:
        products[carried, lane] *= _determinant(matrix)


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
