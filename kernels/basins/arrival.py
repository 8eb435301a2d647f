"""Where orbits are in the look-up grid, and when they entered a cycle's traps.

`history` is a round's states, as [step, variable, lane], beginning with the one before the round.
"""

import math

import numpy as np
from numpy.typing import NDArray

from kernels.basins.lookup import ROUND
from kernels.exp import multiply_add
from kernels.jit import Floats, inline
from kernels.outcomes import ESCAPE_SIZE

Lanes = NDArray[np.uintp]

BEYOND = 1  # a cell of the grid's empty margin, which stands for an orbit that has escaped


@inline
def cell_at(
    to_cells: Floats, offset: Floats, side: int, history: Floats, step: int, n: int, lane: int
) -> int:
    """Of one lane at one step of the round."""
    across, up, size = offset[0], offset[1], 0.0
    for i in range(n):
        value = history[step, i, lane]
        across, up, size = across + to_cells[0, i] * value, up + to_cells[1, i] * value, size + abs(value)
    inside = (across > 0) & (across < side) & (up > 1) & (up < side)
    cell = np.int32(up if inside else 0.0) * np.int32(side) + np.int32(across if inside else 0.0)
    return int(cell if size < ESCAPE_SIZE else np.int32(BEYOND))


@inline
def _size(traps: Floats, row: int, history: Floats, back: int, n: int, lane: int) -> float:
    """Of the state `back` steps before the round's end, in the trap of that step. It is below 1 inside."""
    trap, step, size = np.uintp(np.intp(row) - back), np.uintp(ROUND - back), -0.0
    for i in range(n):
        weighted = -0.0
        for j in range(n):
            weighted = multiply_add(
                traps[trap, n + i * n + j], history[step, j, lane] - traps[trap, j], weighted
            )
        size = multiply_add(weighted, history[step, i, lane] - traps[trap, i], size)
    return size


@inline
def trap_holding(
    traps: Floats, owners: NDArray[np.int64], first: int, end: int, history: Floats, n: int, lane: int
) -> int:
    """The first of these rows whose trap holds the lane at the round's end; 0 if none does."""
    found = 0
    for row in range(np.intp(first), np.intp(end)):
        holds = (_size(traps, row, history, 0, n, lane) < 1.0) & (owners[np.uintp(row), 1] >= 0)
        found += row * (holds & (found == 0))
    return found


@inline
def time_in_traps(
    traps: Floats,
    rows: Lanes,
    lanes: Lanes,
    count: int,
    history: Floats,
    n: int,
    backs: NDArray[np.intp],
    times: Floats,
) -> None:
    """Fill `times` with how long before the round's end each listed lane entered the traps.

    Bisection finds the whole generations, and interpolation the fraction. Each halving is a pass over all
    the lanes, so that the processor can work on several at once. `backs` is scratch space.
    """
    for turn in range(count):
        backs[turn] = 0
    jump = ROUND // 2
    while jump:
        for turn in range(count):
            size = _size(traps, rows[turn], history, backs[turn] + jump, n, lanes[turn])
            backs[turn] += jump * (size < 1.0)
        jump //= 2
    for turn in range(count):
        times[0, turn] = _size(traps, rows[turn], history, backs[turn], n, lanes[turn])
        times[1, turn] = _size(traps, rows[turn], history, backs[turn] + 1, n, lanes[turn])
    for turn in range(count):
        inner, outer = math.sqrt(times[0, turn]), math.sqrt(times[1, turn])
        times[0, turn] = backs[turn] + ((1.0 - inner) / (outer - inner) if outer >= 1.0 else 1.0)
