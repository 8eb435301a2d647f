"""Where each start in a plane of starts ends up: which species are left, and on what attractor.

Each orbit is reduced to a few features, and orbits with like features are grouped.
The features are the species lost, the kind of motion and the range of every variable.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kernels.basins.slice import Slice
from kernels.flows.block import Status
from kernels.flows.forcing import forcing_of
from kernels.flows.forms import Swept, simplified
from kernels.flows.solvers import picture_solver
from kernels.flows.span import natural_span
from kernels.flows.sweep import Runs, ends_of, run_many, work_per_span
from kernels.jit import Floats
from kernels.outcomes import (
    APPROACH_DISTANCE,
    DYING_SHARE,
    STILL_SHARE,
    Flags,
    is_irregular,
    is_moving,
    rough_periods,
)
from kernels.planar.window import Window
from kernels.system import State, System

Motion = Literal["rest", "cycle", "irregular", "exhausted"]
Labels = NDArray[np.intp]  # an attractor's index, or one of these
UNDECIDED, GIVEN_UP = -1, -2

_PREVIEW_WORK, _FULL_WORK = 4e5, 3e7  # as `Orbits.work`
_PREVIEW_SIDE, _FIRST_SIDE, _FINEST = 16, 40, 320
# Orbits with one motion and the same species are a family, unless this many attractors account for all but
# that share of them, and the first has no more than that share of near misses.
_MOST_ALIKE, _STRAY_SHARE = 8, 0.2
_STRAGGLERS = 0.05  # of all the orbits
_LONGEST_PERIOD = 8


@dataclass(frozen=True)
class Attractor:
    lost: tuple[int, ...]
    motion: Motion
    period: int = 0  # of a cycle, in peaks or in periods of the forcing
    low: State = ()  # each variable's range. A family, such as a line of equilibria, has none
    high: State = ()


@dataclass(frozen=True, eq=False)
class Basins:
    attractors: tuple[Attractor, ...]
    labels: Labels  # [row, column]


@dataclass(frozen=True)
class Features:
    """Every array's last axis runs over the orbits."""

    motions: NDArray[np.str_]  # a `Motion`, or empty if there is none yet
    given_up: Flags
    periods: Labels
    lost: Flags  # [variable, orbit]
    low: Floats  # [variable, orbit]
    high: Floats


def basins_of(
    system: System,
    plane: Slice,
    window: Window,
    span: float | None,
    effort: float = 1.0,
    preview: bool = False,
) -> Basins | None:
    """As fine as the work allows; `effort` scales that. A preview may be too costly."""
    typical = plane.states(window.corner[:, None] + window.size[:, None] * [[0.45], [0.3]])[:, 0]
    # Starts beside a boundary take several times as long to settle as a typical one.
    span = span or 4 * natural_span(system, tuple(typical.tolist()))
    work = _PREVIEW_WORK if preview else _FULL_WORK * effort
    orbits = work / (2 * work_per_span(system, typical, {}, span, picture_solver(system.rule)))
    if preview:
        return (
            label_slice(system, plane, window, span, min(int(orbits**0.5), _PREVIEW_SIDE), 0)
            if orbits >= 36
            else None
        )
    return label_slice(
        system, plane, window, span, min(max(int((orbits / 2) ** 0.5), 8), _FIRST_SIDE), orbits
    )


def label_slice(
    system: System, plane: Slice, window: Window, span: float, side: int, most_orbits: float
) -> Basins:
    """Follow starts for two spans, as `refined_cells` asks for them. The first batch is grouped."""
    attractors: list[Attractor] = []
    sizes = None

    def label(shares: Floats) -> Labels:
        nonlocal attractors, sizes
        starts = plane.states(window.corner[:, None] + window.size[:, None] * shares)
        found = features_of(system, starts, span)
        if sizes is None:
            sizes = _typical_sizes(found, starts)
            attractors = group(found, sizes)
        return _labels(found, attractors, sizes)

    cells = refined_cells(label, side, most_orbits)
    return Basins(tuple(attractors), cells)


