"""Orbits of any flow, advanced piece by piece with the solver that suits its equations."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows.block import MOST_VARIABLES, TAYLOR_ORDER, WIDTH, Status, new_block
from kernels.flows.forms import has_growth_rate, is_lotka_volterra, logarithmic_rule, per_capita_system
from kernels.flows.march import Course, Log, march_runge_kutta, march_taylor
from kernels.flows.runge_kutta import Control, table
from kernels.jit import Floats
from kernels.system import System
from runtime.pool import checkpoint

Swept = Mapping[str, Floats]

_TAYLOR_TOLERANCE, _RUNGE_KUTTA_TOLERANCE = 1e-11, 1e-9
_STEPS_A_CALL = 2000
_PEAKS_A_CALL = 2048
# Orthonormal, and along no axis or diagonal, which symmetric models leave invariant.
_TANGENTS = {n: np.linalg.qr(np.cos(np.arange(1, n * n + 1) ** 2).reshape(n, n))[0] for n in (1, 2, 3)}


@dataclass(frozen=True)
class Solver:
    """`accurate` is the Taylor method for Lotka–Volterra systems and a cautious `rk45` for the rest.

    `rk45` and `rk23` are run as is conventional: the tolerance is both absolute and relative, and
    nothing keeps a population from turning negative.
    """

    method: Literal["accurate", "rk45", "rk23"] = "accurate"
    tolerance: float | None = None  # of one step; by default, enough for nine figures over a few cycles
    logarithmic: bool = True  # integrate ln x for each variable that is a factor of its own rate
    longest_step: float = math.inf
    ceiling: float = 1e100
    most_steps: int = 300_000  # in one `advance`; an orbit that needs more is stiff


ACCURATE = Solver()


@dataclass(frozen=True)
class Stretch:
    """What one `advance` saw. States are in the solver's own variables: see `Orbits.plain`."""

    samples: Floats  # [variable, lane, time]; NaN once an orbit is given up
    peak_lanes: NDArray[np.intp]
    peak_times: Floats
    peak_states: Floats  # [variable, peak]
    lowest: Floats  # [variable, lane], over the ends of the steps
    highest: Floats
    exponents: Floats  # [tangent, lane]: the mean growth rate of each tangent vector


