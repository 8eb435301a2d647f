"""Counts a block of orbits into pixels as they are made."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, inline, kernel
from kernels.maps.orbits import slice_length
from kernels.rule import LANES, Program, record, whole_vectors
from kernels.system import Interval, System, aligned
from runtime.pool import slices_of

Counts = NDArray[np.unsignedinteger]
Columns = NDArray[np.intp]

# Generations whose pixel rows are noted before they are counted. Most short periods divide both.
_FIRST_BATCH, _BATCH = 48, 192
# So many lanes take all their steps together, which keeps their counters in the L2 cache.
_GROUP = 128
# So many states are made at a time, and four columns are counted at a time, to stay in the L1 cache.
_STATES_AT_ONCE = 2048


def counter_type(steps: int) -> type[np.unsignedinteger]:
    """The smallest that holds this many visits. Small counters take less of the processor's cache."""
    return np.uint16 if steps < 2**16 else np.uint32


def count_visits(
    system: System,
    registers: Floats,
    weights: Floats,
    window: Interval,
    steps: int,
    columns: Columns,
    counts: Counts,
) -> None:
    """Fill each lane's column of `counts` from its next `steps` states. The last row takes the misses.

    Unless the map is forced, a lane that returns to exactly the same float64 state can only repeat
    itself, so its remaining steps are counted by multiplication. `registers` and `columns` are used up.
    """
    if steps < 1 or counts.shape[1] > 2**16:
        raise ValueError("A diagram needs at least one step, and fewer than 65,536 rows.")
    n, (low, high), done = system.dimension, map(float, window), 0
    width = _GROUP if system.rule.recorder else LANES  # Any other stepper needs many lanes to be quick.
    space = aligned(len(registers) + n * max(1, _STATES_AT_ONCE // (n * width)), width)
    for length in slices_of(steps, _BATCH * max(1, 2 * slice_length(system, len(columns)) // _BATCH)):
        times = done, done + length, steps
        columns = columns[
            : _count(system.program, registers, weights, low, high, times, columns, counts, space)
        ]
        done += length
        if not columns.size:
            return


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
    times: tuple[int, int, int],
    columns: Columns,
    counts: Counts,
    space: Floats,
) -> int:
    """`times` are the steps taken so far, after this call, and in all. Returns how many lanes are left."""
    width, left = space.shape[1], 0
    group, states = space[: len(registers)], space[len(registers) :].reshape(-1, program.dimension, width)
    for first in range(0, len(columns), width):
        own = columns[first : first + width]
        if times[0] == 0:  # Cleared only now, the counters are still in the cache when they are needed.
            for column in own:
                for row in range(counts.shape[1]):
                    counts[column, row] = 0
        for row in range(len(registers)):
            for lane in range(width):
                group[row, lane] = registers[row, min(first + lane, len(columns) - 1)]
        for lane in range(_count_group(program, group, weights, low, high, times, own, counts, states)):
            columns[left] = own[lane]
            for row in range(len(registers)):
                registers[row, left] = group[row, lane]
            left += 1
    return left


@kernel
def _count_group(
    program: Program,
    registers: Floats,
    weights: Floats,
    low: float,
    high: float,
    times: tuple[int, int, int],
    columns: Columns,
    counts: Counts,
    states: Floats,
) -> int:
    """As `_count`, for the lanes of one group."""
    (done, end, steps), (n, width) = times, states.shape[1:]
    lanes, rows = len(columns), counts.shape[1] - 1
    # The extra cache line keeps one column's notes from all competing for the same cache set.
    noted, before = np.empty((_BATCH, width + 32), np.uint16), np.empty((n, width))
    scale = rows / (high - low)
    while lanes and done < end:
        batch, stepped = min(_BATCH if done else _FIRST_BATCH, end - done), whole_vectors(lanes, width)
        for variable in range(n):
            for lane in range(lanes):
                before[variable, lane] = registers[variable, lane]
        for first in range(0, batch, len(states)):
            record(program, registers, stepped, states[: batch - first])
            for time in range(min(len(states), batch - first)):
                weight = weights[0]
                for variable in range(1, n):
                    for lane in range(stepped):
                        total = weight * states[time, 0, lane]
                        states[time, 0, lane] = total + weights[variable] * states[time, variable, lane]
                    weight = 1.0
                for lane in range(stepped):
                    noted[first + time, lane] = _row(weight * states[time, 0, lane], low, high, scale, rows)
        _add_up(noted[:batch], columns[:lanes], counts)

        done += batch
        turns, rest = divmod(steps - done, batch)
        for lane in range(lanes - 1, -1, -1):
            repeats = not program.time_row
            for variable in range(n):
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


@kernel
def _add_up(noted: NDArray[np.uint16], columns: Columns, counts: Counts) -> None:
    whole, one = len(columns) - len(columns) % 4, np.uint32(1)
    for first in range(0, whole, 4):
        a, b, c, d = columns[first], columns[first + 1], columns[first + 2], columns[first + 3]
        for step in range(len(noted)):
            four = noted[step, first:]
            p, q, r, s = four[0], four[1], four[2], four[3]
            counts[a, p] += one
            counts[b, q] += one
            counts[c, r] += one
            counts[d, s] += one
    for lane in range(whole, len(columns)):
        for step in range(len(noted)):
            counts[columns[lane], noted[step, lane]] += one
