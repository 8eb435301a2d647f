"""A flow's long run over a parameter: its peaks and troughs or, if it is forced, its state once a period."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows.block import WIDTH, Status
from kernels.flows.events import watched_values
from kernels.flows.solvers import ACCURATE, Solver, picture_solver
from kernels.flows.span import natural_span
from kernels.flows.sweep import ends_of, run_many, work_per_span
from kernels.jit import Floats
from kernels.outcomes import CREEPING_SHARE, NEUTRAL_STRETCHING, Flags
from kernels.system import Interval, State, System

_PREVIEW_WORK, _FULL_WORK = 2e5, 2.5e7  # as `Orbits.work`
_MOST_SPANS = 8


@dataclass(frozen=True, eq=False)
class PeakDiagram:
    values: Floats  # of the parameter, one a column
    columns: NDArray[np.intp]  # of each point
    heights: Floats  # the marks of the watched quantity, or its value at an equilibrium
    trough_columns: NDArray[np.intp]
    troughs: Floats
    exponents: Floats  # [column]
    chaotic: Flags  # [column]: errors grew more than a regular orbit could account for
    collapsed: Flags  # [column]: a species dies out
    negative: Flags  # [column]: a solver took a population below zero
    status: Floats  # [column]


@dataclass(frozen=True)
class Sweep:
    """Everything that a diagram's points depend on, and so nothing that its marker does."""

    system: System
    start: State
    parameter: str
    interval: Interval
    watched: int = 0  # a variable, or `TOTAL`
    span: float | None = None  # by default, the natural one
    transient: float | None = None
    solver: Solver | None = None  # by default an accurate one, and then exponents are measured too


def swept_diagram(sweep: Sweep, columns: int, preview: bool = False) -> PeakDiagram | None:
    """As many columns as the work allows, and then as many marks in each. A preview may be too costly."""
    system, start, name = sweep.system, sweep.start, sweep.parameter
    solver = sweep.solver or picture_solver(system.rule)
    probes = _centres(sweep.interval, 3)
    span = sweep.span or float(np.median([natural_span(system.at({name: value}), start) for value in probes]))
    transient = (0.4 if preview else 1.0) * span if sweep.transient is None else sweep.transient
    spans = (_PREVIEW_WORK if preview else _FULL_WORK) / work_per_span(
        system, start, {name: probes}, span, solver
    )
    discarded, least = transient / span, 0.6 if preview else 1.0
    columns = min(columns, int(spans / (discarded + least)))
    if preview and columns < WIDTH // 2:
        return None
    columns = max(
        columns - columns % WIDTH if preview else columns, WIDTH
    )  # part of a block costs a whole one
    kept = least
    if not preview and sweep.transient is None:  # otherwise few marks follow, so that its remains show
        kept = float(np.clip(spans / columns / 2 - discarded, least, _MOST_SPANS))
    solver = replace(solver, most_steps=int(solver.most_steps * max(kept, min(discarded, _MOST_SPANS))))
    values = _centres(sweep.interval, columns)
    return peak_diagram(
        system, start, name, values, transient, kept * span, solver, not sweep.solver, sweep.watched
    )


def peak_diagram(
    system: System,
    start: ArrayLike,
    parameter: str,
    values: Floats,
    transient: float,
    span: float,
    solver: Solver = ACCURATE,
    exponents: bool = True,
    watched: int = 0,
) -> PeakDiagram:
    swept = {parameter: values}
    runs = run_many(system, start, swept, transient, span, solver, exponents, watched, troughs=True)
    found, running = ends_of(system, runs, swept), runs.status == Status.RUNNING
    # An orbit that creeps towards its equilibrium has no peaks, and is drawn where it has got to.
    creeping = running & (runs.highest[1] - runs.lowest[1] <= CREEPING_SHARE * runs.scales).all(axis=0)
    creeping[runs.mark_orbits] = False
    resting = np.flatnonzero(found.captured | creeping)
    kept, low = ((running & ~found.captured)[each] for each in (runs.mark_orbits, runs.trough_orbits))
    exhausted = (runs.status == Status.BELOW_FLOOR) & (system.floor == 0)
    return PeakDiagram(
        values,
        np.concatenate([runs.mark_orbits[kept], resting]),
        np.concatenate([runs.marks[kept], watched_values(found.ends[:, resting], watched)]),
        runs.trough_orbits[low],
        runs.troughs[low],
        np.where(found.captured & ~np.isnan(found.exponents), found.exponents, runs.exponents),
        ~found.captured & (runs.exponents * span > NEUTRAL_STRETCHING),
        found.lost.any(axis=0) | exhausted,
        runs.negative & (system.floor >= 0) & (solver.method != "accurate"),
        np.where(exhausted, Status.RUNNING, runs.status),
    )


def _centres(interval: Interval, count: int) -> Floats:
    return interval[0] + (interval[1] - interval[0]) * (np.arange(count) + 0.5) / count
