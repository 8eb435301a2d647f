"""What becomes of one start under a flow, by the rules of `kernels.outcomes`."""

from dataclasses import replace

import numpy as np

from kernels import outcomes
from kernels.flows.block import Status
from kernels.flows.characteristic import delayed_growth
from kernels.flows.cycles import approached_cycle, reached_cycle
from kernels.flows.equilibria import flow_equilibria, flow_equilibrium_at
from kernels.flows.forcing import angles_of, oscillates
from kernels.flows.forms import holds_time, is_affine, is_linear
from kernels.flows.measures import collapse_times, measured
from kernels.flows.run import Run
from kernels.flows.solvers import Solver, has_own_method
from kernels.flows.stroboscopic import StroboscopicMap
from kernels.flows.traces import PREVIEW_STEPS, Piece, even_times
from kernels.linear import growth_of
from kernels.outcomes import Behaviour, Flags, Outcome, Reason
from kernels.stability import Equilibrium
from kernels.system import State, System

_SPANS, _TAYLOR_SPANS = 20, 60
_FIRST_STAGE = 0.25  # of a span; it shows where to put the section
_TRANSIENT_STAGES = 3
# An orbit that is still undecided is followed this many times as long, if that stays within the work.
_EXTENSION, _EXTENDED_WORK = 5, 1e7
_MOST_WORK = 1e8  # about ten seconds. A run that has cost this much is judged on what it has shown
# One that only drifts is cheap, and is followed through this many stages, each four times as long.
_DRIFT_STAGES = 40


def outcome_of(system: System, start: State, span: float, horizon: float = 0.0) -> Outcome:
    """Follows the orbit for some tens of spans, or to the `horizon` if that is further."""
    spans = _TAYLOR_SPANS if has_own_method(system.rule) else _SPANS
    run, span = Run(system, start, system.dimension), max(span, horizon / spans)
    found = _follow(run, span, spans) or _unsettled(run, span)
    if found.behaviour == "undecided" and not (found.reason or found.equilibrium):
        if not (run.has_late_peaks() or run.period):
            found = _after_drifting(run) or found
        elif run.work * _EXTENSION < _EXTENDED_WORK:
            found = _follow(run, span, spans * _EXTENSION) or _unsettled(run, span)
    return _with_growth(run, found)


def preview_of(
    system: System, start: State, span: float, end: float, count: int
) -> tuple[Outcome | None, Piece]:
    """The outcome if one span makes it plain, without a cycle's exponents and multipliers.

    The same orbit gives `count` points up to the time `end`, as a `trace` with the delays would.
    """
    times = even_times((0.0, end), count, 0, count)
    run = Run(system, start, solver=Solver(most_steps=PREVIEW_STEPS), times=times)
    found = _follow(run, span, 1)
    found = _with_growth(run, found) if found and found.reason != "step limit" else None
    return found, Piece.of(run.orbits, times, run.samples())


def _follow(run: Run, span: float, spans: int) -> Outcome | None:
    """Go on until the orbit ends, rests or repeats, or has run for so many spans."""
    if not holds_time(run.system.rule) and not run.system.linearise(run.start).sides.any():
        return _at_rest(run, flow_equilibrium_at(run.system, run.start), np.zeros(len(run.start), bool))
    while len(run.stages) <= spans and (run.work < _MOST_WORK or len(run.stages) < 2 * _TRANSIENT_STAGES):
        run.advance(span * (len(run.stages) or _FIRST_STAGE))
        if (
            found := _ended(run)
            or _resting(run)
            or (reached_cycle(run, span) if len(run.stages) > 1 else None)
        ):
            return found
    return None


def _ended(run: Run) -> Outcome | None:
    if not run.status:
        return None
    time, system = float(run.orbits.time[0]), run.system
    if run.status == Status.STEP_LIMIT:
        return Outcome("undecided", time, reason="step limit")
    if run.status == Status.UNBOUNDED:
        return Outcome("escaped", time, reason="unbounded", sinks=_is_sinking(run))
    # A rate such as -√x has no value just past zero, so its orbit ends there without crossing.
    used_up = (
        ~run.orbits.logged & (run.state <= outcomes.EXTINCT_SHARE * run.scales) & (run.extremes(0)[1] > 0)
    )
    if system.floor == 0 and used_up.any():
        gone = int(np.where(used_up, run.state, np.inf).argmin())
        return Outcome("extinct", time, reason="exhausted", lost={gone: time})
    # A ratio such as N P/(N + P) has no value once every species has dwindled to nothing.
    if system.floor == 0 and run.orbits.logged.all() and outcomes.is_negligible(run.state, run.scales).all():
        empty = flow_equilibrium_at(system, np.zeros(system.dimension))
        return Outcome("extinct", time, equilibrium=empty, lost=collapse_times(run, ~run.absent))
    return Outcome("escaped", time, reason="negative" if run.status == Status.BELOW_FLOOR else "undefined")


def _resting(run: Run) -> Outcome | None:
    found = run.captured()
    return _at_rest(run, *found) if found else None


def _at_rest(run: Run, end: Equilibrium, lost: Flags) -> Outcome:
    is_empty = run.system.floor >= 0 and not any(end.state)
    reason: Reason = "balanced" if end.stability in ("saddle", "unstable") and not run.absent.any() else ""
    return Outcome(
        "extinct" if lost.any() or is_empty else "equilibrium",
        run.time,
        end.exponents[:1] if run.longest_lag else end.exponents,
        reason=reason,
        equilibrium=end,
        lost=collapse_times(run, lost),
    )


