"""Many orbits at once, and the diagram of their peaks over a parameter."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kernels.flows.block import WIDTH, Status
from kernels.flows.equilibria import Capture, Flags, capture
from kernels.flows.orbits import ACCURATE, Orbits, Solver, Swept
from kernels.jit import Floats
from kernels.system import System
from runtime.pool import blocks, in_parallel


@dataclass(frozen=True)
class Runs:
    """Every array's last axis runs over the orbits, or over their peaks."""

    peak_orbits: NDArray[np.intp]  # the orbit that each peak belongs to
    peak_heights: Floats  # of the first variable, after the transient
    exponents: Floats  # the largest Lyapunov exponent, if asked for
    status: Floats
    negative: Flags  # whether any variable was ever below zero
    ends: Floats  # [variable, orbit]
    scales: Floats
    absent: Flags


def run_many(
    system: System,
    starts: ArrayLike,
    swept: Swept,
    transient: float,
    span: float,
    solver: Solver = ACCURATE,
    exponents: bool = False,
) -> Runs:
    """One orbit for each start, [variable] or [variable, orbit], and each value of the `swept` parameters."""
    given = np.reshape(starts, (system.dimension, -1))
    count = max([given.shape[1], *map(len, swept.values())])
    every = np.broadcast_to(given, (system.dimension, count))

    def run(part: slice) -> Runs:
        values = {name: column[part] for name, column in swept.items()}
        orbits = Orbits(system, every[:, part], values, solver, tangents=int(exponents))
        early, late = orbits.advance(transient), orbits.advance(transient + span, watched=0)
        return Runs(
            part.start + late.peak_lanes,
            orbits.plain(late.peak_states)[0],
            np.where(orbits.status == Status.RUNNING, late.exponents[0] if exponents else np.nan, np.nan),
            orbits.status.copy(),
            orbits.plain(np.fmin(early.lowest, late.lowest)).min(axis=0) < 0,
            orbits.plain(orbits.state),
            np.fmax(orbits.sizes(early), orbits.sizes(late)),
            orbits.absent,
        )

    parts = in_parallel(run, blocks(count, WIDTH))
    return Runs(*(np.concatenate([getattr(part, f.name) for part in parts], axis=-1) for f in fields(Runs)))


def work_per_span(
    system: System, start: ArrayLike, swept: Swept, span: float, solver: Solver = ACCURATE
) -> float:
    """What one orbit costs, in Taylor steps, judged from a short run of up to a block of them."""
    orbits = Orbits(system, start, swept, replace(solver, most_steps=solver.most_steps // 10))
    orbits.advance(span / 10)
    return 10 * orbits.work + 100


def captures(system: System, runs: Runs, swept: Swept) -> Capture:
    return capture(system, np.where(runs.status, np.nan, runs.ends), runs.scales, runs.absent, swept)


@dataclass(frozen=True, eq=False)
class PeakDiagram:
    values: Floats  # of the parameter, one a column
    columns: NDArray[np.intp]  # of each point
    heights: Floats  # peaks of the first variable, or its value at an equilibrium
    exponents: Floats  # [column]
    chaotic: Flags  # [column]: errors grew more than a regular orbit could account for
    collapsed: Flags  # [column]: a species dies out
    negative: Flags  # [column]: a population went below zero
    status: Floats  # [column]


def peak_diagram(
    system: System,
    start: ArrayLike,
    parameter: str,
    values: Floats,
    transient: float,
    span: float,
    solver: Solver = ACCURATE,
    exponents: bool = True,
) -> PeakDiagram:
    swept = {parameter: values}
    runs = run_many(system, start, swept, transient, span, solver, exponents)
    found = captures(system, runs, swept)
    resting = np.flatnonzero(found.captured)
    kept = ~found.captured[runs.peak_orbits] & (runs.status[runs.peak_orbits] == Status.RUNNING)
    return PeakDiagram(
        values,
        np.concatenate([runs.peak_orbits[kept], resting]),
        np.concatenate([runs.peak_heights[kept], found.ends[0, resting]]),
        np.where(found.captured, found.exponents, runs.exponents),
        ~found.captured & (runs.exponents * span > 8),
        found.lost.max(axis=0),
        runs.negative & (system.floor >= 0),
        runs.status,
    )
