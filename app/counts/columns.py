"""A column's cells as numbers, with one decimal mark and one order of day and month for all of them."""

import math
from datetime import datetime

import numpy as np

from app.counts.choices import Choices
from app.counts.table import Column, Table, text_of
from app.counts.values import Cell, date_meant, first_year, is_date, is_missing, numbers_meant
from app.plots.words import number_text
from app.view.fields import BadInput, quoted
from kernels.counts.pairs import usual_interval
from kernels.jit import Floats

_MARKS = {".": "point", ",": "comma"}
_SAMPLED_CELLS = 300


def refusal(table: Table, column: Column, index: int, problem: str) -> BadInput:
    cell = quoted(text_of(column.cells[index]))
    return BadInput(f"Line {table.lines[index]}: {cell} under {quoted(column.name)} {problem}.")


def numbers_in(table: Table, column: Column, choices: Choices) -> Floats:
    """NaN where a value is missing."""
    meanings = [None if _is_blank(cell) else numbers_meant(cell) for cell in column.cells]
    if {} in meanings:
        raise refusal(table, column, meanings.index({}), "is no number. Correct it, or leave it empty")
    mark = _decimal_mark(table, column, meanings, choices)
    for index, meaning in enumerate(meanings):
        if meaning and mark not in meaning:
            raise refusal(
                table, column, index, f"is no number with a decimal {_MARKS[mark]}, as the others are"
            )
    return np.array([meaning[mark] if meaning else math.nan for meaning in meanings])


def _is_blank(cell: Cell) -> bool:
    """A workbook holds a code such as -999 as a number."""
    return is_missing(text_of(cell) if isinstance(cell, float) else cell)


def _decimal_mark(
    table: Table, column: Column, meanings: list[dict[str, float] | None], choices: Choices
) -> str:
    known = [meaning for meaning in meanings if meaning]
    if sure := [next(iter(meaning)) for meaning in known if len(meaning) == 1]:
        return max(_MARKS, key=sure.count)
    doubtful = [index for index, meaning in enumerate(meanings) if meaning and meaning["."] != meaning[","]]
    if not doubtful:
        return "."
    # Every mark here has three digits after it, as in 1,475, so it may group thousands.
    example = str(column.cells[doubtful[0]])
    other = "." if "," in example else ","
    others = (
        numbers_meant(cell)
        for each in table.columns
        if each.is_numeric
        for cell in each.cells[:_SAMPLED_CELLS]
    )
    guesses = {next(iter(meaning)) for meaning in others if len(meaning) == 1}
    if not guesses:
        plain = [meaning["."] for meaning in known if meaning["."] == meaning[","]]
        guesses = {other} if plain and 100 <= max(plain) < 1000 else set()
        guesses |= {"."} if table.separator == "," else set()
    options = {name: f"It means {number_text(numbers_meant(example)[mark])}" for mark, name in _MARKS.items()}
    question = f"What does {example} on line {table.lines[doubtful[0]]} mean?"
    answer = choices.choose(
        "decimal", question, options, _MARKS[guesses.pop()] if len(guesses) == 1 else None
    )
    return "." if answer == _MARKS["."] else ","


def holds_dates(column: Column) -> bool:
    return column.is_numeric and any(map(is_date, column.cells[:_SAMPLED_CELLS]))


def times_in(table: Table, column: Column, choices: Choices) -> tuple[Floats, str]:
    """The times, and what they count. Dates become years, or days if they are closer than months."""
    if not holds_dates(column):
        return numbers_in(table, column, choices), column.heading
    filled = [index for index, cell in enumerate(column.cells) if not is_missing(cell)]
    times = np.full(len(column.cells), math.nan)
    years = [first_year(column.cells[index]) for index in filled]
    if None not in years:
        times[filled] = years
        return times, "year"
    orders = {
        order: [date_meant(column.cells[index], order == "day-first") for index in filled]
        for order in ("day-first", "month-first")
    }
    readings = {
        order: _elapsed(list(filter(None, dates))) for order, dates in orders.items() if None not in dates
    }
    if not readings:
        likelier = min(orders.values(), key=lambda dates: dates.count(None))
        raise refusal(table, column, filled[likelier.index(None)], "is no date like the others")
    order = next(iter(readings))
    if len(readings) > 1 and (readings["day-first"][0] != readings["month-first"][0]).any():
        at = next(at for at, (one, other) in enumerate(zip(*orders.values(), strict=True)) if one != other)
        options = {name: f"It is {dates[at]:%d %B %Y}" for name, dates in orders.items()}
        question = f"Which date is {column.cells[filled[at]]} on line {table.lines[filled[at]]}?"
        order = choices.choose("dates", question, options)
    times[filled], unit = readings[order]
    return times, unit


def _elapsed(dates: list[datetime]) -> tuple[Floats, str]:
    first = min(dates)
    days = np.array([(date - first).total_seconds() / 86_400 for date in dates])
    interval = usual_interval(np.unique(days))
    if interval < 28:
        return days.round(5), f"days since {first:%Y-%m-%d}"
    years = np.array([float(date.year) for date in dates])
    seasons = np.array([(date.timetuple().tm_yday - 1) / 365.25 for date in dates])
    # A yearly census belongs to its year, unless it falls on both sides of New Year.
    return years if interval > 270 and np.ptp(seasons) < 0.5 else (years + seasons).round(3), "year"
