"""CSV files: every plot's data as plot, series, x, y, value, or one plot's as a plain table."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from app.export.sheet import Part, Sheet
from app.plots.columns import columns_of, is_repeat, points_of, series_name
from app.plots.spec import Message, Plot, Table
from app.plots.words import number_text
from app.view.fields import BadInput

MOST_ROWS = 2_000_000
EXCEL_ROWS = 1_048_576


def csv_of(sheet: Sheet, pinned: Sheet | None = None) -> bytes:
    body = io.StringIO()
    writer, count = csv.writer(body), 0
    for row in itertools.chain(_rows(sheet, ""), _rows(pinned, "pinned-") if pinned else ()):
        writer.writerow(row)
        count += 1
    head = [["plot", "series", "x", "y", "value"], ["link", "", "", "", sheet.view.link]]
    if pinned:
        head.append(["pinned-link", "", "", "", pinned.view.link])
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


def table_csv_of(part: Part) -> bytes:
    """One header row, and then one row for each generation, time or point."""
    picture = part.picture
    if isinstance(picture, Message):
        raise BadInput(f"There is no table of “{part.tile.title}” here. {picture.text}")
    if isinstance(picture, Table):
        rows: Iterable[Sequence[Any]] = filter(None, (picture.header, *picture.rows))
    else:
        names, columns = zip(*columns_of(picture), strict=True)
        _check_length(len(columns[0]))
        rows = itertools.chain([names], zip(*(column.tolist() for column in columns), strict=True))
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, row) for row in rows)
    # Only Greek letters and the like need the byte-order mark, which some readers take for part of a name.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _rows(sheet: Sheet, prefix: str) -> Iterator[list[Any]]:
    count = 0
    for part in sheet.parts:
        key = prefix + part.tile.key
        if isinstance(part.picture, Table):
            yield from ([key, *map(_as_text, row)] for row in _table_rows(part.picture))
        elif isinstance(part.picture, Plot):
            plot = part.picture
            yield [key, "axes", _as_text(plot.x.label), _as_text(plot.y.label), ""]
            for layer in plot.layers:
                if is_repeat(layer, plot) or not (columns := points_of(layer, plot)):
                    continue
                _check_length(count := count + len(columns[0]))
                series, padding = _as_text(series_name(layer, plot)), [""] * (3 - len(columns))
                rows = zip(*(column.tolist() for column in columns), strict=True)
                yield from ([key, series, *row, *padding] for row in rows)


def _check_length(rows: int) -> None:
    if rows > MOST_ROWS:
        raise BadInput(f"That is over {MOST_ROWS:,} rows of CSV. Choose a smaller size or one plot.")


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return _as_text(value)
    return "" if math.isnan(value) else number_text(value)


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
