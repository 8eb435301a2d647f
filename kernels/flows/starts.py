"""Who survives from each start in a plane of starts."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from kernels.flows.sweep import captures, run_many
from kernels.jit import Floats
from kernels.system import Interval, State, System

# Lower numbers are sets of lost species: bit i stands for variable i, so 0 means that all persist.
UNDECIDED, GIVEN_UP = 8, 9

_FINEST = 320


@dataclass(frozen=True)
class Slice:
    system: System
    start: State  # a typical one; it gives the value of any variable outside the `pair`
    pair: tuple[int, int]
    windows: tuple[Interval, Interval]

    @classmethod
    def through(
        cls, system: System, start: State, pair: tuple[int, int], windows: tuple[Interval, Interval]
    ) -> "Slice":
        """The same for every start in the plane, so that it can be cached."""
        off_diagonal = cls(system, start, pair, windows).starts(np.array([0.45]), np.array([0.3]))
        return cls(system, tuple(off_diagonal[:, 0].tolist()), pair, windows)

    def starts(self, across: Floats, up: Floats) -> Floats:
        """As [variable, start], at these shares of the two windows."""
        starts = np.repeat(np.array(self.start, float)[:, None], len(across), axis=1)
        for index, (low, high), share in zip(self.pair, self.windows, (across, up), strict=True):
            starts[index] = low + (high - low) * share
        return starts


def survivors(system: System, starts: Floats, span: float) -> NDArray[np.uint8]:
    """What has become of each start, [variable, orbit], after two spans."""
    runs = run_many(system, starts, {}, span, span)
    found = captures(system, runs, {})
    lost = ((found.lost | runs.absent) << np.arange(system.dimension)[:, None]).sum(axis=0)
    oscillating = np.bincount(runs.peak_orbits, minlength=len(lost)) > 1
    outcome = np.where(found.captured | oscillating, lost, UNDECIDED)
    return np.where(runs.status, GIVEN_UP, outcome).astype(np.uint8)


def survivor_map(plane: Slice, span: float, side: int, most_orbits: float) -> NDArray[np.uint8]:
    """`survivors` at the centres of side × side cells, as [row, column].

    While `most_orbits` allows, the cells are then quartered and those on a boundary run again. An
    island that falls between the first cells' centres is missed until the window is zoomed.
    """
    cells, wanted = np.zeros((side, side), np.uint8), np.ones((side, side), bool)
    while True:
        rows, columns = np.nonzero(wanted)
        starts = plane.starts((columns + 0.5) / len(cells), (rows + 0.5) / len(cells))
        cells[wanted] = survivors(plane.system, starts, span)
        most_orbits -= len(rows)
        finer = cells.repeat(2, axis=0).repeat(2, axis=1)
        around = sliding_window_view(np.pad(finer, 2, mode="edge"), (5, 5))
        wanted = around.min(axis=(2, 3)) != around.max(axis=(2, 3))
        if len(finer) > _FINEST or not 0 < wanted.sum() <= most_orbits:
            return cells
        cells = finer
