"""Lines and points as pixels in a fraction of a millisecond, where a call to Datashader costs too much."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel


def sketch_line(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.uint32]:
    """How often the line enters each pixel, as [row, column]. The window is the unit square."""
    counts = np.zeros((rows, columns), np.uint32)
    _sketch(x * columns, y * rows, counts)
    return counts


def sketch_points(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.uint32]:
    """The points in each pixel, as [row, column]. The window is the unit square."""
    counts = np.zeros((rows, columns), np.uint32)
    _scatter(x * columns, y * rows, counts)
    return counts


@kernel
def _scatter(x: Floats, y: Floats, counts: NDArray[np.uint32]) -> None:
    rows, columns = counts.shape
    for i in range(len(x)):
        if 0 <= x[i] <= columns and 0 <= y[i] <= rows:
            counts[min(int(y[i]), rows - 1), min(int(x[i]), columns - 1)] += 1


@kernel
def _sketch(x: Floats, y: Floats, counts: NDArray[np.uint32]) -> None:
    rows, columns = counts.shape
    last = -1
    for i in range(len(x) - 1):
        across, up = x[i + 1] - x[i], y[i + 1] - y[i]
        length = abs(across) + abs(up)
        if not length < 4 * (rows + columns):  # a gap, or a stride so long that it is no curve
            continue
        steps = int(length) + 1
        for step in range(steps):
            at_x, at_y = x[i] + across * (step / steps), y[i] + up * (step / steps)
            if 0 <= at_x < columns and 0 <= at_y < rows and int(at_y) * columns + int(at_x) != last:
                last = int(at_y) * columns + int(at_x)
                counts[int(at_y), int(at_x)] += 1
