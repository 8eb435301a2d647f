"""Cycles of a flow as fixed points of a map: the Poincaré map, or a forced flow's stroboscopic map.

That map follows an orbit, with its tangent vectors, from one crossing of a section to a later one. Its
fixed points are found by Newton's method (shooting), and its eigenvalues are the Floquet multipliers.
A delay equation has no such map of finite dimension.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.equilibria import equilibria
from kernels.flows.block import WIDTH
from kernels.flows.forms import has_growth_rate
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import Solver
from kernels.flows.traces import stroboscopic_orbit
from kernels.jit import Floats
from kernels.newton import newton
from kernels.outcomes import DRIFT_SHARE, RETURN_DISTANCE, STILL_SHARE, Flags
from kernels.planar.window import scatter
from kernels.stability import Cycle
from kernels.system import State, System

_NEARLY_ZERO = 1e-300  # stands for an absent species, so that its growth when rare can be measured
_SHOOTING = Solver(most_steps=60_000)
_ACCURACY = RETURN_DISTANCE / 100  # of a shot, relative to the state and to the largest slope
_LISTED_PERIODS = (1, 2)
_VISITS = 300


@dataclass(frozen=True)
class FlowMap:
    """The map that follows a flow for a given time, in the logarithms of the species that allow it."""

    system: System
    logged: Flags  # [variable]

    @classmethod
    def near(cls, system: System, states: Floats) -> "FlowMap":
        return cls(system, has_growth_rate(system.rule) & (states >= 0).all(axis=1))

    def own(self, states: Floats) -> Floats:
        """From the model's variables, as [variable, point], to the map's."""
        return np.where(self.logged[:, None], np.log(np.maximum(states, _NEARLY_ZERO)), states)

    def plain(self, points: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(self.logged[:, None], np.exp(points), points)

    def images(self, points: Floats, duration: float) -> tuple[Floats, Floats]:
        """Where up to `WIDTH` points go, and the Jacobians; NaN for an orbit that is given up."""
        is_valid = np.isfinite(self.plain(points)).all(axis=0) & (duration > 0)
        starts = np.where(is_valid, self.plain(points), 0.0)
        orbits = Orbits(self.system, starts, None, _SHOOTING, self.system.dimension, orthonormal=False)
        orbits.status[~is_valid] = 1
        orbits.finish_at(duration)
        is_valid &= (orbits.status == 0) & (orbits.logged == self.logged).all()
        return np.where(is_valid, orbits.state, np.nan), orbits.jacobian


def multipliers_of(system: System, state: Floats, duration: float, is_forced: bool) -> NDArray[np.complex128]:
    """Of the cycle through `state`, largest first. One too small for the solver to measure is 0.

    An unforced cycle's multiplier along itself is always 1, and is left out. If it comes out as
    anything else, the shot was too sensitive and the others are NaN.
    """
    turn = FlowMap.near(system, state[:, None])
    point = turn.own(state[:, None])
    image, jacobians = turn.images(point, duration)
    jacobian, absent = jacobians[:, :, 0], turn.logged & (state == 0)
    if not np.isfinite(image.sum() + jacobian.sum()):
        return np.full(len(state) - (not is_forced), np.nan, complex)
    among_present = jacobian[np.ix_(~absent, ~absent)]
    values = np.linalg.eigvals(among_present).astype(complex)
    values[np.abs(values) < _ACCURACY * min(np.abs(values).max(initial=0.0), 1.0)] = 0.0
    if not is_forced:
        along = np.abs(values - 1).argmin()
        values = np.delete(values, along) * (1 if abs(values[along] - 1) < DRIFT_SHARE else np.nan)
    values = np.append(values, np.exp((image - point)[absent, 0]))
    return values[np.lexsort((-values.imag, -np.abs(values)))]


def stability_of(cycle: Cycle) -> str:
    """A delay equation's cycle has no multipliers, and is known only because an orbit reached it."""
    if not len(cycle.multipliers):
        return "stable"
    size = abs(cycle.multipliers[0])
    return "neutral" if abs(size - 1) < RETURN_DISTANCE else "stable" if size < 1 else "unstable"


