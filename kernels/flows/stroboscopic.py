"""A periodically forced flow, looked at once a period. That is a map, and takes a map's continuation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.equations.assemble import interpreted_rule
from kernels.equations.tree import TIME, Equation, Name, call, substitute
from kernels.equilibria import can_be_absent, equilibrium_states
from kernels.flows.block import WIDTH
from kernels.flows.forcing import forcing_of
from kernels.flows.forms import Swept
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import Solver
from kernels.jit import Floats
from kernels.newton import newton
from kernels.outcomes import RETURN_DISTANCE, is_negligible
from kernels.rule import Rule
from kernels.stability import motion
from kernels.system import Linearisation, State, System
from runtime.pool import blocks

_PERIOD = "(period)"
# Continuation steps a little below zero where a species is lost, which logarithms could not.
_SOLVER = Solver(logarithmic=False, most_steps=2000, forced_peaks=False)
_MOST_WORK = 1000  # of one period, as `Orbits.work`. Continuation takes thousands of them
_SETTLING_PERIODS = 12


@dataclass(frozen=True)
class StroboscopicMap(System):
    """It has the flow's rule, which must hold no delay. Only `linearise` is the map's, and not `program`."""

    def linearise(self, states: ArrayLike, swept: Mapping[str, ArrayLike] | None = None) -> Linearisation:
        points = np.reshape(states, (self.dimension, -1))
        ends, jacobians = np.full(points.shape, np.nan), np.full((self.dimension, *points.shape), np.nan)
        values = {name: np.resize(each, points.shape[1]) for name, each in (swept or {}).items()}
        for lanes, orbits in self._orbits(points, values, self.dimension):
            orbits.finish_at(1.0)
            ends[:, lanes] = np.where(orbits.status, np.nan, orbits.state)
            jacobians[:, :, lanes] = np.where(orbits.status, np.nan, orbits.jacobian)
        return Linearisation(ends, jacobians, ends)

    def fixed_points(self, sizes: State | None, swept: Swept) -> tuple[Floats, NDArray[np.intp]]:
        """The isolated ones, as `equilibrium_states` but with repeats. None if a period is too costly.

        The guesses are the equilibria that the flow would have if time stood still, and where an orbit goes.
        """
        flow, cases = System(self.rule, self.values, self.floor), len(next(iter(swept.values())))
        scales = np.array(sizes or (1.0,) * self.dimension)[:, None]
        frozen, owners = equilibrium_states(flow, "flow", sizes, swept)
        reached = np.repeat(scales / 3, cases, axis=1)
        for lanes, orbits in self._orbits(reached, swept, 0):
            orbits.advance(1.0)
            if orbits.work > _MOST_WORK:
                return frozen[:, :0], owners[:0]
            reached[:, lanes] = orbits.advance(_SETTLING_PERIODS, [_SETTLING_PERIODS]).samples[:, :, 0]
        guesses, owners = np.hstack([frozen, reached]), np.append(owners, range(cases))
        absent = can_be_absent(flow)[:, None] & (guesses == 0)
        equations = partial(motion, self, "map", swept={name: row[owners] for name, row in swept.items()})
        roots = newton(equations, guesses, scales, pinned=absent, reach=1.0, tolerance=1e-9, iterations=12)
        roots = np.where(is_negligible(roots, scales), 0.0, roots)
        # A conserved total gives a whole line of fixed points, which cannot be continued.
        shifts = np.linalg.eigvals(np.nan_to_num(equations(roots)[1]).transpose(2, 0, 1))
        is_valid = (roots >= self.floor).all(axis=0) & (np.abs(shifts).min(axis=1) > RETURN_DISTANCE)
        return roots[:, is_valid], owners[is_valid]

    def _orbits(
        self, starts: Floats, swept: Swept, tangents: int
    ) -> Iterator[tuple[NDArray[np.intp], Orbits]]:
        """Blocks of orbits whose unit of time is a period, each with its indices among the starts."""
        swept = {**swept, _PERIOD: forcing_of(System(self.rule, self.values), swept, starts.shape[1]).period}
        flow = System.of(_in_periods(self.rule), self.parameters | {_PERIOD: 1.0}, -np.inf)
        valid = np.flatnonzero(np.isfinite(starts.sum(axis=0) + swept[_PERIOD]))
        for lanes in (valid[part] for part in blocks(len(valid), WIDTH)):
            values = {name: row[lanes] for name, row in swept.items()}
            yield lanes, Orbits(flow, starts[:, lanes], values, _SOLVER, tangents, orthonormal=False)


@lru_cache(maxsize=64)
def _in_periods(rule: Rule) -> Rule:
    period = Name(_PERIOD)
    sides = (call("*", period, substitute(side, {TIME.name: call("*", period, TIME)})) for side in rule.sides)
    return interpreted_rule(
        tuple(Equation("flow", *line) for line in zip(rule.variables, sides, strict=True))
    )
