"""One orbit followed in stages, with what the rules for its outcome need to know of it."""

from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from kernels.equilibria import equilibrium_near
from kernels.flows.block import Status
from kernels.flows.equilibria import capture, flow_equilibrium_at
from kernels.flows.events import CROSSING, PEAK, TROUGH
from kernels.flows.forcing import forcing_period
from kernels.flows.forms import lags_of
from kernels.flows.limit import lasting_equilibrium, limiting_system
from kernels.flows.orbits import Events, Orbits, Segment
from kernels.flows.solvers import ACCURATE, Solver
from kernels.jit import Floats
from kernels.outcomes import CARRIED_SHARE, Flags, is_fading, is_moving, is_negligible
from kernels.stability import ROUNDING, Equilibrium, lies_on_stable_manifold
from kernels.system import State, System

_MOST_EVENTS = 4000  # of each kind; earlier ones are forgotten
_LEVEL = 0.7  # the section lies this far up the watched variable's range, where an orbit crosses it steeply


class Run:
    """The watched variable is the first that lives and moves. Arrays by variable are of the one orbit.

    On its way it can take samples at some `times`, which spares a picture an orbit of its own.
    """

    def __init__(
        self,
        system: System,
        start: State,
        tangents: int = 0,
        solver: Solver = ACCURATE,
        times: ArrayLike = (),
    ) -> None:
        self._unsampled, self._samples = np.asarray(times, float), list[Floats]()
        self.orbits = Orbits(system, start, solver=solver, tangents=tangents)
        self.system, self.start, self.absent = self.orbits.system, start, self.orbits.absent[:, 0]
        self.period, self.longest_lag = forcing_period(self.system), lags_of(self.system).max(initial=0.0)
        self.state, self.scales = np.array(start, float), np.abs(np.array(start, float))
        self.stages: list[Segment] = []
        self.times, self.work = [0.0], 0.0  # when each stage began and the last one ended
        self.watched, self.level = int(np.argmin(self.absent)), np.nan
        self._no_events = Events(np.empty(0), np.empty((len(start), 0)))
        self.peaks = self.troughs = self.crossings = self._no_events
        self.orbits.watch(self.watched, troughs=True)

    @property
    def time(self) -> float:
        return self.times[-1]

    @property
    def status(self) -> Status:
        return Status(int(self.orbits.status[0]))

    def advance(self, until: float) -> None:
        """One more stage."""
        if self.stages:
            self._place_section()
        count = np.searchsorted(self._unsampled, until, "right")
        times, self._unsampled = np.append(self._unsampled[:count], until), self._unsampled[count:]
        stage = self.orbits.advance(until, times, record=True, delays=True)
        self._samples.append(stage.samples[:, :, :-1])
        self.peaks = _joined(self.peaks, stage.of_kind(PEAK))
        self.troughs = _joined(self.troughs, stage.of_kind(TROUGH))
        self.crossings = _joined(self.crossings, stage.of_kind(CROSSING))
        # One long step may cover a whole stage, so the state at its end counts towards its range.
        end = stage.samples[: len(self.start), :, -1]
        stage = replace(
            stage,
            events=stage.events[:0].copy(),
            lowest=np.fmin(stage.lowest, end),
            highest=np.fmax(stage.highest, end),
        )
        self.stages.append(stage)
        self.times.append(until)
        self.work += self.orbits.work * (1 + self.orbits.tangents / 2)
        self.state = self.orbits.plain(self.orbits.state if self.status else end)[:, 0]
        self.scales = np.fmax(self.scales, self.orbits.sizes(stage)[:, 0])

    def samples(self) -> Floats:
        """At all the `times`, as in a `Segment` with the delays. The run cannot go on afterwards."""
        if self._unsampled.size:
            self._samples.append(
                self.orbits.advance(self._unsampled[-1], self._unsampled, delays=True).samples
            )
        return np.concatenate(self._samples, axis=-1)

    def extremes(self, first: int = -1, last: int | None = None) -> tuple[Floats, Floats]:
        """Each variable's least and greatest value over a slice of the stages."""
        stages = self.stages[first:last]
        lowest = reduce(np.minimum, (stage.lowest for stage in stages))
        highest = reduce(np.maximum, (stage.highest for stage in stages))
        return self.orbits.plain(lowest[:, 0]), self.orbits.plain(highest[:, 0])

    def since(self, events: Events, time: float) -> Events:
        first = np.searchsorted(events.times, time, "right")
        return Events(events.times[first:], events.states[:, first:])

    def has_late_peaks(self) -> bool:
        return bool(self.peaks.times.size and self.peaks.times[-1] > self.times[-2])

    def moving(self) -> Flags:
        return is_moving(*self.extremes(), self.scales)

    def fading(self, stage: int = -1) -> Flags:
        """The species that were too rare to matter in a stage, and rarer than in the one before."""
        now, before = self.stages[stage], self.stages[max(stage - 1, -len(self.stages))]
        sizes, logged = self.orbits.sizes(now)[:, 0], self.orbits.logged
        return is_fading(sizes, self.scales, now.highest[:, 0], before.highest[:, 0]) & logged & ~self.absent

    def steady_system(self) -> System | None:
        """The flow from now on, if it no longer depends on time."""
        return limiting_system(self.system, self.scales, self.time)

    def lasting_system(self) -> System | None:
        """The same, or the flow itself if it is periodic."""
        return self.system if self.period else self.steady_system()

    def captured(self) -> tuple[Equilibrium, Flags] | None:
        """The equilibrium that has captured the orbit, and the species that it lacks."""
        steady = self.steady_system()
        if steady is None:
            end = lasting_equilibrium(self.system, self.state, self.scales, self.time)
            return (end, np.equal(end.state, 0) & ~self.absent & (self.system.floor >= 0)) if end else None
        if self.time - self.times[-2] < self.longest_lag:
            return None
        low, high = self.extremes()
        state, swings, scales = np.array([self.state, high - low, self.scales])[:, :, None]
        found = capture(steady, state, swings, scales, self.absent[:, None], {})
        if not found.captured[0]:
            saddle, is_near = found.ends[:, 0], found.exponents[0] > 0 and steady is self.system
            if is_near and lies_on_stable_manifold(steady, saddle, np.array(self.start)):
                return flow_equilibrium_at(steady, saddle), (saddle == 0) & ~self.absent & (steady.floor >= 0)
            return None
        end = flow_equilibrium_at(steady, found.ends[:, 0])
        if end.exponents[0] >= 0 and self.drifts_within_rounding():
            return None
        return None if self.longest_lag and end.exponents[0] > 0 else (end, found.lost[:, 0])

    def nearest_equilibrium(self) -> Equilibrium | None:
        steady = self.steady_system()
        found = equilibrium_near(steady, "flow", self.state, self.scales.max()) if steady else None
        if not (steady and found):
            return None
        return flow_equilibrium_at(
            steady, np.where(is_negligible(found.state, self.scales), 0.0, found.state)
        )

    def distance(self, state: State, first: int = -1, last: int | None = None) -> float:
        """The furthest that the orbit was from a state in some stages, relative to each variable's size."""
        return float((np.abs(np.array(self.extremes(first, last)) - state) / (self.scales + 1e-300)).max())

    def drifts_within_rounding(self) -> bool:
        """Whether a variable has drifted so far that the rate which still carries it looks like rounding."""
        steady = self.steady_system()
        if steady is None:
            return False
        here, (low, high) = steady.linearise(self.state), self.extremes()
        with np.errstate(all="ignore"):
            rates, terms = np.abs(here.sides[:, 0]), np.abs(here.jacobian[:, :, 0]) @ self.scales
            is_carried = np.minimum(rates * self.time, high - low) > CARRIED_SHARE * self.scales
        return bool((is_carried & (rates <= ROUNDING * terms)).any())

    def _place_section(self) -> None:
        lively = ~self.fading() & self.moving()
        if lively.any() and not lively[self.watched]:
            self.watched, self.level = int(np.argmax(lively)), np.nan
            self.peaks = self.troughs = self._no_events
            self.orbits.watch(self.watched, troughs=True)
        low, high = (ends[self.watched] for ends in self.extremes())
        if not self.period and not 0.3 * (high - low) < self.level - low < 0.9 * (high - low):
            self.level, self.crossings = low + _LEVEL * (high - low), self._no_events
            with np.errstate(divide="ignore"):
                self.orbits.place_section(
                    np.log(self.level) if self.orbits.logged[self.watched] else self.level
                )


def _joined(earlier: Events, later: Events) -> Events:
    times = np.concatenate([earlier.times, later.times])
    states = np.concatenate([earlier.states, later.states], axis=1)
    return Events(times[-_MOST_EVENTS:], states[:, -_MOST_EVENTS:])
