"""Orbits sampled evenly in time, streamed in pieces so that a run of any length takes the same memory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kernels.flows.equilibria import capture
from kernels.flows.orbits import ACCURATE, Orbits, Solver
from kernels.jit import Floats
from kernels.system import Interval, State, System

PIECE = 1 << 16
_PEAKS_IN_A_SPAN = 40


@dataclass(frozen=True)
class Piece:
    """Begins with the last point of the piece before it. NaN from where an orbit was given up."""

    orbits: Orbits
    times: Floats
    own: Floats  # [variable, orbit, time], in the solver's variables

    @cached_property
    def values(self) -> Floats:
        return self.orbits.plain(self.own)

    @cached_property
    def log10(self) -> Floats:
        """Exact far below the smallest float, where the solver works in logarithms."""
        return self.orbits.log10(self.own)


def trace(
    system: System, starts: ArrayLike, window: Interval, count: int, solver: Solver = ACCURATE
) -> Iterator[Piece]:
    """`count` points from one end of the time `window` to the other, on the orbits that start at time zero."""
    orbits = Orbits(system, starts, solver=solver)
    begin, end = window
    for until in np.linspace(0, begin, 17)[1:] if begin > 0 else ():
        orbits.advance(until)
    for first in range(0, count - 1, PIECE):
        times = begin + (end - begin) / (count - 1) * np.arange(first, min(first + PIECE + 1, count))
        yield Piece(orbits, times, orbits.advance(times[-1], times).samples)


def natural_span(system: System, start: State) -> float:
    """A round time that shows what the orbit does: some tens of oscillations, its settling or its end."""
    here = system.linearise(start)
    jacobian = here.jacobian[:, :, 0]
    with np.errstate(all="ignore"):
        speed = np.sqrt(np.abs(jacobian * jacobian.T).sum()) or np.abs(here.sides).max() / np.abs(start).max()
    span = 1 / speed if 1e-9 < speed < 1e9 else 1.0
    orbits, peaks = Orbits(system, start), 0
    scales = np.abs(orbits.plain(orbits.state))
    for _ in range(14):
        span *= 2
        stretch = orbits.advance(span, watched=0)
        if orbits.status[0]:
            return _rounded_up(float(orbits.time[0]) or span)
        peaks += len(stretch.peak_times)
        scales = np.maximum(scales, orbits.sizes(stretch))
        settled = capture(system, orbits.plain(orbits.state), scales, orbits.absent, {}).captured[0]
        if settled or peaks >= _PEAKS_IN_A_SPAN:
            break
    return _rounded_up(span)


def _rounded_up(value: float) -> float:
    power = math.floor(math.log10(value))
    return next(size for digit in (1, 2, 5, 10) if (size := float(f"{digit}e{power}")) >= value)
