"""Periodic orbits, stable or not: solved for by Newton's method, and judged by their multipliers."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from kernels.equilibria import root_near
from kernels.jit import Floats, kernel
from kernels.maps.lyapunov import Spectrum
from kernels.maps.orbits import images, jacobians_along
from kernels.newton import TOLERANCE, newton
from kernels.outcomes import RETURN_DISTANCE, STILL_SHARE, Flags
from kernels.rule import Program, linearise
from kernels.stability import ROUNDING, Cycle, equilibrium_at
from kernels.system import Interval, System

# Generations over which the exponents are measured that a long cycle's multipliers lose to rounding.
_MEASURED_STEPS = 256
# As a share of the state. A step to a root at zero is the whole of it.
_REACH = 1.2


def cycle_through(system: System, point: ArrayLike, period: int) -> Cycle:
    """Describe the cycle through a point that is known to have this period."""
    return _described(system, _Turn(system, period), point)


def _described(system: System, turn: "_Turn", point: ArrayLike) -> Cycle:
    n, period = system.dimension, len(turn.points)
    jacobian = turn.jacobian_at(np.array(point, dtype=float).reshape(n, 1))
    if system.error:
        return _within_error(turn.points, jacobian, system.error)
    if not np.isfinite(jacobian).all():
        if period == 1 and not system.is_forced:  # as for x exp(-√x) at 0, whose slope has a limit
            rest = equilibrium_at(system, "map", point)
            return Cycle(turn.points, np.array(rest.eigenvalues), rest.exponents)
        return Cycle(turn.points, np.full(n, np.inf, complex), (np.inf,) * n)
    if n == 1:
        slope = float(jacobian[0, 0])
        if abs(slope) < ROUNDING / 10:
            return _strongly_contracting(system, turn.points, slope)
        return Cycle(turn.points, np.array([slope], complex), (math.log(abs(slope)) / period,))
    multipliers = np.linalg.eigvals(jacobian).astype(complex)
    multipliers = multipliers[np.argsort(-np.abs(multipliers), kind="stable")]
    with np.errstate(divide="ignore"):
        exponents = np.log(np.abs(multipliers)) / period
    # In a long turn the small eigenvalues drown in the largest one's rounding.
    drowned = np.abs(multipliers) < math.sqrt(ROUNDING) * abs(multipliers[0])
    if period > 1 and drowned.any():
        turns = math.ceil(_MEASURED_STEPS / period) if abs(multipliers[0]) <= 1 else 1
        spectrum, states = Spectrum(system, n), np.tile(turn.points, (turns, 1))
        for _ in range(1 + (turns > 1)):  # The first pass only aligns the vectors.
            spectrum.follow(states)
            measured = np.array(spectrum.exponents())
        exponents[drowned] = measured[drowned]
    return Cycle(turn.points, multipliers, tuple(exponents.tolist()))


def _strongly_contracting(system: System, points: Floats, multiplier: float) -> Cycle:
    """A cycle of one variable is superstable if one slope is zero, and not if many multiply to little."""
    slopes = np.abs(jacobians_along(system, points)[0, 0])
    if slopes.min() < ROUNDING / 10:
        return Cycle(points, np.zeros(1, complex), (-math.inf,))
    return Cycle(points, np.array([multiplier], complex), (float(np.log(slopes).mean()),))


def _within_error(points: Floats, jacobian: Floats, error: float) -> Cycle:
    """Of an integrated map. A multiplier that cannot be told from zero or the unit circle is put there."""
    known = np.isfinite(jacobian).all()
    multipliers = (np.linalg.eigvals(jacobian) if known else np.full(len(jacobian), np.nan)).astype(complex)
    sizes = np.abs(multipliers)
    with np.errstate(all="ignore"):
        is_neutral, is_zero = np.abs(sizes - 1) < RETURN_DISTANCE, sizes < error
        multipliers = np.where(is_neutral, multipliers / sizes, np.where(is_zero, 0.0, multipliers))
        exponents = np.where(is_neutral, 0.0, np.log(np.abs(multipliers))) / len(points)
    order = np.lexsort((-multipliers.imag, -exponents))
    return Cycle(points, multipliers[order], tuple(exponents[order].tolist()))


def cycle_states(
    system: System,
    guesses: Floats,
    period: int,
    sizes: Floats,
    species: Flags,
    swept: Mapping[str, Floats] | None = None,
) -> Floats:
    """For many guesses, [variable, point]: the states near them that recur after `period` steps, or NaN.

    The `species` are solved for as logarithms, which finds cycles with deep troughs. An absent one stays so.
    `sizes` are typical values of the variables.
    """
    logged, absent = species[:, None] & (guesses > 0), species[:, None] & (guesses == 0)

    def states_at(points: Floats) -> Floats:
        return np.where(logged, np.exp(np.where(logged, points, 0.0)), points)

    def misfit(points: Floats) -> tuple[Floats, Floats]:
        states = states_at(points)
        images, jacobian = system.repeated(states, period, swept)
        before, after = (np.where(logged, each, 1.0) for each in (states, images[-1]))
        slopes = jacobian * before / after[:, None] - np.eye(len(states))[:, :, None]
        return np.where(logged, np.log(after), images[-1]) - points, slopes

    first = np.where(logged, np.log(np.where(logged, guesses, 1.0)), guesses)
    units, tolerance = np.where(logged, 1.0, sizes[:, None]), max(TOLERANCE, system.error)
    return states_at(
        newton(misfit, first, units, pinned=absent, reach=3.0, tolerance=tolerance, iterations=14)
    )


def solve_cycle(system: System, guess: ArrayLike, period: int, size: float = 0.0) -> Cycle | None:
    """The cycle near `guess` whose period is `period` or divides it, if Newton's method finds one.

    `size` is a typical one of the state, if the guess may be far smaller.
    """
    start, turn = np.array(guess, dtype=float).reshape(-1), _Turn(system, period)
    if system.error:  # Each step is costly, so one that goes far astray is the last.
        point = newton(turn.equations, start, reach=_REACH, tolerance=system.error, iterations=30)
    else:
        point = root_near(turn.equations, start, size)
    if np.isnan(point[0]):
        return None
    # A variable that has died out is exactly zero, not Newton's last remainder.
    point[np.abs(turn.points).max(axis=0) < 10 * ROUNDING * np.abs(start).max()] = 0.0
    cycle = _described(system, turn, point)
    return with_least_period(system, cycle) if np.isfinite(cycle.points).all() else None


def with_least_period(system: System, cycle: Cycle) -> Cycle:
    """A shorter cycle, if `cycle` is only that one gone round several times."""
    if cycle.period == 1:
        return cycle
    scale = np.abs(cycle.points).max()
    returns = np.abs(cycle.points[1 : cycle.period // 2 + 1] - cycle.points[0]).max(axis=1)
    lags = (np.flatnonzero(returns <= STILL_SHARE * scale) + 1).tolist()
    for period in (each for each in lags if not cycle.period % each):
        gap = np.abs(cycle.points[period:] - cycle.points[:-period]).max()
        if gap <= STILL_SHARE * scale:
            # At a doubling the longer cycle is ill-conditioned; it is real only if the shorter one repels.
            shorter = solve_cycle(system, cycle.points[0], period)
            if shorter and (gap <= 100 * max(ROUNDING, system.error) * scale or not shorter.repelling):
                return shorter
    return cycle


def cycles_within(system: System, window: Interval, period: int, samples: int = 2000) -> list[Cycle]:
    """For one variable: the cycles whose period divides `period`, where f^period crosses the diagonal."""
    grid = np.linspace(*window, samples)
    with np.errstate(invalid="ignore"):
        side = np.sign(images(system, grid, period)[0] - grid)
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
    """One turn round a cycle, from a state given as [variable, 1]."""

    def __init__(self, system: System, period: int) -> None:
        n = system.dimension
        self._system, self._registers = system, system.registers(1, np.zeros(n))
        self._products = np.empty((2, n, n, 1))
        self._equations = self._registers[:n], self._products[1 - period % 2]
        self.points = np.empty((period, n))

    def equations(self, state: Floats) -> tuple[Floats, Floats]:
        """How far the turn ends from where it began, and the Jacobian of that."""
        if self._system.error:
            images, jacobian = self._system.repeated(state, len(self.points))
            self.points[:], self._products[:] = np.hstack([state, *images[:-1]]).T, jacobian
            return images[-1] - state, jacobian - np.eye(len(state))[:, :, None]
        _turn(self._system.program, self._registers, state, self.points, self._products)
        return self._equations

    def jacobian_at(self, state: Floats) -> Floats:
        """Of the turn itself."""
        self.equations(state)
        return self._products[len(self.points) % 2, :, :, 0]


@kernel
def _turn(program: Program, registers: Floats, state: Floats, points: Floats, products: Floats) -> None:
    """The product of the Jacobians alternates between the two `products`. The other ends as it, less I."""
    n = program.dimension
    for i in range(n):
        registers[i, 0] = state[i, 0]
        for j in range(n):
            products[0, i, j, 0] = 1.0 if i == j else 0.0
    for time in range(len(points)):
        linearise(program, registers, 1)
        old = time % 2
        for i in range(n):
            for j in range(n):
                total = 0.0
                for k in range(n):
                    total += registers[2 * n + i * n + k, 0] * products[old, k, j, 0]
                products[1 - old, i, j, 0] = total
            points[time, i] = registers[i, 0]
            registers[i, 0] = registers[n + i, 0]
        if program.time_row:
            registers[program.time_row, 0] += 1.0
    registers[program.time_row, 0] -= len(points) if program.time_row else 0
    last = len(points) % 2
    for i in range(n):
        registers[i, 0] -= state[i, 0]
        for j in range(n):
            products[1 - last, i, j, 0] = products[last, i, j, 0] - (i == j)
