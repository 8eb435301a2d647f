"""How well a solver does on one orbit, judged against a far more accurate run."""

from dataclasses import dataclass

import numpy as np

from kernels.flows.block import Status
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import Method, Solver
from kernels.jit import Floats
from kernels.system import State, System

_SAMPLES = 4000
_CHECKED = _SAMPLES // 50  # early enough for chaos not to have magnified the error
_BLOW_UP = 1e6  # A run has blown up at this multiple of its start, or of this number if that is more.


@dataclass(frozen=True)
class Audit:
    times: Floats
    values: Floats  # [variable, time]
    checked_at: float
    error: float  # then, in the worst variable, relative to its true value
    negative: tuple[int, float] | None  # the first population seen below zero, and when
    status: Status
    time: float  # where the run stopped


def audited_solver(method: Method, tolerance: float, logarithmic: bool, start: State) -> Solver:
    return Solver(method, tolerance, logarithmic, ceiling=_BLOW_UP * max(_BLOW_UP, *map(abs, start)))


def audit(system: System, start: State, span: float, solver: Solver) -> Audit:
    times = np.linspace(0, span, _SAMPLES + 1)
    orbits = Orbits(system, start, solver=solver)
    values = orbits.plain(orbits.advance(span, times).samples)[:, 0]
    exact = Orbits(system, start, solver=Solver(tolerance=1e-13))
    truth = exact.plain(exact.advance(times[_CHECKED], times[[_CHECKED]]).samples)[:, 0, 0]
    with np.errstate(all="ignore"):
        error = float(np.abs(values[:, _CHECKED] / truth - 1).max())
    below = np.argwhere(values.T < 0) if system.floor >= 0 else np.empty((0, 2), int)
    negative = (int(below[0, 1]), float(times[below[0, 0]])) if len(below) else None
    status = Status(int(orbits.status[0]))
    return Audit(times, values, float(times[_CHECKED]), error, negative, status, float(orbits.time[0]))
