"""A look-up grid that tells a kernel, in one read, which attractors a state is near.

The grid is a plane, on which states of more than two variables are projected.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kernels.basins.attractor import Attractor
from kernels.basins.slice import projection
from kernels.jit import Floats, inline, kernel, kernel_with_gil
from kernels.system import State

MOST_ATTRACTORS = 32  # one bit each
ROUND = 16  # generations between an orbit's look-ups; a power of two
_MARGIN = 3  # empty cells round the edge, which take every state beyond the grid


class LookupGrid(NamedTuple):
    """Each point of a cycle has a row in `traps`, and the point k <= ROUND steps earlier is k rows up."""

    side: int  # the cells in a row, and in a column
    occupied: NDArray[np.bool_]  # [cell]: whether any attractor is near
    sets: NDArray[np.uint32]  # [cell]: bit k is set where attractor k, a curve or chaotic set, is near
    piece: NDArray[np.uint8]  # [cell]: which piece of such a set is there
    trap_rows: NDArray[np.uint16]  # [cell, first or end]: a range that has every trap that meets the cell
    to_cells: Floats  # [column or row, variable]: times a state, plus `offset`, gives its cell
    offset: Floats
    pieces: NDArray[np.int64]  # [attractor]
    traps: Floats  # [row]: the point's state, then its matrix row by row
    owners: NDArray[np.int64]  # [row, attractor or piece]; the piece is negative in rows that only lead up


def lookup_grid(attractors: Sequence[Attractor], scale: Floats, side: int) -> LookupGrid:
    return _lookup_grid(tuple(attractors), tuple(scale.tolist()), side)


@lru_cache(maxsize=4)  # A search asks for the same one several times.
def _lookup_grid(attractors: tuple[Attractor, ...], scale: State, side: int) -> LookupGrid:
    n, view = len(scale), projection(np.array(scale))
    outlines = [_outline(attractor, view) for attractor in attractors] or [np.array([[0.0, 1.0], [0.0, 1.0]])]
    extent = np.array([(outline.min(axis=1), outline.max(axis=1)) for outline in outlines])
    low = extent[:, 0].min(axis=0)
    size = extent[:, 1].max(axis=0) - low
    # A set that lies along an axis has no height; a thin cell keeps passing orbits from counting.
    size = np.maximum(size, 1e-6 * size.max())
    density = (side - 2 * _MARGIN - 1) / size
    corner = low - (_MARGIN + 0.5) / density

    occupied, trap_rows = np.zeros(side**2, np.bool_), np.zeros((side**2, 2), np.uint16)
    sets, piece = np.zeros(side**2, np.uint32), np.zeros(side**2, np.uint8)
    traps, owners = [np.empty((0, n + n * n))], [np.empty((0, 2), np.int64)]
    for index, (attractor, outline) in enumerate(zip(attractors, outlines, strict=False)):
        if attractor.traps is None:
            _mark_set(outline, corner, density, side, attractor.pieces, 1 << index, occupied, sets, piece)
            continue
        _mark_traps(outline, corner, density, side, sum(map(len, traps)) + ROUND, occupied, trap_rows)
        points = np.arange(-ROUND, attractor.pieces)
        traps.append(
            np.hstack([attractor.points, attractor.traps.reshape(-1, n * n)])[points % attractor.pieces]
        )
        owners.append(np.column_stack([np.full_like(points, index), points]))
    pieces = np.array([attractor.pieces for attractor in attractors], np.int64)
    tables = pieces, np.concatenate(traps), np.concatenate(owners)
    to_cells, offset = view * density[:, None], -corner * density
    return LookupGrid(side, occupied, sets, piece, trap_rows, to_cells, offset, *tables)


def _outline(attractor: Attractor, view: Floats) -> Floats:
    """[2, point]: the projected sample itself, or the traps' boxes: lower corners, then upper."""
    points = view @ attractor.points.T
    if attractor.traps is None:
        return points
    reach = np.sqrt(np.abs(np.einsum("ai,pia->ap", view, np.linalg.solve(attractor.traps, view.T[None]))))
    return np.hstack([points - reach, points + reach])


@inline
def _place(outline: Floats, point: int, corner: Floats, density: Floats) -> tuple[int, int]:
    """The column and the row."""
    return int((outline[0, point] - corner[0]) * density[0]), int(
        (outline[1, point] - corner[1]) * density[1]
    )


@kernel_with_gil
def _mark_traps(
    boxes: Floats,
    corner: Floats,
    density: Floats,
    side: int,
    first_row: int,
    occupied: NDArray[np.bool_],
    trap_rows: NDArray[np.uint16],
) -> None:
    period = boxes.shape[1] // 2
    for point in range(period):
        left, bottom = _place(boxes, point, corner, density)
        right, top = _place(boxes, period + point, corner, density)
        for row in range(bottom, top + 1):
            for cell in range(np.uintp(row * side + left), np.uintp(row * side + right + 1)):
                occupied[cell] = True
                trap_rows[cell, 0] = trap_rows[cell, 0] or first_row + point
                trap_rows[cell, 1] = first_row + point + 1


@kernel
def _mark_set(
    orbit: Floats,
    corner: Floats,
    density: Floats,
    side: int,
    pieces: int,
    bit: int,
    occupied: NDArray[np.bool_],
    sets: NDArray[np.uint32],
    piece: NDArray[np.uint8],
) -> None:
    """Mark the cells that an orbit visits, and their neighbours, which take the highest piece beside them."""
    visited, cells = np.zeros(side**2, np.uint8), np.empty(orbit.shape[1] + 1, np.int32)
    number = count = 0
    for time in range(orbit.shape[1]):
        number = number + 1 if number < pieces else 1
        column, row = _place(orbit, time, corner, density)
        cells[count] = cell = row * side + column
        count += visited[cell] == 0
        visited[cell] = number
    for cell in cells[:count]:
        for middle in range(cell - side, cell + 2 * side, side):
            for near in range(middle - 1, middle + 2):
                number = (visited[near] or visited[cell]) - 1
                piece[near] = max(piece[near], number) if sets[near] & bit else number
                sets[near] |= bit
                occupied[near] = True
