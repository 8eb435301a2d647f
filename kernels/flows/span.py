"""The time in which a flow shows what it does. Runs, transients and verdicts are measured in such spans."""

import math
from collections.abc import Sequence

import numpy as np

from kernels.flows.forcing import angles_of, forcing_of
from kernels.flows.run import Run
from kernels.flows.solvers import has_own_method
from kernels.outcomes import APPROACH_DISTANCE
from kernels.system import State, System

_PEAKS, _FEWEST_PEAKS = 40, 4
_PERIODS, _FEWEST_PERIODS = 32, 4  # of a forcing
_DOUBLINGS, _STIFF_DOUBLINGS = 14, 40  # of the fastest time scale at the start
_STIFF_WORK = 100  # a stage that costs this much without a peak is held back by a fast time scale
_ENOUGH_WORK = 5e4  # once an orbit has cost this much, a few peaks will do


def natural_span(system: System, start: State) -> float:
    """A round time that shows what the orbit does: some tens of oscillations, its settling or its end."""
    run = Run(system, start)
    here = run.system.linearise(start)
    jacobian = here.jacobian[:, :, 0]
    with np.errstate(all="ignore"):
        speed = np.sqrt(np.abs(jacobian * jacobian.T).sum()) or np.abs(here.sides).max() / np.abs(start).max()
    span = max(
        1 / speed if 1e-9 < speed < 1e9 else 1.0, run.longest_lag, forcing_of(run.system).last_switch[0]
    )
    span = run.period * _FEWEST_PERIODS / 2 if run.period else span
    peaks = 0
    for doubling in range(_STIFF_DOUBLINGS):
        span *= 2
        run.advance(span)
        if run.status:
            return rounded_up(float(run.orbits.time[0]) or span)
        peaks += len(run.since(run.peaks, run.times[-2]).times)
        enough = peaks >= (_PEAKS if run.work < _ENOUGH_WORK else _FEWEST_PEAKS)
        if (
            enough
            or (run.period and span >= _PERIODS * run.period)
            or run.captured()
            or _has_nearly_stopped(run)
        ):
            break
        # The Lotka–Volterra method gives way to the implicit one only in a long stage.
        is_held_back = has_own_method(system.rule) and not peaks and run.orbits.work > _STIFF_WORK
        is_stiff = run.orbits.is_stiff or is_held_back
        if doubling + 1 >= _DOUBLINGS and not (is_stiff and _is_active(run)):
            break
    return rounded_up(span)


def _has_nearly_stopped(run: Run) -> bool:
    """An equilibrium with a zero eigenvalue is approached as a power of time, and captures nothing."""
    if len(run.stages) < 4 or run.has_late_peaks() or run.distance(tuple(run.state)) > APPROACH_DISTANCE:
        return False
    end = run.nearest_equilibrium()
    is_slow = end is not None and end.exponents[0] == 0 and end.stability in ("stable", "half-stable")
    return bool(end and is_slow and run.distance(end.state) < APPROACH_DISTANCE)


def _is_active(run: Run) -> bool:
    """Whether the orbit, apart from angles, covered no less ground in its last stage than the one before."""
    before, now = (np.ptp(run.extremes(*stages), axis=0) for stages in ((-2, -1), (-1, None)))
    return run.has_late_peaks() or bool(np.delete(now > 0.9 * before, angles_of(run.system.rule)).any())


def rounded_up(value: float, digits: Sequence[float] = (1, 2, 5)) -> float:
    """To one of the `digits` times a power of ten."""
    power = math.floor(math.log10(value))
    return next(size for digit in (*digits, 10) if (size := float(f"{digit}e{power}")) >= value)
