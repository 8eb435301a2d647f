"""Many orbits at once, each from its own start or at its own parameter values."""

from dataclasses import dataclass, fields, replace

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

    def run(part: slice) -> Runs:
        values = {name: column[part] for name, column in swept.items()}
        orbits = Orbits(
            system, given[:, part] if given.shape[1] > 1 else given, values, solver, tangents=int(exponents)
        )
        orbits.watch(watched, troughs=troughs)
        early = orbits.advance(transient)
        halves = [orbits.advance(transient + share * span, record=True) for share in (0.5, 1.0)]
        events = np.concatenate([half.events for half in halves])
        lanes = events[:, LANE].astype(np.intp)
        is_mark = events[:, KIND] == np.where(orbits.is_forced, CROSSING, PEAK)[lanes]
        is_trough = (events[:, KIND] == TROUGH) & ~orbits.is_forced[lanes]
        heights = watched_values(orbits.plain(events[:, STATE:].T), watched)
        # As [lowest or highest, segment, variable, orbit].
        own = np.array([(each.lowest, each.highest) for each in (early, *halves)])
        lowest, highest = extremes = orbits.plain(own.swapaxes(0, 2)).transpose(1, 2, 0, 3)
        sizes = np.fmax.reduce(np.abs(extremes))
        scales, mean = sizes.max(axis=0), (halves[0].exponents + halves[1].exponents) / 2
        return Runs(
            part.start + lanes[is_mark],
            heights[is_mark],
            part.start + lanes[is_trough],
            heights[is_trough],
            np.where(orbits.status, np.nan, mean[0] if exponents else np.nan),
            orbits.status.copy(),
            lowest.min(axis=(0, 1)) < 0,
            orbits.plain(orbits.state),
            scales,
            lowest[1:],
            highest[1:],
            orbits.absent,
            is_fading(sizes[1:].max(axis=0), scales, halves[1].highest, halves[0].highest)
            & orbits.logged[:, None],
        )

    parts = in_parallel(run, blocks(count, WIDTH))
    if len(parts) == 1:
        return parts[0]
    return Runs(*(np.concatenate([getattr(part, f.name) for part in parts], axis=-1) for f in fields(Runs)))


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
