"""Following many starts until each reaches a known attractor.

Orbits run side by side in lanes. Every few generations each lane is looked up in the grid, and one
that has arrived hands its lane to the next start, so no step is spent on an orbit whose end is known.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.basins.lookup import CELLS, LookupGrid
from kernels.basins.slice import Slice
from kernels.jit import Floats, inline, kernel
from kernels.outcomes import ESCAPE_SIZE
from kernels.rule import Program, accepted, evaluate
from kernels.system import System
from runtime.cores import CORES
from runtime.pool import blocks, in_parallel

UNDECIDED, ESCAPED = -1, -2

_LANES = 256
_ROUND = 16  # generations between look-ups
# A curve or chaotic set has no trap: an orbit has reached it once it has stayed beside it this long.
_STAY = 144
_BEYOND = 1  # a cell of the grid's empty margin, which stands for an orbit that has escaped
_CHUNK_STEPS = 1e7  # bounds others' wait for a core, even if no orbit of a chunk ever settles
# Rows of the lanes' records.
_START, _BORN, _CANDIDATES, _ARRIVED = range(4)


@dataclass(frozen=True, eq=False)
class BasinLabels:
    """Where each start ends. All three arrays have the shape of the starts."""

    labels: NDArray[np.int8]  # an attractor's index, UNDECIDED or ESCAPED
    phases: NDArray[np.uint16]  # the piece it is on in generations that are multiples of the piece count
    times: NDArray[np.float32]  # generations until it arrived or escaped


def label_points(system: System, grid: LookupGrid, starts: Floats, steps: int) -> BasinLabels:
    """For starts given as [variable, point]."""
    columns = np.array(starts, dtype=float, order="C")
    return _label_all(system, grid, columns, np.zeros((len(columns), 1)), (columns.shape[1],), steps)


def label_grid(
    system: System, grid: LookupGrid, plane: Slice, xs: Floats, ys: Floats, steps: int
) -> BasinLabels:
    """For every pair of an x and a y on the slice, as [row, column]. The starts are never stored."""
    columns, rows = plane.states(np.array([xs, 0 * xs])), np.zeros((system.dimension, len(ys)))
    rows[plane.axes[1]] = ys
    return _label_all(system, grid, columns, rows, (len(ys), len(xs)), steps)


def _label_all(
    system: System, grid: LookupGrid, columns: Floats, rows: Floats, shape: tuple[int, ...], steps: int
) -> BasinLabels:
    """Each start is the sum of one of the `columns` and one of the `rows`, which are [variable, point]."""
    n, count = system.dimension, math.prod(shape)
    labels, phases, times = np.empty(count, np.int8), np.zeros(count, np.uint16), np.empty(count, np.float32)

    def label(block: slice) -> None:
        registers = system.registers(_LANES, np.zeros(n))
        history, records = np.empty((n * (_ROUND + 1), _LANES)), np.zeros((4, _LANES), np.int64)
        ends = labels[block], phases[block], times[block]
        _label(system.program, registers, history, records, grid, columns, rows, block.start, steps, *ends)

    size = min(_CHUNK_STEPS / steps / math.sqrt(system.rule.cost), count / (2 * CORES))
    in_parallel(label, blocks(count, max(int(size), 4 * _LANES)))
    return BasinLabels(labels.reshape(shape), phases.reshape(shape), times.reshape(shape))


@kernel
def _planar_size(traps: Floats, row: int, x: float, y: float) -> float:
    """`_size` for two variables. Being short, it is compiled into its callers, which halves their time."""
    u, v = x - traps[row, 0], y - traps[row, 1]
    return (traps[row, 2] * u + 2 * traps[row, 3] * v) * u + traps[row, 5] * v * v


@kernel
def _size(traps: Floats, row: int, history: Floats, first: int, n: int, lane: int) -> float:
    """Of the state whose first variable is in row `first` of the history. It is below 1 inside the trap."""
    size = 0.0
    for i in range(n):
        u = history[first + i, lane] - traps[row, i]
        for j in range(n):
            size += traps[row, n + i * n + j] * u * (history[first + j, lane] - traps[row, j])
    return size


@inline
def _cell(across: float, up: float) -> int:
    inside = (across > 0) & (across < CELLS) & (up > 1) & (up < CELLS)
    return int(np.int32(up if inside else 0.0) * np.int32(CELLS) + np.int32(across if inside else 0.0))


@kernel
def _run_round(program: Program, registers: Floats, lanes: int, history: Floats) -> None:
    """`history` gets the state before the round and after each generation, one row for each variable."""
    n, floor = program.dimension, program.floor
    for row in range(n):
        for lane in range(lanes):
            history[row, lane] = registers[row, lane]
    for step in range(1, _ROUND + 1):
        evaluate(program, registers, lanes)
        for row in range(n):
            for lane in range(lanes):
                registers[row, lane] = history[n * step + row, lane] = accepted(
                    registers[n + row, lane], floor
                )


@kernel
def _find_cells(
    to_cells: Floats, offset: Floats, registers: Floats, lanes: int, sums: Floats, cells: NDArray[np.int32]
) -> None:
    for lane in range(lanes):
        sums[0, lane], sums[1, lane], sums[2, lane] = offset[0], offset[1], 0.0
    for i in range(to_cells.shape[1]):
        across, up = to_cells[0, i], to_cells[1, i]
        for lane in range(lanes):
            sums[0, lane] += across * registers[i, lane]
            sums[1, lane] += up * registers[i, lane]
            sums[2, lane] += abs(registers[i, lane])
    for lane in range(lanes):
        cells[lane] = _cell(sums[0, lane], sums[1, lane]) if sums[2, lane] < ESCAPE_SIZE else _BEYOND


@kernel
def _cell_at(to_cells: Floats, offset: Floats, history: Floats, step: int, lane: int) -> int:
    """As `_find_cells`, for one lane at an earlier step of the round."""
    n, across, up, size = to_cells.shape[1], offset[0], offset[1], 0.0
    for i in range(n):
        value = history[n * step + i, lane]
        across, up, size = across + to_cells[0, i] * value, up + to_cells[1, i] * value, size + abs(value)
    return _cell(across, up) if size < ESCAPE_SIZE else _BEYOND


@kernel
def _label(
    program: Program,
    registers: Floats,
    history: Floats,
    records: NDArray[np.int64],
    grid: LookupGrid,
    columns: Floats,
    rows: Floats,
    first: int,
    steps: int,
    labels: NDArray[np.int8],
    phases: NDArray[np.uint16],
    times: NDArray[np.float32],
) -> None:
    near, piece, to_cells, offset, cycles, pieces, first_trap, traps = grid
    n, sums = program.dimension, np.empty((3, _LANES))
    cells, due = np.empty(_LANES, np.int32), np.empty(_LANES, np.intp)
    column, row = first % columns.shape[1], first // columns.shape[1]
    lanes, begun, now, due_count = _LANES, 0, 0, _LANES
    for lane in range(lanes):
        records[_START, lane], due[lane] = -1, lane

    while True:
        # Give each free lane the next start. With none left, close the gap with the last lane.
        for turn in range(due_count - 1, -1, -1):
            lane = due[turn]
            if records[_START, lane] >= 0:
                continue
            if begun < len(labels):
                for i in range(n):
                    value = columns[i, column] + rows[i, row]
                    registers[i, lane] = value if value >= program.floor else np.nan
                records[_START, lane], records[_BORN, lane], records[_CANDIDATES, lane] = begun, now, 0
                begun, column = begun + 1, column + 1
                if column == columns.shape[1]:
                    column, row = 0, row + 1
            else:
                lanes -= 1
                for i in range(n):
                    registers[i, lane] = registers[i, lanes]
                for field in range(len(records)):
                    records[field, lane] = records[field, lanes]
        if lanes == 0:
            return

        _run_round(program, registers, lanes, history)
        now += _ROUND
        _find_cells(to_cells, offset, registers, lanes, sums, cells)
        # Listing the lanes that need a closer look, without a branch, spares many mispredictions.
        due_count = 0
        for lane in range(lanes):
            due[np.uintp(due_count)] = lane
            is_near = (near[np.uintp(cells[lane])] | records[_CANDIDATES, lane]) != 0
            due_count += is_near | (cells[lane] == _BEYOND) | (now - records[_BORN, lane] >= steps)

        for turn in range(due_count):
            lane = due[turn]
            cell, age = cells[lane], now - records[_BORN, lane]
            nearby = np.int64(near[cell])
            label, phase, time = UNDECIDED, 0, float(age)

            if cell == _BEYOND:
                step = 0
                while _cell_at(to_cells, offset, history, step, lane) != _BEYOND:
                    step += 1
                label, time = ESCAPED, float(age - _ROUND + step)

            index = 0
            while label == UNDECIDED and (nearby & cycles) >> index:
                period, base = pieces[index], first_trap[index]
                for point in range(period if (nearby & cycles) >> index & 1 else 0):
                    # Walk back through the round to when it entered the traps, to a fraction of a generation.
                    step, at, inner = _ROUND, point, 0.0
                    while step >= 0:
                        if n == 2:
                            x, y = history[2 * step, lane], history[2 * step + 1, lane]
                            size = _planar_size(traps, base + at, x, y)
                        else:
                            size = _size(traps, base + at, history, n * step, n, lane)
                        if not size < 1.0:
                            break
                        step, at, inner = step - 1, at - 1 if at else period - 1, size
                    if step < _ROUND:
                        label, phase = index, _phase(point, age, period)
                        inner, outer = math.sqrt(inner), math.sqrt(size)
                        time -= _ROUND - 1 - step + ((1.0 - inner) / (outer - inner) if step >= 0 else 0.0)
                        break
                index += 1

            sets = nearby & ~cycles
            kept = sets & records[_CANDIDATES, lane]
            records[_CANDIDATES, lane] = kept if kept else sets
            if sets and not kept:
                step = _ROUND
                while step > 0 and near[_cell_at(to_cells, offset, history, step - 1, lane)] & sets:
                    step -= 1
                records[_ARRIVED, lane] = age - _ROUND + step
            # Between sets that overlap, wait longer; then the first has it.
            stay = 4 * _STAY if kept & (kept - 1) else _STAY
            if label == UNDECIDED and kept and age - records[_ARRIVED, lane] >= stay:
                label = 0
                while not kept >> label & 1:
                    label += 1
                phase, time = _phase(piece[cell], age, pieces[label]), float(records[_ARRIVED, lane])

            if label != UNDECIDED or age >= steps:
                start, records[_START, lane] = records[_START, lane], -1
                labels[start], phases[start], times[start] = label, phase, time


@inline
def _phase(piece: int, age: int, pieces: int) -> int:
    """(piece - age) mod pieces, by the processor's fastest division."""
    return int(np.uint32(piece + age * (pieces - 1)) % np.uint32(pieces))
