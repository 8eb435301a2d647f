"""Orbits sampled evenly in time, streamed in pieces so that a run of any length takes the same memory."""

import math
from collections.abc import Iterable, Iterator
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


def trace(
    system: System, starts: ArrayLike, window: Interval, count: int, solver: Solver = ACCURATE
) -> Iterator[Piece]:
    """`count` points from one end of the time `window` to the other, on orbits begun at time zero."""
    orbits = Orbits(system, starts, solver=solver)
    begin, end = window
    for until in np.linspace(0, begin, 17)[1:] if begin > 0 else ():
        orbits.advance(until)
    for first in range(0, count - 1, PIECE):
        indices = np.arange(first, min(first + PIECE + 1, count), dtype=np.float64)
        times = indices * ((end - begin) / (count - 1)) + begin
        yield Piece(orbits, times, orbits.advance(times[-1], times).samples)


@dataclass(frozen=True)
class Outline:
    """The least and the greatest of each few samples, in order: all that a plot can show of a series."""

    times: Floats  # [variable, orbit, point]
    values: Floats


def outline(pieces: Iterable[Piece], bucket: int) -> Outline:
    """`bucket` is a power of two, and the pieces come from a trace of a multiple of it, plus one, points."""
    times, values = [], []
    for piece in pieces:
        grouped = piece.own[..., :-1].reshape(*piece.own.shape[:2], -1, bucket)
        least = greatest = grouped
        if piece.orbits.status.any():
            least, greatest = np.fmin(grouped, np.inf), np.fmax(grouped, -np.inf)
        within = np.sort(np.stack([least.argmin(axis=-1), greatest.argmax(axis=-1)], axis=-1))
        chosen = (within + bucket * np.arange(grouped.shape[2])[:, None]).reshape(*grouped.shape[:2], -1)
        ends = np.broadcast_to([0, len(piece.times) - 1], (*grouped.shape[:2], 2))
        chosen = np.concatenate([ends[..., :1], chosen, ends[..., 1:]], axis=-1)
        times.append(piece.times[chosen])
        values.append(piece.orbits.plain(np.take_along_axis(piece.own, chosen, axis=-1)))
    return Outline(np.concatenate(times, axis=-1), np.concatenate(values, axis=-1))


def separation(pieces: Iterable[Piece], stride: int) -> tuple[Floats, Floats]:
    """Some of the times, and the distance between the first two orbits at each."""
    parts = [
        (piece.times[::stride].copy(), np.diff(piece.values[..., ::stride], axis=1)[:, 0]) for piece in pieces
    ]
    times, gaps = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return times, np.sqrt((gaps**2).sum(axis=0))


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
