"""The nullclines of a map or a flow of two variables: the curves on which one variable stands still."""

from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator

from kernels.equilibria import NEARLY_ZERO, can_be_absent
from kernels.jit import Floats
from kernels.stability import Kind
from kernels.system import System

SAMPLES = 64  # along each side of a window, which is enough for curves to look smooth


@dataclass(frozen=True, eq=False)
class Nullcline:
    points: Floats  # [x or y, point]; NaN separates the pieces
    includes_zero: bool  # the variable also stands still wherever it is zero, which `points` leaves out


def nullclines(system: System, kind: Kind, xs: Floats, ys: Floats) -> tuple[Nullcline, Nullcline]:
    """One for each variable, traced on the grid of these ascending values."""
    xs, ys = np.maximum(xs, system.floor), np.maximum(ys, system.floor)
    species = can_be_absent(system)

    def changes(states: Floats) -> Floats:
        """For a species it is the change per head, which is smooth right up to its axis."""
        states = np.where(states == 0, NEARLY_ZERO, states)
        with np.errstate(all="ignore"):
            moved = system.linearise(states).sides - states * (kind == "map")
            return np.where(species[:, None], moved / states, moved)

    found = []
    for index, heights in enumerate(changes(np.reshape(np.meshgrid(xs, ys), (2, -1)))):
        grid = heights.reshape(len(ys), len(xs))
        line = contour_generator(xs, ys, grid, line_type="ChunkCombinedNan").lines(0.0)[0][0]
        points = np.empty((2, 0)) if line is None else np.asarray(line, dtype=float).T
        # The sign also changes across a pole, but there the change is larger than almost anywhere else.
        sizes = np.sort(np.fmax(np.abs(heights[::7]), 0.0))
        typical = sizes[len(sizes) * 9 // 10]
        is_pole = np.abs(changes(points)[index]) > typical if points.size else False
        found.append(Nullcline(np.where(is_pole, np.nan, points), bool(species[index])))
    return found[0], found[1]
