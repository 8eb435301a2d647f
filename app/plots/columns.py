"""The numbers behind a plot, as the columns of a table."""

import numpy as np
from numpy.typing import NDArray

from app.plots.spec import Boxes, Columns, Dots, Labels, Layer, Line, Plot, Raster, Table, on_scale
from app.plots.words import figure

MOST_ROWS_SHOWN = 1001


def columns_of(plot: Plot) -> Columns:
    """Series that share their horizontal values stand side by side. Others follow one another, by name."""
    if plot.columns:
        return plot.columns()
    layers = [layer for layer in plot.layers if _holds_data(layer, plot) and not is_repeat(layer, plot)]
    x_name, y_name = plot.x.label or "x", plot.y.label or "y"
    curves = [layer for layer in layers if isinstance(layer, Line | Dots) and layer.label]
    if len(curves) == len(layers) > 1 and all(np.array_equal(each.x, curves[0].x) for each in curves):
        return [(x_name, np.ravel(curves[0].x)), *((each.label, np.ravel(each.y)) for each in curves)]
    parts = [(layer, points) for layer in layers if len((points := points_of(layer, plot))[0])]
    names = [x_name, y_name, *[layer.label for layer, _ in parts if isinstance(layer, Raster)][:1]]
    columns: Columns = []
    if len(parts) > 1:
        labels = np.array([series_name(layer, plot) for layer, _ in parts], object)
        columns.append(("series", np.repeat(labels, [len(points[0]) for _, points in parts])))
    for index, name in enumerate(names):
        pieces = (each[index] if index < len(each) else np.full(len(each[0]), np.nan) for _, each in parts)
        columns.append((name, np.concatenate([[], *pieces])))
    return columns


def table_of(plot: Plot) -> Table:
    """The first rows, rounded for reading."""
    names, columns = zip(*columns_of(plot), strict=True)
    cells = ([_cell(value) for value in column[:MOST_ROWS_SHOWN].tolist()] for column in columns)
    count = len(columns[0])
    footer = f"The first {MOST_ROWS_SHOWN:,} of {count:,} rows. Export has them all, as a CSV table."
    return Table(names, tuple(zip(*cells, strict=True)), footer * (count > MOST_ROWS_SHOWN))


def series_name(layer: Layer, plot: Plot) -> str:
    return layer.label or f"{type(layer).__name__.lower()} {plot.layers.index(layer) + 1}"


def is_repeat(layer: Layer, plot: Plot) -> bool:
    """Whether it only draws another layer's points again, as the dots on a line do."""
    if layer.label or not isinstance(layer, Line | Dots):
        return False
    place = plot.layers.index(layer)
    return any(
        isinstance(other, Line | Dots)
        and (other.label or index < place)
        and np.array_equal(layer.x, other.x, equal_nan=True)
        and np.array_equal(layer.y, other.y, equal_nan=True)
        for index, other in enumerate(plot.layers)
    )


def points_of(layer: Layer, plot: Plot) -> list[NDArray]:
    """The x and y of each point, bar or lit pixel, and a pixel's value. Text has none."""
    if isinstance(layer, Line | Dots):
        x, y = np.atleast_1d(layer.x), np.atleast_1d(layer.y)
        kept = np.isfinite(x) & np.isfinite(y)
        return [x[kept], y[kept]]
    if isinstance(layer, Boxes):
        left, right, top = np.broadcast_arrays(*np.atleast_1d(layer.left, layer.right, layer.top))
        return [(left + right) / 2, top]
    if isinstance(layer, Raster):
        data = layer.levels if layer.data is None else layer.data
        rows, columns = np.nonzero(np.nan_to_num(data))
        centres = []
        for index, count, ends, axis in zip(
            (columns, rows), data.shape[::-1], (layer.x, layer.y), (plot.x, plot.y), strict=True
        ):
            low, high = on_scale(ends, axis)
            placed = low + (high - low) * (index + 0.5) / count
            centres.append(10**placed if axis.log else placed)
        return [*centres, data[rows, columns]]
    return []


def _holds_data(layer: Layer, plot: Plot) -> bool:
    """Markers, arrows, straight guides and shaded stretches of an axis hold none."""
    if isinstance(layer, Boxes):
        return bool(np.any(np.asarray(layer.top) != plot.y.range[1]))
    if isinstance(layer, Raster | Labels):
        return isinstance(layer, Raster) and bool(layer.label)
    is_guide = isinstance(layer, Line) and (layer.decorative or np.size(layer.x) <= 2)
    return not is_guide and not any(layer.follows)


def _cell(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else figure(value, 6)
