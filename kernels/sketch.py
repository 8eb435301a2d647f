"""Lines and points as pixels in a fraction of a millisecond, where a call to Datashader costs too much."""

import numpy as np
from numpy.typing import NDArray

from kernels.jit import Floats, kernel


def sketch_line(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.uint8]:
    """How often the line enters each pixel, up to 255, as [row, column]. The window is the unit square."""
    counts = np.zeros((rows, columns), np.uint8)
    _sketch(x, y, counts)
    return counts


def sketch_points(x: Floats, y: Floats, columns: int, rows: int) -> NDArray[np.uint32]:
    """The points in each pixel, as [row, column]. The window is the unit square."""
    counts = np.zeros(rows * columns + 1, np.uint32)  # The last one takes whatever misses the window.
    _scatter(np.ascontiguousarray(x), np.ascontiguousarray(y), columns, rows, counts)
    return counts[:-1].reshape(rows, columns)


@kernel
def _scatter(x: Floats, y: Floats, columns: int, rows: int, counts: NDArray[np.uint32]) -> None:
    """Finding the pixels first lets that loop vectorise."""
    pixels = np.empty(len(x), np.uint32)
    for i in range(len(x)):
        across, up = x[i] * columns, y[i] * rows
        inside = (across >= 0) & (across <= columns) & (up >= 0) & (up <= rows)
        column, row = (min(across, columns - 0.5), min(up, rows - 0.5)) if inside else (0.0, float(rows))
        pixels[i] = np.int32(row) * np.int32(columns) + np.int32(column)
    for pixel in pixels:
        counts[pixel] += np.uint32(1)


@kernel
def _sketch(x: Floats, y: Floats, counts: NDArray[np.uint8]) -> None:
    rows, columns = counts.shape
    pixels, last = counts.reshape(-1), np.uint64(counts.size)
    for i in range(len(x) - 1):
        at_x, at_y = x[i] * columns, y[i] * rows
        across, up = x[i + 1] * columns - at_x, y[i + 1] * rows - at_y
        length = abs(across) + abs(up)
        if not length < 4 * (rows + columns):  # a gap, or a stride so long that it is no curve
            continue
        steps = int(length) + 1
        across, up = across / steps, up / steps
        for _ in range(steps):
            if (at_x >= 0) & (at_x < columns) & (at_y >= 0) & (at_y < rows):
                pixel = np.uint64(int(at_y) * columns + int(at_x))
                pixels[pixel] += (pixel != last) & (pixels[pixel] < 255)
                last = pixel
            at_x, at_y = at_x + across, at_y + up