def _unsettled(run: Run, span: float) -> Outcome:
    """For an orbit that has neither come to rest nor repeated."""
    found = measured(run, Outcome("undecided", run.time), _TRANSIENT_STAGES)
    if behaviour := _aperiodic(run):
        late = range(-len(run.stages) // 2, 0)
        lost = np.all([run.fading(stage) for stage in late], axis=0) & (run.system.floor >= 0)
        return replace(
            found, behaviour="extinct" if lost.any() else behaviour, lost=collapse_times(run, lost)
        )
    if approached := _approached_equilibrium(run) or approached_cycle(run, span):
        return approached
    # So slow a growth may yet level off, unless it is a linear resonance or an angle that keeps turning.
    is_resonant = run.period and is_affine(run.system.rule)
    if _grows_steadily(run, slice(None) if is_resonant else angles_of(run.system.rule)):
        return Outcome("escaped", 0, found.exponents, found.errors, reason="unbounded")
    saddles = (
        each for each in flow_equilibria(run.system, sizes=tuple(run.scales)) if each.stability == "saddle"
    )
    near = outcomes.LINGERING_DISTANCE * run.scales
    return replace(
        found,
        equilibrium=next((each for each in saddles if (np.abs(each.state - run.state) <= near).all()), None),
    )


def _aperiodic(run: Run) -> Behaviour | None:
    late, half = run.stages[_TRANSIENT_STAGES:], len(run.stages) // 2
    stretching = (
        np.array([stage.exponents[:, 0] for stage in late]) * np.diff(run.times)[_TRANSIENT_STAGES:, None]
    )
    ranges = np.array(run.extremes(_TRANSIENT_STAGES, half)), np.array(run.extremes(half))
    if not (run.has_late_peaks() and outcomes.is_bounded(*ranges)):
        return None
    if outcomes.is_chaotic(stretching[:, 0]):
        return "chaos"
    neutral = outcomes.is_neutral(stretching).tolist()
    if run.period or run.longest_lag:  # there is no exponent along the orbit, or only the largest is known
        is_regular = neutral[0]
    elif oscillates(run.system.rule):  # an orbit that follows two unrelated rhythms never repeats either
        is_regular = neutral[0] or outcomes.is_contracting(stretching[:, 0])
    else:
        gone = np.count_nonzero(run.absent | run.fading())
        is_regular = neutral[0] and sum(neutral) - gone >= 2 and bool(run.steady_system())
    events = run.since(run.crossings if run.period else run.peaks, run.times[_TRANSIENT_STAGES])
    return "quasiperiodic" if is_regular and outcomes.fills_a_band(events.states[run.watched]) else None


def _approached_equilibrium(run: Run, first: int | None = None) -> Outcome | None:
    """The equilibrium that the orbit has closed in on since the stage `first`, by default the middle one."""
    end, first = run.nearest_equilibrium(), len(run.stages) // 2 if first is None else first
    if not end or end.stability in ("saddle", "unstable") or min(end.state) < run.system.floor:
        return None
    early, late = run.distance(end.state, first, first + 1), run.distance(end.state)
    has_arrived = end.exponents[0] < 0 and late <= outcomes.RETURN_DISTANCE
    if not has_arrived and not outcomes.is_approaching(
        early, late, end.exponents[0] * (run.times[-2] - run.times[first])
    ):
        return None
    return _at_rest(
        run, end, outcomes.is_negligible(end.state, run.scales) & ~run.absent & (run.system.floor >= 0)
    )


def _after_drifting(run: Run) -> Outcome | None:
    """Follow an orbit without peaks through ever longer stages."""
    for stage in range(_DRIFT_STAGES):
        if run.drifts_within_rounding():
            break
        run.advance(4 * run.time)
        if run.status in (Status.SINGULAR, Status.STEP_LIMIT) and run.state.max() < outcomes.OVERFLOW_SIZE:
            return None
        earlier = len(run.stages) - 2
        if (
            found := _ended(run)
            or _resting(run)
            or (_approached_equilibrium(run, earlier) if stage else None)
        ):
            return found
        if run.has_late_peaks():
            return None
    return Outcome("escaped", 0, reason="unbounded", sinks=_is_sinking(run)) if _grows_steadily(run) else None


def _is_sinking(run: Run) -> bool:
    """An orbit that swings ever more widely has been nearly as far above zero as it now is below."""
    lowest, highest = run.extremes(0)
    return bool(-lowest.min() > outcomes.OVERFLOW_SIZE * max(highest.max(), 0) and not run.has_late_peaks())


def _grows_steadily(run: Run, variables: slice | list[int] = slice(None)) -> bool:
    sizes = np.array([run.orbits.sizes(stage)[variables, 0] for stage in run.stages[-16:]])
    return outcomes.grows_steadily(*np.array_split(sizes, 2))


def _with_growth(run: Run, found: Outcome) -> Outcome:
    system, growth = run.system, None
    if not is_linear(system.rule):
        return found
    if run.longest_lag:
        growth = None if holds_time(system.rule) else delayed_growth(system, run.start)
    elif run.period:
        matrix = StroboscopicMap.of_flow(system, run.period).linearise(run.start).jacobian[:, :, 0]
        growth = growth_of(matrix, "map", run.start, run.period)
    elif not holds_time(system.rule):
        growth = growth_of(system.linearise(run.start).jacobian[:, :, 0], "flow", run.start)
    return replace(found, growth=growth)
