"""Finds the table among a file's rows: its header, its records, and its columns of numbers."""

import itertools
import re
from dataclasses import dataclass, field, replace

from app.counts.cells import Cells, Row
from app.counts.census import MOST_COUNTS
from app.counts.values import Cell, is_missing, is_value, numbers_meant
from app.plots.words import number_text
from app.view.fields import BadInput

LONGEST_NAME, MOST_COLUMNS = 60, 200
_SAMPLED_ROWS = 300
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|min|max|sd)\b.{0,12}", re.IGNORECASE)
_NAMED_TIME = re.compile(r"(?:hour|day|week|month|year|gen|generation|t) ?(\d+)", re.IGNORECASE)
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"(1[6-9]\d\d|20\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])")
_UNIT = re.compile(r"|\(.*\)|\[.*\]")


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # different from every other column's
    heading: str  # as written, which may be nothing
    cells: list[Cell]
    is_numeric: bool  # most of its cells are numbers or dates


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: list[int]  # of each record, in the file
    separator: str = ""
    after_blank: frozenset[int] = frozenset()  # the records that follow a blank row
    notes: list[str] = field(default_factory=list)


def table_in(cells: Cells) -> Table:
    rows = _upright([row for row in cells.rows if row.cells])
    if max((len(row.cells) for row in rows), default=0) > MOST_COLUMNS:
        raise BadInput(f"The table has too many columns: the limit is {MOST_COLUMNS}.")
    numeric = _numeric_columns(rows)
    if not numeric:
        raise BadInput("There is no column of numbers here. Give one count to a row.")
    is_record = [_is_record(row, numeric) for row in rows]
    start = next((at for at in range(len(rows)) if all(is_record[at : at + 3])), len(rows))
    header = _header(rows[:start], numeric)
    # Records that a note or a faulty cell cut off from the rest still belong to the table.
    start = rows.index(header) + 1 if header else _first_full(rows, numeric, start)

    records, skipped = [], []
    for row, is_sound in zip(rows[start:], is_record[start:], strict=True):
        if _is_remark(row, numeric, is_sound) or (header and row.cells == header.cells):
            skipped.append(row.line)
        else:
            records.append(row)
    if not records:
        raise BadInput("There are no rows of numbers here. Give one count to a row.")
    headings = _headings(header, records, numeric)
    columns = [
        _with_plain_times(Column(name, heading, [_at(row, index) for row in records], index in numeric))
        for index, (name, heading) in enumerate(zip(_names(headings), headings, strict=True))
    ]
    blank = {row.line for row in cells.rows if not row.cells}
    after_blank = frozenset(index for index, row in enumerate(records) if index and row.line - 1 in blank)
    notes = [f"Left out as text or a summary: {lines_text(skipped)}."] * bool(skipped)
    return Table(columns, [row.line for row in records], cells.separator, after_blank, notes)


def lines_text(lines: list[int]) -> str:
    shown = ", ".join(map(str, lines[:5])) + f" and {len(lines) - 5:,} more" * (len(lines) > 5)
    return f"line{'s' * (len(lines) > 1)} {shown}"


def text_of(cell: Cell) -> str:
    return number_text(cell) if isinstance(cell, float) else str(cell)


def _at(row: Row, index: int) -> Cell:
    return row.cells[index] if index < len(row.cells) else ""


def _with_plain_times(column: Column) -> Column:
    """A whole column of times such as Day 3, 20200131 or 2020 Q1, in the usual spellings."""
    for pattern in (_NAMED_TIME, _COMPACT_DATE, _QUARTER):
        found = list(itertools.takewhile(bool, (pattern.fullmatch(text_of(cell)) for cell in column.cells)))
        if len(found) == len(column.cells):
            return replace(column, cells=[_plain_time(each) for each in found if each], is_numeric=True)
    return column


def _plain_time(found: re.Match[str]) -> str:
    return f"{found[1]}-{3 * int(found[2]) - 2}-1" if found.re is _QUARTER else "-".join(found.groups())


