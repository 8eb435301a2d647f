"""The kinds of setting a view holds. A field reads its value from text, checks it and writes it back."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any, Literal

from app.plots.words import limit_text, number_text
from kernels.equations.check import number_from
from kernels.system import Interval
from models.typed import round_reach

Place = Literal["top", "matrix", "more", "tabs", "hidden"]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_AUTOMATIC = ("", "auto", "automatic")
# It stands in a link for data that were left out of it.
OMITTED = "omitted"
# A narrower window, relative to its position, holds too few float64 values to draw axes on.
NARROWEST_WINDOW = 2e-14


class BadInput(ValueError):
    """Something a visitor typed or linked that cannot be used. The message is for them."""


def quoted(text: object) -> str:
    """A visitor's text for a message: short, and on one line."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text)[:41])
    return f"“{shown if len(shown) <= 40 else shown[:40] + '…'}”"


def _readings(text: str) -> list[float]:
    """The finite numbers that a text such as 8/3 can mean. A comma may mark decimals or thousands."""
    numbers = _plain_numbers(text)
    if not numbers and (result := number_from(text)) is not None:
        numbers = [result]
    return [number for number in numbers if math.isfinite(number)]


def _plain_numbers(text: str) -> list[float]:
    if _NUMBER.fullmatch(text):
        return [float(text)]
    # Superscripts would normalise to digits, and turn 10² into 102.
    if any(unicodedata.category(letter) == "No" for letter in text):
        return []
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).strip()
    text = re.sub(r"(?<=\d) (?=\d{3}\b)|(?<=\d[eE]) ", "", text)  # "10 000"; "1e+3" whose + a link lost
    spellings = [text.replace(",", ".")] + ([text.replace(",", "")] if _THOUSANDS.fullmatch(text) else [])
    return [float(spelling) for spelling in spellings if _NUMBER.fullmatch(spelling)]


@dataclass(frozen=True)
class Field:
    name: str  # in links
    default: Any  # part of the link format: never change it after a release
    label: str = ""
    help: str = ""  # what it means, for a biologist
    place: Place = "more"
    resets: tuple[str, ...] = ()  # fields that return to their defaults when this one changes
    is_data: bool = False  # a visitor's own, which may be too long for a link and is never logged

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def format(self, value: Any) -> str:
        return str(value)

    def _refuse(self, text: str, allowed: str) -> BadInput:
        return BadInput(f"{self.name} cannot be {quoted(text)}: it must be {allowed}.")


@dataclass(frozen=True, kw_only=True)
class Number(Field):
    """A slider with a number box. If its default is None, it can also be left to "auto"."""

    limits: Interval
    slider: Interval | None = None  # where that is less than the limits
    whole: bool = False
    log: bool = False  # spacing of the slider
    play: bool = False  # has a button that sweeps it
    symbol: str = ""  # shown before the label
    sets: tuple[str, ...] = ()  # it has no value of its own, but sets these fields all at once

    def parse(self, text: str) -> float | None:
        if self.default is None and text.strip().casefold() in _AUTOMATIC:
            return None
        low, high = self.limits
        fitting = [n for n in _readings(text) if low <= n <= high and (n.is_integer() or not self.whole)]
        if len(fitting) > 1:
            raise self._refuse(text, "written as " + " or ".join(map(number_text, fitting)))
        if not fitting:
            kind = "a whole number" if self.whole else "a number"
            automatic = ", or auto" if self.default is None else ""
            raise self._refuse(text, f"{kind} from {limit_text(low)} to {limit_text(high)}{automatic}")
        return int(fitting[0]) if self.whole else fitting[0] + 0.0

    def format(self, value: float | None) -> str:
        return "auto" if value is None else number_text(value)

    def widened(self, value: float | None) -> "Number":
        """The field, with its slider's end moved to a round number past the value if that lies beyond it."""
        low, high = self.slider or self.limits
        if value is None or low <= value <= high:
            return self
        # An end on the value's side of zero moves outward, and one on the other side moves to zero.
        is_outward = value != 0 and (value > high) == (value > 0)
        end = round_reach(value) if is_outward else 10.0 ** math.floor(math.log10(value)) if self.log else 0.0
        return replace(self, slider=(max(min(low, end), self.limits[0]), min(max(high, end), self.limits[1])))


@dataclass(frozen=True, kw_only=True)
class Choice(Field):
    options: tuple[tuple[str, str], ...]  # each value, as in links, with its label
    retired: tuple[str, ...] = ()  # values that older links may hold, and that now mean the default

    def parse(self, text: str) -> str:
        values = [value for value, _ in self.options]
        if closest_spelling(text, [*values, *self.retired]) in {*self.retired} - {*values}:
            return str(self.default)
        if (found := closest_spelling(text, values) or closest_spelling(f"{text}_", values)) is None:
            raise self._refuse(text, "one of " + ", ".join(values))
        return found


@dataclass(frozen=True)
class Flag(Field):
    def parse(self, text: str) -> bool:
        word = text.strip().casefold()
        if word not in ("1", "true", "yes", "on", "0", "false", "no", "off"):
            raise self._refuse(text, "1 or 0")
        return word in ("1", "true", "yes", "on")

    def format(self, value: bool) -> str:
        return "1" if value else "0"


@dataclass(frozen=True)
class Window(Field):
    """The visible stretch of an axis, as low:high. None leaves it to the plot."""

    default: Interval | None = None
    place: Place = "hidden"
    limits: Interval = (-1e100, 1e100)

    def parse(self, text: str) -> Interval | None:
        if text.strip().casefold() in _AUTOMATIC:
            return None
        ends = [_readings(end) for end in text.split(":")]
        if len(ends) != 2 or not all(ends) or not ends[0][0] < ends[1][0]:
            raise self._refuse(text, "two numbers as low:high, the lower one first")
        low, high = ends[0][0], ends[1][0]
        if low < self.limits[0] or high > self.limits[1]:
            raise self._refuse(text, f"within {self.format(self.limits)}")
        if high - low < max(NARROWEST_WINDOW * max(abs(low), abs(high)), 1e-200):
            raise self._refuse(text, "wider: float64 has run out of digits to tell its ends apart")
        return low, high

    def format(self, value: Interval | None) -> str:
        return "auto" if value is None else ":".join(map(number_text, value))


@dataclass(frozen=True, kw_only=True)
class Points(Field):
    """Points in a plane, as x,y;x,y."""

    default: tuple[tuple[float, float], ...] = ()
    place: Place = "hidden"
    limits: Interval
    most: int

    def parse(self, text: str) -> tuple[tuple[float, float], ...]:
        pairs = [[_readings(part) for part in pair.split(",")] for pair in text.split(";") if pair.strip()]
        if len(pairs) > self.most or not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise self._refuse(text, f"at most {self.most} pairs of numbers, as x,y;x,y")
        points = tuple((x[0] + 0.0, y[0] + 0.0) for x, y in pairs)
        low, high = self.limits
        if not all(low <= value <= high for point in points for value in point):
            raise self._refuse(text, f"made of numbers from {limit_text(low)} to {limit_text(high)}")
        return points

    def format(self, value: tuple[tuple[float, float], ...]) -> str:
        return ";".join(",".join(map(number_text, point)) for point in value)


def closest_spelling(text: str, names: list[str]) -> str | None:
    """The name that `text` spells, forgiving case and surrounding space where that leaves one candidate."""
    text = text.strip()
    if text in names:
        return text
    alike = [name for name in names if name.casefold() == text.casefold()]
    return alike[0] if len(alike) == 1 else None
