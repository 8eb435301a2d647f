"""From a table to one census: its numbers, and which rows belong together."""

import re
from dataclasses import dataclass, replace

import numpy as np

from app.counts.cells import read_cells
from app.counts.census import LARGEST, SMALLEST, Census, are_counts
from app.counts.choices import Choices
from app.counts.columns import numbers_in, refusal, times_in
from app.counts.roles import Roles, choose_columns, with_centuries, with_months
from app.counts.table import LONGEST_NAME, Column, Table, lines_text, table_in, text_of
from app.plots.words import number_text
from app.view.fields import BadInput
from kernels.counts.pairs import Indices, usual_interval
from kernels.jit import Floats

ALL = "all"
_MOST_SERIES = 500
_LOGARITHM = re.compile(r"(?<![A-Za-z])(?i:log|ln)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Reading:
    census: Census
    notes: tuple[str, ...]  # on what was left out or rearranged


def read_file(content: bytes, choices: Choices) -> Reading:
    """Raises `Question` where the file is ambiguous, and `BadInput` where it is faulty."""
    table = table_in(read_cells(content, choices))
    return read_table(table, choices, choose_columns(table, choices))


def read_table(table: Table, choices: Choices, columns: Roles) -> Reading:
    """The census may still be too short to fit."""
    time, count, stock = columns
    counts = _counts_in(table, count, choices)
    stocks = _counts_in(table, stock, choices) if stock else None
    notes = list(table.notes)
    if _LOGARITHM.search(count.heading):
        notes.append(
            f"“{count.heading}” looks like logarithms, but is fitted as counts. Give the counts themselves."
        )
    if time:
        times, time_name = times_in(table, with_months(table, with_centuries(time)), choices)
    else:
        times, time_name = _row_times(table, choices, asks=not stock), ""
        notes += ["There are no times, so each row is taken to follow the one before."] * (not stock)
    if (beyond := np.abs(times) > LARGEST).any() and time:
        raise refusal(table, time, int(beyond.argmax()), "is too large for a time")
    if untimed := [table.lines[row] for row in np.flatnonzero(np.isnan(times) & ~np.isnan(counts))]:
        notes.append(f"Left out for want of a time: {lines_text(untimed)}.")

    others = [column for column in table.columns if column not in (time, count, stock)]
    series, label = _choose_series(table, others, times, choices, may_repeat=bool(stock))
    rows = np.concatenate([each[np.argsort(times[each], kind="stable")] for each in series])
    if len(series) == 1 and (np.diff(rows) < 0).any():
        notes.append("The rows were put in order of time.")
    name = ", ".join(filter(None, (count.heading, label)))[:LONGEST_NAME]
    census = Census(times[rows], counts[rows], None, time_name, name)
    if stock and stocks is not None:
        census = replace(census, stock=stocks[rows], stock_name=stock.heading)
    elif len(series) > 1:
        if len({round(usual_interval(np.sort(times[each])), 1) for each in series}) > 1:
            notes.append("The series have different intervals. Only those with the shortest make pairs.")
        census = _kept_apart(census, np.cumsum([len(each) for each in series[:-1]]))
    return Reading(census, tuple(notes))


def _counts_in(table: Table, column: Column, choices: Choices) -> Floats:
    counts = numbers_in(table, column, choices)
    if not (is_count := are_counts(counts)).all():
        allowed = f"is no count: it must be 0, from {SMALLEST:g} to {LARGEST:g}, or empty if it is missing"
        raise refusal(table, column, int(is_count.argmin()), allowed)
    return counts


def _row_times(table: Table, choices: Choices, asks: bool) -> Floats:
    steps = np.ones(len(table.lines))
    if asks and 0 < len(table.after_blank) < len(table.lines) - 1:  # A double-spaced file has no gaps.
        question = f"Is the blank row before line {table.lines[min(table.after_blank)]} a missing count?"
        options = {"missing": "Yes: blank rows are missing counts", "ignore": "No: ignore blank rows"}
        if choices.choose("blanks", question, options) == "missing":
            steps[list(table.after_blank)] = 2
    return steps.cumsum()


def _choose_series(
    table: Table, others: list[Column], times: Floats, choices: Choices, may_repeat: bool
) -> tuple[list[Indices], str]:
    """The rows of each series to use, and a name if they are one of several."""
    rows = np.flatnonzero(np.isfinite(times))
    if len(np.unique(times[rows])) == len(rows) and "series" not in choices.answers:
        return [rows], ""
    heading, series = _series_by_column(others, times, rows) or _series_by_restart(times, rows)
    if series:
        options = {name: f"{heading} {name}" for name in series} | {ALL: "All of them, with one rule"}
        name = choices.choose("series", "The times repeat, so there are several series. Which one?", options)
        return ([series[name]], options[name]) if name in series else (list(series.values()), "")
    order = rows[np.argsort(times[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(times[order]) == 0)
    if repeats.size and not may_repeat:
        first, second = order[repeats[0] : repeats[0] + 2]
        raise BadInput(
            f"Lines {table.lines[first]} and {table.lines[second]} both have the time "
            f"{number_text(times[first])}. Keep one count for each time, or name each series in a column."
        )
    return [rows], ""


def _series_by_column(
    others: list[Column], times: Floats, rows: Indices
) -> tuple[str, dict[str, Indices]] | None:
    """By the column with the fewest different values within each of which no time repeats."""
    for column in sorted(others, key=lambda column: len(set(column.cells))):
        members: dict[str, list[int]] = {}
        for row in rows.tolist():
            members.setdefault(text_of(column.cells[row]) or "(blank)", []).append(row)
        is_few = 1 < len(members) <= min(_MOST_SERIES, len(rows) / 4)
        if is_few and all(len(set(times[each])) == len(each) for each in members.values()):
            return column.name, {name: np.array(each) for name, each in members.items()}
    return None


def _series_by_restart(times: Floats, rows: Indices) -> tuple[str, dict[str, Indices]]:
    steps = np.diff(times[rows])
    parts = np.split(
        rows, np.flatnonzero(np.sign(steps) != np.sign(np.median(steps) if steps.size else 1)) + 1
    )
    are_series = 1 < len(parts) <= _MOST_SERIES and min(map(len, parts)) > 3 and steps.all()
    return "series", {str(number): part for number, part in enumerate(parts, 1) if are_series}


def _kept_apart(census: Census, starts: Indices) -> Census:
    """Where one series begins after another ends, a missing count stands between them."""
    joins = starts[census.times[starts] > census.times[starts - 1]]
    times = np.insert(census.times, joins, census.times[joins - 1])
    return replace(census, times=times, counts=np.insert(census.counts, joins, np.nan))