def solve_forced(system: System, guesses: Floats, duration: float, sizes: Floats) -> Floats:
    """States near the `guesses`, [variable, point], that recur after so many whole periods; else NaN."""
    turn, identity = FlowMap.near(system, guesses), np.eye(system.dimension)[:, :, None]
    absent = turn.logged[:, None] & (guesses == 0)

    def misfit(points: Floats) -> tuple[Floats, Floats]:
        images, jacobians = turn.images(points, duration)
        return images - points, jacobians - identity

    units = np.where(turn.logged, 1.0, sizes)[:, None]
    roots = newton(
        misfit, turn.own(guesses), units, pinned=absent, reach=3.0, tolerance=_ACCURACY, iterations=14
    )
    return np.where(absent, 0.0, turn.plain(roots)) + 0.0 * roots.sum(axis=0)


def solve_unforced(
    system: System, guess: Floats, duration: float, sizes: Floats, held: int
) -> tuple[Floats, float]:
    """A state on a cycle near `guess`, with the same value of the variable `held`, and the cycle's time."""
    n, turn = system.dimension, FlowMap.near(system, guess[:, None])
    absent = turn.logged & (guess == 0)
    first = turn.own(guess[:, None])

    # The time takes the place of the held variable among the unknowns.
    def misfit(unknowns: Floats) -> tuple[Floats, Floats]:
        point = np.where(np.arange(n)[:, None] == held, first, unknowns)
        image, jacobian = turn.images(point, unknowns[held, 0])
        state = turn.plain(image)
        jacobian = jacobian - np.eye(n)[:, :, None]
        jacobian[:, held] = system.linearise(state).sides / np.where(turn.logged[:, None], state, 1.0)
        return image - point, jacobian

    unknowns, units = first[:, 0].copy(), np.where(turn.logged, 1.0, sizes)
    unknowns[held] = units[held] = duration
    root = newton(misfit, unknowns, units, pinned=absent, reach=0.5, tolerance=_ACCURACY, iterations=10)
    duration, root[held] = root[held], first[held, 0]
    return np.where(absent, 0.0, turn.plain(root[:, None])[:, 0]), float(duration)


def forced_cycles(system: System, start: State, period: float, reached: Cycle | None) -> list[Cycle]:
    """The cycles of one and two periods that a search finds, stable or not, and the one that was `reached`.

    The guesses are the equilibria that the flow would have if time stood still, the near returns of one
    orbit, and points all over its range.
    """
    visited = stroboscopic_orbit(system, start, period, 0, _VISITS)
    visited = visited[:, np.isfinite(visited).all(axis=0)]
    if visited.shape[1] < WIDTH:
        return []
    sizes = np.abs(visited).max(axis=1, initial=0.0) + STILL_SHARE * np.abs(visited).max(initial=1e-30)
    frozen = np.reshape([each.state for each in equilibria(system, "flow", sizes=sizes)], (-1, len(start)))
    scattered = scatter([(row.min(), row.max()) for row in visited], WIDTH)
    found = [reached] if reached else []

    def is_among(state: Floats, points: Floats) -> bool:
        return bool((np.abs(points - state) <= STILL_SHARE * sizes).all(axis=1).any())

    for count in _LISTED_PERIODS:
        returns = (np.abs(visited[:, count:] - visited[:, :-count]) / sizes[:, None]).max(axis=0)
        likely = np.column_stack([*frozen[: WIDTH // 2], visited[:, np.argsort(returns)[:WIDTH]]])[:, :WIDTH]
        roots = [solve_forced(system, guesses, count * period, sizes) for guesses in (likely, scattered)]
        for state in np.hstack(roots).T:
            if state.min() >= system.floor and not any(is_among(state, known.points) for known in found):
                points = stroboscopic_orbit(system, state, period, 0, count + 1).T[:-1]
                points = points[:1] if is_among(state, points[1:]) else points
                values = multipliers_of(system, state, len(points) * period, True)
                with np.errstate(divide="ignore"):
                    exponents = np.log(np.abs(values)) / (len(points) * period)
                found.append(Cycle(points, values, tuple(exponents.tolist())))
    return sorted(
        found, key=lambda cycle: (cycle.period, np.count_nonzero(cycle.points[0]), *cycle.points[0])
    )
