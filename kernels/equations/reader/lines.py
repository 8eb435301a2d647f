"""Cuts tokens into lines, and a line into statements of the form "left = right"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from kernels.equations.reader.errors import error_at, quote
from kernels.equations.reader.tokens import Token, Tokens, depths, replaced, spanning, spelled, split

_OPERATORS = ("+", "-", "*", "/", "^")


@dataclass(frozen=True)
class Statement:
    left: Tokens
    sign: Token
    right: Tokens

    @property
    def tokens(self) -> list[Token]:
        return [*self.left, self.sign, *self.right]


def unused(tokens: Tokens) -> str:
    """The note that names a line which has no effect."""
    return f"{quote(tokens)} is not used."


def cut_into_lines(tokens: Tokens) -> list[list[Token]]:
    """Cuts at line ends and semicolons, except between the rows of a vector such as [a; b]."""
    lines: list[list[Token]] = [[]]
    for at, token in enumerate(tokens):
        if token.text not in ("\n", ";"):
            lines[-1].append(token)
        elif not _is_in_vector(lines[-1], tokens[at:]):
            lines.append([])
        elif token.text == ";":
            lines[-1] += token.respelled(",")
    return [_with_equals_sign(line) for line in lines if line]


def joined(lines: list[list[Token]]) -> list[list[Token]]:
    """Joins each line that can only be the rest of the one before it."""
    result: list[list[Token]] = []
    for line in lines:
        if result and _continues(result[-1], line):
            result[-1] = result[-1] + line
        else:
            result.append(line)
    return result


def statements_in(line: Tokens) -> Iterator[Statement]:
    """A line may hold several, with commas between them, and may end as a sentence does."""
    line = replaced(line, r"(?:^|(?<=, ))(?:with|where|let|and)(?= [A-Za-z])|[.,:](?: [.,:])*$", "")
    parts: list[list[Token]] = []
    position = 0
    for part in split(line, ","):
        if parts and part and not _sign_position(part):
            parts[-1] += line[position - 1 : position + len(part)]
        elif part:
            parts.append(part)
        position += len(part) + 1
    for part in parts:
        if not (at := _sign_position(part)):
            raise error_at(
                spanning(part),
                "This is no equation: it needs a name, “=” and a formula. A comment begins with #",
            )
        yield Statement(part[:at], part[at], part[at + 1 :])


def _sign_position(tokens: Tokens) -> int:
    """Where the equals sign or arrow stands; 0 if there is none."""
    signs = (at for at, token in enumerate(tokens) if token.text in ("=", "->"))
    return next(signs, 0) or next((at for at, token in enumerate(tokens) if token.text == "=="), 0)


def _with_equals_sign(line: list[Token]) -> list[Token]:
    """R's <- is an equals sign, unless it follows one: x<-1 may also be a comparison."""
    for at, (token, depth) in enumerate(zip(line[:-1], depths(line), strict=False)):
        if token.text == "=" and depth <= 0:
            break
        if spelled(line[at : at + 2]) == "< -" and not line[at + 1].spaced:
            return [*line[:at], *spanning(line[at : at + 2]).respelled("="), *line[at + 2 :]]
    return line


def _is_in_vector(before: Tokens, after: Tokens) -> bool:
    is_open = sum((token.text == "[") - (token.text == "]") for token in before) > 0
    return is_open and bool(re.match(r"[^=]*\]", spelled(after)))


def _continues(before: Tokens, line: Tokens) -> bool:
    is_open = list(depths([*before, before[0]]))[-1] > 0
    if _sign_position(line):
        return is_open and before[-1].text in (",", "(")
    return is_open or before[-1].text in (*_OPERATORS, "=") or line[0].text in (*_OPERATORS, "=")
