"""A flow looked at once a period. That is a map, and takes the maps' tools for cycles and continuation."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.equations.tree import TIME, Name, call, substitute
from kernels.equilibria import NEARLY_ZERO, equilibrium_states
from kernels.flows.block import WIDTH
from kernels.flows.forcing import forcing_of
from kernels.flows.forms import Swept, delays_of, has_growth_rate, holds_time, rewritten, simplified
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import Solver
from kernels.flows.traces import stroboscopic_orbit
from kernels.jit import Floats
from kernels.maps.cycles import cycle_states, cycle_through
from kernels.outcomes import RETURN_DISTANCE, SHOOTING_ERROR, STILL_SHARE, Flags, Outcome
from kernels.planar.window import scatter
from kernels.rule import TINY, Rule
from kernels.stability import Cycle, motion
from kernels.system import Linearisation, State, System
from runtime.pool import blocks

_PERIOD = "(period)"
_MOST_WORK = 1000  # of one period, as `Orbits.work`. Continuation takes thousands of them
_CONTINUATION_STEPS = 2000
_SETTLING_PERIODS, _VISITS = 12, 300
_LISTED_PERIODS = (1, 2)


@dataclass(frozen=True)
class StroboscopicMap(System):
    """It has the flow's rule, which must hold no delay. Only `linearise` is the map's, and not `program`."""

    period: float | None = None  # by default that of the forcing, which a swept parameter may change
    most_steps: int = 60_000  # in one period; an orbit that needs more has no image
    error = SHOOTING_ERROR

    @classmethod
    def of_flow(cls, flow: System, period: float | None = None) -> "StroboscopicMap":
        return cls(flow.rule, flow.values, flow.floor, period)

    @classmethod
    def for_continuation(cls, flow: System) -> "StroboscopicMap":
        return cls(flow.rule, flow.values, flow.floor, None, _CONTINUATION_STEPS)

    @property
    def flow(self) -> System:
        return System(self.rule, self.values, self.floor)

    def species(self, swept: Swept | None = None) -> Flags:
        """The variables that stay at zero once they are there."""
        return has_growth_rate(simplified(self.flow, swept).rule)

    @np.errstate(all="ignore")
    def linearise(self, states: ArrayLike, swept: Mapping[str, ArrayLike] | None = None) -> Linearisation:
        n, points = self.dimension, np.reshape(states, (self.dimension, -1))
        values = {name: np.resize(each, points.shape[1]) for name, each in (swept or {}).items()}
        species = self.species(values)[:, None]
        # Continuation steps a little below zero where a species is lost, which logarithms could not.
        logarithmic = not (species & (points < 0)).any()
        # An absent species is followed as a very rare one, which measures its growth when rare.
        is_absent = species & (np.abs(points) <= NEARLY_ZERO)
        starts = np.where(is_absent, TINY if logarithmic else NEARLY_ZERO, points)
        ends, jacobians = np.full(points.shape, np.nan), np.full((n, *points.shape), np.nan)
        for lanes, orbits in self._orbits(starts, values, n, logarithmic):
            orbits.finish_at(1.0)
            ends[:, lanes] = np.where(orbits.status, np.nan, orbits.plain(orbits.state))
            before, after = (np.where(orbits.logged[:, None], each[:, lanes], 1.0) for each in (starts, ends))
            jacobians[:, :, lanes] = np.where(
                orbits.status, np.nan, orbits.jacobian / before * after[:, None]
            )
        shares = np.where(is_absent, points / starts, 1.0)
        ends *= shares
        return Linearisation(ends, jacobians * np.where(np.eye(n)[:, :, None], 1.0, shares[:, None]), ends)

    def fixed_points(self, sizes: State | None, swept: Swept) -> tuple[Floats, NDArray[np.intp]]:
        """The isolated ones, as `equilibrium_states` but with repeats. None if a period is too costly.

        The guesses are the equilibria that the flow would have if time stood still, and where an orbit goes.
        """
        cases, scales = len(next(iter(swept.values()))), np.array(sizes or (1.0,) * self.dimension)
        frozen, owners = equilibrium_states(self.flow, "flow", sizes, swept)
        reached = np.repeat(scales[:, None] / 3, cases, axis=1)
        for lanes, orbits in self._orbits(reached, swept, 0, True):
            orbits.advance(1.0)
            if orbits.work > _MOST_WORK:
                return frozen[:, :0], owners[:0]
            settled = orbits.advance(_SETTLING_PERIODS, [_SETTLING_PERIODS]).samples[:, :, 0]
            reached[:, lanes] = orbits.plain(settled)
        owners = np.append(owners, range(cases))
        values = {name: row[owners] for name, row in swept.items()}
        roots = cycle_states(self, np.hstack([frozen, reached]), 1, scales, self.species(swept), values)
        # A conserved total gives a whole line of fixed points, which cannot be continued.
        shifts = np.linalg.eigvals(np.nan_to_num(motion(self, "map", roots, values)[1]).transpose(2, 0, 1))
        is_valid = (roots >= self.floor).all(axis=0) & (np.abs(shifts).min(axis=1) > RETURN_DISTANCE)
        return roots[:, is_valid], owners[is_valid]

    def in_time(self, cycle: Cycle) -> Cycle:
        """One of its cycles, with exponents for each unit of time."""
        assert self.period
        return Cycle(cycle.points, cycle.multipliers, tuple(each / self.period for each in cycle.exponents))

    def _orbits(
        self, starts: Floats, swept: Swept, tangents: int, logarithmic: bool
    ) -> Iterator[tuple[NDArray[np.intp], Orbits]]:
        """Blocks of orbits whose unit of time is a period, each with its indices among the starts."""
        count = starts.shape[1]
        periods = np.full(count, self.period) if self.period else forcing_of(self.flow, swept, count).period
        flow = System.of(_in_periods(self.rule), self.parameters | {_PERIOD: 1.0}, -math.inf)
        solver = Solver(logarithmic=logarithmic, most_steps=self.most_steps)
        valid = np.flatnonzero(np.isfinite(starts.sum(axis=0) + periods) & (periods > 0))
        for lanes in (valid[part] for part in blocks(len(valid), WIDTH)):
            values = {name: row[lanes] for name, row in {**swept, _PERIOD: periods}.items()}
            yield lanes, Orbits(flow, starts[:, lanes], values, solver, tangents, orthonormal=False)


def forced_cycles(flow: System, start: State, period: float, outcome: Outcome) -> list[Cycle]:
    """The cycles of one and two periods that a search finds, stable or not, and the one that was reached.

    Of a whole line of cycles only that one is listed, and so it is with delays. The guesses are an
    orbit's near returns, points up to its size, and the equilibria that the flow has if time stands still.
    """
    strobe, acting = StroboscopicMap.of_flow(flow, period), simplified(flow).rule
    found = [outcome.cycle] if outcome.cycle and holds_time(acting) else []
    if delays_of(acting):
        return found
    if outcome.equilibrium and outcome.period:
        found.append(strobe.in_time(cycle_through(strobe, outcome.equilibrium.state, 1)))
    visited = stroboscopic_orbit(flow, start, period, 0, _VISITS)
    visited = visited[:, np.isfinite(visited).all(axis=0)]
    sizes = np.abs(visited).max(axis=1) + STILL_SHARE * np.abs(visited).max(initial=1e-30)
    frozen = equilibrium_states(flow, "flow", sizes)[0][:, : WIDTH // 2]
    ranges = [(row.min(), row.max()) for row in visited]
    scattered = [scatter(ranges, WIDTH), scatter([(0, row[-1]) for row in visited], WIDTH // 2)]

    def is_among(state: Floats, points: Floats) -> bool:
        return bool((np.abs(points - state) <= STILL_SHARE * sizes).all(axis=1).any())

    for count in _LISTED_PERIODS:
        returns = (np.abs(visited[:, count:] - visited[:, :-count]) / sizes[:, None]).max(axis=0)
        guesses = np.hstack([frozen, visited[:, np.argsort(returns)[:WIDTH]], *scattered])
        for state in cycle_states(strobe, guesses, count, sizes, strobe.species()).T:
            if state.min() >= flow.floor and not any(is_among(state, known.points) for known in found):
                # Unlike the map, this orbit ends if it leaves the valid range between two periods.
                turn = stroboscopic_orbit(flow, state, period, 0, count + 1).T
                if np.isfinite(turn).all():
                    cycle = cycle_through(strobe, state, 1 if is_among(state, turn[1:2]) else count)
                    is_isolated = np.abs(cycle.multipliers - 1).min() > RETURN_DISTANCE
                    found += [strobe.in_time(cycle)] * bool(is_isolated)
    return sorted(
        found, key=lambda cycle: (cycle.period, np.count_nonzero(cycle.points[0]), *cycle.points[0])
    )


@lru_cache(maxsize=64)
def _in_periods(rule: Rule) -> Rule:
    period = Name(_PERIOD)
    elapsed = {TIME.name: call("*", period, TIME)}
    return rewritten(rule, lambda side: call("*", period, substitute(side, elapsed)))
