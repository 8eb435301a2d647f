"""Lyapunov exponents of maps of one or two variables, from their exact derivatives.

The largest is the mean logarithmic growth of a tangent vector carried along the orbit. With two
variables their sum is the mean of ln|det J|, which gives the other (Benettin et al. 1980).
"""

import math

import numpy as np

from kernels.jit import Floats, inline, kernel, kernel_with_gil
from kernels.maps.orbits import slice_length
from kernels.rule import Program, accept, linearise
from kernels.system import System
from runtime.pool import slices_of

# Rows of the tangent array: the vector, the product of determinants, and the logs taken out of both.
_U, _V, _AREA, _LOG_LENGTH, _LOG_AREA = range(5)


class Tangents:
    """Advances the lanes of `registers` in place, and measures how their neighbourhoods stretch."""

    def __init__(self, system: System, registers: Floats) -> None:
        self._system, self._registers = system, registers
        self._rows = np.zeros((5, registers.shape[1]))
        # Along neither axis nor diagonal, which symmetric models leave invariant.
        self._rows[_U], self._rows[_V] = (1.0, 0.0) if system.dimension == 1 else (0.8, -0.6)

    def exponents(self, steps: int) -> Floats:
        """Over the next `steps` generations, as [exponent, lane], largest first. NaN where escaped."""
        rows, registers = self._rows, self._registers
        rows[_AREA], rows[_LOG_LENGTH:] = 1.0, 0.0
        for length in slices_of(steps, slice_length(self._system, registers.shape[1])):
            _stretch(self._system.program, registers, rows, length)
        exponents = np.empty((self._system.dimension, registers.shape[1]))
        _read_off(registers, rows, steps, exponents)
        return exponents


@kernel_with_gil
def _read_off(registers: Floats, rows: Floats, steps: int, exponents: Floats) -> None:
    """It also brings the tangent vectors back to length 1."""
    last = len(exponents) - 1
    for lane in range(registers.shape[1]):
        u, v = rows[_U, lane], rows[_V, lane]
        size = math.hypot(u, v)
        largest = (rows[_LOG_LENGTH, lane] + np.log(size)) / steps
        total = (rows[_LOG_AREA, lane] + np.log(abs(rows[_AREA, lane]))) / steps
        other = -np.inf if largest == -np.inf else np.minimum(total - largest, largest)
        is_alive = math.isfinite(registers[0, lane]) and math.isfinite(registers[last, lane])
        exponents[last, lane] = other if is_alive else np.nan
        exponents[0, lane] = largest if is_alive else np.nan
        rows[_U, lane], rows[_V, lane] = (u / size, v / size) if size > 0 else (1.0, 0.0)


@inline
def _out_of_scale(size: float) -> bool:
    return size > 1e50 or 0.0 < size < 1e-50


@kernel
def _stretch(program: Program, registers: Floats, rows: Floats, steps: int) -> None:
    lanes = registers.shape[1]
    for step in range(steps):
        linearise(program, registers, lanes)
        if program.dimension == 1:
            for lane in range(lanes):
                rows[_U, lane] *= registers[2, lane]
        else:
            for lane in range(lanes):
                a, b, c, d = registers[4, lane], registers[5, lane], registers[6, lane], registers[7, lane]
                u, v = rows[_U, lane], rows[_V, lane]
                rows[_U, lane], rows[_V, lane] = a * u + b * v, c * u + d * v
                rows[_AREA, lane] *= a * d - b * c
        accept(program, registers, lanes)
        # A logarithm costs more than many steps, so take one only when a product nears its range's end.
        if step % 4 == 3 or step == steps - 1:
            for lane in range(lanes):
                size = abs(rows[_U, lane]) + abs(rows[_V, lane])
                if _out_of_scale(size):
                    rows[_LOG_LENGTH, lane] += math.log(size)
                    rows[_U, lane] /= size
                    rows[_V, lane] /= size
                if _out_of_scale(abs(rows[_AREA, lane])):
                    rows[_LOG_AREA, lane] += math.log(abs(rows[_AREA, lane]))
                    rows[_AREA, lane] = 1.0
