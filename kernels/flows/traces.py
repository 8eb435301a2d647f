"""Orbits sampled evenly in time, streamed in pieces so that a run of any length takes the same memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kernels.flows.block import Status
from kernels.flows.orbits import Orbits, from_logarithms
from kernels.flows.solvers import ACCURATE, Solver
from kernels.jit import Floats, kernel_with_gil
from kernels.outcomes import STILL_SHARE
from kernels.system import Interval, System
from runtime.lazy import cached_property

PIECE = 1 << 16
_SETTLING = 0.3  # the share of a span that is left out as the transient
_SWINGING = 0.25  # an orbit keeps swinging if it still covers this share of its whole range
# Samples this share of a variable's range apart get so many more between them, so many times over.
_JUMP, _FILLING, _MOST_FILLINGS = 0.06, 31, 5
PREVIEW_STEPS = 100_000
MOST_STEPS = 20_000_000  # in a whole trace, some seconds' work. A longer one is given up near its beginning


@dataclass(frozen=True)
class Piece:
    """Begins with the last point of the piece before it. NaN from where an orbit was given up."""

    times: Floats
    own: Floats  # [variable, orbit, time], in the solver's variables
    # What the `Orbits` were at its end. Their block is too large to keep in a cache.
    system: System
    logged_rows: list[bool]
    status: Floats
    time: Floats
    is_stiff: bool

    @classmethod
    def of(cls, orbits: Orbits, times: Floats, own: Floats) -> "Piece":
        status, time = orbits.status.copy(), orbits.time.copy()
        return cls(times, own, orbits.system, orbits.logged_rows, status, time, orbits.is_stiff)

    @cached_property
    def values(self) -> Floats:
        return from_logarithms(self.own, self.logged_rows)


def trace(
    system: System,
    starts: ArrayLike,
    window: Interval,
    count: int,
    delays: bool = False,
    most_steps: int = MOST_STEPS,
    solver: Solver = ACCURATE,
) -> Iterator[Piece]:
    """`count` points from one end of the time `window` to the other, on orbits begun at time zero.

    With `delays`, each delayed value follows the variables.
    """
    begin, end = window
    orbits = Orbits(system, starts, solver=solver)

    def allow_steps_until(time: float) -> None:
        share = (time - orbits.time.min()) / end if end else 1.0
        orbits.solver = replace(solver, most_steps=int(most_steps * max(share, 0.01)))

    if begin > 0:
        allow_steps_until(begin)
        orbits.advance(begin)
    for first in range(0, count - 1, PIECE):
        times = even_times(window, count, first, min(first + PIECE + 1, count))
        allow_steps_until(times[-1])
        yield Piece.of(orbits, times, orbits.advance(times[-1], times, delays=delays).samples)


def even_times(window: Interval, count: int, first: int, stop: int) -> Floats:
    """A slice of `count` times from one end of the window to the other."""
    return np.arange(first, stop, dtype=np.float64) * ((window[1] - window[0]) / (count - 1)) + window[0]


def with_jumps_filled(
    pieces: Iterable[Piece], starts: ArrayLike, most_steps: int, only_stiff: bool = False
) -> Iterator[Piece]:
    """The pieces of a trace, with more samples wherever an orbit moves fast.

    Even samples miss the jumps of a relaxation oscillation, and a line through them is not its path.
    Each round of filling has a copy of the orbits, which follows the trace from piece to piece.
    """
    followers: list[Orbits] = []
    for piece in pieces:
        for filling in range(_MOST_FILLINGS if piece.is_stiff or not only_stiff else 0):
            times, values = piece.times, piece.values
            with np.errstate(invalid="ignore"):
                lowest, highest = (pick.reduce(values, axis=-1, keepdims=True) for pick in (np.fmin, np.fmax))
                reach = _JUMP * (highest - lowest) + STILL_SHARE * np.abs(highest).max(axis=0)
                jumps = np.flatnonzero((np.abs(np.diff(values)) > reach).any(axis=(0, 1)))
            if not 0 < len(jumps) * _FILLING <= PIECE:
                break
            if filling == len(followers):
                followers.append(Orbits(piece.system, starts, solver=Solver(most_steps=most_steps)))
            added = np.linspace(times[jumps], times[jumps + 1], _FILLING + 2)[1:-1].T.ravel()
            samples = followers[filling].advance(added[-1], added, delays=True).samples[: len(values)]
            places = np.repeat(jumps + 1, _FILLING)
            own = np.insert(piece.own, places, samples, axis=-1)
            piece = replace(piece, times=np.insert(times, places, added), own=own)
        yield piece


def stroboscopic_orbit(
    system: System, start: ArrayLike, period: float, discarded: int, count: int, most_steps: int = MOST_STEPS
) -> Floats:
    """A forced flow's state once a period, as [variable, point], from so many periods after its start."""
    window = discarded * period, (discarded + count - 1) * period
    pieces = trace(system, start, window, count, most_steps=most_steps, solver=Solver(forced_peaks=False))
    return np.hstack([piece.values[:, 0, number > 0 :] for number, piece in enumerate(pieces)])


