"""Which columns of a table hold the times, the counts and a stock."""

import re
from dataclasses import replace

import numpy as np

from app.counts.choices import Choices
from app.counts.columns import holds_dates
from app.counts.table import Column, Table, text_of
from app.counts.values import is_missing, numbers_meant
from app.view.fields import BadInput
from kernels.jit import Floats

Roles = tuple[Column | None, Column, Column | None]  # the times, the counts and the stock

NONE = "none"
_CENTURY_WRAP = 90  # two-digit years that differ by more from one row to the next are in two centuries


def _heading(words: str) -> re.Pattern[str]:
    """One of the words, and perhaps a unit in brackets."""
    return re.compile(rf"({words})s?\s*([(\[].*)?", re.IGNORECASE)


_YEAR = _heading(r"(\w+[ _.]?)?year|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|år|rok|vuosi|год|年")
_MONTH, _DAY = _heading("month|mon"), _heading("day")
_TIME = _heading(r"t|time|date|datum|fecha|day|hour|week|month|season|gen|generation|step|period|tag|zeit")
_ROW_NUMBER = _heading(r"#|row ?(name|number)?|id|index|no\.?|nr\.?|obs|unnamed: 0|\.\.\.1")
_COUNT = _heading("n|count|number|pop|population|population size|abundance|density|individuals")
_STOCK, _RECRUITS = re.compile("stock|spawn|ssb|escapement", re.I), re.compile("recruit", re.I)


def choose_columns(table: Table, choices: Choices) -> Roles:
    numeric = [column for column in table.columns if column.is_numeric]
    by_name = {column.name: column for column in numeric}

    def choose(
        key: str, question: str, among: list[Column], likely: list[Column], none: str = ""
    ) -> Column | None:
        options = {column.name: column.name for column in among} | ({NONE: none} if none else {})
        guess = likely[0].name if len(likely) == 1 else NONE if none and not likely else None
        return by_name.get(choices.choose(key, question, options, guess))

    countable = [column for column in numeric if not holds_dates(column)]
    given = {key: text.strip().casefold() for key, text in choices.answers.items()}
    clocks = _likely_times(
        [c for c in numeric if c.name.casefold() not in (given.get("count"), given.get("stock"))]
    )
    clocks = clocks if len(numeric) > 1 else []
    free = [c for c in countable if c not in clocks or "time" in given]
    free = [c for c in free if c.name.casefold() != given.get("time")]
    plausible = [c for c in free if not _is_bookkeeping(c)] or [c for c in free if not _has_role(c)]
    if not countable or not (plausible or "count" in given):
        raise BadInput("There are times here, but no column of counts.")

    stocks, recruits = ([c for c in plausible if kind.search(c.heading)] for kind in (_STOCK, _RECRUITS))
    named = [column for column in plausible if _COUNT.fullmatch(column.heading)]
    count = choose(
        "count",
        "Which column holds the counts?",
        free or countable,
        (stocks and recruits) or named or plausible,
    )
    assert count
    if len({clock.heading for clock in clocks}) == 1:  # Series side by side each have their own times.
        clocks = [c for c in clocks if numeric.index(c) < numeric.index(count)][-1:] or clocks
    rest = [column for column in numeric if column is not count]
    time = choose("time", "Which column holds the times?", rest, clocks, "None: the rows are in order")
    rest = [column for column in countable if column not in (count, time)]
    stocks = [column for column in stocks if column in rest and count in recruits]
    stock = choose(
        "stock", "Are the counts the recruits of a stock?", rest, stocks, "No: one series through time"
    )
    return time, count, stock


def _likely_times(columns: list[Column]) -> list[Column]:
    """Dates, or else columns with a time's name, or else the first that moves on in equal steps."""
    varying = [column for column in columns if len(set(column.cells)) > 1 or _YEAR.fullmatch(column.heading)]
    steady = [column for column in varying if _is_steady(column)]
    return (
        [column for column in varying if holds_dates(column)]
        or [column for column in varying if _YEAR.fullmatch(column.heading)]
        or [column for column in varying if _TIME.fullmatch(column.heading)]
        or [column for column in steady if not _numbers_rows(column)][: len(columns) > 1]
        or steady[-1:]
    )


def _rough_numbers(column: Column) -> Floats:
    return np.array([min(meaning.values()) for cell in column.cells if (meaning := numbers_meant(cell))])


def _is_steady(column: Column) -> bool:
    """Whether one step is much the commonest, as it is for times in either order, with gaps or repeats."""
    steps = np.diff(np.unique(values := _rough_numbers(column))).round(6)
    moves = np.sign(np.diff(values))
    name = column.heading
    if len(steps) < 2 or _COUNT.fullmatch(name) or _STOCK.search(name) or _RECRUITS.search(name):
        return False
    is_ordered = min(np.mean(moves > 0), np.mean(moves < 0)) < 0.1
    return bool(is_ordered and np.unique(steps, return_counts=True)[1].max() > len(steps) / 2)


def _numbers_rows(column: Column) -> bool:
    values = _rough_numbers(column)
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_bookkeeping(column: Column) -> bool:
    """Row numbers, parts of a date, and a code that never changes."""
    return _has_role(column) or _numbers_rows(column) or len(set(column.cells)) == 1


def _has_role(column: Column) -> bool:
    """Whether its name says that it holds no counts."""
    return any(kind.fullmatch(column.heading) for kind in (_ROW_NUMBER, _YEAR, _TIME))


def with_centuries(time: Column) -> Column:
    """Years in two digits that pass from 99 to 00, in either order."""
    texts = [text_of(cell) for cell in time.cells]
    if not (_YEAR.fullmatch(time.heading) and all(re.fullmatch(r"[0-9]{1,2}", text) for text in texts)):
        return time
    years = np.array([int(text) for text in texts])
    wraps = np.flatnonzero(np.abs(np.diff(years)) > _CENTURY_WRAP)
    if len(wraps) != 1 or len(set(years)) < len(years):
        return time
    last_of_new = np.unique(years)[np.diff(np.unique(years)).argmax()]
    unwrapped = years + np.where(years <= last_of_new, 2000, 1900)
    is_ordered = abs(np.sign(np.diff(unwrapped)).sum()) == len(years) - 1
    return replace(time, cells=[str(year) for year in unwrapped]) if is_ordered else time


def with_months(table: Table, time: Column) -> Column:
    """Years, with the months and days that stand in columns of their own."""
    parts = [
        c for kind in (_MONTH, _DAY) for c in table.columns if c.is_numeric and kind.fullmatch(c.heading)
    ]
    if not (_YEAR.fullmatch(time.heading) and parts and _MONTH.fullmatch(parts[0].heading)):
        return time
    dates = zip(time.cells, *(part.cells for part in parts), strict=True)
    return replace(
        time, cells=["" if any(map(is_missing, date)) else "/".join(map(text_of, date)) for date in dates]
    )
