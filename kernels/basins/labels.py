"""Following many starts until each reaches a known attractor.

Orbits run side by side in lanes. After each round of a few generations every lane is looked up in the
grid, and one that has arrived hands its lane to the next start, so no step is spent on an orbit whose
end is known.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kernels.basins.arrival import BEYOND, cell_at, time_in_traps, trap_holding
from kernels.basins.lookup import ROUND, LookupGrid
from kernels.jit import Floats, inline, kernel
from kernels.rule import Program, record, whole_vectors
from kernels.system import System, aligned
from runtime.cores import CORES
from runtime.pool import blocks, in_parallel

UNDECIDED, ESCAPED = -1, -2

_LANES = 128  # A round's history of two variables then fits the L1 cache.
# A curve or chaotic set has no trap: an orbit has reached it once it has stayed beside it this long.
STAY = 144
_CHUNK_STEPS = 4e7  # bounds others' wait for a core, even if no orbit of a chunk ever settles
_SMALLEST_CHUNK = 1024
# Rows of the lanes' records.
_START, _BORN, _CANDIDATES, _ARRIVED = range(4)

Ends = tuple[NDArray[np.int8], NDArray[np.uint16], NDArray[np.float32]]


@dataclass(frozen=True, eq=False)
class BasinLabels:
    """Where each start ends. All three arrays have the shape of the starts."""

    labels: NDArray[np.int8]  # an attractor's index, UNDECIDED or ESCAPED
    phases: NDArray[np.uint16]  # the piece it is on in generations that are multiples of the piece count
    times: NDArray[np.float32]  # generations until it arrived or escaped


def label_starts(
    system: System,
    grid: LookupGrid,
    columns: Floats,
    steps: int,
    rows: Floats | None = None,
    stay: int = STAY,
) -> BasinLabels:
    """For starts given as [variable, column].

    With `rows`, [variable, row], the starts are each row plus each column, and are never stored.
    """
    shape = columns.shape[1:] if rows is None else (rows.shape[1], columns.shape[1])
    columns, rows = np.array(columns, float, order="C"), np.zeros((len(columns), 1)) if rows is None else rows
    n, count = system.dimension, math.prod(shape)
    labels, phases, times = np.empty(count, np.int8), np.zeros(count, np.uint16), np.empty(count, np.float32)
    follow = _follow_two_variables if n == 2 else _follow_any

    def label(block: slice) -> None:
        registers, history = system.registers(_LANES, np.zeros(n)), aligned(ROUND + 1, n, _LANES)
        ends = labels[block], phases[block], times[block]
        follow(system.program, registers, history, grid, columns, rows, block.start, steps, stay, ends)

    size = min(_CHUNK_STEPS / steps / math.sqrt(system.rule.cost), count / CORES)
    in_parallel(label, blocks(count, max(math.ceil(size), _SMALLEST_CHUNK)))
    return BasinLabels(labels.reshape(shape), phases.reshape(shape), times.reshape(shape))


@inline
def _phase(piece: int, age: int, pieces: int) -> int:
    """(piece - age) mod pieces, by the processor's fastest division."""
    return int(np.uint32(piece + age * (pieces - 1)) % np.uint32(pieces))


@inline
def _set_reached(kept: int, stayed: int, stay: int) -> int:
    """Which of the sets in `kept`, a bit for each, an orbit has reached by staying beside them this long."""
    label = UNDECIDED
    # Between sets that overlap, wait longer; then the first has it.
    if kept and stayed >= (4 * stay if kept & (kept - 1) else stay):
        label = 0
        while not kept >> label & 1:
            label += 1
    return label


