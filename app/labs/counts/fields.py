"""Counts as settings of a view, and the study that a view stands for."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from app.counts.census import LARGEST, MOST_COUNTS, SMALLEST, Census, are_counts
from app.counts.table import LONGEST_NAME
from app.labs.counts.study import Study
from app.plots.words import number_text
from app.view.fields import OMITTED, BadInput, Choice, Field, Number, Place, quoted
from app.view.view import Changes, View
from kernels.counts.rules import RICKER, RULES
from kernels.jit import Floats
from models.counts import EXAMPLES
from runtime.lazy import cached_property

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:e-?\d+)?"
_ITEM = re.compile(rf"({_NUMBER})?|(-?\d{{1,15}}):(-?\d{{1,15}})", re.ASCII)
_LONGEST_ITEM = 32


@dataclass(frozen=True)
class Numbers:
    """Numbers with commas between them. A missing one is empty, and 1960:1962 is 1960,1961,1962."""

    text: str = ""

    @classmethod
    def of(cls, values: Floats) -> "Numbers":
        return cls(",".join(_items(values)))

    @cached_property
    def values(self) -> Floats:
        return np.array(
            [value for item in self.text.split(",") for value in _values(item)] if self.text else [], float
        )


def _items(values: Floats) -> Iterator[str]:
    follows = (np.diff(values) == 1) & (values[1:] == np.round(values[1:]))
    for run in np.split(values, np.flatnonzero(~follows) + 1):
        if len(run) > 2:
            yield f"{run[0]:.0f}:{run[-1]:.0f}"
        else:
            yield from ("" if math.isnan(value) else number_text(value) for value in run.tolist())


def _values(item: str) -> range | list[float]:
    first, _, last = item.partition(":")
    return range(int(first), int(last) + 1) if last else [float(item or "nan")]


@dataclass(frozen=True)
class NumbersField(Field):
    default: Numbers = Numbers()
    place: Place = "hidden"
    is_data: bool = True
    holds_counts: bool = True  # and not times

    def parse(self, text: str) -> Numbers:
        if text == OMITTED and self.name != "counts":  # One message is enough.
            return Numbers()
        if text == OMITTED:
            raise BadInput(
                "These counts were too many for a link. Open their file, or an exported PNG, again."
            )
        items = text.replace(" ", "").lower().split(",", MOST_COUNTS)
        if len(items) <= MOST_COUNTS:
            for item in items:
                if len(item) > _LONGEST_ITEM or not _ITEM.fullmatch(item) or not _values(item):
                    raise self._refuse(item, "numbers with commas between them")
        if len(items) > MOST_COUNTS or sum(len(_values(item)) for item in items) > MOST_COUNTS:
            raise BadInput(f"{self.name} has too many numbers: the limit is {MOST_COUNTS:,}.")
        values = Numbers(",".join(items)).values
        is_allowed = are_counts(values) if self.holds_counts else np.abs(values) <= LARGEST
        if not is_allowed.all():
            allowed = f"0 or from {SMALLEST:g}" if self.holds_counts else f"from {-LARGEST:g}"
            wrong = quoted(number_text(values[is_allowed.argmin()]))
            raise BadInput(f"{self.name} cannot hold {wrong}: each must be {allowed} to {LARGEST:g}.")
        return Numbers.of(values)

    def format(self, value: Numbers) -> str:
        return value.text


@dataclass(frozen=True)
class Name(Field):
    default: str = ""
    place: Place = "hidden"

    def parse(self, text: str) -> str:
        if len(text) > LONGEST_NAME:
            raise self._refuse(text, f"at most {LONGEST_NAME} characters long")
        return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


_NAMES = ("time_name", "count_name", "stock_name")
_OWN_COUNTS = ("counts", "times", "stock", *_NAMES)
ZOOM = ("x_range", "y_range")
COUNT_FIELDS = (
    Choice(
        "rule",
        RICKER.id,
        "rule to fit",
        "How crowding might slow growth. The plots show this one; the table ranks them all.",
        "top",
        ZOOM,
        options=tuple((rule.id, rule.title) for rule in RULES.values()),
    ),
    Number(
        "ahead",
        10,
        "steps forecast",
        "How far past the last count the forecast runs.",
        "top",
        limits=(1, 200),
        slider=(1, 50),
        whole=True,
    ),
    Choice(
        "example", "lynx", place="hidden", options=tuple((name, each.name) for name, each in EXAMPLES.items())
    ),
    *map(Name, _NAMES),
    NumbersField("times", holds_counts=False),
    NumbersField("stock"),
    NumbersField("counts"),
)

# A study lasts as long as some view holds its counts.
_studies: WeakKeyDictionary[Numbers, dict[tuple[object, ...], Study]] = WeakKeyDictionary()


def settings_of(census: Census) -> Changes:
    names = dict(zip(_NAMES, (census.time_name, census.count_name, census.stock_name), strict=True))
    columns = {"times": census.times, "counts": census.counts, "stock": census.stock}
    return names | {name: Numbers.of(values) for name, values in columns.items() if values is not None}


def has_own_counts(view: View) -> bool:
    return bool(view["counts"].text)


def study_of(view: View) -> Study:
    if not has_own_counts(view):
        return _example_study(view["example"])
    counts, times, stock, *names = (view[name] for name in _OWN_COUNTS)
    census = Census(
        times.values if times.text else np.arange(1.0, len(counts.values) + 1),
        counts.values,
        stock.values if stock.text else None,
        *names,
    )
    return _studies.setdefault(counts, {}).setdefault((times.text, stock.text, *names), Study(census))


@cache
def _example_study(name: str) -> Study:
    example = EXAMPLES[name]
    counts = Numbers(example.counts).values
    return Study(
        Census(example.first + np.arange(len(counts), dtype=float), counts, None, example.unit, example.name)
    )
