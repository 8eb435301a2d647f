"""A file's rows and cells, from delimited text or an Excel workbook."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from app.counts.choices import Choices
from app.counts.values import Cell, is_value, numbers_meant
from app.text_files import UnreadableText, decode_text
from app.view.fields import BadInput
from runtime.limits import limits

MOST_ROWS, MOST_CELLS = 50_000, 250_000
# A workbook may unpack to this many times the limit on a file's size.
UNPACKED_FACTOR = 5
_SEPARATORS = ("\t", ";", "|", ",", " ")
# Excel's errors, such as #N/A, are missing values, and a lone # heads a column of row numbers.
_COMMENT = re.compile(r'[ "]*(%|//|#(?!N/A|[A-Z/0]+[!?]|"?[,;\t]+"?\w))')
_SAMPLED_LINES = 300
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Sheets = dict[str, Callable[[], Iterable[Sequence[Any]]]]


class Row(NamedTuple):
    line: int
    cells: list[Cell]  # without the empty ones at its end


class Cells(NamedTuple):
    rows: list[Row]  # blank ones too, but no comments
    separator: str = ""


def check_size(size: int) -> None:
    if size > limits.counts_bytes:
        raise BadInput(f"The file has {size:,} bytes; the limit for counts is {limits.counts_bytes:,}.")


def read_cells(content: bytes, choices: Choices) -> Cells:
    check_size(len(content))
    if not content.startswith((_ZIP, _OLD_EXCEL)):
        return _text_cells(_decoded(content))
    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles, which are not read.
            return _workbook_cells(_xlsx(content) if content.startswith(_ZIP) else _xls(content), choices)
    except BadInput:
        raise
    except Exception as error:  # The libraries raise errors of many kinds for a damaged file.
        raise BadInput("This is no Excel workbook that can be read. Save it as .xlsx or as CSV.") from error


def _decoded(content: bytes) -> str:
    """An encoding that cannot be told spoils only the names, so their unknown letters are marked as such."""
    try:
        return decode_text(content)
    except UnreadableText:
        return decode_text(content.decode("utf-8", "replace").encode())


def _rows(numbered: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    rows, room = list[Row](), MOST_CELLS
    for line, values in numbered:
        room -= len(values)
        if len(rows) >= MOST_ROWS or room < 0:
            raise BadInput(
                f"The file is too large: the limits are {MOST_ROWS:,} rows and {MOST_CELLS:,} cells."
            )
        cells = [_cell(value) for value in values]
        while cells and cells[-1] == "":
            cells.pop()
        rows.append(Row(line, cells))
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, datetime) else "" if value is None else " ".join(str(value).split())


def _text_cells(text: str) -> Cells:
    written = text.split("\n")
    numbers = [number for number, line in enumerate(written, 1) if not _is_comment(line)]
    lines = [written[number - 1] for number in numbers]
    try:
        separator = _separator([line for line in lines if line.strip()][:_SAMPLED_LINES])
        rows = _rows((numbers[at], cells) for at, cells in _split(lines, separator))
        return Cells(_commented_header(written, rows, separator) + rows, separator)
    except csv.Error as error:
        raise BadInput(
            "This is not a table: a cell is far too long, or a quotation mark is not closed."
        ) from error


def _commented_header(written: list[str], rows: list[Row], separator: str) -> list[Row]:
    """NumPy and others write the header as a comment, just above the numbers."""
    if not rows or rows[0].line == 1 or not all(map(is_value, rows[0].cells)):
        return []
    line = rows[0].line - 1
    header = _rows((line, cells) for _, cells in _split([written[line - 1].lstrip("#%/ ")], separator))
    return header if len(header[0].cells) == len(rows[0].cells) > 1 else []


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the index of its first line. No separator gives one column."""
    lines = [line.strip() if separator == " " else line for line in lines]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator or "\0", skipinitialspace=True)
    first = 0
    for cells in reader:
        swallowed = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:-1])
        if any(is_value(part) for line in swallowed for part in line.split(separator or None)):
            raise csv.Error  # An open quotation mark has swallowed rows of numbers.
        yield first, cells
        first = reader.line_num


def _separator(lines: list[str]) -> str:
    """The first separator that splits most of the lines with a number alike."""
    with_digits = sum(any(map(str.isdigit, line)) for line in lines)
    best, most = "", 0
    for separator in _SEPARATORS:
        rows = [cells for _, cells in _split(lines, separator)]
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(map(is_value, row)))
        if not widths or (separator in ", " and _is_one_column(lines, rows)):
            continue
        if 2 * widths.total() > with_digits:
            return separator
        if widths.total() > max(most, sum(map(is_value, lines))):
            best, most = separator, widths.total()
    return best


def _is_one_column(lines: list[str], rows: list[list[str]]) -> bool:
    """Whether lines such as 12,5 or 1 234 are each one number, and not a time and a count."""
    numeric = [row for row in rows if any(map(is_value, row))]
    if sum(map(bool, map(numbers_meant, lines))) < len(numeric):
        return False
    if len({len(row) for row in numeric}) > 1:
        return True
    first = rows.index(numeric[0])
    if first and len(rows[first - 1]) == len(numeric[0]):
        return False
    leading, trailing = (_steps([row[at] for row in numeric]) for at in (0, -1))
    # Decimals seldom move on in equal steps, as times after their counts do.
    ends_in_times = len(trailing) > 4 and max(trailing.count(1), trailing.count(-1)) > 0.75 * len(trailing)
    return not (all(step > 0 for step in leading) or all(step < 0 for step in leading) or ends_in_times)


def _steps(cells: list[str]) -> list[float]:
    numbers = [next(iter(numbers_meant(cell).values()), 0.0) for cell in cells]
    return [later - earlier for earlier, later in itertools.pairwise(numbers)]


def _workbook_cells(sheets: Sheets, choices: Choices) -> Cells:
    def has_numbers(name: str) -> bool:
        top = itertools.islice(sheets[name](), _SAMPLED_LINES)
        return sum(any(is_value(_cell(value)) for value in row if value is not None) for row in top) > 1

    names = [name for name in sheets if has_numbers(name)]
    if not names:
        raise BadInput("No sheet of this workbook has a column of numbers.")
    only = names[0] if len(names) == 1 else None
    name = choices.choose("sheet", "Which sheet holds the counts?", {name: name for name in names}, only)
    filled = ((line, row) for line, row in enumerate(sheets[name](), 1) if line <= MOST_ROWS or any(row))
    return Cells(
        [
            row
            for row in _rows(filled)
            if not (row.cells and row.cells[0] != "#" and _is_comment(str(row.cells[0])))
        ]
    )


def _xlsx(content: bytes) -> Sheets:
    import openpyxl

    unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    if unpacked > (most := UNPACKED_FACTOR * limits.counts_bytes):
        raise BadInput(f"The workbook unpacks to {unpacked:,} bytes; the limit is {most:,}.")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in sheets:
        sheet.reset_dimensions()  # The stated size can be wrong, and every row would be padded to it.
    # A sheet has at most 2²⁰ rows, but a damaged one can name any row and imply the blanks before it.
    return {sheet.title: partial(lambda s: itertools.islice(s.values, 2**20), sheet) for sheet in sheets}


def _xls(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[list[Any]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets() if not sheet.visibility}