def _upright(rows: list[Row]) -> list[Row]:
    """A table with its times along a row is turned, so that they run down a column."""
    wide = [row for row in rows if sum(map(is_value, row.cells[:8])) > 5] if len(rows) < _SAMPLED_ROWS else []
    if not wide or len(wide[0].cells) <= len(rows) or max(len(row.cells) for row in rows) > MOST_COUNTS + 1:
        return rows
    top = [numbers[","] for cell in wide[0].cells[1:] if "," in (numbers := numbers_meant(cell))]
    if len(wide) > 1 and top != sorted(set(top)) and len(rows) > 5:
        return rows
    turned = itertools.zip_longest(*(row.cells for row in rows if len(row.cells) > 2), fillvalue="")
    return [Row(wide[0].line, list(cells)) for cells in turned]


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Those in which most of the filled cells are numbers or dates. Rows of text alone have no say."""
    sample = [row for row in rows[:: 1 + len(rows) // _SAMPLED_ROWS] if any(map(is_value, row.cells))]
    found = []
    for index, cells in enumerate(itertools.zip_longest(*(row.cells for row in sample), fillvalue="")):
        filled = [cell for cell in cells if not is_missing(cell)]
        if sum(map(is_value, filled)) > max(len(filled) / 2, len(sample) > 2):
            found.append(index)
    return found


def _is_record(row: Row, numeric: list[int]) -> bool:
    first = _at(row, numeric[0])
    return is_value(first) or all(
        is_missing(_at(row, index)) or is_value(_at(row, index)) for index in numeric
    )


def _header(above: list[Row], numeric: list[int]) -> Row | None:
    """The last row that has words over the numbers. A faulty record, or a note among the first, is none."""
    for at in reversed(range(len(above))):
        cells = [_at(above[at], index) for index in numeric]
        words = [cell for cell in cells if isinstance(cell, str) and not is_value(cell)]
        is_named = any(not _UNIT.fullmatch(word) and re.search(r"[^\W\d]", word) for word in words)
        # Row numbers often have no heading, but a title fills only the first cell.
        is_filled = 2 * sum(cell != "" for cell in cells[1:]) >= len(cells[1:])
        follows_record = at and all(is_value(_at(above[at - 1], index)) for index in numeric)
        is_faulty = _starts_as_number(cells[0]) or (follows_record and len(words) < max(2, len(cells)))
        if is_named and is_filled and not is_faulty:
            return above[at]
    return None


def _first_full(rows: list[Row], numeric: list[int], latest: int) -> int:
    full = (at for at in range(latest) if all(_starts_as_number(_at(rows[at], index)) for index in numeric))
    return next(full, latest)


def _starts_as_number(cell: Cell) -> bool:
    return is_value(cell) or bool(re.match(r"[~<>≈]?\s?\d", str(cell)))


def _is_remark(row: Row, numeric: list[int], is_record: bool) -> bool:
    """A note, a row of units or a total. A cell such as 19x0 is none, and is refused where it is read."""
    words = [cell for cell in row.cells if isinstance(cell, str)]
    if words and _SUMMARY.fullmatch(words[0]) and row.cells[0] == words[0]:
        return True
    if is_record or _starts_as_number(_at(row, numeric[0])):
        return False
    is_lone_word = (
        len(numeric) == 1 and len(row.cells) == 1 and " " not in words[0] and not _UNIT.fullmatch(words[0])
    )
    return not is_lone_word and not any(is_value(_at(row, index)) for index in numeric)


def _headings(header: Row | None, records: list[Row], numeric: list[int]) -> list[str]:
    width = max(len(row.cells) for row in records)
    headings = [text_of(cell)[:LONGEST_NAME] for cell in header.cells] if header else []
    # R writes no heading over its row names.
    if len(headings) == width - 1 and [_at(row, 0) for row in records[:3]] == ["1", "2", "3"]:
        headings.insert(0, "")
    named = max(len(headings), numeric[-1] + 1) if len(headings) <= 1 else len(headings)
    for row in records:
        if any(map(is_value, row.cells[named:])) and any(len(other.cells) <= named for other in records):
            raise BadInput(
                f"Line {row.line} has more numbers than the table has columns. "
                "If a comma belongs to a number, put the number in quotation marks."
            )
    return headings + [""] * (width - len(headings))


def _names(headings: list[str]) -> list[str]:
    return [
        f"column {number}"
        if not heading
        else f"{heading} (column {number})"
        if headings.count(heading) > 1
        else heading
        for number, heading in enumerate(headings, 1)
    ]
