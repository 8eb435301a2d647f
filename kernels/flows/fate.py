"""What a flow does in the long run from one start, with its Lyapunov spectrum."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from kernels.flows.block import Status
from kernels.flows.cycles import are_tall, fills_a_band, period_of
from kernels.flows.equilibria import Equilibrium, Flags, capture, equilibria, equilibrium_at
from kernels.flows.forms import is_lotka_volterra
from kernels.flows.orbits import Orbits, Stretch
from kernels.flows.traces import trace
from kernels.jit import Floats
from kernels.system import State, System

Behaviour = Literal["equilibrium", "cycle", "quasiperiodic", "chaos", "extinct", "escaped", "undecided"]

_STAGES, _TAYLOR_STAGES = 20, 60
COLLAPSED = 1e-3  # a lost species' collapse is dated from when it last had this share of its greatest size
_MOST_PEAKS = 4000


@dataclass(frozen=True)
class Fate:
    behaviour: Behaviour
    time: float  # how far the orbit was followed
    status: Status = Status.RUNNING
    exponents: tuple[float, ...] = ()  # largest first
    errors: tuple[float, ...] = ()  # their standard errors; none where they are eigenvalues
    points: tuple[State, ...] = ()  # the equilibrium, or a cycle's states at its peaks, highest first
    tall: tuple[bool, ...] = ()  # which of those peaks are no ripples
    cycle_time: float | None = None
    watched: int = 0  # whose peaks they are: the first variable that lives and moves
    lost: dict[int, float] = field(default_factory=dict)  # when each variable that dies out collapsed
    equilibrium: Equilibrium | None = None  # where it ends or, if undecided, the saddle it lingers by
    dips: tuple[float, ...] = ()  # log10 of each variable's least value after the transient
    peaks: Floats = field(default_factory=lambda: np.empty(0))  # of the watched variable, in order
    trough: float = 0.0  # its least value meanwhile

    @property
    def period(self) -> int | None:
        """Peaks in one cycle, ripples included; 1 at an equilibrium."""
        return len(self.points) or None


def fate(system: System, start: State, span: float, horizon: float = 0.0) -> Fate:
    """Follows the orbit for some tens of spans, or to the `horizon` if that is further."""
    stages = _TAYLOR_STAGES if is_lotka_volterra(system.rule) else _STAGES
    run = _Run(system, start, max(span, horizon / stages), system.dimension)
    return run.follow(stages) or run.unsettled()


def glance(system: System, start: State, span: float) -> Fate | None:
    """The fate if a few spans make it plain, without the exponents of a cycle."""
    return _Run(system, start, span, 0).follow(2 if is_lotka_volterra(system.rule) else 1)


class _Run:
    def __init__(self, system: System, start: State, span: float, tangents: int) -> None:
        self.system, self.start, self.span, self.tangents = system, start, span, tangents
        self.orbits = Orbits(system, start, tangents=tangents)
        self.absent = self.orbits.absent[:, 0]
        self.scales = np.abs(np.array(start, float))
        self.stages: list[Stretch] = []
        self.watched, self.watched_since = int(np.argmin(self.absent)), 0

    @property
    def time(self) -> float:
        return len(self.stages) * self.span

    def follow(self, stages: int) -> Fate | None:
        if not self.system.linearise(self.start).sides.any():
            return self.at_rest(np.array(self.start, float), np.zeros(len(self.start), bool))
        for _ in range(stages):
            self.go_on()
            if found := self.given_up() or self.settled() or self.cycling():
                return found
        return None

    def go_on(self) -> None:
        if len(self.stages) > 1 and (self._fading()[self.watched] or not self._moving()[self.watched]):
            lively = ~self._fading() & self._moving()
            if lively.any():
                self.watched, self.watched_since = int(np.argmax(lively)), len(self.stages)
        self.stages.append(self.orbits.advance(self.time + self.span, watched=self.watched))
        self.scales = np.fmax(self.scales, self.orbits.sizes(self.stages[-1])[:, 0])

    def given_up(self) -> Fate | None:
        status = Status(int(self.orbits.status[0]))
        behaviour: Behaviour = "undecided" if status == Status.STIFF else "escaped"
        return Fate(behaviour, float(self.orbits.time[0]), status) if status else None

    def settled(self) -> Fate | None:
        state = self.orbits.plain(self.orbits.state)
        found = capture(self.system, state, self.scales[:, None], self.absent[:, None], {})
        return self.at_rest(found.ends[:, 0], found.lost[:, 0]) if found.captured[0] else None

    def at_rest(self, state: Floats, lost: Flags) -> Fate:
        end = equilibrium_at(self.system, state + 0.0)
        return self._fate(
            "extinct" if lost.any() or (self.system.floor >= 0 and not state.any()) else "equilibrium",
            exponents=tuple(value.real for value in end.eigenvalues),
            points=(end.state,),
            lost=self._collapse_times(lost),
            equilibrium=end,
        )

    def cycling(self) -> Fate | None:
        times, states = self._late_peaks()
        last, fading = self.stages[-1], self._fading()
        living = ~fading & ~self.absent
        if not self._moving()[living].any():
            return None
        low, high = last.lowest[living, 0], last.highest[living, 0]
        period = period_of(states[living], np.maximum(high - low, 1e-2 * np.abs(high)) + 1e-12)
        # A rare species that gains on each turn is on its way back.
        if not period or (states[fading, -1] >= states[fading, -1 - period]).any():
            return None
        cycle = np.where(fading[:, None], 0.0, self.orbits.plain(states[:, -period:]))
        turn = cycle[self.watched]
        cycle = cycle[:, np.argsort(-cycle[self.watched])]
        cycle_time, heights = float(times[-1] - times[-1 - period]), cycle[self.watched]
        trough = (
            next(trace(self.system, cycle[:, 0], (0, cycle_time), 200 * period)).values[self.watched].min()
        )
        if not heights[0] - trough > 1e-4 * abs(heights[0]):  # the peaks are rounding errors, at rest
            return None
        lost = fading & (self.system.floor >= 0)
        collapses = self._collapse_times(lost)
        settled_by = len(self.stages)
        for _ in range(6 if self.tangents else 0):  # the exponents are the cycle's own only from here on
            self.go_on()
        late = self.stages[settled_by:]
        measured = self._measured(late) if late else {"peaks": np.tile(turn, 3), "trough": trough}
        return self._fate(
            "extinct" if lost.any() else "cycle",
            points=tuple(map(tuple, cycle.T.tolist())),
            tall=tuple(are_tall(heights, trough).tolist()),
            cycle_time=cycle_time,
            lost=collapses,
            **measured,
        )

    def unsettled(self) -> Fate:
        late = self.stages[2:]
        measured = self._measured(late)
        largest, error = measured["exponents"][0], measured["errors"][0]
        lately = np.mean([stage.exponents[0, 0] for stage in late[-4:]])
        growth = np.array(measured["exponents"]) * self.span * len(late)
        if growth[0] > 25 and largest > 4 * error and lately > 0.3 * largest and len(late[-1].peak_times):
            return self._fate("chaos", **measured)
        if len(growth) == 3 and np.abs(growth[:2]).max() < 12 and fills_a_band(measured["peaks"]):
            return self._fate("quasiperiodic", **measured)
        state = self.orbits.plain(self.orbits.state)[:, 0]
        beside = (e for e in equilibria(self.system) if (np.abs(e.state - state) <= 1e-2 * self.scales).all())
        saddle = next(beside, None)
        if not saddle and not len(late[-1].peak_times) and -measured["exponents"][-1] * self.span > 1e4:
            return self._fate("undecided", status=Status.STIFF)
        return self._fate("undecided", equilibrium=saddle, **measured)

    def _fate(self, behaviour: Behaviour, **details: Any) -> Fate:
        return Fate(behaviour, self.time, watched=self.watched, **details)

    def _late_peaks(self) -> tuple[Floats, Floats]:
        stages = self.stages[self.watched_since :]
        times = np.concatenate([stage.peak_times for stage in stages])
        states = np.concatenate([stage.peak_states for stage in stages], axis=1)
        first = max(len(times) // 2, len(times) - _MOST_PEAKS)
        return times[first:], states[:, first:]

    def _moving(self) -> Flags:
        low, high = (
            self.orbits.plain(ends)[:, 0] for ends in (self.stages[-1].lowest, self.stages[-1].highest)
        )
        return high - low > 1e-4 * np.abs(high) + 1e-12 * self.scales

    def _fading(self) -> Flags:
        """Too rare to matter, and rarer than in the stage before."""
        rare = self.orbits.sizes(self.stages[-1])[:, 0] < 1e-12 * self.scales
        falling = self.stages[-1].highest < self.stages[max(len(self.stages) - 2, 0)].highest - 0.01
        return self.orbits.logged & rare & falling[:, 0]

    def _measured(self, stages: list[Stretch]) -> dict[str, Any]:
        rates = np.array([stage.exponents[:, 0] for stage in stages])
        # A logarithm's exponent is zero where the species is gone; its own is its mean growth rate.
        gone = np.flatnonzero(self.absent | self._fading())
        if len(gone) and len(stages[-1].peak_times) > 1:
            invasions = self._invasion_rates()
            for variable, column in zip(gone, np.argsort(np.abs(rates.mean(axis=0))), strict=False):
                rates[:, column] = invasions[variable]
        rates = rates[:, np.argsort(-rates.mean(axis=0))]
        lowest = np.min([stage.lowest for stage in stages], axis=0)
        watching = stages[self.watched_since - len(self.stages) :]
        peaks = np.concatenate([stage.peak_states for stage in watching], axis=1)[:, -_MOST_PEAKS:]
        return {
            "exponents": tuple(rates.mean(axis=0).tolist()),
            "errors": tuple((rates.std(axis=0) / np.sqrt(len(stages) - 1)).tolist()),
            "dips": tuple(self.orbits.log10(lowest)[:, 0].tolist()),
            "peaks": self.orbits.plain(peaks)[self.watched],
            "trough": float(self.orbits.plain(lowest)[self.watched, 0]),
        }

    def _invasion_rates(self) -> Floats:
        """The Jacobian's diagonal, averaged from peak to peak: for an absent species, its growth rate."""
        first, last = self.stages[-1].peak_times[[0, -1]]
        piece = next(trace(self.system, self.start, (first, last), 20_000))
        return np.diagonal(self.system.linearise(piece.values[:, 0, 1:]).jacobian).mean(axis=0)

    def _collapse_times(self, lost: Flags) -> dict[int, float]:
        collapses = {int(variable): 0.0 for variable in np.flatnonzero(lost)}
        if collapses:
            count = 5000 * len(self.stages)
            for piece in trace(self.system, self.start, (0, self.time + self.span), count):
                for variable in collapses:
                    above = piece.times[piece.values[variable, 0] >= COLLAPSED * self.scales[variable]]
                    collapses[variable] = float(above.max(initial=collapses[variable]))
        return collapses
