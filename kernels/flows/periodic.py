"""Whether a run has reached a cycle, and that cycle's points, peaks and multipliers."""

from dataclasses import replace

import numpy as np

from kernels import outcomes
from kernels.flows.cycles import multipliers_of
from kernels.flows.measures import collapse_times, least_value, measured
from kernels.flows.run import Run
from kernels.jit import Floats
from kernels.outcomes import Flags, Outcome, Peaks
from kernels.stability import Cycle, Equilibrium

LONGEST_PERIOD = 64  # crossings of the section in one cycle
_SPANS_ON_A_CYCLE = 6  # over which its exponents are measured


def _returns(run: Run, living: Flags) -> Floats:
    """The later half of the crossings as [coordinate, crossing], the last first, in shares of their ranges.

    A delay equation's present says too little, so the last gap and the last peak are coordinates too.
    """
    times, states = run.crossings.times, run.crossings.states[living]
    low, high = run.stages[-1].lowest[living], run.stages[-1].highest[living]
    ranges = np.maximum(high - low, 1e-2 * np.abs(high)) + 1e-12
    gaps = np.diff(times)
    rows = [states[:, 1:] / ranges]
    if run.longest_lag and not run.period:
        heights = np.append(np.nan, run.peaks.states[run.watched])[
            np.searchsorted(run.peaks.times, times[1:])
        ]
        rows += [gaps / gaps.mean(), heights / ranges[np.count_nonzero(living[: run.watched])]]
    return np.vstack(rows)[:, : len(gaps) // 2 - 1 : -1]


def reached_cycle(run: Run, span: float) -> Outcome | None:
    """None unless the later crossings repeat. A run with tangents then goes on, to measure exponents."""
    fading = run.fading()
    living = ~fading & ~run.absent
    if len(run.crossings.times) < 7 or not (
        run.period or (run.moving()[living].any() and run.steady_system())
    ):
        return None
    returns = _returns(run, living)
    turns = np.arange(returns.shape[1])
    lags = range(1, min(LONGEST_PERIOD, len(turns) // 3) + 1)
    # Most runs fail this test of the last crossing alone, which is far cheaper.
    if not (np.abs(returns[:, lags] - returns[:, :1]) <= outcomes.RETURN_DISTANCE).all(axis=0).any():
        return None
    count = int(
        outcomes.least_period(
            np.array([np.abs(returns - returns[:, turns % lag]).max(initial=0) for lag in lags])
        )
    )
    states, is_species = run.crossings.states, run.orbits.logged
    # A rare species that gains on each turn is on its way back.
    if not count or (states[fading & is_species, -1] >= states[fading & is_species, -1 - count]).any():
        return None
    return _on_cycle(run, span, count, fading)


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
    collapses, first, trough = (
        collapse_times(run, lost),
        len(run.stages),
        least_value(run, crossings[:, -1], cycle_time),
    )

    found = Outcome(
        "extinct" if lost.any() else "cycle" if moves else "equilibrium", run.time, lost=collapses
    )
    tall = tuple(outcomes.are_tall(heights, trough).tolist())
    summary, multipliers = Peaks(watched, np.tile(peaks[watched], 3), trough), np.empty(0, complex)
    if run.orbits.tangents:
        for _ in range(_SPANS_ON_A_CYCLE):  # the exponents are the cycle's own only from here on
            run.advance(run.time + span)
        found = measured(run, found, first)
        if not run.longest_lag and (system := run.system if run.period else run.steady_system()):
            multipliers = multipliers_of(system, crossings[:, -1], cycle_time, bool(run.period))
            # The exponents tell which are too small to measure, as on a relaxation oscillation.
            stretching = np.sort(found.exponents)[::-1][-len(multipliers) :] * cycle_time
            multipliers[np.exp(stretching) < outcomes.RETURN_DISTANCE / 100] = 0.0
    if not moves:  # the forcing acts only through a species that is gone, or a rate that is zero here
        state, rates = tuple(crossings[:, -1].tolist()), found.exponents
        return replace(found, equilibrium=Equilibrium(state, tuple(map(complex, rates)), rates, "stable"))
    points = (
        np.roll(crossings, -crossings[watched].argmax(), axis=1) if run.period else peaks[:, highest_first]
    )
    summary = replace(summary, tall=tall, turn=tuple(heights.tolist()))
    return replace(
        found, cycle=Cycle(points.T, multipliers, found.exponents), cycle_time=cycle_time, peaks=summary
    )
