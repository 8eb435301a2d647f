"""What one cell can mean: a number, a date, or a missing value. Its column decides between the meanings."""

import re
import unicodedata
from datetime import datetime

from dateutil import parser

Cell = str | float | datetime

_MISSING = re.compile(
    r"[-–—−.?*_x/\s]*|<?#?n[./]?[adv]\.?>?|\\n|nan|nat|null|none|missing|unknown|k\.?\s?a\.?|-9{2,}([.,]0*)?"
    r"|no (data|count|survey)|not (available|counted|recorded|surveyed)|#(div/0!|value!|ref!|num!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[-+]?\d+", re.ASCII)
_GROUPING_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
# By decimal mark. The other mark may group the digits in threes, or as in India.
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|[1-9]\d?([{group}]\d\d)+[{group}]\d{{3}})([{mark}]\d*)?"
        rf"|[{mark}]\d+)(e[-+]?\d+)?",
        re.ASCII | re.IGNORECASE,
    )
    for mark, group in (".,", ",.")
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"([ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?)?"
_DATE = re.compile(
    rf"(\d{{4}}[-/]\d\d?|\d\d?/\d{{4}}|\d{{4}}([-/.]\d\d?){{2}}|(\d\d?[-/.]){{2}}(\d\d){{1,2}}"
    rf"|(\d\d?(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[- /]?(\d\d?(st|nd|rd|th)?,? )?(\d\d){{1,2}}){_CLOCK}",
    re.IGNORECASE,
)
_SEASON = re.compile(r"(\d{4})[-–/](\d\d|\d{4})")


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def is_date(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, datetime)
    return bool(_DATE.fullmatch(cell) or _SEASON.fullmatch(cell))


def is_value(cell: Cell) -> bool:
    return bool(numbers_meant(cell)) or is_date(cell)


def numbers_meant(cell: Cell) -> dict[str, float]:
    """The cell's number under each decimal mark that it can be read with."""
    if not isinstance(cell, str):
        return {} if isinstance(cell, datetime) else dict.fromkeys(_NUMBERS, cell)
    if _PLAIN.fullmatch(cell):
        return dict.fromkeys(_NUMBERS, float(cell))
    # Superscripts would normalise to digits, and turn a footnote's mark into part of the number.
    if not cell.isascii() and any(unicodedata.category(letter) == "No" for letter in cell):
        return {}
    text = _GROUPING_SPACE.sub("", unicodedata.normalize("NFKC", cell).replace("−", "-").strip())
    return {
        mark: float(text.replace("." if mark == "," else ",", "").replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(text)
    }


def first_year(cell: Cell) -> float | None:
    """Of a season such as 1990/91."""
    found = _SEASON.fullmatch(cell) if isinstance(cell, str) else None
    return float(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None


def date_meant(cell: Cell, day_first: bool) -> datetime | None:
    """None if the cell is no date in that order of day and month."""
    if not isinstance(cell, str) or not _DATE.fullmatch(cell):
        return cell if isinstance(cell, datetime) else None
    ordered = re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", cell)
    if ordered and int(ordered[2 if day_first else 1]) > 12:
        return None
    # Excel writes March 1998 as Mar-98, and March 2008 as Mar-08, which dateutil would take for a day.
    text = re.sub(r"(?i)^([a-z.]+)[- /]?(\d\d)$", r"1 \1 \2", cell)
    try:
        date = parser.parse(
            text, default=datetime(2000, 1, 1), dayfirst=bool(ordered) and day_first, ignoretz=True
        )
    except (ValueError, OverflowError):
        return None
    is_future = date.year > datetime.now().year and not re.search(r"\d{4}", cell)
    return date.replace(year=date.year - 100) if is_future else date
