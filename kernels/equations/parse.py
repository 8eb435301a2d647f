"""Reads equations from text, by recursive descent. Nothing is ever evaluated as Python.

Where two readings are both common, as for 1/2x, it asks.
"""

import math
import re
from functools import lru_cache

from kernels.equations.tokens import GREEK, Token, tokens_of
from kernels.equations.tree import TIME, Call, Constant, Equation, Expression, Kind, Name, call

FUNCTIONS = {
    **dict.fromkeys(("exp", "log", "ln", "sqrt", "abs", "sin", "cos", "tanh"), 1),
    **dict.fromkeys(("min", "max", "mod"), 2),
}
DEEPEST_NESTING = 20
DEEPEST_TREE = 50  # operations that wait on one another; keeps every walk over a tree off Python's limit

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
# Left sides, with their tokens spaced apart.
_LEFT_SIDES: tuple[tuple[Kind, str], ...] = (
    ("map", r"(\w+) (_ )?[\[({] [tn] \+ 1 [\])}]"),
    ("map", r"(\w+) (_ )t \+ 1"),
    ("flow", r"d ?(\w+) (\( t \) )?/ d ?t"),
    ("definition", r"(\w+)"),
)
_HINTS = {
    ",": "Write decimals with a point",
    "|": "Write abs(…) for an absolute value",
    "%": "Write mod(a, b) for a remainder",
    "=": "Give each equation a line of its own",
    "√": "Write sqrt(…) for a root",
}


class EquationError(ValueError):
    """A mistake in a line of equations, with its place."""

    def __init__(self, problem: str, line: str = "", start: int = 0, end: int = 0) -> None:
        shown = "".join(letter if letter.isprintable() else " " for letter in line[:120])
        super().__init__(f"{problem} (character {start + 1} of “{shown}”)." if line else f"{problem}.")
        self.problem, self.line, self.start, self.end = problem, line, start, end


def lines_of(text: str) -> list[str]:
    return [line.strip() for part in text.splitlines() for line in part.split(";") if line.strip()]


@lru_cache(maxsize=256)
def parse(text: str) -> tuple[Equation, ...]:
    """One equation per line, or separated by semicolons."""
    parsers = [_Parser(line) for line in lines_of(text)]
    lefts = [parser.left_side() for parser in parsers]
    variables = {name for kind, name in lefts if kind != "definition"}
    known = {name for _, name in lefts}
    return tuple(
        Equation(kind, name, parser.right_side(variables, known))
        for (kind, name), parser in zip(lefts, parsers, strict=True)
    )


def _is_greek(name: str) -> bool:
    return re.split(r"[\d_]", name)[0].lower() in GREEK