def stroboscopic_attractor(
    system: System, start: ArrayLike, period: float, span: float, preview: bool
) -> Floats:
    """The valid points of a `stroboscopic_orbit` after its transient."""
    periods = max(round(span / period), 4)
    discarded, count = (periods // 2, periods // 2 + 1) if preview else (10 * periods, 100 * periods)
    states = stroboscopic_orbit(
        system, start, period, discarded, count, PREVIEW_STEPS if preview else MOST_STEPS // 4
    )
    return states[:, np.isfinite(states).all(axis=0)]


@dataclass(frozen=True)
class Outline:
    """The least and the greatest of each few samples, in order: all that a plot can show of a series."""

    times: Floats  # [variable, orbit, point]
    values: Floats
    is_cut_short: bool  # an orbit would have taken too many steps


def outline(pieces: Iterable[Piece], bucket: int) -> Outline:
    """`bucket` is a power of two, and the pieces come from a trace of a multiple of it, plus one, points."""
    times, values = [], []
    for piece in pieces:
        kept = np.empty((2, *piece.own.shape[:2], 2 * (len(piece.times) // bucket) + 2))
        _extremes(piece.times, piece.own, bucket, kept)
        times.append(kept[0])
        values.append(from_logarithms(kept[1], piece.logged_rows))
    is_cut_short = Status.STEP_LIMIT in piece.status.tolist()
    return Outline(np.concatenate(times, axis=-1), np.concatenate(values, axis=-1), is_cut_short)


@kernel_with_gil
def _extremes(times: Floats, values: Floats, bucket: int, kept: Floats) -> None:
    """Fill `kept` with the times and the values of both ends, and between them of each bucket's extremes."""
    variables, orbits, count = values.shape
    chosen = np.zeros(kept.shape[-1], np.intp)
    chosen[-1] = count - 1
    for i in range(variables):
        for orbit in range(orbits):
            row = values[i, orbit]
            for group in range(count // bucket):
                least = greatest = group * bucket
                low = high = row[least]
                for index in range(least + 1, least + bucket):
                    if row[index] < low:
                        least, low = index, row[index]
                    if row[index] > high:
                        greatest, high = index, row[index]
                chosen[2 * group + 1], chosen[2 * group + 2] = min(least, greatest), max(least, greatest)
            for place, sample in enumerate(chosen):
                kept[0, i, orbit, place], kept[1, i, orbit, place] = times[sample], row[sample]


def transient_of(found: Outline, span: float) -> float:
    """How much of an orbit to leave out of its portraits. Unless it keeps swinging, that is nothing."""
    times, values = found.times[0, 0], found.values[0, 0]
    transient = _SETTLING * min(span, times[-1])
    swings = np.ptp(values[times >= (transient + times[-1]) / 2]) > _SWINGING * np.ptp(values)
    return transient if swings and times[-1] >= 0.5 * span else 0.0


def separation(pieces: Iterable[Piece], stride: int) -> tuple[Floats, Floats]:
    """Some of the times, and the distance between the first two orbits at each."""
    parts = [
        (
            piece.times[::stride].copy(),
            np.diff(piece.values[: piece.system.dimension, :, ::stride], axis=1)[:, 0],
        )
        for piece in pieces
    ]
    times, gaps = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return times, np.sqrt((gaps**2).sum(axis=0))
