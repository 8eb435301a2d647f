"""Lines and points as pixels in a fraction of a millisecond, where a call to Datashader costs too much."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel, kernel_with_gil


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


@kernel_with_gil
def without_retracing(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.intp]:
    """The indices of the points that draw a path, given in pixels, with -1 for each break.

    Points that add less than three pixels are left out. So is whatever lies outside the window or
    runs over pixels that the path has already drawn, as a cycle does on every turn but its first.
    """
    is_drawn = np.zeros((rows, columns), np.bool_)
    kept, count, last = np.empty(3 * len(x), np.intp), 0, 0
    for i in range(1, len(x)):
        across, up = x[i] - x[last], y[i] - y[last]
        length = abs(across) + abs(up)
        if length < 3 and i + 1 < len(x) and abs(x[i + 1] + y[i + 1]) < np.inf:
            continue
        is_new = False
        steps = int(min(length, 4 * (rows + columns))) + 1 if length < np.inf else 0
        for step in range(steps):
            at_x, at_y = x[last] + across * (step / steps), y[last] + up * (step / steps)
            if 0 <= at_x < columns and 0 <= at_y < rows and not is_drawn[int(at_y), int(at_x)]:
                is_drawn[int(at_y), int(at_x)] = is_new = True
        if is_new:
            if count == 0 or kept[count - 1] != last:
                kept[count], kept[count + 1] = -1, last
                count += 2
            kept[count] = i
            count += 1
        last = i
    return kept[:count]
