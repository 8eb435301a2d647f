"""Reads equations from text, by recursive descent. Nothing is ever evaluated as Python."""

import re
from dataclasses import dataclass
from functools import lru_cache

from kernels.equations.tree import Constant, Equation, Expression, Kind, Name, call

FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "ln", "sqrt", "abs", "sin", "cos", "tanh"), 1),
    **dict.fromkeys(("min", "max", "mod"), 2),
}

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|{_NAME}|\*\*|\S")
_LEFT_SIDES: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("map", re.compile(rf"({_NAME})\s*\[\s*t\s*\+\s*1\s*\]")),
    ("flow", re.compile(rf"d({_NAME})\s*/\s*dt")),
    ("definition", re.compile(rf"({_NAME})")),
)


class EquationError(ValueError):
    """A mistake in a line of equations, with its place."""

    def __init__(self, problem: str, line: str, column: int) -> None:
        super().__init__(f"{problem} at character {column + 1} of “{line}”")
        self.problem, self.line, self.column = problem, line, column


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[Equation, ...]:
    """One equation per line, or separated by semicolons."""
    return tuple(_parse_line(line.strip()) for line in re.split(r"[\n;]", text) if line.strip())


def _parse_line(line: str) -> Equation:
    left, equals, _ = line.partition("=")
    for kind, pattern in _LEFT_SIDES:
        if equals and (match := pattern.fullmatch(left.strip())):
            return Equation(kind, match[1], _Parser(line, len(left) + 1).whole())
    raise EquationError("Expected “x[t+1] =” or “dx/dt =”", line, 0)


@dataclass(frozen=True)
class _Token:
    text: str
    column: int


class _Parser:
    def __init__(self, line: str, start: int) -> None:
        self._line = line
        self._tokens = [_Token(match[0], match.start()) for match in _TOKEN.finditer(line, start)]
        self._tokens.append(_Token("", len(line)))
        self._position = 0

    def whole(self) -> Expression:
        expression = self._sum()
        if self._next.text:
            raise self._error(f"Unexpected “{self._next.text}”")
        return expression

    def _sum(self) -> Expression:
        total = self._product()
        while sign := self._take("+", "-"):
            total = call(sign, total, self._product())
        return total

    def _product(self) -> Expression:
        product = self._signed()
        while True:
            if operator := self._take("*", "/"):
                product = call(operator, product, self._signed())
            elif self._next.text == "(" or re.match(_NAME, self._next.text):
                product = call("*", product, self._power())
            else:
                return product

    def _signed(self) -> Expression:
        return call("neg", self._signed()) if self._take("-") else self._power()

    def _power(self) -> Expression:
        base = self._atom()
        if not self._take("^", "**"):
            return base
        exponent = self._signed()
        return call("exp", exponent) if base == Name("e") else call("^", base, exponent)

    def _atom(self) -> Expression:
        text = self._next.text
        if self._take("("):
            inner = self._sum()
            self._expect(")")
            return inner
        if re.match(r"\.?\d", text):
            return Constant(float(self._take(text)))
        if not re.match(_NAME, text):
            raise self._error("Expected a number, a name or “(”")
        self._take(text)
        if text not in FUNCTIONS:
            return Name(text)
        self._expect("(")
        operands = [self._sum()]
        for _ in range(FUNCTIONS[text] - 1):
            self._expect(",")
            operands.append(self._sum())
        self._expect(")")
        return call("log" if text == "ln" else text, *operands)

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position]

    def _take(self, *wanted: str) -> str:
        text = self._next.text
        if text not in wanted:
            return ""
        self._position += 1
        return text

    def _expect(self, wanted: str) -> None:
        if not self._take(wanted):
            raise self._error(f"Expected “{wanted}”")

    def _error(self, problem: str) -> EquationError:
        return EquationError(problem, self._line, self._next.column)
