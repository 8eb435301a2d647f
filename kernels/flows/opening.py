"""How much of a run shows what it does: a few swings, its settling or its end, but no runaway."""

import math

import numpy as np

from kernels.flows.span import rounded_up
from kernels.flows.traces import PIECE, trace
from kernels.jit import Floats
from kernels.outcomes import STILL_SHARE, Outcome
from kernels.system import State, System
from kernels.transients import arrival, envelope

# A swing counts if it covers this share of its variable's whole range.
_SWING = 0.15
# A variable has settled once it stays within this share of its range from where it ends.
_SETTLED = 0.01
# A run has run away if it ends this many times as large as is usual, and at least doubled in its last
# quarter. It is shown until it is the second multiple.
_RUNAWAY, _SHOWN = 100.0, 10.0
# The time is a round number, so that its axis stands still while a slider moves.
ROUND_DIGITS = (1, 1.5, 2, 3, 4, 5, 6, 8)
_SAMPLES_A_TURN, _SAMPLES_TO_REST = 256, 4096


def before_running_away(values: Floats, usual: Floats) -> int:
    """How many samples of [variable, time] an axis should hold. `usual` is each variable's usual size."""
    count = int(np.isfinite(values).all(axis=0).sum())
    sizes = (np.abs(values[:, :count]) / np.maximum(usual[:, None], np.abs(values[:, :1]))).max(axis=0)
    if count > 1 and sizes.max() > max(_RUNAWAY, 2 * sizes[: 3 * count // 4].max()):
        return max(int((sizes > _SHOWN).argmax()), 2)
    return count


def opening_time(times: Floats, values: Floats, usual: Floats, swings: int) -> float:
    """The time that holds so many `swings` up or down of evenly sampled values, [variable, time]."""
    count, valid = before_running_away(values, usual), np.isfinite(values).all(axis=0).sum()
    if count < 2:
        return float(times[-1])
    if count < valid:
        return float(times[count - 1])
    values = values[:, :count]
    ranges = np.ptp(values, axis=1)
    moving = ranges > STILL_SHARE * np.abs(values).max(axis=1)
    if not moving.any():
        return float(times[-1])
    values, ranges = values[moving], ranges[moving]
    turns = np.flatnonzero(np.diff(np.diff(values[0]) > 0)) + 1
    large = turns[1:][np.abs(np.diff(values[0, turns])) > _SWING * ranges[0]]
    unsettled = np.flatnonzero((np.abs(values - values[:, -1:]) > _SETTLED * ranges[:, None]).any(axis=0))
    end = times[large[swings]] if len(large) > swings else 1.1 * times[unsettled[-1] + 1]
    return min(rounded_up(float(end), ROUND_DIGITS), float(times[-1]))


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
