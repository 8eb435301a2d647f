"""A sheet's data as one tidy CSV table: plot, series, x, y, value."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.export.sheet import Sheet
from app.plots.spec import Boxes, Dots, Layer, Line, Plot, Raster, Table, on_scale
from app.view.fields import BadInput

MOST_ROWS = 2_000_000
EXCEL_ROWS = 1_048_576


def csv_of(sheet: Sheet) -> bytes:
    body = io.StringIO()
    writer, count = csv.writer(body), 0
    for row in _rows(sheet):
        writer.writerow(row)
        count += 1
    head = [["plot", "series", "x", "y", "value"], ["link", "", "", "", sheet.view.link]]
    if len(head) + count > EXCEL_ROWS:
        # Excel drops the end of a longer file, so the warning stands at the top.
        warning = (
            f"Excel loads only the first {EXCEL_ROWS:,} of this file's {len(head) + 1 + count:,} rows. "
            "Read it with R or Python, or export a smaller size or one plot."
        )
        head.append(["warning", warning, "", "", ""])
    text = io.StringIO()
    csv.writer(text).writerows(head)
    # The byte-order mark makes Excel read Greek letters correctly.
    return text.getvalue().encode("utf-8-sig") + body.getvalue().encode()


def _rows(sheet: Sheet) -> Iterator[list[Any]]:
    room = MOST_ROWS
    for part in sheet.parts:
        if isinstance(part.picture, Table):
            yield from ([part.tile.key, *map(_as_text, row)] for row in _table_rows(part.picture))
        elif isinstance(part.picture, Plot):
            plot = part.picture
            yield [part.tile.key, "axes", _as_text(plot.x.label), _as_text(plot.y.label), ""]
            for number, layer in enumerate(plot.layers, start=1):
                columns = _columns(layer, plot)
                if columns and (room := room - len(columns[0])) < 0:
                    raise BadInput(
                        f"That is over {MOST_ROWS:,} rows of CSV. Choose a smaller size or one plot."
                    )
                series = _as_text(layer.label or f"{type(layer).__name__.lower()} {number}")
                padding = [""] * (3 - len(columns))
                rows = zip(*(column.tolist() for column in columns), strict=True)
                yield from ([part.tile.key, series, *row, *padding] for row in rows)


def _columns(layer: Layer, plot: Plot) -> list[Any]:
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


def _table_rows(table: Table) -> Iterator[tuple[str, ...]]:
    """Each cell, with its column's name as the series and its row's first cell as x."""
    for first, *cells in table.rows:
        names = table.header[1:] or [""] * len(cells)
        yield from ((name, first, "", cell) for name, cell in zip(names, cells, strict=True) if cell)


def _as_text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    if re.fullmatch(r"[-−]?[\d.]+(e[-+]?\d+)?", text):
        return text.replace("−", "-")
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text
