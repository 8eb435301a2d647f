"""Many points as a picture: Datashader counts them per pixel, and the counts become shades."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.plots.colours import DENSITY_STOPS
from app.plots.spec import Axis, Key, on_scale, span_of
from kernels.sketch import sketch_points

DENSITY_KEY = Key("visited", DENSITY_STOPS, "ramp", ("rarely", "often"))


def count_points(x: ArrayLike, y: ArrayLike, axes: tuple[Axis, Axis], pixels: tuple[int, int]) -> NDArray:
    """Points per pixel, as [row, column]. Add up the counts of several calls to stream a long run."""
    canvas, frame = _canvas_and_frame(x, y, axes, pixels)
    return canvas.points(frame, "x", "y").to_numpy()


def count_few_points(x: ArrayLike, y: ArrayLike, axes: tuple[Axis, Axis], pixels: tuple[int, int]) -> NDArray:
    """As `count_points`, without the milliseconds that each call to Datashader costs."""
    return sketch_points(share_along(axes[0], x), share_along(axes[1], y), *pixels)


def share_along(axis: Axis, values: ArrayLike) -> NDArray[np.float64]:
    """From 0 at one end of the axis to 1 at the other. A deep zoom keeps its digits this way."""
    low, high = span_of(axis)
    return ((on_scale(values, axis) if axis.log else np.asarray(values, float)) - low) / (high - low)


def count_line(x: ArrayLike, y: ArrayLike, axes: tuple[Axis, Axis], pixels: tuple[int, int]) -> NDArray:
    """How often the line through the points crosses each pixel."""
    import datashader

    canvas, frame = _canvas_and_frame(x, y, axes, pixels)
    return canvas.line(frame, "x", "y", agg=datashader.count()).to_numpy()


def shade(counts: NDArray) -> NDArray[np.uint8]:
    """Levels for a cloud or a tangle of lines, spread evenly over its pixels by rank."""
    import datashader  # Importing a part of it fails while another thread is importing the whole.

    levels = np.zeros(counts.shape, np.uint8)
    visited = counts > 0
    if visited.any():
        # Without the logarithm, a few very busy pixels would put all the others in one bin.
        values = np.log(counts[visited])
        equalise = datashader.transfer_functions.eq_hist
        ranks = equalise(values, nbins=4096)[0] if values.min() < values.max() else 1.0
        levels[visited] = 70 + 185 * ranks
    return levels


def shade_columns(counts: NDArray, thickness: int = 1) -> NDArray[np.uint8]:
    """Levels for an orbit diagram. Each column is a distribution of its own, so a cycle's few points
    are as dark as can be and a chaotic band shows its folds. Lone points grow by `thickness` pixels.
    """
    rows = len(counts)
    density = counts.astype(np.float32) * (rows / np.maximum(counts.sum(axis=0), 1)).astype(np.float32)
    sample = density[::3, ::3]
    exposure = min(1.5 * float(np.median(sample[sample > 0])), 6.0) if sample.any() else 1.0
    visited = counts > 0
    levels = (visited + 254 * (1 - np.exp(density / np.float32(-exposure)))).astype(np.uint8)
    lines = np.where((visited.sum(axis=0) <= rows / 12) & (density > 6), levels, np.uint8(0))
    return np.maximum(levels, thickened(lines, thickness))


def averaged(levels: NDArray[np.uint8], side: int) -> NDArray[np.uint8]:
    """The mean of each square of pixels, rounded up so that no visited pixel vanishes."""
    total = np.full((len(levels) // side, levels.shape[1] // side), side**2 - 1, np.uint16)
    for row, column in np.ndindex(side, side):
        total += levels[row::side, column::side]
    return (total // side**2).astype(np.uint8)


def thickened(levels: NDArray[np.uint8], pixels: int) -> NDArray[np.uint8]:
    """Each pixel spread to `pixels` more above and beside it, so that thin things show on a projector."""
    spread = levels.copy()
    for step in range(pixels):
        for turned in (spread, spread.T):
            side = turned[::-1] if step % 2 else turned
            side[1:] = np.maximum(side[1:], side[:-1])
    return spread


def _canvas_and_frame(
    x: ArrayLike, y: ArrayLike, axes: tuple[Axis, Axis], pixels: tuple[int, int]
) -> tuple[Any, Any]:
    # Datashader takes seconds to import, which `report` and `--help` must not pay.
    import datashader
    import pandas as pd

    shares = {"x": share_along(axes[0], x), "y": share_along(axes[1], y)}
    frame = pd.DataFrame({name: np.where(np.isinf(s), np.nan, s) for name, s in shares.items()}, copy=False)
    return datashader.Canvas(*pixels, x_range=(0.0, 1.0), y_range=(0.0, 1.0)), frame
