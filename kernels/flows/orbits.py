"""Orbits of any flow, advanced piece by piece with the solver that suits its equations."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows import events
from kernels.flows.accept import Output, begin_segment
from kernels.flows.block import MOST_DELAYS, MOST_VARIABLES, WIDTH, Settings, Status, new_block
from kernels.flows.forms import Swept, delayed_variables, has_growth_rate, simplified
from kernels.flows.solvers import ACCURATE, GeneralMethod, LotkaVolterraMethod, Solver, has_own_method
from kernels.flows.vectors import SIZE
from kernels.jit import Floats
from kernels.system import System, generic_basis
from runtime.pool import checkpoint

_WORK_A_CALL = 40_000  # between checkpoints: a few milliseconds
_MOST_STEPS_A_CALL = 2000
_EVENTS_A_CALL = 2048
_NEVER = np.full(SIZE, np.inf)
_IMPLICIT_COST = 10  # of a step, in explicit ones


@dataclass(frozen=True)
class Events:
    times: Floats
    states: Floats  # [variable, event]


@dataclass(frozen=True)
class Segment:
    """What one `advance` saw. States are in the solver's own variables: see `Orbits.plain`."""

    samples: Floats  # [variable, lane, time]; NaN once an orbit is given up
    events: Floats  # as the kernels record them
    lowest: Floats  # [variable, lane], over the ends of the steps
    highest: Floats
    exponents: Floats  # [tangent, lane]: the mean growth rate of each tangent vector

    def of_kind(self, kind: int) -> Events:
        """A lone orbit's events that are a `PEAK`, a `TROUGH` or a `CROSSING`, in order of time."""
        rows = self.events[self.events[:, events.KIND] == kind]
        return Events(rows[:, events.TIME], rows[:, events.STATE :].T)


