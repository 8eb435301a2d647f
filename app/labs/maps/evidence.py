"""Says when a map's time series will bear its verdict out, if the stretch on show does not."""

import numpy as np

from app.labs.maps.series import MOST_STEPS
from app.view.view import Offer, View
from kernels.jit import Floats
from kernels.maps.orbits import orbit
from kernels.outcomes import Outcome
from kernels.system import State, System
from kernels.transients import apparent_period, arrival, departure
from models.typed import round_reach

_ROOM = 1.25  # The longer series goes on for this many times the wait.


def series_remark(view: View, system: System, start: State, outcome: Outcome, unit: str) -> Offer | None:
    steps, time, remark = view["steps"], None, ""
    if outcome.cycle and outcome.behaviour in ("equilibrium", "cycle", "extinct"):
        time = _arrival(system, start, outcome.cycle.points)
        if time is None:
            return Offer(
                f"It takes over {MOST_STEPS // 2:,} {unit}s to settle, which the time series cannot show."
            )
        if _ROOM * time <= steps:
            return None
        verb = "is nearly gone" if outcome.behaviour == "extinct" else "settles"
        remark = f"It {verb} only from about {unit} {time:,}."
    elif outcome.behaviour in ("chaos", "quasiperiodic"):
        period, time = _disguise(system, start, steps)
        if period is None or (time is not None and time <= steps):
            return None
        if time is None:
            return Offer("It only looks regular: the values differ a little in every turn.")
        remark = f"It looks regular until about {unit} {time:,}."
    elif outcome.reason in ("negative", "undefined") and steps < outcome.time <= MOST_STEPS:
        time, remark = int(outcome.time), "The time series ends before that."
    if time is None:
        return None
    longer = min(int(round_reach(_ROOM * time / 2)), MOST_STEPS)
    return Offer(remark, f"Show {longer:,} {unit}s", view.edited({"steps": longer}).link)


def _arrival(system: System, start: State, cycle: Floats) -> int | None:
    states = orbit(system, start, MOST_STEPS)[:, : cycle.shape[1]]
    return arrival(states, cycle) if np.isfinite(states).all() else None


def _disguise(system: System, start: State, steps: int) -> tuple[int | None, int | None]:
    """The period that the series on show seems to have, and the time at which it plainly has not."""
    period = apparent_period(orbit(system, start, steps))
    if period is None:
        return None, None
    delay = departure(orbit(system, start, MOST_STEPS)[steps // 2 :], period)
    return period, None if delay is None else steps // 2 + delay