class Orbits:
    """Up to `WIDTH` orbits from `starts`, [variable] or [variable, lane], at time zero."""

    def __init__(
        self,
        system: System,
        starts: ArrayLike,
        swept: Swept | None = None,
        solver: Solver = ACCURATE,
        tangents: int = 0,
    ) -> None:
        n, swept = system.dimension, swept or {}
        starts = np.reshape(np.asarray(starts, float), (n, -1))
        self.lanes = max([starts.shape[1], *map(len, swept.values())])
        if n > MOST_VARIABLES or self.lanes > WIDTH:
            raise ValueError(f"At most {WIDTH} orbits of {MOST_VARIABLES} variables go in a block")
        self.system, self.solver, self._tangents = system, solver, tangents
        self._blocks = new_block()
        self._block = block = self._blocks[0]

        positive = has_growth_rate(system.rule) & (starts >= 0).all(1)
        # A species that starts at zero stays there.
        self.absent = np.broadcast_to(has_growth_rate(system.rule)[:, None] & (starts == 0), (n, self.lanes))
        self.logged = positive & solver.logarithmic
        taylor = solver.method == "accurate" and positive.all() and is_lotka_volterra(system.rule)
        self._tolerance = solver.tolerance or (_TAYLOR_TOLERANCE if taylor else _RUNGE_KUTTA_TOLERANCE)
        block["state"][0] = -np.inf if solver.logarithmic else 0.0  # species that the model lacks
        with np.errstate(divide="ignore", invalid="ignore"):
            self.state[:] = np.where(self.logged[:, None], np.log(starts), starts)
        block["state"][1 : n + 1, :n] = _TANGENTS[n][:, :, None]
        block["stretch"] = 1.0
        if taylor:
            self._march, self._degree = self._taylor(per_capita_system(system), swept), TAYLOR_ORDER
        else:
            self._march, self._degree = self._runge_kutta(swept)

        guarded = solver.method == "accurate" and not taylor
        floor = max(system.floor - self._tolerance, -solver.ceiling) if guarded else -solver.ceiling
        self._floors = np.where(self.logged, -np.inf, floor)
        self._ceilings = np.where(self.logged, math.log(solver.ceiling), solver.ceiling)

    @property
    def state(self) -> Floats:
        """[variable, lane], at `time`."""
        return self._block["state"][0, : self.system.dimension, : self.lanes]

    @property
    def time(self) -> Floats:
        """Each lane's clock, less than a step short of where it was last advanced to."""
        return self._block["time"][: self.lanes]

    @property
    def status(self) -> Floats:
        return self._block["status"][: self.lanes]

    @property
    def work(self) -> float:
        """What the last `advance` cost a lane on average, in Taylor steps."""
        weight = 1.0 if self._degree == TAYLOR_ORDER else self._degree * (0.8 + 0.2 * self.system.rule.cost)
        steps, lasting = (
            self._block["steps"][: self.lanes],
            np.isin(self.status, (Status.RUNNING, Status.STIFF)),
        )
        return weight * float(steps[lasting].mean() if lasting.any() else steps.mean())

    def plain(self, states: Floats) -> Floats:
        """States as [variable, …], from the solver's own variables to the model's."""
        with np.errstate(over="ignore"):
            return np.array(
                [np.exp(row) if log else row for row, log in zip(states, self.logged, strict=True)]
            )

    def log10(self, states: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            rows = zip(states, self.logged, strict=True)
            return np.array([row / math.log(10) if log else np.log10(row) for row, log in rows])

    def sizes(self, stretch: Stretch) -> Floats:
        """The largest magnitude of each variable over a stretch, as [variable, lane]."""
        return np.fmax(np.abs(self.plain(stretch.lowest)), np.abs(self.plain(stretch.highest)))

    def advance(self, until: float, times: ArrayLike = (), watched: int | None = None) -> Stretch:
        """Go on to `until`, sampling at `times` and finding the peaks of the `watched` variable."""
        block, n, lanes = self._block, self.system.dimension, self.lanes
        times = np.array(times, float)
        room = np.empty((0 if watched is None else _PEAKS_A_CALL, 2 + n))
        log = Log(
            float(until), times, np.full((lanes, n, len(times)), np.nan), np.zeros(lanes, np.intp), room
        )
        course = Course(lanes, n, self._tangents, self._degree, watched or 0, self._floors, self._ceilings)
        began = self.time.copy()
        block["lowest"] = block["highest"] = block["state"][0]
        block["steps"], block["stretch"], block["log_stretch"] = 0.0, 1.0, 0.0

        found, done = [], False
        while not done:
            checkpoint()
            done, count = self._march(course, log)
            found.append(room[:count].copy())
            if not done:
                self._give_up_stiff_lanes(began, until)
        peaks = np.concatenate(found)
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = (block["log_stretch"] + np.log(block["stretch"]))[: self._tangents, :lanes]
            exponents = np.where(self.time > began, growth / (self.time - began), 0.0)
        # A state beyond the ceiling is unbounded, whichever its sign.
        self.status[(self.status > 0) & (self.state < -self.solver.ceiling)[~self.logged].any(0)] = (
            Status.UNBOUNDED
        )
        return Stretch(
            log.samples.swapaxes(0, 1),
            peaks[:, 0].astype(np.intp),
            peaks[:, 1],
            peaks[:, 2:].T,
            block["lowest"][:n, :lanes].copy(),
            block["highest"][:n, :lanes].copy(),
            exponents,
        )

    def _give_up_stiff_lanes(self, began: Floats, until: float) -> None:
        """After a tenth of the allowance, the pace so far tells who will not make it."""
        used = self._block["steps"][: self.lanes] / self.solver.most_steps
        if used.max() > 0.1:
            behind = (used > 0.1) & (used * (until - began) > 1.5 * (self.time - began))
            self.status[behind & (self.status == Status.RUNNING)] = Status.STIFF

    def _taylor(self, rates: System, swept: Swept) -> Callable[[Course, Log], tuple[bool, int]]:
        block, n, lanes, blocks = self._block, rates.dimension, self.lanes, self._blocks
        at_zero = rates.linearise(np.zeros((n, lanes)), swept)
        block["rates"][:n, :lanes], block["interactions"][:n, :n, :lanes] = at_zero.sides, at_zero.jacobian
        block["tolerance"], block["longest_step"] = self._tolerance, self.solver.longest_step
        block["unit"], logarithmic = 1.0, self.solver.logarithmic
        return lambda course, log: march_taylor(blocks, course, log, _STEPS_A_CALL, logarithmic)

    def _runge_kutta(self, swept: Swept) -> tuple[Callable[[Course, Log], tuple[bool, int]], int]:
        solver, system, blocks = self.solver, self.system, self._blocks
        if self.logged.any():
            system = System.of(logarithmic_rule(system.rule, tuple(self.logged.tolist())), system.parameters)
        cautious = solver.method == "accurate"
        pair = table("rk45" if cautious else solver.method)
        absolute, relative = np.full((2, system.dimension), self._tolerance)
        if cautious:
            # An absolute error in a logarithm is a relative one in the population.
            absolute[~self.logged] *= 1e-3
            relative[self.logged] = 0.0
        control = Control(absolute, relative, solver.longest_step, cautious)
        registers = system.registers(self.lanes, self.state, swept)
        self._block["next_step"] = solver.longest_step if math.isfinite(solver.longest_step) else 1e-3

        def march(course: Course, log: Log) -> tuple[bool, int]:
            return march_runge_kutta(
                blocks, course, log, _STEPS_A_CALL, system.program, registers, pair, control
            )

        return march, pair.dense.shape[1]
