"""Counts a block of orbits into pixels as they are made."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, inline, kernel
from kernels.maps.orbits import slice_length
from kernels.rule import Program, advance_by, whole_vectors
from kernels.system import Interval, System
from runtime.pool import slices_of

Counts = NDArray[np.uint32]
Columns = NDArray[np.uintp]

# Generations whose pixel rows are noted before they are counted. Most short periods divide it.
_BATCH = 192
# Counting a few columns at a time keeps their counters in the L1 cache.
_COLUMNS_AT_ONCE = 4


def count_visits(
    system: System,
    registers: Floats,
    weights: Floats,
    window: Interval,
    steps: int,
    columns: Columns,
    counts: Counts,
) -> None:
    """Count each lane's next `steps` states in its column of `counts`, whose last row takes the misses.

    Unless the map is forced, a lane that returns to exactly the same float64 state can only repeat
    itself, so its remaining steps are counted by multiplication. `registers` and `columns` are used up.
    """
    _clear(counts, columns)
    lanes, (low, high) = len(columns), map(float, window)
    # The extra cache line keeps one column's notes from all competing for the same cache set.
    noted, before = np.empty((_BATCH, lanes + 16), np.uint32), np.empty((system.dimension, lanes))
    left = steps
    for length in slices_of(steps, _BATCH * max(1, 2 * slice_length(system, lanes) // _BATCH)):
        for_lanes = columns[:lanes], counts, noted, before
        lanes = _count(system.program, registers, weights, low, high, length, left, *for_lanes)
        left -= length
        if not lanes:
            return


@kernel
def _clear(counts: Counts, columns: Columns) -> None:
    """Done here, it is shared between the cores, and leaves the counters in the cache of the right one."""
    for column in columns:
        counts[column] = 0


@inline
def _row(y: float, low: float, high: float, scale: float, rows: int) -> int:
    row, top = (y - low) * scale, rows - 0.5
    row = row if row < top else top
    return np.int32(row if (y >= low) & (y <= high) else float(rows))  # type: ignore[return-value]


@kernel
def _count(
    program: Program,
    registers: Floats,
    weights: Floats,
    low: float,
    high: float,
    steps: int,
    left: int,
    columns: Columns,
    counts: Counts,
    noted: Counts,
    before: Floats,
) -> int:
    """Take `steps` of the `left` that are wanted in all. Returns how many lanes still have some to take."""
    lanes, rows, last = len(columns), counts.shape[1] - 1, program.dimension - 1
    scale, plotted = rows / (high - low), np.empty(registers.shape[1])
    first_weight, last_weight = weights[0], weights[last] if last else 0.0
    for done in range(0, steps, _BATCH):
        batch = min(_BATCH, steps - done)
        for variable in range(last + 1):
            for lane in range(lanes):
                before[variable, lane] = registers[variable, lane]
        stepped = whole_vectors(lanes, registers.shape[1])
        for step in range(batch):
            advance_by(program, registers, stepped, 1)
            if last < 2:
                for lane in range(stepped):
                    y = first_weight * registers[0, lane] + last_weight * registers[last, lane]
                    noted[step, lane] = _row(y, low, high, scale, rows)
                continue
            plotted[:] = 0.0
            for variable in range(last + 1):
                for lane in range(stepped):
                    plotted[lane] += weights[variable] * registers[variable, lane]
            for lane in range(stepped):
                noted[step, lane] = _row(plotted[lane], low, high, scale, rows)

        whole = lanes - lanes % _COLUMNS_AT_ONCE
        for first in range(0, whole, _COLUMNS_AT_ONCE):
            a, b, c, d = columns[first], columns[first + 1], columns[first + 2], columns[first + 3]
            for step in range(batch):
                four = noted[step, first:]
                p, q, r, s = four[0], four[1], four[2], four[3]
                counts[a, p] += np.uint32(1)
                counts[b, q] += np.uint32(1)
                counts[c, r] += np.uint32(1)
                counts[d, s] += np.uint32(1)
        for lane in range(whole, lanes):
            for step in range(batch):
                counts[columns[lane], noted[step, lane]] += np.uint32(1)

        turns, rest = divmod(left - done - batch, batch)
        for lane in range(lanes - 1, -1, -1):
            repeats = not program.time_row
            for variable in range(last + 1):
                repeats &= before[variable, lane] == registers[variable, lane]
            if repeats:
                for step in range(batch):
                    counts[columns[lane], noted[step, lane]] += np.uint32(turns + (step < rest))
            if repeats or np.isnan(registers[0, lane]):
                lanes -= 1
                columns[lane] = columns[lanes]
                for row_index in range(len(registers)):
                    registers[row_index, lane] = registers[row_index, lanes]
    return lanes