def _follower(dimension: int) -> Callable[..., None]:
    """The kernel for one number of variables, with its loops over them unrolled; 0 stands for any number."""

    @kernel
    def follow(
        program: Program,
        registers: Floats,
        history: Floats,
        grid: LookupGrid,
        columns: Floats,
        rows: Floats,
        first: int,
        steps: int,
        stay: int,
        ends: Ends,
    ) -> None:
        n = dimension if dimension else program.dimension
        side, occupied, sets, piece, trap_rows, to_cells, offset, pieces, traps, owners = grid
        labels, phases, times = ends
        records, inside_for = np.zeros((4, _LANES), np.int64), np.empty((2, _LANES))
        cells, urgent = np.empty(_LANES, np.uint32), np.empty(_LANES, np.bool_)
        backs = np.empty(_LANES, np.intp)
        # Lists of lanes. They are filled without branches, which spares many mispredictions.
        due, others = np.empty(_LANES, np.uintp), np.empty(_LANES, np.uintp)
        free, traps_entered = np.arange(_LANES).astype(np.uintp), np.empty(_LANES, np.uintp)
        column, row = first % columns.shape[1], first // columns.shape[1]
        lanes, free_count, begun, now = _LANES, _LANES, 0, 0
        following = history[1:]

        while True:
            refilled = min(free_count, len(labels) - begun)
            for turn in range(refilled):
                lane = free[turn]
                for i in range(n):
                    value = columns[i, np.uintp(column)] + rows[i, np.uintp(row)]
                    registers[i, lane] = value if value >= program.floor else np.nan
                records[_START, lane], records[_BORN, lane], records[_CANDIDATES, lane] = begun, now, 0
                begun, column = begun + 1, column + 1
                if column == columns.shape[1]:
                    column, row = 0, row + 1
            if refilled < free_count:
                lanes = _close_gaps(registers, n, records, lanes, free[refilled:free_count])
                if lanes == 0:
                    return

            for i in range(n):
                for at in range(_LANES):
                    history[0, i, at] = registers[i, at]
            record(program, registers, whole_vectors(lanes, _LANES), following)
            now += ROUND
            for at in range(lanes):
                cells[at] = cell_at(to_cells, offset, side, history, ROUND, n, at)
            for at in range(lanes):
                is_old = now - records[_BORN, at] >= steps
                urgent[at] = is_old | (records[_CANDIDATES, at] != 0) | (cells[at] == BEYOND)
            due_count = 0
            for at in range(lanes):
                due[np.uintp(due_count)] = at
                due_count += occupied[cells[at]] | urgent[at]

            free_count = other_count = 0
            for turn in range(due_count):
                lane = due[turn]
                cell = cells[lane]
                trap = trap_holding(traps, owners, trap_rows[cell, 0], trap_rows[cell, 1], history, n, lane)
                free[np.uintp(free_count)] = others[np.uintp(other_count)] = lane
                traps_entered[np.uintp(free_count)] = trap
                free_count += trap != 0
                other_count += (trap == 0) & (urgent[lane] | (sets[cell] != 0))

            time_in_traps(traps, traps_entered, free, free_count, history, n, backs, inside_for)
            for turn in range(free_count):
                lane, trap = free[turn], traps_entered[turn]
                start, age = np.uintp(records[_START, lane]), now - records[_BORN, lane]
                labels[start] = owners[trap, 0]
                phases[start] = _phase(owners[trap, 1], age, pieces[np.uintp(owners[trap, 0])])
                times[start] = age - inside_for[0, turn]

            for turn in range(other_count):
                lane = others[turn]
                cell, age = cells[lane], now - records[_BORN, lane]
                label, phase, time = UNDECIDED, 0, age
                if cell == BEYOND:
                    label, time = ESCAPED, age - ROUND
                    while cell_at(to_cells, offset, side, history, time - age + ROUND, n, lane) != BEYOND:
                        time += 1
                else:
                    near = np.int64(sets[cell])
                    kept = near & records[_CANDIDATES, lane]
                    if near and not kept:
                        kept, step = near, ROUND - 1
                        while (
                            step >= 0 and sets[cell_at(to_cells, offset, side, history, step, n, lane)] & near
                        ):
                            step -= 1
                        records[_ARRIVED, lane] = age - ROUND + step + 1
                    records[_CANDIDATES, lane] = kept
                    label = _set_reached(kept, age - records[_ARRIVED, lane], stay)
                    if label != UNDECIDED:
                        phase, time = _phase(piece[cell], age, pieces[label]), records[_ARRIVED, lane]
                if label != UNDECIDED or age >= steps:
                    start, free[free_count] = np.uintp(records[_START, lane]), lane
                    labels[start], phases[start], times[start] = label, phase, time
                    free_count += 1

    return follow


@kernel
def _close_gaps(
    registers: Floats, n: int, records: NDArray[np.int64], lanes: int, gaps: NDArray[np.uintp]
) -> int:
    """Move the last lanes into the gaps. Returns how many lanes are left."""
    for gap in gaps:
        records[_START, gap] = -1
    for lane in range(lanes - 1, -1, -1):
        if records[_START, lane] < 0:
            lanes -= 1
            for i in range(n):
                registers[i, lane] = registers[i, lanes]
            for field in range(len(records)):
                records[field, lane] = records[field, lanes]
    return lanes


_follow_two_variables, _follow_any = _follower(2), _follower(0)
