"""The table in the page: what was read from a file, or what a visitor types."""

import math
from collections.abc import Sequence

from app.counts.census import MOST_COUNTS, Census
from app.counts.choices import Choices
from app.counts.reader import Reading, read_table
from app.counts.table import LONGEST_NAME, Column, Table, text_of
from app.counts.values import Cell
from app.view.fields import BadInput

_ROLES = ("time", "count", "stock")


class TypedTable:
    """Its columns are the times, the counts, and the stock if there is one."""

    def __init__(self, census: Census | None = None) -> None:
        self.headings = ["year", "count"]
        self._rows: list[list[Cell]] = []
        if census:
            columns = [values for values in (census.times, census.counts, census.stock) if values is not None]
            self.headings = [census.time_name, census.count_name, census.stock_name][: len(columns)]
            rows = zip(*(values.tolist() for values in columns), strict=True)
            self._rows = [["" if math.isnan(value) else value for value in row] for row in rows]

    def __len__(self) -> int:
        return len(self._rows)

    def texts(self, rows: int) -> list[list[str]]:
        return [[text_of(cell) for cell in row] for row in self._rows[:rows]]

    def fill(self, row: int, column: int, texts: Sequence[str]) -> None:
        """Write down a column from this row on. Row 0 is the headings."""
        if not (0 <= row <= MOST_COUNTS + 1 - len(texts) and 0 <= column < len(self.headings)):
            raise BadInput(f"The table has room for {MOST_COUNTS:,} counts.")
        for number, text in enumerate(texts, row):
            self._rows += [[""] * len(self.headings) for _ in range(number - len(self._rows))]
            (self._rows[number - 1] if number else self.headings)[column] = text.strip()[:LONGEST_NAME]
        while self._rows and all(cell == "" for cell in self._rows[-1]):
            self._rows.pop()

    def read(self, choices: Choices) -> Reading:
        columns = [
            Column(role, heading, [row[index] for row in self._rows], True)
            for index, (role, heading) in enumerate(zip(_ROLES, self.headings, strict=False))
        ]
        filled = {column.name: column for column in columns if any(cell != "" for cell in column.cells)}
        table = Table(columns, list(range(1, len(self._rows) + 1)))
        return read_table(table, choices, (filled.get("time"), columns[1], filled.get("stock")))
