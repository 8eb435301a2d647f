"""A look-up grid that tells a kernel, in one read, which attractors a state is near.

The grid is a plane, on which states of more than two variables are projected.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.basins.attractor import Attractor
from kernels.basins.slice import projection
from kernels.jit import Floats, kernel

MOST_ATTRACTORS = 32  # one bit each
CELLS = 320
_MARGIN = 3  # empty cells round the edge, which take every state beyond the grid


class LookupGrid(NamedTuple):
    near: NDArray[np.uint32]  # [cell]: bit k is set where attractor k is near
    piece: NDArray[np.uint8]  # [cell]: which piece of a curve or chaotic set is there
    to_cells: Floats  # [column or row, variable]: times a state, plus `offset`, gives its cell
    offset: Floats
    cycles: int  # the bits of the attractors that are cycles
    pieces: NDArray[np.int64]  # [attractor]
    first_trap: NDArray[np.int64]  # [attractor]: its first row of `traps`
    traps: Floats  # for each point: its state, then its matrix row by row


def lookup_grid(attractors: Sequence[Attractor], scale: Floats) -> LookupGrid:
    n, view = len(scale), projection(scale)
    outlines = [_outline(attractor, view) for attractor in attractors] or [np.array([[0.0, 1.0], [0.0, 1.0]])]
    low = np.min([outline.min(axis=1) for outline in outlines], axis=0)
    size = np.max([outline.max(axis=1) for outline in outlines], axis=0) - low
    # A set that lies along an axis has no height; a thin cell keeps passing orbits from counting.
    size = np.maximum(size, 1e-6 * size.max())
    density = (CELLS - 2 * _MARGIN - 1) / size
    corner = low - (_MARGIN + 0.5) / density

    near, piece = np.zeros((CELLS, CELLS), np.uint32), np.zeros((CELLS, CELLS), np.uint8)
    traps, first_trap, cycles = [np.empty((0, n + n * n))], [], 0
    for index, (attractor, outline) in enumerate(zip(attractors, outlines, strict=False)):
        columns, rows = ((outline - corner[:, None]) * density[:, None]).astype(np.intp)
        first_trap.append(sum(map(len, traps)))
        if attractor.traps is None:
            _mark_set(columns, rows, attractor.pieces, 1 << index, near, piece, np.zeros_like(piece))
            continue
        cycles |= 1 << index
        traps.append(np.hstack([attractor.points, attractor.traps.reshape(-1, n * n)]))
        for left, right, bottom, top in zip(*columns.reshape(2, -1), *rows.reshape(2, -1), strict=True):
            near[bottom : top + 1, left : right + 1] |= np.uint32(1 << index)
    counts = np.array([attractor.pieces for attractor in attractors], np.int64)
    tables = counts, np.array(first_trap, np.int64), np.vstack(traps)
    return LookupGrid(
        near.ravel(), piece.ravel(), view * density[:, None], -corner * density, cycles, *tables
    )


def _outline(attractor: Attractor, view: Floats) -> Floats:
    """[2, point]: the projected sample itself, or the traps' boxes: lower corners, then upper."""
    points = view @ attractor.points.T
    if attractor.traps is None:
        return points
    reach = np.sqrt(np.abs(np.einsum("ai,pia->ap", view, np.linalg.solve(attractor.traps, view.T[None]))))
    return np.hstack([points - reach, points + reach])


@kernel
def _mark_set(
    columns: NDArray[np.intp],
    rows: NDArray[np.intp],
    pieces: int,
    bit: int,
    near: NDArray[np.uint32],
    piece: NDArray[np.uint8],
    visited: NDArray[np.uint8],
) -> None:
    """Mark the cells that an orbit visits, and their neighbours, which take the highest piece beside them."""
    number = 0
    for time in range(len(rows)):
        number = number + 1 if number < pieces else 1
        visited[rows[time], columns[time]] = number
    for row in range(1, CELLS - 1):
        for column in range(1, CELLS - 1):
            if not visited[row, column]:
                continue
            for up in range(row - 1, row + 2):
                for across in range(column - 1, column + 2):
                    number = (visited[up, across] or visited[row, column]) - 1
                    piece[up, across] = max(piece[up, across], number) if near[up, across] & bit else number
                    near[up, across] |= bit
