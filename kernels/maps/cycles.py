"""Periodic orbits, stable or not: solved for by Newton's method, and judged by their multipliers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.jit import Floats, kernel
from kernels.maps.orbits import images
from kernels.rule import Program, linearise
from kernels.system import Interval, System

_NEWTON_STEPS = 40
# A multiplier this close to 0, or to the unit circle, differs from it by rounding alone.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Cycle:
    points: Floats  # [time, variable]; an equilibrium has one
    multipliers: NDArray[np.complex128]  # eigenvalues of the Jacobian of one full turn, largest first
    exponents: tuple[float, ...]

    @property
    def period(self) -> int:
        return len(self.points)

    @property
    def stable(self) -> bool:
        return bool(abs(self.multipliers[0]) < 1 - _ROUNDING)

    @property
    def repelling(self) -> bool:
        """A cycle that is neither stable nor repelling sits exactly on a threshold."""
        return not abs(self.multipliers[0]) <= 1 + _ROUNDING


def cycle_through(system: System, point: ArrayLike, period: int) -> Cycle:
    """Describe the cycle through a point that is known to have this period."""
    turn = _Turn(system, period, point)
    _turn(system.program, turn.registers, turn.points, turn.jacobian)
    if not np.isfinite(turn.jacobian).all():
        return Cycle(turn.points, np.full(system.dimension, np.inf, complex), (np.inf,) * system.dimension)
    if system.dimension == 1:
        slope = float(turn.jacobian[0, 0])
        if abs(slope) < _ROUNDING:
            return Cycle(turn.points, np.zeros(1, complex), (-math.inf,))
        return Cycle(turn.points, np.array([slope], complex), (math.log(abs(slope)) / period,))
    multipliers = np.linalg.eigvals(turn.jacobian).astype(complex)
    multipliers = multipliers[np.argsort(-np.abs(multipliers), kind="stable")]
    with np.errstate(divide="ignore"):
        exponents = np.log(np.abs(multipliers)) / period
        if np.isfinite(exponents[0]):
            # A long turn's small eigenvalue drowns in the large one's rounding; the determinants keep it.
            (a, b), (c, d) = system.linearise(turn.points.T).jacobian
            exponents[1] = min(np.log(np.abs(a * d - b * c)).mean() - exponents[0], exponents[0])
    return Cycle(turn.points, multipliers, tuple(exponents.tolist()))


def solve_cycle(system: System, guess: ArrayLike, period: int) -> Cycle | None:
    """The cycle near `guess` whose period is `period` or divides it, if Newton's method finds one."""
    point, turn = np.array(guess, dtype=float).reshape(-1), _Turn(system, period, guess)
    scale = np.abs(point).max()
    if not _newton(system.program, turn.registers, point, scale, turn.points, turn.jacobian):
        return None
    # A variable that has died out is exactly zero, not Newton's last remainder.
    point[np.abs(turn.points).max(axis=0) < 1e-13 * scale] = 0.0
    return with_least_period(system, cycle_through(system, point, period))


def with_least_period(system: System, cycle: Cycle) -> Cycle:
    """A shorter cycle, if `cycle` is only that one gone round several times."""
    scale = np.abs(cycle.points).max()
    for period in (each for each in range(1, cycle.period // 2 + 1) if not cycle.period % each):
        gap = np.abs(cycle.points - np.roll(cycle.points, period, axis=0)).max()
        if gap <= 1e-4 * scale:
            # At a doubling the longer cycle is ill-conditioned; it is real only if the shorter one repels.
            shorter = solve_cycle(system, cycle.points[0], period)
            if shorter and (gap <= 1e-10 * scale or not shorter.repelling):
                return shorter
    return cycle


def cycles_within(system: System, window: Interval, period: int, samples: int = 2000) -> list[Cycle]:
    """For one variable: the cycles whose period divides `period`, where f^period crosses the diagonal."""
    grid = np.linspace(*window, samples)
    with np.errstate(invalid="ignore"):
        side = np.sign(images(system, grid, period).states[0] - grid)
    if not side.any():  # the identity map: every point is fixed, none is worth marking
        return []
    crossings = np.flatnonzero(side[:-1] * side[1:] < 0)
    spacing = grid[1] - grid[0]
    found: list[Cycle] = []
    known = np.empty(0)
    for guess in [*grid[side == 0], *(grid[crossings] + spacing / 2)]:
        if (np.abs(known - guess) <= spacing / 2).any():
            continue
        cycle = solve_cycle(system, guess, period)
        is_valid = cycle and abs(cycle.points[0, 0] - guess) <= spacing and cycle.points.min() >= system.floor
        if cycle and is_valid and not (np.abs(known - cycle.points[0, 0]) < 1e-6 * spacing).any():
            found.append(cycle)
            known = np.append(known, cycle.points)
    return sorted(found, key=lambda cycle: (cycle.period, cycle.points.min()))


class _Turn:
    """Room for one turn round a cycle: its points and the product of the Jacobians along them."""

    def __init__(self, system: System, period: int, point: ArrayLike) -> None:
        self.registers = system.registers(1, point)
        self.points = np.empty((period, system.dimension))
        self.jacobian = np.empty((system.dimension, system.dimension))


@kernel
def _turn(program: Program, registers: Floats, points: Floats, jacobian: Floats) -> None:
    n = program.dimension
    a, b, c, d = 1.0, 0.0, 0.0, 1.0
    for time in range(len(points)):
        linearise(program, registers, 1)
        if n == 1:
            a *= registers[2, 0]
        else:
            p, q, r, s = registers[4, 0], registers[5, 0], registers[6, 0], registers[7, 0]
            a, b, c, d = p * a + q * c, p * b + q * d, r * a + s * c, r * b + s * d
        for row in range(n):
            points[time, row] = registers[row, 0]
            registers[row, 0] = registers[n + row, 0]
    jacobian[0, 0] = a
    if n == 2:
        jacobian[0, 1], jacobian[1, 0], jacobian[1, 1] = b, c, d


@kernel
def _newton(
    program: Program, registers: Floats, point: Floats, scale: float, points: Floats, jacobian: Floats
) -> bool:
    """Move `point` onto the cycle, and say whether that succeeded."""
    last, last_size = program.dimension - 1, np.inf
    for _ in range(_NEWTON_STEPS):
        registers[0, 0], registers[last, 0] = point[0], point[last]
        _turn(program, registers, points, jacobian)
        u, v = registers[0, 0] - point[0], registers[last, 0] - point[last]
        a, b, c, d = 1 - jacobian[0, 0], 0.0, 0.0, 1.0
        if last:
            b, c, d = -jacobian[0, 1], -jacobian[1, 0], 1 - jacobian[1, 1]
        if not abs(u) + abs(v) + abs(a) + abs(b) + abs(c) + abs(d) < np.inf:
            return False
        if u == 0 and v == 0:
            return True
        across = (d * u - b * v) / (a * d - b * c)
        up = (a * v - c * u) / (a * d - b * c) if last else across
        size = max(abs(across), abs(up))
        if not abs(across) + abs(up) < np.inf:
            return False
        if last_size <= size < 1e-9 * scale:  # only rounding is left
            return True
        point[0], point[last], last_size = point[0] + across, point[last] + up, size
        if size <= 1e-15 * scale:
            return True
    return False