def refined_cells(label: Callable[[Floats], Labels], side: int, most: float) -> Labels:
    """Label the centres of side × side cells of the unit square, given to `label` as [x or y, cell].

    While the `most` cells allow, they are then quartered and those on a boundary labelled again. An
    island that falls between the first cells' centres is missed until the window is zoomed.
    """
    cells, wanted = np.zeros((side, side), np.intp), np.ones((side, side), bool)
    while True:
        cells[wanted] = label((np.array(np.nonzero(wanted))[::-1] + 0.5) / len(cells))
        most -= wanted.sum()
        finer = cells.repeat(2, axis=0).repeat(2, axis=1)
        around = sliding_window_view(np.pad(finer, 2, mode="edge"), (5, 5))
        wanted = around.min(axis=(2, 3)) != around.max(axis=(2, 3))
        if len(finer) > _FINEST or not 0 < wanted.sum() <= most:
            return cells
        cells = finer


def features_of(
    system: System, starts: Floats, span: float, swept: Swept | None = None, is_second_look: bool = False
) -> Features:
    """A second look is twice as long, and measures exponents to tell irregular motion from a transient."""
    span *= 1 + is_second_look
    runs = run_many(system, starts, swept or {}, span, span, picture_solver(system.rule), is_second_look)
    ends, running = ends_of(system, runs, swept or {}), runs.status == Status.RUNNING
    low, high = runs.lowest[1], runs.highest[1]
    shift = np.maximum(np.abs(low - runs.lowest[0]), np.abs(high - runs.highest[0]))
    is_steady = (shift <= APPROACH_DISTANCE * (high - low) + STILL_SHARE * runs.scales).all(axis=0)
    earlier, later = ((runs.highest - runs.lowest) / (runs.scales + 1e-300)).max(axis=1)
    is_forced = bool(np.isfinite(forcing_of(simplified(system, swept), swept, len(running)).period).all())
    moves = is_moving(runs.lowest.min(axis=0), runs.highest.max(axis=0), runs.scales).any(axis=0)
    swings = (
        running
        & moves
        & (np.bincount(runs.mark_orbits, minlength=len(running)) > 1)
        & (later > DYING_SHARE * earlier)
    )
    rests = ends.captured | (running & is_forced & ~moves)
    exhausted = (runs.status == Status.BELOW_FLOOR) & (system.floor == 0)
    marks = _last_marks(runs)
    periods = np.where(swings & is_steady & ~rests, rough_periods(marks, high[0] - low[0]), 0)
    if is_second_look:
        swings &= is_irregular(runs.exponents * span, marks, high[0] - low[0], is_steady)
    motions = np.select(
        [rests, periods > 0, swings, exhausted], ["rest", "cycle", "irregular", "exhausted"], ""
    )
    lost = ends.lost | (runs.absent & (system.floor >= 0)) | (exhausted & (runs.ends < 0))
    low, high = (np.where(rests, ends.ends, each) for each in (low, high))
    return Features(motions, ~running & ~exhausted, periods, lost, low, high)


def _last_marks(runs: Runs) -> Floats:
    """As [mark, orbit], the last first, and NaN where there are too few."""
    order = np.argsort(runs.mark_orbits, kind="stable")
    owners, counts = runs.mark_orbits[order], np.bincount(runs.mark_orbits, minlength=len(runs.status))
    back = counts.cumsum()[owners] - 1 - np.arange(len(owners))
    last, kept = np.full((3 * _LONGEST_PERIOD, len(counts)), np.nan), back < 3 * _LONGEST_PERIOD
    last[back[kept], owners[kept]] = runs.marks[order][kept]
    return last


def _typical_sizes(found: Features, starts: Floats) -> Floats:
    sizes = np.fmax(np.abs(found.low), np.abs(found.high))[:, found.motions != ""]
    largest = np.percentile(sizes, 90, axis=1, keepdims=True) if sizes.size else 0.0
    return np.fmax(largest, APPROACH_DISTANCE * np.abs(starts).max(axis=1, keepdims=True)) + 1e-300


