"""Says when a flow's time plot will bear its verdict out, if the stretch on show does not."""

import math

import numpy as np

from app.labs.flows.run import Community, community
from app.labs.flows.series import time_window
from app.plots.words import figure
from app.view.fields import BadInput
from app.view.view import Offer, View
from kernels.flows.traces import PIECE, trace
from kernels.outcomes import Outcome
from kernels.system import State
from kernels.transients import arrival, envelope
from models.typed import round_reach

_ROOM = 1.25  # The longer run goes on for this many times the wait.
_SAMPLES_A_TURN, _SAMPLES_TO_REST = 256, 4096


def series_remark(view: View, outcome: Outcome) -> Offer | None:
    living, shown = community(view), time_window(view, opening=not community(view).is_line)[1]
    if view["t_range"]:
        return None
    time, horizon = 0.0, 2 * max(outcome.time, shown)
    if outcome.lost:
        time = max(outcome.lost.values())
    elif outcome.behaviour == "equilibrium" and outcome.equilibrium and not outcome.reason:
        time = _time_to_rest(living, outcome.equilibrium.state, horizon)
    elif outcome.behaviour == "cycle" and outcome.cycle_time:
        time = _time_to_cycle(living, outcome.cycle_time, horizon)
    if time <= shown:
        return None
    settling = f"It settles only from about t = {figure(time, 2)}."
    remark = "The time plot ends before that." if outcome.lost else settling
    longer = round_reach(_ROOM * time / 2)
    try:
        return Offer(remark, f"Show it until {figure(longer)}", view.edited({"duration": longer}).link)
    except BadInput:  # No run may be that long.
        return Offer(remark)


def _time_to_rest(living: Community, state: State, horizon: float) -> float:
    (piece,) = trace(living.system, living.start, (0.0, horizon), _SAMPLES_TO_REST)
    index = arrival(piece.values[:, 0].T, np.array([state]))
    return float(piece.times[index or 0])


def _time_to_cycle(living: Community, turn: float, horizon: float) -> float:
    """By the heights of its swings, since their timing drifts on the way."""
    turns = min(math.ceil(horizon / turn) + 1, PIECE // _SAMPLES_A_TURN)
    (piece,) = trace(living.system, living.start, (0.0, turns * turn), turns * _SAMPLES_A_TURN + 1)
    swings = envelope(piece.values[:, 0], _SAMPLES_A_TURN)
    return turn * (arrival(swings, swings[-1:]) or 0)
