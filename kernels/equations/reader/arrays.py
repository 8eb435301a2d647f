"""A program for a solver keeps the state in one array, and returns the rates in another."""

import re
from collections.abc import Iterator

from kernels.equations.reader.errors import error_at
from kernels.equations.reader.lines import unused
from kernels.equations.reader.tokens import (
    CLOSE,
    NAME,
    OPEN,
    Token,
    Tokens,
    bracketed,
    depths,
    replaced,
    spelled,
    split,
)

Line = list[Token]

_ENTRY = rf"{OPEN} (\d+) (?:, 1 )?{CLOSE}"
_ALL_NAMED = re.compile(rf"(?:[(\[] )?({NAME}(?: , {NAME})+)(?: [)\]])? = ({NAME})")  # x, y = state
_ONE_NAMED = re.compile(rf"({NAME}) = ({NAME}) [(\[] (\d+) [)\]]")  # x = state[0]
_NUMBERS = re.compile(rf"{NAME} = (c |array \( )?{OPEN} (- )?[\d.]\S*(( ,( -)?)? [\d.]\S*)+( {CLOSE})+")
# What stands before a vector of rates, and a vector that only lists rates which have lines of their own.
_BEFORE_RATES = re.compile(
    rf"(?:return |(?=list )|{NAME} = @ \( [\w ,~]* \) |d{NAME} = )"
    r"(?:\( )?(?:list \( )?(?:array \( |c (?=\())?"
)
_RATES_BY_NAME = re.compile(rf"(return|list|{NAME} =)( \W| c| list| array| d\w+| \w+dot)+")


def without_arrays(lines: list[Line], notes: list[str]) -> list[Line]:
    """The lines with a name for each entry of the state, and a line for each entry of the rates."""
    for array in set(re.findall(rf"(?m)^d({NAME}?)(?:_?dt)? {OPEN} \d+ (?:, 1 )?{CLOSE} =", _text(lines))):
        lines = [_with_entries_named(line, array) for line in lines]

    names: dict[str, dict[int, str]] = {}  # of each array's entries, by position
    kept = []
    for line in lines:
        if found := _ALL_NAMED.fullmatch(spelled(line)):
            names[found[2]] = dict(enumerate(found[1].split(" , ")))
        elif found := _ONE_NAMED.fullmatch(spelled(line)):
            names.setdefault(found[2], {})[int(found[3])] = found[1]
        elif not _NUMBERS.fullmatch(spelled(line)):
            kept.append(line)
            continue
        notes.append(unused(line))
    arrays = [[name for _, name in sorted(entries.items())] for entries in names.values()]
    return [rate for line in kept for rate in _rates(line, arrays, notes)]


def _with_entries_named(line: Line, array: str) -> Line:
    """y(2) is y2, and dy(2) or dydt(2) is its rate."""
    line = replaced(line, rf"d{array}(?:_?dt)? {_ENTRY}", rf"d{array}\1 / dt")
    return replaced(line, rf"{array} {_ENTRY}", rf"{array}\1")


def _rates(line: Line, arrays: list[list[str]], notes: list[str]) -> Iterator[Line]:
    """A line for each rate in "return [a, b]" or "f = @(t, y) [a; b]". Any other line stays as it is."""
    before = _BEFORE_RATES.match(spelled(line) + " ")
    items = _items(line[before[0].count(" ") :]) if before else []
    if not items or (len(items) < 2 and line[0].text not in ("return", "list")):
        yield line
        return
    if _RATES_BY_NAME.fullmatch(spelled(line)):
        notes.append(unused(line))
        return
    states = [names for names in arrays if len(names) == len(items)]
    indexed = sorted({(array, int(at)) for array, at in re.findall(rf"\b([xyzuXY]) {_ENTRY}", spelled(line))})
    if not states and len(indexed) == len(items) and indexed[0][0] == indexed[-1][0]:
        states = [[f"{array}{at}" for array, at in indexed]]
        items = [_with_entries_named(item, indexed[0][0]) for item in items]
    # A function of the time as well as the state gives rates. Any other may as well be a map.
    takes_time = re.search(r"[(,] *(t|time|~) *[,)]", line[0].source[: items[0][0].start])
    if len(states) != 1 or not (takes_time or line[0].text[0] == "d"):
        raise error_at(line[0], "Say which variable each formula is for, as in dx/dt = … or x[t+1] = …")
    for name, item in zip(states[0], items, strict=True):
        yield [*line[0].respelled(f"{name} ' ( t ) ="), *item]


def _items(tokens: Tokens) -> list[Line]:
    """The entries of a vector, with or without its brackets."""
    inner = bracketed(tokens, 0)
    if inner is not None and all(token.text == ")" for token in tokens[len(inner) + 2 :]):
        tokens = inner
    opened = [token for token, depth in zip(tokens, depths(tokens), strict=True) if depth >= 0]
    return list(filter(None, split(opened, ",")))


def _text(lines: list[Line]) -> str:
    return "\n".join(map(spelled, lines))