class Orbits:
    """Up to `WIDTH` orbits from `starts`, [variable] or [variable, lane], at time zero.

    A delay equation has always been at its start, and carries one tangent vector at most. Tangent vectors
    are kept `orthonormal` to measure exponents, or left alone to give the `jacobian`.
    """

    def __init__(
        self,
        system: System,
        starts: ArrayLike,
        swept: Swept | None = None,
        solver: Solver = ACCURATE,
        tangents: int = 0,
        orthonormal: bool = True,
    ) -> None:
        n, self._swept, self.solver = system.dimension, swept or {}, solver
        starts = np.reshape(np.asarray(starts, float), (n, -1))
        self.lanes = lanes = max([starts.shape[1], *map(len, self._swept.values())])
        self.system = system = simplified(system, swept)
        self._delayed = delayed_variables(system.rule)
        if n > MOST_VARIABLES or lanes > WIDTH or len(self._delayed) > MOST_DELAYS:
            raise ValueError(
                f"A block holds {WIDTH} orbits, {MOST_VARIABLES} variables and {MOST_DELAYS} delays"
            )
        self.tangents = min(tangents, 1) if self._delayed else tangents
        self._blocks = new_block()
        self._block = block = self._blocks[0]
        self.state: Floats = block["state"][0, :n, :lanes]  # [variable, lane], at `time`
        # Each lane's clock is less than a step short of where it was last advanced to.
        self.time: Floats = block["time"][:lanes]
        self.status: Floats = block["status"][:lanes]

        is_species = has_growth_rate(system.rule)
        positive = is_species & (starts.min(axis=1) >= 0)
        self.absent = np.empty((n, lanes), bool)  # a species that starts at zero stays there
        self.absent[:] = is_species[:, None] & (starts == 0)
        self.logged = block["logged"][:n] = positive & solver.logarithmic
        self.logged_rows = [bool(self.logged[row]) for row in (*range(n), *self._delayed)]
        block["state"][0] = -np.inf if solver.logarithmic else 0.0  # species that the model lacks
        with np.errstate(divide="ignore", invalid="ignore"):
            self.state[:] = np.where(self.logged[:, None], np.log(starts), starts)
        block["state"][1 : n + 1, :n] = (generic_basis(n) if orthonormal else np.eye(n))[:, :, None]
        block["status"][lanes:] = Status.STEP_LIMIT  # spare lanes take no steps
        block["longest_step"], block["period"] = solver.longest_step, np.inf
        block["floors"][:n] = np.where(self.logged, -np.inf, -solver.ceiling)
        block["ceilings"][:n] = np.where(self.logged, math.log(solver.ceiling), solver.ceiling)

        is_special = solver.method == "accurate" and positive.all() and has_own_method(system.rule)
        settings = Settings(lanes, n, self.tangents, orthonormal and not self._delayed)
        method = LotkaVolterraMethod if is_special else GeneralMethod
        self._method = method(self._blocks, settings, system, self._swept, solver)
        self.watch(0)

    @property
    def jacobian(self) -> Floats:
        """Of the state with respect to the start, in the solver's variables, as [side, variable, lane]."""
        n = self.system.dimension
        return self._block["state"][1 : n + 1, :n, : self.lanes].swapaxes(0, 1).copy()

    @property
    def is_forced(self) -> NDArray[np.bool_]:
        """Which lanes have a periodic forcing, whose whole periods are their section."""
        return self._block["period"][: self.lanes] < np.inf

    @property
    def is_stiff(self) -> bool:
        """Whether the implicit method took part in the last `advance`."""
        return bool(self._block["implicit_steps"].any())

    @property
    def work(self) -> float:
        """What the last `advance` cost a lane on average, without tangents, in units of about 0.1 µs."""
        steps = (self._block["steps"] + _IMPLICIT_COST * self._block["implicit_steps"])[: self.lanes]
        if self.status.any():
            lasting = (self.status == Status.RUNNING) | (self.status == Status.STEP_LIMIT)
            steps = steps[lasting] if lasting.any() else steps
        return self._method.step_cost * float(steps.sum()) / len(steps)

    def plain(self, states: Floats) -> Floats:
        """States as [variable, …], from the solver's own variables to the model's. Delays may follow them."""
        return from_logarithms(states, self.logged_rows)

    def log10(self, states: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            rows = zip(states, self.logged, strict=True)
            return np.array([row / math.log(10) if log else np.log10(row) for row, log in rows])

    def sizes(self, segment: Segment) -> Floats:
        """The largest magnitude of each variable over a segment, as [variable, lane]."""
        return np.fmax(np.abs(self.plain(segment.lowest)), np.abs(self.plain(segment.highest)))

    def watch(self, variable: int, troughs: bool = False) -> None:
        """From now on, events are of this variable or of the `TOTAL`."""
        block = self._block
        self._method.settings = self._method.settings._replace(watched=variable, troughs=troughs)
        block["watched"], block["watched_slope"], block["valley"], block["crest"] = np.nan, 0, np.inf, -np.inf
        block["level"] = np.nan

    def place_section(self, level: ArrayLike) -> None:
        """An unforced flow crosses it when the watched one of the solver's variables rises past `level`."""
        self._block["level"][: self.lanes] = level

    def advance(
        self, until: float, times: ArrayLike = (), record: bool = False, delays: bool = False
    ) -> Segment:
        """Go on to `until`, sampling at `times`. It can `record` events, and sample the `delays` too."""
        block, n, lanes = self._block, self.system.dimension, self.lanes
        times = np.concatenate([times, _NEVER])
        room = np.empty((_EVENTS_A_CALL if record else 0, events.STATE + n))
        samples = np.full((lanes, n + len(self._delayed) * delays, len(times)), np.nan)
        output, began = Output(float(until), times, samples, room), self.time.copy()
        begin_segment(self._blocks, times[0])

        found, done = [], False
        while not done:
            checkpoint()
            cost = self._method.step_cost * lanes * (1 + self.tangents / 2)
            cost *= _IMPLICIT_COST if np.count_nonzero(block["implicit"]) else 1
            done, count = self._method.integrate(
                output, min(10 + int(_WORK_A_CALL / cost), _MOST_STEPS_A_CALL)
            )
            found.append(room[:count].copy())
            if not done:
                self._give_up_slow_lanes(began, until)
        lowest, highest = block["lowest"][:n, :lanes].copy(), block["highest"][:n, :lanes].copy()
        samples = samples[:, :, :-SIZE].swapaxes(0, 1)
        return Segment(samples, np.concatenate(found), lowest, highest, self._exponents(began))

    def _exponents(self, began: Floats) -> Floats:
        if not self.tangents:
            return np.empty((0, self.lanes))
        with np.errstate(divide="ignore", invalid="ignore"):
            growth = self._block["log_stretch"] + np.log(self._block["stretch"])
            return np.where(
                self.time > began, growth[: self.tangents, : self.lanes] / (self.time - began), 0.0
            )

    def finish_at(self, end: float) -> None:
        """Advance with a last step that is shortened to land on `end`. The orbits cannot go on after it."""
        self.advance(end)
        while (short := (end - self.time > 1e-14 * end) & (self.status == Status.RUNNING)).any():
            self._block["longest_step"][: self.lanes] = np.where(short, (end - self.time) * (1 - 4e-15), end)
            before = self.time.copy()
            self.advance(end * (1 + 1e-15))
            self.status[short & (self.time == before)] = Status.SINGULAR

    def _give_up_slow_lanes(self, began: Floats, until: float) -> None:
        """After a tenth of the allowance, the pace so far tells who will not make it."""
        used = self._block["steps"][: self.lanes] / self.solver.most_steps
        if used.max() > 0.1:
            behind = (used > 0.1) & (used * (until - began) > 1.5 * (self.time - began))
            behind &= self.status == Status.RUNNING
            # The equations may be stiff. Outside logarithms, only the Taylor method keeps species positive.
            if behind.any() and isinstance(self._method, LotkaVolterraMethod) and self.solver.logarithmic:
                self._block["steps"], settings = 0.0, self._method.settings
                self._method = GeneralMethod(self._blocks, settings, self.system, self._swept, self.solver)
            else:
                self.status[behind] = Status.STEP_LIMIT


@np.errstate(over="ignore")
def from_logarithms(states: Floats, logged: list[bool]) -> Floats:
    if all(logged):
        return np.exp(states)
    return np.array([np.exp(row) if log else row for row, log in zip(states, logged, strict=False)])
