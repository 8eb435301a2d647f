"""Many orbits at once, each from its own start or at its own parameter values."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows.block import WIDTH, Status
from kernels.flows.equilibria import Capture, capture
from kernels.flows.events import CROSSING, KIND, LANE, PEAK, STATE, TROUGH, watched_values
from kernels.flows.forms import Swept, holds_time, simplified, swept_in
from kernels.flows.orbits import Orbits
from kernels.flows.solvers import ACCURATE, Solver
from kernels.jit import Floats
from kernels.outcomes import Flags, is_fading
from kernels.system import System
from runtime.pool import blocks, in_parallel

_CHEAP_BEGINNING = 100  # as `Orbits.work`


@dataclass(frozen=True)
class Runs:
    """Every array's last axis runs over the orbits, or over their marks.

    A *mark* is the watched quantity, after the transient, at a peak or at a whole period of a forcing.
    """

    mark_orbits: NDArray[np.intp]  # the orbit that each mark belongs to; an orbit's marks are in order
    marks: Floats
    trough_orbits: NDArray[np.intp]
    troughs: Floats  # if asked for, and the flow is not forced
    exponents: Floats  # the largest Lyapunov exponent, if asked for
    status: Floats
    negative: Flags  # whether any variable was ever below zero
    ends: Floats  # [variable, orbit]
    scales: Floats  # the greatest size of each variable
    lowest: Floats  # [half, variable, orbit]: in each half of the time after the transient
    highest: Floats
    absent: Flags
    fading: Flags


def run_many(
    system: System,
    starts: ArrayLike,
    swept: Swept,
    transient: float,
    span: float,
    solver: Solver = ACCURATE,
    exponents: bool = False,
    watched: int = 0,
    troughs: bool = False,
) -> Runs:
    """One orbit for each start, [variable] or [variable, orbit], and each value of the `swept` parameters."""
    given = np.reshape(starts, (system.dimension, -1))
    count = max([given.shape[1], *map(len, swept.values())])

    def follow(part: slice) -> tuple[NDArray[Any], ...]:
        """Only what needs the block. It holds the GIL, so the rest is done for all blocks at once."""
        values = {name: column[part] for name, column in swept.items()}
        orbits = Orbits(
            system, given[:, part] if given.shape[1] > 1 else given, values, solver, int(exponents)
        )
        orbits.watch(watched, troughs=troughs)
        early = orbits.advance(transient)
        first, last = (orbits.advance(transient + share * span, record=True) for share in (0.5, 1.0))
        events = np.concatenate([first.events, last.events]).T
        events[LANE] += part.start
        events[STATE:] = orbits.plain(events[STATE:])
        extremes = np.array([(each.lowest, each.highest) for each in (early, first, last)]).swapaxes(0, 2)
        return (
            events,
            orbits.plain(extremes),
            np.where(orbits.logged[:, None], (last.highest, first.highest), np.nan),
            (first.exponents + last.exponents) / 2,
            orbits.status.copy(),
            orbits.is_forced,
            orbits.plain(orbits.state),
            orbits.absent,
        )

    parts = zip(*in_parallel(follow, blocks(count, WIDTH)), strict=True)
    events, extremes, logarithms, rates, status, is_forced, ends, absent = (
        np.concatenate(each, -1) for each in parts
    )
    owners, heights = events[LANE].astype(np.intp), watched_values(events[STATE:], watched)
    is_mark = events[KIND] == np.where(is_forced, CROSSING, PEAK)[owners]
    is_trough = (events[KIND] == TROUGH) & ~is_forced[owners]
    lowest, highest = extremes.transpose(1, 2, 0, 3)  # each as [segment, variable, orbit]
    sizes = np.fmax(np.abs(lowest), np.abs(highest))
    return Runs(
        owners[is_mark],
        heights[is_mark],
        owners[is_trough],
        heights[is_trough],
        np.where(status, np.nan, rates[0] if exponents else np.nan),
        status,
        lowest.min(axis=(0, 1)) < 0,
        ends,
        sizes.max(axis=0),
        lowest[1:],
        highest[1:],
        absent,
        is_fading(sizes[1:].max(axis=0), sizes.max(axis=0), *logarithms),
    )


def work_per_span(
    system: System, start: ArrayLike, swept: Swept, span: float, solver: Solver = ACCURATE
) -> float:
    """What one orbit costs, as `Orbits.work`, judged from a short run of up to a block of them."""
    orbits = Orbits(system, start, swept, replace(solver, most_steps=solver.most_steps // 4))
    orbits.advance(span / 10)
    first = orbits.work
    if first > _CHEAP_BEGINNING:
        return 10 * first + 100
    orbits.advance(span)  # the trouble may come later, as when an orbit reaches a jump and chatters on it
    return first + orbits.work * (10 if (orbits.status == Status.STEP_LIMIT).any() else 1) + 100


def ends_of(system: System, runs: Runs, swept: Swept) -> Capture:
    """The equilibria that have captured the orbits. A species is also lost if it fades while others swing."""
    system, nothing = simplified(system, swept), np.zeros(len(runs.status), bool)
    found = Capture(nothing, runs.ends, np.zeros_like(runs.absent), np.full(len(nothing), np.nan))
    if not holds_time(system.rule):
        states, swings = np.where(runs.status, np.nan, runs.ends), runs.highest[1] - runs.lowest[1]
        found = capture(system, states, swings, runs.scales, runs.absent, swept_in(system.rule, swept))
    swinging = (np.bincount(runs.mark_orbits, minlength=len(nothing)) > 2) & (runs.status == Status.RUNNING)
    fading = runs.fading & ~runs.absent & swinging & ~found.captured & (system.floor >= 0)
    return replace(found, lost=found.lost | fading)
