"""A flow's cycles: the one that a run has reached or is closing in on, with its peaks and multipliers.

A forced flow's are those of its stroboscopic map. An unforced cycle is a fixed point of the map that follows
the flow for one turn, whose length is one more unknown. A delay equation has no such map of finite dimension.
"""

from dataclasses import replace

import numpy as np

from kernels import outcomes
from kernels.flows.measures import collapse_times, measured
from kernels.flows.run import Run
from kernels.flows.stroboscopic import StroboscopicMap
from kernels.jit import Floats
from kernels.maps.cycles import cycle_through, solve_cycle
from kernels.newton import newton
from kernels.outcomes import SHOOTING_ERROR, Flags, Outcome, Peaks
from kernels.stability import Cycle, Equilibrium, motion, nonlinear_stability
from kernels.system import System

_LONGEST_PERIOD = 64  # crossings of the section in one cycle
_SPANS_TO_REPEAT = 20  # for an orbit that starts on a cycle
_SPANS_ON_A_CYCLE = 6  # over which its exponents are measured


def reached_cycle(run: Run, span: float) -> Outcome | None:
    """None unless the later crossings repeat. A run with tangents then goes on, to measure exponents."""
    if len(run.crossings.times) < 7:
        return None
    fading = run.fading()
    living = ~fading & ~run.absent
    returns = _returns(run, living)
    turns = np.arange(returns.shape[1])
    lags = range(1, min(_LONGEST_PERIOD, len(turns) // 3) + 1)
    # Most runs fail this test of the last crossing alone, which is far cheaper.
    if not (np.abs(returns[:, lags] - returns[:, :1]) <= outcomes.RETURN_DISTANCE).all(axis=0).any():
        return None
    if not (run.period or (run.moving()[living].any() and run.steady_system())):
        return None
    misfits = np.array([[np.abs(returns - returns[:, turns % lag]).max(initial=0)] for lag in lags])
    count = int(outcomes.least_period(misfits, np.array([-np.inf]))[0])
    # A rare species that gains on each turn is on its way back.
    rare = run.crossings.states[fading]
    if not count or (rare[:, -1] >= rare[:, -1 - count]).any():
        return None
    return _on_cycle(run, span, count, fading)


def approached_cycle(run: Run, span: float) -> Outcome | None:
    """The stable cycle that the orbit is bound for without having repeated, found by Newton's method."""
    system, times, states = run.lasting_system(), run.crossings.times, run.orbits.plain(run.crossings.states)
    if not system or run.longest_lag or len(times) < 16 or run.fading().any():
        return None
    sizes = run.scales[:, None] + 1e-300
    returns = (np.abs(states[:, -2 : -len(times) // 4 : -1] - states[:, -1:]) / sizes).max(axis=0)
    for lag in outcomes.near_return_lags(returns[:_LONGEST_PERIOD])[:3]:
        if run.period:
            cycle, time = _solve_forced(run, states[:, -1], lag), lag * run.period
        else:
            cycle, time = _solve_unforced(run, system, states[:, -1], times[-1] - times[-1 - lag])
        if not cycle or cycle.repelling:
            continue
        point = cycle.points[0]
        distances = (np.abs(states[:, ::-lag] - point[:, None]) / sizes).max(axis=0)
        turns, count = len(distances) // 2, cycle.period if run.period else lag
        early, late = (distances[back : back + turns // 4 + 1].max() for back in (turns, 0))
        predicted = np.log(abs(cycle.multipliers[0]) + 1e-300) * turns * lag / count
        has_arrived = cycle.stable and late <= outcomes.STILL_SHARE
        if point.min() >= system.floor and (has_arrived or outcomes.is_approaching(early, late, predicted)):
            on_it = Run(system, tuple(point.tolist()), system.dimension)
            lost = on_it.absent & ~run.absent & (system.floor >= 0)
            if found := _from_a_point_on_it(on_it, max(span, 2 * time), count):
                behaviour = "extinct" if lost.any() else found.behaviour
                return replace(found, behaviour=behaviour, time=run.time, lost=collapse_times(run, lost))
    return None


def _from_a_point_on_it(run: Run, span: float, count: int) -> Outcome | None:
    """A forced cycle is known to take `count` periods. Another's crossings depend on the new section."""
    for stage in range(1, _SPANS_TO_REPEAT + 1):
        run.advance(stage * span)
        if run.status:
            return None
        if run.period and stage > 1:
            return _on_cycle(run, span, count, run.fading())
        if found := reached_cycle(run, span):
            return found
    return None


def _returns(run: Run, living: Flags) -> Floats:
    """The later half of the crossings as [coordinate, crossing], the last first, in shares of their ranges.

    A delay equation's present says too little, so the last gap and the last peak are coordinates too.
    """
    times, states = run.crossings.times, run.crossings.states[living]
    ranges = outcomes.swing_of(run.stages[-1].lowest[living], run.stages[-1].highest[living])
    rows = [states[:, 1:] / ranges]
    if run.longest_lag and not run.period:
        gaps, last_peaks = np.diff(times), np.searchsorted(run.peaks.times, times[1:])
        heights = np.append(np.nan, run.peaks.states[run.watched])[last_peaks]
        rows += [gaps / gaps.mean(), heights / ranges[np.count_nonzero(living[: run.watched])]]
    return np.vstack(rows)[:, : (len(times) - 1) // 2 - 1 : -1]


def _on_cycle(run: Run, span: float, count: int, fading: Flags) -> Outcome | None:
    """The orbit repeats after `count` crossings, but for the `fading` species."""
    began, ended = run.crossings.times[[-1 - count, -1]]
    cycle_time = count * run.period if run.period else float(ended - began)
    lost, watched = fading & (run.system.floor >= 0), run.watched
    crossings = np.where(fading[:, None], 0.0, run.orbits.plain(run.crossings.states[:, -count:]))
    # A forced peak may fall on a whole period, so the turn is counted back from the last peak.
    turn = run.since(run.peaks, run.peaks.times.max(initial=began) - cycle_time * (1 - 1e-2 / count))
    peaks = np.where(fading[:, None], 0.0, run.orbits.plain(turn.states))
    highest_first = np.argsort(-peaks[watched])
    heights, moves = peaks[watched, highest_first], run.moving()[~fading].any()
    if not (run.period or heights.size):
        return None
    if not moves and outcomes.is_creeping(run.orbits.plain(run.crossings.states[:, -7:])[~fading].T):
        return None
    troughs = run.orbits.plain(run.since(run.troughs, began).states)[watched]
    trough = float(troughs.min(initial=crossings[watched].min()))
    found = Outcome(
        "extinct" if lost.any() else "cycle" if moves else "equilibrium",
        run.time,
        lost=collapse_times(run, lost),
    )
    multipliers = np.empty(0, complex)
    if run.orbits.tangents:
        found, multipliers = _with_exponents(run, found, span, crossings[:, -1], count, cycle_time)
    if not moves:  # the forcing acts only through a species that is gone, or a rate that is zero here
        rest = Equilibrium.with_rates("flow", tuple(crossings[:, -1].tolist()), found.exponents)
        if rest.stability == "neutral" and rest.exponents.count(0) == 1 and not run.longest_lag:
            strobe = StroboscopicMap.of_flow(run.system, run.period)
            rest = replace(rest, stability=nonlinear_stability(strobe, "map", crossings[:, -1], 1.0))
        is_balanced = rest.stability in ("saddle", "unstable") and not run.absent.any()
        return replace(found, equilibrium=rest, reason="balanced" if is_balanced else "")
    points = (
        np.roll(crossings, -crossings[watched].argmax(), axis=1) if run.period else peaks[:, highest_first]
    )
    tall = tuple(outcomes.are_tall(heights, trough).tolist())
    summary = Peaks(watched, np.tile(peaks[watched], 3), trough, tuple(heights.tolist()), tall)
    return replace(
        found, cycle=Cycle(points.T, multipliers, found.exponents), cycle_time=cycle_time, peaks=summary
    )


def _with_exponents(
    run: Run, found: Outcome, span: float, state: Floats, count: int, cycle_time: float
) -> tuple[Outcome, np.ndarray]:
    """Of the cycle through `state`, with its multipliers. A forced cycle's exponents follow from those."""
    first = len(run.stages)
    for _ in range(_SPANS_ON_A_CYCLE):  # the exponents are the cycle's own only from here on
        run.advance(run.time + span)
    found, system = measured(run, found, first), run.lasting_system()
    if run.longest_lag or not system:
        return found, np.empty(0, complex)
    if run.period:
        strobe = StroboscopicMap.of_flow(system, run.period)
        cycle = strobe.in_time(cycle_through(strobe, state, count))
    else:
        cycle = _unforced_cycle(system, state, cycle_time)
    # The measured exponents tell which are too small for one turn to show, as on a relaxation oscillation.
    stretching = np.array(found.exponents[len(found.exponents) - len(cycle.multipliers) :]) * cycle_time
    multipliers = np.where(stretching < np.log(SHOOTING_ERROR), 0.0, cycle.multipliers)
    if run.period and multipliers.all() and np.isfinite(multipliers).all():
        found = replace(found, exponents=cycle.exponents, errors=())
    return found, multipliers


def _solve_forced(run: Run, guess: Floats, count: int) -> Cycle | None:
    """Newton's method stops short of zero. A species that it leaves tiny is gone, unless it could invade."""
    strobe = StroboscopicMap.of_flow(run.system, run.period)
    cycle = solve_cycle(strobe, guess, count)
    if cycle is None:
        return None
    is_tiny = run.orbits.logged & (np.abs(cycle.points) <= outcomes.RETURN_DISTANCE * run.scales).all(axis=0)
    if not cycle.points[0, is_tiny].any():
        return cycle
    without = cycle_through(strobe, np.where(is_tiny, 0.0, cycle.points[0]), cycle.period)
    is_same = (np.abs(without.multipliers - cycle.multipliers) <= outcomes.DRIFT_SHARE).all()
    return without if is_same and not without.repelling else cycle


def _unforced_cycle(system: System, state: Floats, time: float) -> Cycle:
    """Its multiplier along itself is 1, and is left out. If that comes out otherwise, the others are NaN."""
    turn = StroboscopicMap.of_flow(system, time)
    cycle = turn.in_time(cycle_through(turn, state, 1))
    along = int(np.abs(cycle.multipliers - 1).argmin())
    trust = 1 if abs(cycle.multipliers[along] - 1) < outcomes.DRIFT_SHARE else np.nan
    with np.errstate(invalid="ignore"):
        return replace(cycle, multipliers=np.delete(cycle.multipliers, along) * trust)


def _solve_unforced(run: Run, system: System, guess: Floats, time: float) -> tuple[Cycle | None, float]:
    """The cycle through a state near `guess` on the run's section, and the time of its turn."""
    is_held = np.arange(system.dimension) == run.watched  # the time takes its place among the unknowns

    def misfit(unknowns: Floats) -> tuple[Floats, Floats]:
        state = np.where(is_held, guess, unknowns[:, 0])[:, None]
        change, slopes = motion(StroboscopicMap.of_flow(system, unknowns[run.watched, 0]), "map", state)
        slopes[:, run.watched] = system.linearise(state + change).sides
        return change, slopes

    first = np.where(is_held, time, guess)
    units = np.where(is_held | run.orbits.logged, first, run.scales)
    root = newton(misfit, first, units, pinned=run.absent, reach=0.5, tolerance=SHOOTING_ERROR, iterations=10)
    time = float(root[run.watched])
    return _unforced_cycle(system, np.where(is_held, guess, root), time) if time > 0 else None, time