class _Parser:
    def __init__(self, line: str) -> None:
        self._line, self._tokens = line, list(tokens_of(line))
        self._position = self._nesting = 0
        self._variables: set[str] = set()
        self._known: set[str] = set()

    def left_side(self) -> tuple[Kind, str]:
        texts = [token.text for token in self._tokens]
        self._position = texts.index("=") + 1 if "=" in texts else len(texts)
        first, left = self._tokens[0], " ".join(texts[: self._position - 1])
        for kind, pattern in _LEFT_SIDES if "=" in texts and first.kind == "name" else ():
            if (match := re.fullmatch(pattern, left, re.ASCII)) and match[1][0].isalpha():
                if match[1].lower() in FUNCTIONS or match[1] in ("t", "e", "pi"):
                    raise self._error(f"“{match[1]}” already has a meaning; choose another name", first)
                return kind, match[1]
        name = first.text if first.kind == "name" and texts[1] == "'" else "x"
        raise self._error(
            f"Begin with “{name}[t+1] =” for generations, or “d{name}/dt =” for continuous time", first
        )

    def right_side(self, variables: set[str], known: set[str]) -> Expression:
        self._variables, self._known = variables, known
        expression = self._sum()
        if self._next.kind != "end":
            raise self._unexpected("an operator")
        return expression

    def _sum(self) -> Expression:
        total = self._call("neg", self._product()) if self._take("+", "-") == "-" else self._product()
        while sign := self._take("+", "-"):
            total = self._call(sign, total, self._product())
        return total

    def _product(self) -> Expression:
        product, operator = self._signed(), ""
        while True:
            if self._next.text in ("*", "/"):
                operator = self._take("*", "/")
                product = self._call(operator, product, self._signed())
            elif not self._factor_follows:
                return product
            elif operator == "/":
                raise self._error("Is this above or below the line? Write a/(b*c) or a/b*c")
            else:
                product = self._call("*", product, self._power())

    def _signed(self) -> Expression:
        return self._call("neg", self._power()) if self._take("+", "-") == "-" else self._power()

    def _power(self) -> Expression:
        base = self._atom()
        if not self._take("^"):
            return base
        self._go_deeper()
        exponent = self._signed()
        self._nesting -= 1
        last, is_e = self._tokens[self._position - 1], base == Name("e")
        touches = self._next.start == last.end and (self._next.kind == "name" or last.kind == "name")
        if last.kind != "sign" and self._factor_follows and (is_e or touches):
            raise self._error("Is this part of the exponent? Write a^(b*c) or a^b*c")
        return self._call("exp", exponent) if is_e else self._call("^", base, exponent)

    def _atom(self) -> Expression:
        token = self._next
        if token.text in _BRACKETS:
            return self._bracketed(1)[0]
        if token.kind not in ("number", "name"):
            raise self._unexpected("a number, a name or “(”")
        self._position += 1
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise self._error("This number is too large for float64", token)
            return Constant(float(token.text))
        if (function := token.text.lower()) in FUNCTIONS:
            if self._next.text not in _BRACKETS:
                raise self._error(f"Put what {function} applies to in brackets: {function}(…)", token)
            return self._call("log" if function == "ln" else function, *self._bracketed(FUNCTIONS[function]))
        if token.text in self._variables:
            return self._at_its_time(token)
        if token.text == "t":
            return TIME
        if token.text not in self._known:
            self._check_new_name(token)
        return Name(token.text)

    def _bracketed(self, count: int) -> list[Expression]:
        opening = self._next
        self._position += 1
        self._go_deeper()
        parts = [self._sum()]
        while len(parts) < count:
            if not self._take(","):
                raise self._error("Expected a comma and a second value")
            parts.append(self._sum())
        if not self._take(_BRACKETS[opening.text]):
            unclosed = self._error("This bracket is never closed", opening)
            raise unclosed if self._next.kind == "end" else self._unexpected(f"“{_BRACKETS[opening.text]}”")
        self._nesting -= 1
        return parts

    def _at_its_time(self, variable: Token) -> Expression:
        """x[t], x(t) and x_t are all x; x[t-2] and x(t - tau) are delays."""
        ahead = " ".join(token.text for token in self._tokens[self._position : self._position + 4])
        if now := re.match(r"(_ )?[\[({] t [\])}]|\[ n \]|_ t\b", ahead):
            self._position += len(now[0].split())
        elif re.match(r"(_ )?[\[({] t [-+]|\[ n [-+]", ahead):
            self._take("_")
            match self._bracketed(1)[0]:
                case Call("-", (Name("t" | "n"), lag)):
                    return self._call("delay", Name(variable.text), lag)
            raise self._error("Only the present and the past can be used here", variable)
        return Name(variable.text)

    def _check_new_name(self, token: Token) -> None:
        name = token.text
        if len(name) > 20:
            raise self._error("A name may have 20 letters at most", token)
        if "_" in name or _is_greek(name):
            return
        for variable in sorted(self._variables, key=len, reverse=True):
            rest = re.sub("|".join(sorted(self._known, key=len, reverse=True)), "", name)
            if variable in name and (re.fullmatch(r"([A-Za-z]\d*)?", rest) or rest.lower() in GREEK):
                product = "*".join(part for part in name.partition(variable) if part)
                raise self._error(
                    f"Is “{name}” a product? Write {product}, or give the parameter a name with _", token
                )
        if self._next.text == "(" and self._next.start == token.end and re.match(r"[A-Za-z]{3}", name):
            known = ", ".join(FUNCTIONS)
            raise self._error(
                f"“{name}” is none of the functions {known}. For a product, write {name}*(…)", token
            )

    def _call(self, operation: str, *operands: Expression) -> Call:
        made = call(operation, *operands)
        if made.depth > DEEPEST_TREE:
            raise self._error(
                f"This line is too long: at most {DEEPEST_TREE} operations may follow one another"
            )
        return made

    def _go_deeper(self) -> None:
        self._nesting += 1
        if self._nesting > DEEPEST_NESTING:
            raise self._error(f"Brackets and powers may be nested {DEEPEST_NESTING} deep at most")

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    @property
    def _factor_follows(self) -> bool:
        return self._next.kind == "name" or self._next.text in _BRACKETS

    def _take(self, *wanted: str) -> str:
        text = self._next.text if self._next.text in wanted else ""
        self._position += bool(text)
        return text

    def _unexpected(self, wanted: str) -> EquationError:
        text = self._next.text
        found = f"not “{text}”" if text.isprintable() and text else "here"
        return self._error(_HINTS.get(text) or f"Expected {wanted}{',' * (found != 'here')} {found}")

    def _error(self, problem: str, token: Token | None = None) -> EquationError:
        token = token or self._next
        return EquationError(problem, self._line, token.start, token.end)
