"""The numbers that go with a flow's outcome: exponents, dips, peaks, and times of collapse and settling."""

import math
from dataclasses import replace

import numpy as np

from kernels.flows.forms import per_capita_system
from kernels.flows.run import Run
from kernels.flows.traces import PIECE, trace
from kernels.jit import Floats
from kernels.outcomes import COLLAPSE_SHARE, Flags, Outcome, Peaks
from kernels.system import State, System
from kernels.transients import arrival, envelope

_SAMPLES_A_STAGE, _SAMPLES_A_TURN, _SAMPLES_TO_REST = 5000, 256, 4096
_MOST_EXTENSIONS = 8


def measured(run: Run, found: Outcome, first: int) -> Outcome:
    """With the spectrum, the dips and the peaks of the stages from `first` on, which are equally long."""
    stages = run.stages[first:]
    rates = np.array([stage.exponents[:, 0] for stage in stages])
    # A logarithm's exponent is zero where the species is gone; its own is its mean growth rate.
    gone = np.flatnonzero(run.orbits.logged & (run.absent | run.fading()))
    if len(gone) and not run.longest_lag and (invasions := _invasion_rates(run)) is not None:
        for variable, column in zip(gone, np.argsort(np.abs(rates.mean(axis=0))), strict=False):
            rates[:, column] = invasions[variable]
    rates = rates[:, np.argsort(-rates.mean(axis=0))]
    lowest = np.min([stage.lowest for stage in stages], axis=0)
    heights = run.orbits.plain(run.since(run.peaks, run.times[first]).states)[run.watched]
    return replace(
        found,
        time=run.time,
        exponents=tuple(rates.mean(axis=0).tolist()),
        errors=tuple((rates.std(axis=0) / np.sqrt(len(stages) - 1)).tolist()),
        dips=tuple(run.orbits.log10(lowest)[:, 0].tolist()),
        peaks=Peaks(run.watched, heights, float(run.orbits.plain(lowest)[run.watched, 0])),
    )


def _invasion_rates(run: Run) -> Floats | None:
    """Each species' growth rate per head, averaged from one crossing of the section to a later one."""
    crossings = run.since(run.crossings, run.times[-3])
    if len(crossings.times) < 2:
        return None
    with np.errstate(invalid="ignore"):
        rates = (crossings.states[:, -1] - crossings.states[:, 0]) / np.ptp(crossings.times)
    if run.absent.any():  # their logarithms do not move, so their rates are sampled
        piece = next(trace(run.system, run.start, tuple(crossings.times[[0, -1]]), 4 * _SAMPLES_A_STAGE))
        sampled = per_capita_system(run.system).linearise(piece.values[:, 0, 1:]).sides.mean(axis=1)
        rates = np.where(run.absent, sampled, rates)
    return rates


def collapse_times(run: Run, lost: Flags) -> dict[int, float]:
    """When each lost species last had `COLLAPSE_SHARE` of its greatest size."""
    if not lost.any():
        return {}
    limits = COLLAPSE_SHARE * run.scales[lost, None]
    above = [(run.orbits.sizes(stage)[lost] >= limits).any() for stage in run.stages]
    stages = len(above) - int(np.argmax(above[::-1]))
    horizon, times = run.times[stages], np.zeros(len(limits))
    for _ in range(_MOST_EXTENSIONS):
        for piece in trace(run.system, run.start, (0, horizon), _SAMPLES_A_STAGE * stages):
            last = np.where(piece.values[lost, 0] >= limits, piece.times, 0.0).max(axis=1)
            times = np.maximum(times, last)
        if times.max() < piece.times[-1]:
            break
        horizon *= 4  # a slow decline was recognised before it got that far
    return dict(zip(np.flatnonzero(lost).tolist(), times.tolist(), strict=True))


def settling_time(system: System, start: State, outcome: Outcome, horizon: float) -> float:
    """From when a time series looks like its outcome; 0 if it has no such time before the `horizon`."""
    if outcome.lost:
        return max(outcome.lost.values())
    if outcome.behaviour == "equilibrium" and outcome.equilibrium and not outcome.reason:
        (piece,) = trace(system, start, (0.0, horizon), _SAMPLES_TO_REST)
        return float(piece.times[arrival(piece.values[:, 0].T, outcome.points) or 0])
    if outcome.behaviour == "cycle" and (turn := outcome.cycle_time):
        # By the heights of its swings, since their timing drifts on the way.
        turns = min(math.ceil(horizon / turn) + 1, PIECE // _SAMPLES_A_TURN)
        (piece,) = trace(system, start, (0.0, turns * turn), turns * _SAMPLES_A_TURN + 1)
        swings = envelope(piece.values[:, 0], _SAMPLES_A_TURN)
        return turn * (arrival(swings, swings[-1:]) or 0)
    return 0.0