def group(found: Features, sizes: Floats) -> list[Attractor]:
    """The attractors that the orbits lead to, those with the fewest losses first."""
    attractors: list[Attractor] = []
    # An orbit that is still nearing a cycle is not regular yet, so cycles have first claim.
    motions: tuple[Motion, ...] = ("rest", "exhausted", "cycle", "irregular")
    for motion in motions:
        left = (found.motions == motion) & (_labels(found, attractors, sizes) == UNDECIDED)
        while left.any():
            family = Attractor(tuple(np.flatnonzero(found.lost[:, left.argmax()]).tolist()), motion)
            members = left & _matches(found, family, sizes)
            left &= ~members
            alike = [] if motion == "exhausted" else _alike(found, family, members, sizes)
            if motion == "irregular" and attractors:  # a few such orbits are stragglers, bound for the others
                alike = [
                    each
                    for each in alike or [family]
                    if (members & _matches(found, each, sizes)).mean() > _STRAGGLERS
                ]
                attractors += alike
            else:
                attractors += alike or [family]
    return sorted(
        attractors,
        key=lambda each: (
            len(each.lost),
            each.lost,
            motions.index(each.motion),
            each.period,
            np.round(np.array(each.low) / sizes[: len(each.low), 0], 1).tolist(),
        ),
    )


def _alike(found: Features, family: Attractor, members: Flags, sizes: Floats) -> list[Attractor]:
    """The distinct attractors in a family, the most typical first. None if they merge into each other."""
    alike: list[Attractor] = []
    left = members.copy()
    while left.any() and len(alike) < _MOST_ALIKE:
        boxes = np.vstack([found.low / sizes, found.high / sizes])[:, left]
        index = np.flatnonzero(left)[
            np.abs(boxes - np.median(boxes, axis=1, keepdims=True)).max(axis=0).argmin()
        ]
        low, high = (tuple(each[:, index].tolist()) for each in (found.low, found.high))
        attractor = replace(family, period=int(found.periods[index]), low=low, high=high)
        close, nearby = (members & _matches(found, attractor, sizes, slack) for slack in (1, 2))
        if not alike and (nearby & ~close).sum() > _STRAY_SHARE * close.sum():
            return []
        alike.append(attractor)
        left &= ~nearby
        left[index] = False
    return alike if left.sum() <= _STRAY_SHARE * members.sum() else []


def _labels(found: Features, attractors: list[Attractor], sizes: Floats) -> Labels:
    labels = np.where(found.given_up, GIVEN_UP, UNDECIDED)
    ordered = sorted(enumerate(attractors), key=lambda pair: pair[1].motion == "irregular")
    for slack, (index, attractor) in itertools.product((1, 2), ordered):  # close matches have first claim
        labels[(labels == UNDECIDED) & _matches(found, attractor, sizes, slack)] = index
    return labels


def _matches(found: Features, attractor: Attractor, sizes: Floats, slack: float = 1) -> Flags:
    same_species = (found.lost == np.isin(np.arange(len(sizes)), attractor.lost)[:, None]).all(axis=0)
    same_motion, swings = found.motions == attractor.motion, found.motions == "irregular"
    if not attractor.low:
        return same_species & same_motion
    low, high = np.array([attractor.low, attractor.high])[:, :, None]
    near = slack * APPROACH_DISTANCE * np.maximum(sizes, high - low)
    if attractor.motion == "irregular":  # a short run covers only part of a chaotic attractor
        overlap = np.minimum(high, found.high) - np.maximum(low, found.low)
        return (
            same_species
            & swings
            & (overlap + near >= 0.5 * np.minimum(high - low, found.high - found.low)).all(axis=0)
        )
    distance = np.maximum(np.abs(found.low - low), np.abs(found.high - high))
    if attractor.motion == "rest":
        return same_species & same_motion & (distance <= near / 10).all(axis=0)
    # A cycle that is approached from alternate sides seems at first to have a multiple of its period.
    in_step = same_motion & (
        (found.periods % attractor.period == 0) | (attractor.period % np.maximum(found.periods, 1) == 0)
    )
    return same_species & (in_step | swings) & (distance <= near).all(axis=0)
